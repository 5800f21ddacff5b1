import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rrap import maintenance as mt
from rrap.maintenance.replacement.cycle import Rules, Schedule
from rrap.maintenance.replacement.life import Hazard, Life
from tests.maintenance import plain

WORSENING = [[0.85, 0.12, 0.03], [0, 0.8, 0.2], [0, 0, 1]]
RECOVERING = [[0.8, 0.15, 0.05], [0.3, 0.5, 0.2], [0.1, 0.2, 0.7]]


def keys(shape=2.5, inspection=0.6, transitions=WORSENING, **changes):
    return {
        "baseline": {"distribution": "weibull", "scale": 30, "shape": shape},
        "coefficient": 1.3,
        "states": [0, 1, 2],
        "transitions": transitions,
        "step": 2,
        "costs": {"preventive": 10, "corrective": 90, "inspection": inspection},
    } | changes


def test_check_values_of_the_optimum():
    plan = mt.solve(mt.load("replacement"))
    found = [plan.cost_rate, plan.policy["limit"], plan.cycle_length, plan.failure_probability]
    assert found == pytest.approx([8.132031, 8.132031, 0.836067, 0.899462], abs=1e-6)
    assert plan.policy["replacement_ages"] == pytest.approx([2.033008, 1.233082], abs=1e-6)


def test_check_values_of_the_iteration():
    limit = 5
    for expected in (8.243563, 8.132136, 8.132031):
        limit = mt.evaluate(mt.load("replacement"), {"limit": limit}).cost_rate
        assert limit == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "stated",
    [
        keys(),
        keys(inspection=0),
        keys(transitions=RECOVERING),
        keys(shape=1),
        keys(shape=1, transitions=RECOVERING, inspection=0.2),
        keys(shape=0.7, transitions=RECOVERING, coefficient=1.8, inspection=0.1),
        keys(coefficient=-0.8, states=[3, 1, -1], step=2.5),
    ],
)
def test_every_policy_agrees_with_a_plain_simulation(stated):
    own = {"limit": 9, "interval": 3 * stated["step"]}
    plan = mt.solve(mt.ReplacementProblem(**stated, policy=own))
    for outcome in (plan, plan.current, plan.age_based, plan.run_to_failure):
        rng = np.random.default_rng(3)
        costs, lengths, failed = plain.replacement_cycles(stated, outcome.policy, 100_000, rng)
        rate, error = plain.ratio(costs, lengths)
        assert outcome.cost_rate == pytest.approx(rate, abs=4 * error)
        assert outcome.failure_probability == pytest.approx(failed.mean(), abs=0.006)
        again = mt.evaluate(plan.problem, outcome.policy)
        assert again.cost_rate == pytest.approx(outcome.cost_rate, rel=1e-12)
    assert plan.age_based.cost_rate <= plan.cost_rate < plan.run_to_failure.cost_rate


def test_replacement_ages_are_where_the_hazard_meets_the_limit():
    policy = mt.solve(mt.ReplacementProblem(**keys())).policy
    for state, age in enumerate(policy["replacement_ages"]):
        hazard = 2.5 / 30 * (age / 30) ** 1.5 * math.exp(1.3 * state)
        assert 80 * hazard == pytest.approx(policy["limit"])


@settings(max_examples=6)
@given(
    shape=st.sampled_from([0.8, 1, 1.3, 2, 4]),
    inspection=st.sampled_from([0, 0.05, 0.5, 3]),
    coefficient=st.floats(0.5, 2),
    transitions=st.sampled_from([WORSENING, RECOVERING]),
)
def test_no_interval_and_limit_on_a_grid_beat_the_search(
    shape, inspection, coefficient, transitions
):
    stated = keys(shape, inspection, transitions, coefficient=coefficient, step=4)
    problem = mt.ReplacementProblem(**stated)
    plan, life = mt.solve(problem), Life(problem, Hazard(problem))
    rules = Rules.of_limits(problem, life.hazard, np.log(np.geomspace(0.3, 300, 400)))
    for every in range(1, 9):
        rates = Schedule(problem, life, np.arange(every, life.steps, every)).rates(rules)
        assert plan.cost_rate <= rates.min() * (1 + 1e-7)
    assert plan.age_based.cost_rate <= plan.cost_rate


def test_the_age_based_scheme_matches_brute_force():
    problem = mt.ReplacementProblem(**keys(inspection=0.9))
    plan, life = mt.solve(problem, method="age-based"), Life(problem, Hazard(problem))
    rules = Rules.of_limits(problem, life.hazard, np.log(np.geomspace(1, 8, 200)))
    subsets = (np.flatnonzero(chosen) + 1 for chosen in itertools.product([0, 1], repeat=7))
    best = min(Schedule(problem, life, steps).rates(rules).min() for steps in subsets)
    assert plan.cost_rate <= best * (1 + 1e-9)
    assert plan.cost_rate < plan.periodic.cost_rate == mt.solve(problem).cost_rate


def test_one_state_is_age_replacement():
    plan = mt.solve(mt.ReplacementProblem(**keys(states=[0], transitions=[[1]])))
    ages = np.linspace(0, 40, 400_001)
    survival = np.exp(-((ages / 30) ** 2.5))
    rates = (90 - 80 * survival[1:]) / np.cumsum((survival[1:] + survival[:-1]) / 2 * 1e-4)
    assert plan.cost_rate == pytest.approx(rates.min(), rel=1e-8)
    assert plan.policy["times"] == []


@pytest.mark.parametrize("shape", [0.8, 1])
def test_a_hazard_that_does_not_rise_runs_to_failure(shape):
    plan = mt.solve(mt.ReplacementProblem(**keys(shape, coefficient=0, step=10)))
    assert plan.cost_rate == pytest.approx(90 / (30 * math.gamma(1 + 1 / shape)), rel=1e-8)
    assert plan.policy["limit"] is None
    assert "run to failure" in plan.notes[0]


def test_a_cheap_failure_runs_to_failure():
    problem = mt.load("replacement")
    plan = mt.solve(replace(problem, costs={**problem.costs, "corrective": 4}))
    assert plan.failure_probability == 1


def test_the_decision_follows_the_replacement_ages():
    plan = mt.solve(mt.load("replacement"))
    kept = mt.decide(plan, age=1, reading=1)
    assert (kept.replace_now, kept.next_inspection) == (False, None)
    assert kept.replace_by == pytest.approx(1.233082, abs=1e-6)
    risk = 1 - math.exp(-math.exp(0.5) * (1.233082**2 - 1))
    assert kept.failure_probability == pytest.approx(risk, abs=1e-5)
    assert mt.decide(plan, age=1, reading=0).next_inspection == 2
    assert mt.decide(plan, age=1.3, reading=0.9).replace_now
    assert mt.decide(plan, age=1, reading=3).replace_now  # worse than every state
    assert mt.decide(plan, age=500, reading=0).remaining_life == pytest.approx(1e-3, rel=1e-4)


@pytest.mark.parametrize(("age", "state"), [(0, 0), (4.4, 1), (12, 2)])
def test_remaining_life_agrees_with_a_plain_simulation(age, state):
    stated = keys(transitions=RECOVERING)
    decision = mt.decide(mt.solve(mt.ReplacementProblem(**stated)), age=age, reading=state)
    rng = np.random.default_rng(5)
    _, lives, _ = plain.replacement_cycles(stated, {"times": []}, 100_000, rng, age, state)
    assert decision.remaining_life == pytest.approx(lives.mean(), abs=4 * lives.std() / 316)
