import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rrap

MODELS = ["bound", "per-demand", "continuous"]


def failure(strategy, units, *, x=1.0, active=None, lifetime="exponential", shape=None, **settings):
    part = rrap.Part("p", failure_rate=x, lifetime=lifetime, shape=shape)
    subsystem = rrap.Subsystem("s", [part], strategy=strategy, max_units=50, **settings)
    design = [{"subsystem": "s", "active_units": active, "parts": [{"units": units}]}]
    return rrap.evaluate(rrap.Problem([subsystem], mission_time=1), design).unreliability


@pytest.mark.parametrize(
    ("strategy", "units", "settings", "reliability"),
    [
        ("active", 3, {}, 0.7474195422),
        ("active", 4, {"required": 2}, 0.4686620691),
        ("cold", 3, {"switch": 0.99}, 0.9141804113),
        ("cold", 3, {"switch": 0.99, "switch_model": "per-demand"}, 0.9123594081),
        ("cold", 3, {"switch": 0.99, "switch_model": "continuous"}, 0.9166283198),
        ("cold", 4, {"required": 2}, 0.6766764162),
        ("warm", 3, {"dormancy": 0.2}, 0.8826253068),
        ("warm", 4, {"dormancy": 0.2, "required": 2}, 0.6252371211),
        ("mixed", 3, {"switch": 0.99, "active": 2}, 0.8683874599),
        ("cold", 2, {"switch": 0.99, "lifetime": "weibull", "shape": 2}, 0.8816522438),
    ],
)
def test_check_values(strategy, units, settings, reliability):
    assert 1 - failure(strategy, units, **settings) == pytest.approx(reliability, abs=1e-10)


def simulate(rng, strategy, units, active, required, draw, switch, model, idle_rate, runs):
    """The share of failed missions, by following every unit's life."""
    ends = draw((runs, active))
    dormant_ends = rng.exponential(1, (runs, units - active)) / idle_rate
    switch_end = rng.exponential(-1 / math.log(switch), runs)
    switch_good = rng.random(runs) < switch
    failed = np.zeros(runs, bool)
    for spare in range(units - active + 1):
        ends.sort(axis=1)
        need = ends[:, -required]
        if spare == units - active:
            return np.mean(failed | (need < 1))
        usable = (need < 1) & ((dormant_ends[:, spare] > need) | (strategy != "warm"))
        works = {
            "bound": switch_good,
            "per-demand": rng.random(runs) < switch,
            "continuous": switch_end > need,
        }[model]
        failed |= usable & ~works
        ends[:, -required] = np.where(usable, need + draw(runs), need)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("strategy", "units", "active", "required", "lifetime", "shape"),
    [
        ("active", 4, 4, 2, "weibull", 2.0),
        ("cold", 3, 1, 1, "exponential", None),
        ("cold", 5, 2, 2, "exponential", None),
        ("cold", 3, 1, 1, "erlang", 2),
        ("cold", 4, 1, 1, "gamma", 0.6),
        ("cold", 3, 1, 1, "weibull", 3.5),
        ("cold", 4, 1, 1, "weibull", 0.5),
        ("warm", 4, 1, 1, "exponential", None),
        ("warm", 5, 2, 2, "exponential", None),
        ("mixed", 4, 2, 1, "exponential", None),
        ("mixed", 6, 3, 2, "exponential", None),
        ("mixed", 4, 2, 1, "gamma", 1.5),
        ("mixed", 4, 2, 1, "weibull", 1.7),
    ],
)
def test_against_simulated_lifetimes(strategy, units, active, required, lifetime, shape, model):
    rng, x, runs = np.random.default_rng(1), 1.8, 150_000

    def draw(size):
        sample = rng.weibull if lifetime == "weibull" else rng.standard_gamma
        return sample(shape or 1, size) / x

    settings = {"required": required, "switch": 0.8, "switch_model": model, "dormancy": 0.3}
    exact = failure(strategy, units, x=x, active=active, lifetime=lifetime, shape=shape, **settings)
    seen = simulate(rng, strategy, units, active, required, draw, 0.8, model, 0.3 * x, runs)
    assert abs(seen - exact) < 4 * math.sqrt(exact * (1 - exact) / runs)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("switch", [1.0, 1 - 1e-9, 0.3])
@pytest.mark.parametrize("x", [1e-9, 1e-3, 2.5, 30.0])
@pytest.mark.parametrize(("strategy", "active"), [("cold", 2), ("warm", 2), ("mixed", 3)])
def test_exponential_standby_against_a_markov_chain(strategy, active, x, switch, model):
    """Two of five, with states (units left, switch alive), in 80 digits."""
    with mpmath.workdps(80):
        dormancy, rho = mpmath.mpf(0.3 if strategy == "warm" else 0), mpmath.mpf(switch)
        chain = mpmath.zeros(9)

        def link(start, left, alive, rate):
            chain[start, 8 if left < 2 else 2 * (left - 2) + alive] += rate
            chain[start, start] -= rate

        for left in range(2, 6):
            working = max(left - (5 - active), 2)
            for alive in (0, 1):
                state, demand = 2 * (left - 2) + alive, working == 2 and left > 2
                passes = alive * (rho if model == "per-demand" else 1) if demand else 1
                link(state, left - 1, alive, working * passes * mpmath.mpf(x))
                link(state, 0, alive, working * (1 - passes) * mpmath.mpf(x))
                link(state, left - 1, alive, (left - working) * dormancy * x)
                if alive and model == "continuous":
                    link(state, left, 0, -mpmath.log(rho))
        end = mpmath.expm(chain)
        good = rho if model == "bound" else 1
        expected = float(good * end[7, 8] + (1 - good) * end[6, 8])
    settings = {"required": 2, "switch": switch, "switch_model": model, "dormancy": 0.3}
    found = failure(strategy, 5, x=x, active=active, **settings)
    assert found == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("shape", "x"),
    [(0.1, 1e-9), (0.1, 1e9), (0.5, 90.0), (2, 1e-6), (2, 3.0), (7.5, 1.55), (30, 1.12), (30, 0.1)],
)
@pytest.mark.parametrize("units", [2, 3, 8])
def test_weibull_cold_standby_against_its_power_series(shape, x, units):
    """A Weibull life's Laplace transform is a series in s**-shape; its powers invert termwise."""
    with mpmath.workdps(150):
        beta, count = mpmath.mpf(shape), 170
        single = [
            (-1) ** m * mpmath.gamma(beta * (m + 1) + 1) / mpmath.fac(m + 1) for m in range(count)
        ]
        series = single
        for _ in range(units - 1):
            series = [mpmath.fdot(series[: m + 1], single[m::-1]) for m in range(count)]
        orders = [beta * (m + units) for m in range(count)]
        terms = [
            c * mpmath.mpf(x) ** e / mpmath.gamma(e + 1)
            for c, e in zip(series, orders, strict=True)
        ]
        expected = float(sum(terms))
    found = failure("cold", units, x=x, lifetime="weibull", shape=shape)
    assert found == pytest.approx(expected, rel=2e-10, abs=1e-305)


@pytest.mark.parametrize(("shape", "x"), [(0.3, 1e-12), (2.5, 1e-3), (2.5, 9.0), (60, 190.0)])
def test_mixed_gamma_against_quadrature(shape, x):
    with mpmath.workdps(30):

        def integrand(u):
            group = mpmath.gammainc(shape, 0, x * (1 - u), regularized=True) ** 2
            spares = (x * u) ** (2 * shape - 1) * mpmath.exp(-x * u) / mpmath.gamma(2 * shape)
            return group * spares * x

        scale = integrand(mpmath.mpf(0.6))
        expected = scale * mpmath.quad(lambda u: integrand(u) / scale, mpmath.linspace(0, 1, 9))
    found = failure("mixed", 4, x=x, active=2, lifetime="gamma", shape=shape)
    assert found == pytest.approx(float(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize(("shape", "x"), [(0.6, 0.5), (2, 1e-5), (3, 1.4)])
def test_weibull_with_an_ageing_switch_against_quadrature(shape, x):
    with mpmath.workdps(40):

        def survives_on_the_spare(u):
            density = shape * (x * u) ** shape / u * mpmath.exp(-((x * u) ** shape))
            return mpmath.mpf(0.9) ** u * mpmath.exp(-((x * (1 - u)) ** shape)) * density

        first = -mpmath.expm1(-(mpmath.mpf(x) ** shape))
        expected = float(first - mpmath.quad(survives_on_the_spare, [0, 0.5, 1]))
    settings = {"lifetime": "weibull", "shape": shape, "switch": 0.9, "switch_model": "continuous"}
    assert failure("cold", 2, x=x, **settings) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_design_at_1e_30_keeps_its_digits():
    assert failure("active", 3, x=1e-10) == pytest.approx(1e-30 * (1 - 1.5e-10), rel=1e-13, abs=0)
    assert failure("cold", 3, x=1e-10) == pytest.approx(1e-30 / 6, rel=1e-9, abs=0)


@given(st.floats(1e-6, 20), st.integers(2, 6), st.sampled_from(MODELS), st.floats(0, 1))
def test_strategies_meet_at_their_ends(x, units, model, switch):
    settings = {"x": x, "switch": switch, "switch_model": model}
    cold, active = failure("cold", units, **settings), failure("active", units, x=x)
    assert failure("mixed", units, active=1, **settings) == pytest.approx(cold, rel=1e-9, abs=0)
    assert failure("mixed", units, active=units, **settings) == pytest.approx(
        active, rel=1e-9, abs=0
    )
    assert failure("warm", units, dormancy=1e-13, **settings) == pytest.approx(
        cold, rel=1e-9, abs=0
    )
    assert failure("warm", units, dormancy=1, x=x) == pytest.approx(active, rel=1e-9, abs=0)


@pytest.mark.parametrize(("strategy", "required"), [("warm", 1), ("cold", 2), ("mixed", 2)])
def test_standby_that_needs_exponential_parts_says_so(strategy, required):
    with pytest.raises(rrap.ProblemError, match="needs exponential parts"):
        failure(strategy, 3, required=required, dormancy=0.1, lifetime="weibull", shape=2)


def test_fuzzy_reliability_covers_a_failure_curve_that_is_not_monotone():
    settings = {"switch": 0.5, "switch_model": "continuous"}
    crisp = [
        failure("cold", 3, x=x, lifetime="weibull", shape=15, **settings)
        for x in np.linspace(1.0, 1.8, 41)
    ]
    assert max(crisp) > max(crisp[0], crisp[-1]) + 0.01
    part = rrap.Part("p", failure_rate=[1.0, 1.5, 1.8], lifetime="weibull", shape=15)
    problem = rrap.Problem(
        [rrap.Subsystem("s", [part], strategy="cold", **settings)], mission_time=1
    )
    result = rrap.evaluate(problem, [{"subsystem": "s", "parts": [{"units": 3}]}])
    assert max(crisp) <= result.fuzzy_unreliability[2] < max(crisp) + 1e-3
    assert result.fuzzy_unreliability[0] == pytest.approx(min(crisp))
