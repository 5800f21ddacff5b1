import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution

import rrap
from rrap import Part, Problem, ProblemError, SearchSpace, Subsystem, Tunable

PROBLEMS = [rrap.load(name) for name in ("fuzzy-bridge", "cooling-loop", "fyffe")]

# n units at a cost of n / rate each fail with (1 − e^−rate)^n; the budget is spent in full.
SMALL = Problem(
    [Subsystem("s", [Part("p", failure_rate=Tunable(0.01, 2))], max_units=6)],
    mission_time=1,
    usage={"cost": "n / rate"},
    limits={"cost": 8},
)
LEAST = min((-math.expm1(-n / 8)) ** n for n in range(1, 7))


@given(st.sampled_from(PROBLEMS), st.integers(0, 10**6), st.floats(0.05, 1))
def test_objective_and_constraints_agree_with_the_evaluated_design(problem, seed, reach):
    space = SearchSpace(problem)
    low, high = space.bounds.T
    x = np.random.default_rng(seed).uniform(low, low + reach * (high - low))
    result = space.result(x)
    excess = dict(zip(space.constraint_names, space.constraints(x), strict=True))
    assert space.objective(x) == pytest.approx(result.value, rel=1e-9, abs=0)
    assert (max(excess.values()) <= 0) == (result.status == "feasible")
    for name, limit in problem.limits.items():
        assert excess[name] == pytest.approx(result.usage[name] / limit - 1, rel=1e-9, abs=1e-12)
    if problem.target:
        expected = math.log(result.reliability) / math.log(problem.target) - 1
        assert excess["target"] == pytest.approx(expected, rel=1e-9)


def test_one_vector_or_many_and_each_design_counts_once():
    space = SearchSpace(SMALL)
    assert (space.names, space.integrality.tolist()) == (("s: units", "s: quality"), [True, False])
    assert space.bounds.tolist() == [[1, 6], [0, 1]]
    x = np.array([[1, 0], [2.2, 1], [3, 0.5]])
    assert space.constraints(x).shape == (3, 1)
    assert space.objective(x[:2]) == pytest.approx([1 - math.exp(-2), math.expm1(-0.01) ** 2])
    assert isinstance(space.objective([3, 0.5]), float)
    assert space.constraints([1, 0]).tolist() == pytest.approx([0.5 / 8 - 1])
    assert space.objective(x[:0]).shape == (0,)
    assert space.evaluations == 3


def test_changing_an_answer_does_not_change_the_next():
    space = SearchSpace(PROBLEMS[1])
    x = space.bounds.T
    for _ in range(2):
        values = space.objective(x)
        assert np.all(values > 0)
        values[:] = 0


def test_a_limit_met_exactly_is_met():
    problem = Problem(
        [Subsystem("s", [Part("p", reliability=0.9, cost=0.1)])], limits={"cost": 0.3}
    )
    assert SearchSpace(problem).constraints([[3], [4]]).tolist() == [[0], [pytest.approx(1 / 3)]]


@pytest.mark.parametrize("limited", [True, False])
def test_scipy_and_pymoo_reach_the_closed_form(limited):
    space = SearchSpace(SMALL if limited else SMALL.replace(limits={}))
    least = LEAST if limited else math.expm1(-0.01) ** 6
    scipy = differential_evolution(**space.for_scipy(), rng=1, tol=1e-6)
    pymoo = minimize(space.for_pymoo(), DE(pop_size=60), ("n_gen", 80), seed=1)
    for x in (scipy.x, pymoo.X):
        result = space.result(x)
        assert result.status == "feasible"
        assert result.unreliability == pytest.approx(least, rel=2e-3, abs=0)


@pytest.mark.parametrize("x", [None, 3, [1], [[1], [0]], [1, math.nan], "ab", [[1, 0], [1]]])
def test_a_bad_vector_is_refused(x):
    with pytest.raises(ProblemError, match=r"vector of 2 numbers|NaN"):
        SearchSpace(SMALL).objective(x)
