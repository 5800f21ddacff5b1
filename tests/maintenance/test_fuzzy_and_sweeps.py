from dataclasses import replace

import numpy as np
import pytest

from rrap import ProblemError
from rrap import maintenance as mt


def engine(scale=1164.1, corrective=6180, **changes):
    problem = mt.load("inspection")
    return replace(
        problem,
        time_to_alarm={**problem.time_to_alarm, "scale": scale},
        costs={**problem.costs, "corrective": corrective},
        max_inspections=2,
        **changes,
    )


@pytest.mark.parametrize(
    ("method", "crisp"),
    [("centroid", (1200, 7000)), ("mode", (1100, 6000)), ("pessimistic", (900, 10_000))],
)
def test_the_search_runs_at_the_defuzzified_values(method, crisp):
    fuzzy = engine(
        [900, 1100, 1600], [5000, 6000, 10_000], fuzzy={"defuzzify": method}, policy=None
    )
    assert mt.solve(fuzzy).cost_rate == pytest.approx(mt.solve(engine(*crisp)).cost_rate)


def test_the_range_holds_an_extreme_inside_the_triangle():
    policy, costs = {"times": [1150, 1250]}, (30_000, 40_000, 60_000)
    low, likely, high = mt.evaluate(engine([900, 1100, 1500], costs), policy).fuzzy_cost_rate
    scales = np.linspace(900, 1500, 41)
    cheap, dear = (
        [mt.evaluate(engine(s, c), policy).cost_rate for s in scales] for c in costs[::2]
    )
    assert 0 < np.argmin(cheap) < 40
    assert min(cheap) * 0.999 < low <= min(cheap)
    assert high == pytest.approx(max(dear))
    assert likely == pytest.approx(mt.evaluate(engine(1100, 40_000), policy).cost_rate)


def test_a_sweep_equals_solving_and_evaluating_by_hand():
    plan = mt.solve(engine())
    sweep = mt.sweep(plan, "time_to_alarm.scale", [1400, 1164.1, 900])
    assert [point.value for point in sweep.points] == [900, 1164.1, 1400]
    for point in sweep.points:
        varied = engine(point.value)
        best, kept = mt.solve(varied).cost_rate, mt.evaluate(varied, plan.policy).cost_rate
        assert (point.best.cost_rate, point.loss) == pytest.approx((best, kept - best), abs=1e-7)


def test_a_replacement_sweep_keeps_the_ages():
    plan = mt.solve(mt.load("replacement"))
    points = mt.sweep(plan, "corrective").points
    assert [point.value for point in points] == [3.5, 5.25, 7, 10.5, 14]
    assert points[-1].kept.cost_rate == pytest.approx((5 + 9 * 0.899462) / 0.836067, abs=2e-5)
    assert points[0].best.policy["limit"] is None
    assert all(point.loss >= 0 for point in points)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("scale", None, "could be"),
        ("penalti", None, "did you mean"),
        ("penalty", [-1], "at least 0"),
        ("penalty", range(1000), "1 to 100 values"),
    ],
)
def test_bad_sweeps_are_refused(name, values, message):
    with pytest.raises(ProblemError, match=message):
        mt.sweep(mt.solve(engine()), name, values)


@pytest.mark.parametrize("name", ["inspection", "replacement"])
def test_ctrl_c_returns_the_best_policy_so_far(name):
    def press(done, state):
        raise KeyboardInterrupt

    problem = mt.load(name)
    plan = mt.solve(replace(problem, costs={**problem.costs, "inspection": 0.1}), progress=press)
    assert plan.interrupted
    assert 0 < plan.cost_rate < np.inf
