import itertools
import math
import random
import subprocess
import sys

import numpy as np
import pygad
import pytest

import rrap
from rrap import Part, Problem, ProblemError, Subsystem, Tunable
from rrap.model.design import design_of
from rrap.model.problem import evaluator_of
from rrap.solvers.clock import Clock
from rrap.solvers.encoding import Encoding
from rrap.solvers.genetic import operators
from rrap.solvers.genetic.fitness import fitness_of
from rrap.solvers.genetic.loop import ArrayGA
from rrap.solvers.genetic.run import Run, evolve
from rrap.solvers.genetic.settings import settings_of
from rrap.solvers.goal import Goal
from tests.reference import CASES, problem_of

SERIES = rrap.load("series")
QUICK = {"population": 30, "generations": 15, "local_search": False}


def run(problem, seed=0, clock=None, start=None, **options):
    return evolve(problem, settings_of(**QUICK | options), seed, clock or Clock(), start)


def checked(problem, evolution):
    """The design as `evaluate` sees it, which must agree with the run."""
    result = rrap.evaluate(problem, design_of(evaluator_of(problem), evolution.rows))
    assert result.violations == ()
    assert result.value == pytest.approx(evolution.history[-1], rel=1e-9, abs=0)
    return result


@pytest.mark.parametrize("case", [CASES[0], CASES[13], CASES[16]], ids=str)
def test_the_default_reaches_the_reference(case):
    problem = problem_of(case)
    result = checked(problem, evolve(problem, settings_of(), 1, Clock()))
    assert result.unreliability == pytest.approx(case.unreliability, rel=1e-6, abs=0)


def test_it_comes_close_without_local_search():
    evolution = evolve(SERIES, settings_of(local_search=False), 0, Clock())
    assert checked(SERIES, evolution).reliability == pytest.approx(0.931682, abs=2e-5)


@pytest.mark.parametrize("goal", [{"limits": {"cost": 19}}, {"minimize": "cost", "target": 0.9}])
def test_it_matches_brute_force_on_every_kind_of_choice(goal):
    parts = [Part("a", failure_rate=0.4, cost=2), Part("b", failure_rate=0.2, cost=3)]
    problem = Problem(
        [
            Subsystem("vote", parts, mixing=True, required=2, max_units=4),
            Subsystem("spare", parts, strategy=["cold", "mixed"], switch=0.8, max_units=4),
        ],
        mission_time=1,
        **goal,
    )
    votes = [
        {"subsystem": "vote", "parts": [{"name": "a", "units": a}, {"name": "b", "units": n - a}]}
        for n in range(2, 5)
        for a in range(n + 1)
    ]
    spares = [
        {"subsystem": "spare", "strategy": "mixed", "active_units": active, "parts": [choice]}
        for n in range(1, 5)
        for choice in ({"name": "a", "units": n}, {"name": "b", "units": n})
        for active in range(1, n + 1)
    ]
    results = [rrap.evaluate(problem, design) for design in itertools.product(votes, spares)]
    best = min(result.value for result in results if result.status == "feasible")
    assert checked(problem, run(problem)).value == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize(
    "names",
    list(itertools.product(operators.SELECTIONS, operators.CROSSOVERS, operators.MUTATIONS)),
    ids=" ".join,
)
def test_every_combination_of_operators_improves_on_its_first_generation(names):
    evolution = run(SERIES, **dict(zip(("selection", "crossover", "mutation"), names, strict=True)))
    history = list(evolution.history)
    assert history == sorted(history, reverse=True)
    assert len(history) == 15
    assert checked(SERIES, evolution).unreliability < history[0]


def test_the_paper_preset_has_the_papers_numbers():
    settings = settings_of(preset="paper")
    assert settings.sizes(10) == (500, 400, 200)
    evolution = evolve(SERIES, settings, 0, Clock())
    assert (len(evolution.history), evolution.evaluations) == (100, 1100 + 100 * 600)
    assert checked(SERIES, evolution).reliability > 0.9


@pytest.mark.parametrize("name", ["series-100", "fyffe", "erlang", "large-36", "cooling-loop"])
def test_large_and_catalogue_problems_get_feasible_designs(name):
    problem = rrap.load(name)
    checked(problem, run(problem))


def test_a_budget_that_only_the_leanest_design_meets():
    parts = [
        Part(f"p{i}", reliability=0.9 - i / 100, cost=0.1 * (1 + abs(i - 2))) for i in range(5)
    ]
    subsystems = [Subsystem(f"s{i}", parts, mixing=True) for i in range(30)]
    problem = Problem(subsystems, limits={"cost": 3})
    assert checked(problem, run(problem)).reliability == pytest.approx(0.88**30)


def test_a_limit_of_zero_allows_nothing():
    parts = [Part("a", reliability=0.99, lead=1e-14), Part("b", reliability=0.5, lead=0)]
    problem = Problem([Subsystem("s", parts, max_units=3)], limits={"lead": 0})
    assert checked(problem, run(problem)).unreliability == pytest.approx(0.125)


def test_nothing_is_returned_where_nothing_is_feasible():
    evolution = run(SERIES.replace(limits={"volume": 1}), local_search=True)
    assert (evolution.rows, evolution.history) == (None, (None,) * 15)


def test_a_problem_with_no_choice():
    problem = Problem([Subsystem("s", [Part("p", reliability=0.9)], max_units=1)])
    assert checked(problem, run(problem, crossover="two-point")).reliability == pytest.approx(0.9)


def test_tiny_failure_probabilities_are_still_told_apart():
    part = Part("p", failure_rate=Tunable(1e-14, 1e-3))
    problem = Problem(
        [Subsystem("s", [part], max_units=3)],
        mission_time=1,
        usage={"cost": "1 / rate"},
        limits={"cost": 1e10},
    )
    result = checked(problem, run(problem, generations=80))
    assert result.unreliability == pytest.approx(1e-30, rel=1e-4, abs=0)


def test_fitness_puts_any_feasible_design_above_any_other():
    goal = Goal.of(
        Problem([Subsystem("s", [Part("p", reliability=0.9, cost=1)])], limits={"cost": 1})
    )
    hazard = [0, 1e-300, 1e-30, 1e-30 * (1 + 1e-12), 1, np.inf, 0, 0, 0]
    cost = [1, 1, 0, 1, 1, 1, 1 + 2e-12, 2, 1e150]
    assert np.all(np.diff(fitness_of(goal, np.column_stack([hazard, cost]))) < 0)


def test_a_seed_repeats_and_global_random_state_is_untouched():
    def states():
        return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]  # noqa: NPY002

    before = states()
    histories = [run(SERIES, seed).history for seed in (5, 5, 5 + 2**32, 10**30)]
    assert histories[0] == histories[1]
    assert len(set(histories)) == 3
    assert states() == before


def test_a_known_design_is_never_lost():
    good = run(SERIES, generations=150)
    assert run(SERIES, 1, start=good.rows, generations=1).history[0] <= good.history[-1]
    assert run(SERIES, 1, generations=1).history[0] > good.history[-1]


@pytest.mark.parametrize("seconds", [1e-9, 0.2])
def test_a_time_limit_returns_the_best_so_far(seconds):
    evolution = run(SERIES, clock=Clock(seconds), generations=10**6, local_search=True)
    assert len(evolution.history) < 10**6
    checked(SERIES, evolution)


def test_ctrl_c_returns_the_best_so_far():
    calls, clock = itertools.count(), Clock()

    def impatient(genes, rate, rng):
        if next(calls) == 5:
            raise KeyboardInterrupt
        return genes

    evolution = run(SERIES, clock=clock, mutation=impatient)
    assert (len(evolution.history), clock.interrupted) == (5, True)
    checked(SERIES, evolution)


def test_the_overrides_change_nothing_in_a_run_of_the_stock_class():
    settings = settings_of(preset="paper", population=20, generations=12, crossover="difference")
    finished = []
    for kind in (pygad.GA, ArrayGA):
        ga = kind(**Run(SERIES, settings, 3, Clock()).arguments())
        ga.run()
        finished.append(ga)
    stock, ours = finished
    assert np.array_equal(stock.population, ours.population)
    assert np.array_equal(stock.last_generation_fitness, ours.last_generation_fitness)
    assert stock.best_solutions_fitness == ours.best_solutions_fitness
    assert len(set(ours.best_solutions_fitness)) > 1
    for theirs, own in zip(
        *(g.best_solution(g.last_generation_fitness) for g in finished), strict=True
    ):
        assert np.array_equal(theirs, own)


def test_operators_may_be_functions_and_their_genes_are_clipped():
    seen = []

    def best_half(values, count, rng):
        return rng.choice(np.argsort(values)[: len(values) // 2], count).tolist()

    def average(first, second, rng):
        seen.append((first.min(), first.max()))
        return (first + second) / 2

    def wild(genes, rate, rng):
        return genes + 9 * rng.normal(size=genes.shape) * (rng.random(genes.shape) < rate)

    checked(SERIES, run(SERIES, selection=best_half, crossover=average, mutation=wild))
    assert (len(seen), np.min(seen)) == (15, 0)
    assert np.max(seen) <= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"selection": "rulette"}, "did you mean 'roulette'"),
        ({"preset": "papers"}, "did you mean 'paper'"),
        ({"population": 3}, "population must be at least 4"),
        ({"generations": 2.5}, "whole number"),
        ({"mutation_rate": math.nan}, "finite"),
        ({"gene_rate": 0}, "above 0"),
        ({"crossover_rate": 0, "mutation_rate": 0}, "no offspring"),
        ({"local_search": "no"}, "true or false"),
        ({"crossover": lambda parents: parents}, r"must take \(first, second, rng\)"),
        ({"crossover": lambda a, b, rng: a[1:]}, r"shape \(24, 10\), not one of shape \(23, 10\)"),
        ({"mutation": lambda genes, rate, rng: None}, "not None"),
        ({"mutation": lambda genes, rate, rng: genes * np.nan}, "NaN"),
        ({"selection": lambda values, count, rng: [30] * count}, "from 0 to 29"),
    ],
)
def test_bad_options_are_named_and_nothing_is_printed(options, message, capfd):
    with pytest.raises(ProblemError, match=message):
        run(SERIES, **options)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["crossover_rate", "mutation_rate"])
def test_either_rate_may_be_zero(name):
    offspring = {"crossover_rate": 12, "mutation_rate": 24}[name]
    assert run(SERIES, **{name: 0}).evaluations == 30 + 16 * offspring


def test_a_population_too_large_for_memory_is_refused():
    with pytest.raises(ProblemError, match="too large for a problem of 200 genes"):
        run(rrap.load("series-100"), population=100_000)


def test_selections_draw_with_the_stated_chances():
    values, rng = np.array([0.5, 1.0, 2.0, 4.0]) * 1e-20, np.random.default_rng(0)
    weights = np.exp(-5 * values / values.max())
    expected = {
        "random": [0.25] * 4,
        "roulette": weights / weights.sum(),
        "tournament": -np.diff((1 - np.arange(5) / 4) ** 5),
    }
    for name, chances in expected.items():
        drawn = operators.SELECTIONS[name](values, 100_000, rng)
        assert np.bincount(drawn, minlength=4) / 100_000 == pytest.approx(chances, abs=0.006)


def test_two_point_crossover_swaps_one_stretch():
    children = operators.two_point(np.zeros((500, 4)), np.ones((500, 4)), np.random.default_rng(0))
    stretches = {(0,) * a + (1,) * (b - a) + (0,) * (4 - b) for b in range(5) for a in range(b)}
    assert set(map(tuple, children.tolist())) == stretches


def test_max_min_redraws_the_most_and_the_least_reliable_subsystem():
    encoding = Encoding(evaluator_of(SERIES))
    genes = np.array([[0.3, 0.5, 0.3, 0.9, 0.3, 0.4, 0.3, 0.1, 0.3, 0.6]])
    mutant = operators.max_min(encoding)(genes, 0.2, np.random.default_rng(0))
    assert np.flatnonzero(mutant != genes).tolist() == [2, 3, 6, 7]


def test_settings_do_not_import_pygad():
    code = "import sys, rrap.solvers.genetic.settings; sys.exit('pygad' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
