import math

import pytest

from rrap.study.statistics import mpi, ranking_of, summaries_of
from rrap.study.study import Case, Run


def block(optimum, **values):
    where = {"problem": "p", "strategy": None}
    case = Case(**where, minimize=None, status="optimal", optimum=optimum, bound=optimum)
    return case, {
        name: [
            Run(
                **where,
                algorithm=name,
                seed=i,
                status="feasible" if v is not None else "unknown",
                value=v,
                evaluations=10 * i,
                seconds=1,
            )
            for i, v in enumerate(some)
        ]
        for name, some in values.items()
    }


def test_the_papers_mpi():
    assert mpi(1 - 0.96473798, 1 - 0.94682595) == pytest.approx(33.6857, abs=1e-4)


def test_a_summary_worked_by_hand():
    base, new = summaries_of([block(1, base=[8, 6, 7, 9], new=[1, 2, 3, 1 + 1e-7])], "base", 1e-6)
    assert (new.best, new.median, new.worst) == pytest.approx((1, 1.5, 3))
    assert (new.gap, new.hit_rate, new.mpi) == pytest.approx((0.5, 0.5, 80))
    assert (base.spread, base.evaluations) == pytest.approx((math.sqrt(5 / 3), 15))
    assert (base.mpi, base.p_value, base.hit_rate) == (0, None, 0)


def test_p_values_are_exact_and_adjusted():
    # Of the 70 ways to rank two samples of four, 2 part them fully and 4 do so but for one swap.
    table = block(
        0.5, base=[6, 7, 8, 9], apart=[1, 2, 3, 4], touching=[1, 2, 3, 6.5], same=[6, 7, 8, 9]
    )
    p_values = [summary.p_value for summary in summaries_of([table], "base", 0)]
    assert p_values[1:] == pytest.approx([2 / 70 * 3, 4 / 70 * 3 / 2, 1])


def test_digits_within_the_tolerance_decide_nothing():
    table = block(1, a=[1 + i * 1e-9 for i in range(9)], b=[1 + 1e-7] * 9, c=[1] * 9)
    assert [s.p_value for s in summaries_of([table], "a", 1e-6)] == [None, 1, 1]
    assert ranking_of([table, table], 1e-6) == ({"a": 2, "b": 2, "c": 2}, 1)


def test_runs_without_a_design_rank_last():
    _, unlucky = summaries_of([block(1, a=[5, 5, 5], b=[1, None, None])], "a", 1e-6)
    assert (unlucky.best, unlucky.median, unlucky.worst, unlucky.feasible) == (1, None, None, 1)
    assert (unlucky.gap, unlucky.mpi, unlucky.hit_rate) == (None, None, pytest.approx(1 / 3))


def test_an_optimum_of_zero():
    a, b = summaries_of([block(0, a=[0, 0], b=[1, 1])], "a", 1e-6)
    assert (a.gap, a.hit_rate, a.mpi, b.gap, b.hit_rate, b.mpi) == (0, 1, 0, None, 0, None)


def test_friedmans_test_on_a_unanimous_order():
    # χ² = 2n for three algorithms in the same order on n cases, and its tail is e^(−χ²/2).
    ranks, p_value = ranking_of([block(1, a=[2], b=[None], c=[1])] * 4, 1e-6)
    assert (ranks, p_value) == ({"a": 2, "b": 3, "c": 1}, pytest.approx(math.exp(-4)))
