import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rrap import ProblemError
from rrap import maintenance as mt
from rrap.maintenance.spares import search
from rrap.maintenance.spares.estimate import Span, measure
from rrap.maintenance.spares.problem import DECISIONS
from rrap.maintenance.spares.simulation import Draws, Start, simulate
from tests.maintenance import plain

COSTS = {
    "preventive": 20,
    "corrective": 90,
    "inspection": 1,
    "order": 30,
    "holding": 1,
    "downtime": 60,
    "labour": 4,
}
SMALL = mt.SparesProblem(
    units=8,
    wear={"distribution": "gamma", "shape": 0.8, "scale": 2},
    failure_level={"distribution": "weibull", "shape": 3, "scale": 12},
    lead_time={"distribution": "uniform-integer", "min": 1, "max": 4},
    costs=COSTS,
)
SHORT = {"interval": 2, "max_stock": 6, "reorder_point": 2, "threshold": 7, "crew": 2}


@pytest.fixture
def shorten(monkeypatch):
    """Divide the length of every simulation, and breed less. The benchmark runs in full."""
    usual = Span.fleets

    def apply(by, generations=4, rounds=4):
        monkeypatch.setattr(Span, "fleets", lambda span, p, work: usual(span, p, work / by))
        monkeypatch.setattr(search, "_GENERATIONS", generations)
        monkeypatch.setattr(search, "_REFINING_ROUNDS", rounds)

    return apply


def both_simulations(policies, seed, warm_up):
    """Pairs of counts, fast and plain, for each policy and each of two fleets."""
    draws = Draws(SMALL, 2, 120, np.random.SeedSequence(seed))
    rows = np.array([[policy[key] for key in DECISIONS] for policy in policies], dtype=float)
    start = Start(np.zeros((len(rows), 16), dtype=int), np.repeat(rows[:, 1:2], 2, 1).astype(int))
    fast = simulate(rows, draws, start, warm_up)
    growth = np.diff(draws.wear, axis=0)
    for (index, policy), fleet in itertools.product(enumerate(policies), range(2)):

        def level(unit, life, fleet=fleet):
            return draws.levels(np.array([life]), np.array([8 * fleet + unit]))[0]

        own = growth[:, 8 * fleet : 8 * fleet + 8].tolist()
        slow = plain.fleet(policy, own, level, draws.leads[:, fleet], warm_up)
        yield dict(zip(COSTS, fast[index, fleet], strict=True)), slow


def test_the_same_draws_give_the_same_counts_under_both_shortages():
    for fast, slow in both_simulations([SHORT], seed=1, warm_up=10):
        assert min(slow.values()) > 0  # among them no_spare, no_worker and downtime
        assert fast == {cause: slow[cause] for cause in COSTS}


POLICIES = st.builds(
    lambda interval, lot, reorder, threshold, crew: dict(
        zip(DECISIONS, (interval, reorder + lot, reorder, threshold, crew), strict=True)
    ),
    st.integers(1, 9),
    st.integers(1, 12),
    st.integers(0, 8),
    st.floats(0, 20),
    st.integers(1, 4),
)


@settings(max_examples=10)
@given(st.lists(POLICIES, min_size=1, max_size=3), st.integers(0, 99), st.integers(0, 30))
def test_the_same_draws_give_the_same_counts_for_any_policies(policies, seed, warm_up):
    for fast, slow in both_simulations(policies, seed, warm_up):
        assert fast == {cause: slow[cause] for cause in COSTS}


def test_the_estimate_agrees_with_long_plain_runs_from_new(shorten):
    shorten(10)
    rng, periods, rates = np.random.default_rng(0), 4000, []
    for _ in range(16):
        growth, leads = rng.gamma(0.8, 2, (periods, 8)).tolist(), rng.integers(1, 5, periods)
        levels = (12 * rng.weibull(3, (8, periods))).tolist()
        total = plain.fleet(SHORT, growth, lambda unit, life, v=levels: v[unit][life], leads, 200)
        rates.append(sum(COSTS[cause] * total[cause] for cause in COSTS) / 8 / (periods - 200))
    outcome = mt.evaluate(SMALL, SHORT)
    assert outcome.cost_rate == pytest.approx(np.mean(rates), abs=3 * np.std(rates) / 4)
    assert outcome.availability == pytest.approx(1 - total["downtime"] / 8 / 3800, abs=0.02)


@pytest.mark.parametrize(
    ("corrective", "threshold", "rate"),
    [(40_000, 115_000, 672.875), (100_000, 35_227, 1496.560), (200_000, 19_413, 2511.791)],
)
def test_check_values_lie_within_the_interval(corrective, threshold, rate, shorten):
    shorten(6)
    costs = dict.fromkeys(COSTS, 0) | {"preventive": 20_000, "corrective": corrective}
    policy = {"interval": 1, "max_stock": 2000, "reorder_point": 1000, "threshold": threshold}
    outcome = mt.evaluate(replace(mt.load("spares"), costs=costs), policy | {"crew": 52})
    low, high = outcome.cost_rate_interval
    assert low < rate < high < 1.01 * outcome.cost_rate


def test_the_shipped_fleet_is_planned_to_one_per_cent_and_beats_the_papers_policy(capfd, shorten):
    shorten(4)
    plan = mt.solve(mt.load("spares"), seed=1)
    assert plan.cost_rate_interval[1] < 1.01 * plan.cost_rate
    assert plan.cost_rate_interval[1] < plan.current.cost_rate_interval[0]
    # With free and unlimited spares, crew and inspections it would be 1496.56.
    assert 1496.56 < plan.cost_rate < 1680
    assert plan.cost_rate == pytest.approx(sum(plan.cost_by_cause.values()))
    assert capfd.readouterr() == ("", "")


def test_the_search_keeps_its_bounds_and_no_neighbour_is_better(shorten):
    shorten(4)
    problem = replace(SMALL, search={"crew": 2, "max_stock": {"max": 12}})
    policy = mt.solve(problem, seed=3).policy
    assert policy["crew"] == 2
    assert policy["max_stock"] <= 12
    moves = [
        *itertools.product(["interval", "reorder_point", "threshold"], [1, -1]),
        ("max_stock", -1),
    ]
    others = [policy | {key: policy[key] + move} for key, move in moves]
    own, *rates = (o.cost_rate for o in measure(problem, [policy, *others], seed=9))
    assert min(rates) > 0.995 * own


def test_the_same_seed_gives_the_same_plan(shorten):
    shorten(400, generations=2, rounds=1)
    first, again = (mt.solve(SMALL, seed=5) for _ in range(2))
    assert (first.policy, first.cost_rate) == (again.policy, again.cost_rate)
    assert mt.evaluate(SMALL, first.policy, seed=6).cost_rate != first.cost_rate


def test_a_sweep_and_a_fuzzy_range_of_a_fleet(shorten):
    shorten(40, rounds=2)
    level = {"distribution": "weibull", "shape": 3, "scale": [9, 12, 15]}
    plan = mt.solve(replace(SMALL, failure_level=level))
    low, likely, high = plan.fuzzy_cost_rate
    assert low < 0.9 * likely < plan.cost_rate < 1.1 * likely < high
    point = mt.sweep(plan, "corrective", [900]).points[0]
    assert point.best.policy["threshold"] < plan.policy["threshold"]
    assert point.loss > 0.05 * point.best.cost_rate


def test_lives_of_too_many_periods_are_refused():
    with pytest.raises(ProblemError, match="longer periods"):
        mt.solve(replace(SMALL, wear=1e-4))
