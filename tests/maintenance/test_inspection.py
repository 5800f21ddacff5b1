import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rrap import ProblemError
from rrap import maintenance as mt
from rrap.maintenance.inspection.cycle import Cycle
from tests.maintenance import plain

RANDOM = {"distribution": "exponential", "mean": 15}
PAPERS = [1167.533, 1307.513]
COSTS = {"preventive": 100, "corrective": 600, "inspection": 8, "penalty": 3}


def engine(penalty=30, **changes):
    problem = mt.load("inspection")
    return replace(problem, costs={**problem.costs, "penalty": penalty}, policy=None, **changes)


@pytest.mark.parametrize(
    ("delay", "times", "rate"),
    [(0, [], 8.189706), (0, PAPERS, 6.894511), (RANDOM, PAPERS, 7.140008)],
)
def test_check_values_of_given_schedules(delay, times, rate):
    outcome = mt.evaluate(engine(delay=delay), {"times": times})
    assert outcome.cost_rate == pytest.approx(rate, abs=1e-6)


def test_check_values_of_the_papers_schedule():
    outcome = mt.evaluate(engine(delay=0), {"times": PAPERS})
    found = outcome.polluting_share, outcome.failure_probability, outcome.inspections_per_cycle
    assert found == pytest.approx((0.074897, 0.434560, 0.987973), abs=1e-6)


@pytest.mark.parametrize(
    ("penalty", "delay", "most", "rate"),
    [
        (30, 0, 2, 6.877307),
        (0, 0, 14, 4.587016),
        (30, 0, 14, 6.211801),
        (30, 15, 14, 6.526703),
        (30, RANDOM, 14, 6.531338),
    ],
)
def test_check_values_of_the_best_schedules(penalty, delay, most, rate):
    plan = mt.solve(engine(penalty, delay=delay, max_inspections=most))
    assert plan.cost_rate == pytest.approx(rate, abs=2e-5)
    assert plan.cost_rate <= plan.periodic.cost_rate <= plan.run_to_failure.cost_rate
    if rate == 6.211801:
        assert plan.policy["times"][:3] == pytest.approx([1044.1, 1137.5, 1206.4], abs=0.1)


@pytest.mark.parametrize(
    "laws",
    [
        (stats.weibull_min(3, scale=100), stats.weibull_min(2, scale=30), stats.expon(scale=6)),
        (stats.expon(scale=90), stats.expon(scale=25), 0.0),
        (stats.weibull_min(0.6, scale=60), stats.gamma(0.5, scale=50), 4.0),
        (stats.lognorm(0.8, scale=70), 20.0, stats.randint(0, 12)),
        (stats.randint(30, 120), stats.randint(5, 40), stats.randint(0, 6)),
        (75.0, stats.uniform(5, 30), stats.triang(0.3, scale=10)),
    ],
)
def test_costs_agree_with_a_plain_simulation(laws):
    times, rng, count = [40, 65, 80, 100, 130], np.random.default_rng(1), 250_000
    draws = [
        np.full(count, x) if isinstance(x, float) else x.rvs(size=count, random_state=rng)
        for x in laws
    ]
    keys = dict(zip(("time_to_alarm", "alarm_to_failure", "delay"), laws, strict=True))
    problem = mt.InspectionProblem(**keys, costs=COSTS, max_inspections=5, policy={"times": times})
    plan = mt.solve(problem)
    for outcome in (plan, plan.current):
        rate, error = plain.ratio(*plain.inspection_cycles(*draws, outcome.policy["times"], COSTS))
        assert outcome.cost_rate == pytest.approx(rate, abs=4 * error + 1e-7)
    assert plan.cost_rate <= plan.current.cost_rate


@settings(max_examples=6)
@given(
    shapes=st.tuples(st.floats(0.7, 9), st.floats(0.7, 5)),
    warning=st.floats(3, 100),
    inspection=st.integers(0, 60),
    penalty=st.integers(0, 20),
)
def test_no_schedule_on_a_grid_beats_the_search(shapes, warning, inspection, penalty):
    problem = mt.InspectionProblem(
        time_to_alarm={"distribution": "weibull", "scale": 100, "shape": shapes[0]},
        alarm_to_failure={"distribution": "gamma", "mean": warning, "shape": shapes[1]},
        costs=COSTS | {"inspection": inspection, "penalty": penalty},
        max_inspections=2,
    )
    plan, cycle = mt.solve(problem), Cycle(problem)
    pairs = np.array(list(itertools.combinations(np.linspace(5, 260, 30), 2)))
    assert plan.cost_rate <= cycle.rates(pairs).min() * (1 + 1e-8)
    even = np.outer(np.linspace(2, 300, 150), [1, 2])
    assert plan.periodic.cost_rate <= cycle.rates(even).min() * (1 + 1e-8)


def test_the_gradient_matches_differences():
    cycle, times = Cycle(engine()), np.array([900.0, 1100, 1180, 1400])
    up, down = (cycle.rates(times + h * np.eye(4))[:, -1] for h in (0.01, -0.01))
    assert cycle.gradient(times)[1] == pytest.approx((up - down) / 0.02, rel=1e-4)


@pytest.mark.parametrize("method", ["nelder-mead", "ga", "pso"])
def test_other_methods_reach_the_optimum_silently_and_repeatably(method, capfd):
    if method == "pso":
        pytest.importorskip("pymoo")
    problem = engine(delay=0, max_inspections=2)
    legacy = np.random.get_state
    before = random.getstate(), str(legacy()), legacy()[1].tobytes()
    plan = mt.solve(problem, method=method, seed=2**40)
    assert (random.getstate(), str(legacy()), legacy()[1].tobytes()) == before
    assert capfd.readouterr() == ("", "")
    assert plan.cost_rate == pytest.approx(6.877307, abs=2e-5)
    assert mt.solve(problem, method=method, seed=2**40).policy == plan.policy


def test_dear_inspections_are_left_out():
    problem = engine()
    plan = mt.solve(replace(problem, costs={**problem.costs, "inspection": 1e5}))
    assert plan.policy == {"times": []}
    assert plan.cost_rate == pytest.approx(8.189706, abs=1e-6)
    assert "run to failure" in plan.notes[0]


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_time_does_not_matter(factor):
    scaled = engine(
        30 / factor,
        time_to_alarm={"distribution": "weibull", "scale": 1164.1 * factor, "shape": 8.7},
        alarm_to_failure={"distribution": "weibull", "scale": 144.2 * factor, "shape": 3.6},
        delay=15 * factor,
    )
    assert mt.solve(scaled).cost_rate * factor == pytest.approx(6.526703, abs=2e-5)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.norm(10, 5), "negative values"),
        (stats.pareto(0.5), "no finite mean"),
        (stats.weibull_min, "not a frozen"),
    ],
)
def test_unusable_scipy_distributions_are_refused(law, message):
    with pytest.raises(ProblemError, match=message):
        engine(time_to_alarm=law)
