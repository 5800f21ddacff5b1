import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from rrap import ProblemError
from rrap import maintenance as mt
from tests.maintenance.histories import TRANSITIONS, hazard_rows, wear_rows

HAZARD = {"baseline.shape": 2, "baseline.scale": 2000, "coefficient": 0.07}
WEAR = {
    "wear.shape": 0.74,
    "wear.scale": 10,
    "failure_level.shape": 1.5,
    "failure_level.scale": 3000,
}
WEIGHTS = {"iron": 4, "soot": 1}
COSTS = {"preventive": 10, "corrective": 80, "inspection": 0.3}


def misses(fit, truth):
    """By how many standard errors each estimate is off."""
    return np.array([(fit.estimates[k] - truth[k]) / fit.standard_errors[k] for k in truth])


@pytest.mark.parametrize(
    ("fitted", "truth"),
    [
        (lambda seed: mt.fit_replacement(hazard_rows(50, seed)), HAZARD),
        (lambda seed: mt.fit_spares(wear_rows(25, seed), weights=WEIGHTS), WEAR),
    ],
)
def test_known_parameters_are_recovered_and_the_errors_have_the_right_size(fitted, truth):
    found = np.array([misses(fitted(seed), truth) for seed in range(30)])
    assert np.all(np.abs(found.mean(axis=0)) < 0.6)
    assert np.all(np.abs(found.std(axis=0) - 1) < 0.35)


def test_the_hazard_fit_maximizes_the_plain_likelihood():
    rows = hazard_rows(60, 1)
    pairs = [(a, b) for a, b in itertools.pairwise(rows) if b["event"] != "B"]
    start, end, iron = np.array([(a["age"], b["age"], a["iron"]) for a, b in pairs]).T
    failed = np.array([b["event"] == "EF" for _, b in pairs])

    def loss(x):
        life = stats.weibull_min(x[0], scale=x[1] * np.exp(-x[2] * iron / x[0]))
        return np.sum(life.logsf(start) - np.where(failed, life.logpdf(end), life.logsf(end)))

    best, fit = optimize.fmin(loss, [2, 2000, 0.07], disp=False), mt.fit_replacement(rows)
    assert list(fit.estimates.values()) == pytest.approx(best, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-loss(best))


def test_the_transitions_are_the_counts():
    rows, counts = hazard_rows(300, 1), np.zeros((3, 3))
    for before, after in itertools.pairwise(rows):
        if after["event"] == "*":
            counts[before["iron"] // 10, after["iron"] // 10] += 1
    parameters = mt.fit_replacement(rows).parameters
    assert (parameters["states"], parameters["step"]) == ([5, 15, 25], 100)
    assert parameters["transitions"] == pytest.approx(counts / counts.sum(axis=1)[:, None])
    assert parameters["transitions"] == pytest.approx(TRANSITIONS, abs=0.04)


def test_steps_between_readings_are_filled_in():
    fit = mt.fit_replacement(hazard_rows(800, 2, every=2), step=100)
    assert fit.parameters["transitions"] == pytest.approx(TRANSITIONS, abs=0.04)


def test_lives_without_a_first_reading_start_healthy():
    rows = hazard_rows(100, 3)
    bare = [row | {"iron": None} if row["event"] == "B" else row for row in rows]
    fit = mt.fit_replacement(bare)
    assert fit.parameters == mt.fit_replacement(rows).parameters
    assert any("taken as 5" in note for note in fit.notes)


def test_several_readings_make_one_condition():
    fit = mt.fit_replacement(hazard_rows(200, 4, load_effect=0.02))
    truth = {"baseline.shape": 2, "coefficient.iron": 0.07, "coefficient.load": 0.02}
    assert np.all(np.abs(misses(fit, truth)) < 3)
    plan = mt.solve(mt.ReplacementProblem(**fit.parameters, fit=fit, costs=COSTS))
    good, bad = (mt.decide(plan, age=300, reading={"Iron": z, "load": 50}) for z in (5, 25))
    assert bad.reading == pytest.approx(25 * fit.weights["iron"] + 50 * fit.weights["load"])
    assert bad.remaining_life < good.remaining_life
    with pytest.raises(ProblemError, match="give each by its name"):
        mt.decide(plan, age=300, reading=5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_banded_model_has_the_mean_life_of_its_source(sign):
    rng = np.random.default_rng(0)
    rows = [
        row | {"iron": row["iron"] and sign * (row["iron"] + rng.normal(0, 0.5))}
        for row in hazard_rows(500, 5)
    ]
    fit = mt.fit_replacement(rows, bands=sorted([10 * sign, 20 * sign]))
    source = mt.ReplacementProblem(
        baseline={"distribution": "weibull", "scale": 2000, "shape": 2},
        coefficient=0.07,
        states=[5, 15, 25],
        transitions=TRANSITIONS,
        step=100,
        costs=COSTS,
    )
    assert fit.parameters["states"][0] == pytest.approx(5 * sign, abs=0.1)
    truth = mt.evaluate(source, {"limit": None}).cycle_length
    for found in (fit, mt.fit_replacement(rows)):
        problem = mt.ReplacementProblem(**found.parameters, costs=COSTS)
        assert mt.evaluate(problem, {"limit": None}).cycle_length == pytest.approx(truth, rel=0.05)


def test_the_fleet_fit_agrees_with_scipy():
    rng = np.random.default_rng(6)
    lives = [rng.gamma(2, 3, rng.integers(3, 30)) for _ in range(30)]
    rows = [
        {"unit": unit, "age": 250 * age, "event": "*" if age < len(life) else end, "iron": wear}
        for (unit, life), end in zip(enumerate(lives), itertools.cycle(["EF", "EF", "ES", "*"]))
        for age, wear in enumerate(np.cumsum(life), 1)
    ]
    shape, _, scale = stats.gamma.fit(np.concatenate(lives), floc=0)
    levels = stats.CensoredData.right_censored([x.sum() for x in lives], np.arange(30) % 4 > 1)
    steepness, _, level = stats.weibull_min.fit(levels, floc=0)
    fit = mt.fit_spares(rows, step=250)
    assert list(fit.estimates.values()) == pytest.approx([shape, scale, steepness, level], rel=1e-4)
    with pytest.raises(ProblemError, match="step = 250"):
        mt.fit_spares(rows)


@pytest.mark.parametrize("fresh", [None, 0.0])
def test_an_oil_change_may_have_a_row_of_its_own(fresh):
    rows, split = wear_rows(30, 7), []
    for row in rows:
        change = row | {"iron": fresh, "soot": fresh}
        split += [row | {"event": "*"}, change] if row["event"] == "OC" else [row]
    found = mt.fit_spares(split, weights=WEIGHTS).estimates
    assert found == pytest.approx(mt.fit_spares(rows, weights=WEIGHTS).estimates)


def test_wear_that_no_sample_saw_is_allowed_for():
    rows = [r if r["event"] == "*" else r | {"iron": None} for r in wear_rows(200, 8)]
    fit = mt.fit_spares(rows, weights=WEIGHTS)
    assert np.all(np.abs(misses(fit, WEAR)) < 3)
    assert any("mean rate" in note for note in fit.notes)


def test_running_totals_are_not_counted_twice():
    rows = [row | {"iron": row["age"] ** 1.1} for row in wear_rows(30, 9)]
    with pytest.raises(ProblemError, match="totals already"):
        mt.fit_spares(rows, weights={"iron": 1})


def test_too_little_data_gets_a_message():
    rows = hazard_rows(40, 1)
    suspended = [row | {"event": "ES"} if row["event"] == "EF" else row for row in rows]
    constant = [row | {"iron": 3} for row in rows]
    doubled = [row | {"twin": row["iron"] and 2 * row["iron"]} for row in rows]
    last = [a | {"iron": int(b["event"] == "EF")} for a, b in itertools.pairwise(rows + rows[:1])]
    ends = [row for row in rows if row["event"] != "*"]
    for table in (hazard_rows(3, 1), suspended, constant, doubled, last, ends):
        with pytest.raises(ProblemError, match="too little data"):
            mt.fit_replacement(table)
    with pytest.raises(ProblemError, match="too little data"):
        mt.fit_spares(wear_rows(3, 1), weights=WEIGHTS)
