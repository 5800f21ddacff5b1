"""`solve`: choose the method, run it, and say honestly what it has shown."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rrap import checks
from rrap.errors import ProblemError
from rrap.model.problem import Problem
from rrap.model.result import Result
from rrap.solvers.clock import Clock
from rrap.solvers.exact.run import search_exactly
from rrap.solvers.genetic.settings import Settings, settings_of
from rrap.solvers.goal import Goal, Record
from rrap.solvers.outcome import result_of, settle_ties
from rrap.solvers.shortfall import shortfalls
from rrap.types import Progress

METHODS = ("auto", "ga", "exact")
#: The time limit of `auto`, in seconds.
DEFAULT_TIME_LIMIT = 60.0


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    seed: int | None = None,
    time_limit: float | None = None,
    gap: float = 1e-4,
    progress: Progress | None = None,
    preset: str | None = None,
    selection: str | Callable[..., Any] | None = None,
    crossover: str | Callable[..., Any] | None = None,
    mutation: str | Callable[..., Any] | None = None,
    population: int | None = None,
    generations: int | None = None,
    crossover_rate: float | None = None,
    mutation_rate: float | None = None,
    gene_rate: float | None = None,
    local_search: bool | None = None,
) -> Result:
    """The best design for a problem.

    "exact" searches until it has proven a design to be within `gap` of the best. "ga" runs the
    genetic algorithm, and proves nothing. "auto" searches exactly, adds the genetic algorithm if
    that is too hard, and stops after 60 seconds unless `time_limit` says otherwise. At the time
    limit or Ctrl-C, the result has the best design so far. `progress(share, text)` is called now
    and then.

    The arguments from `preset` on are the genetic algorithm's, and imply "ga".
    """
    record = Record(Goal.of(problem))
    method, seed = checks.choice(method, "method", METHODS), checks.seed(seed)
    gap, time_limit = checked_effort(gap, time_limit)
    options: dict[str, Any] = {
        "preset": preset,
        "selection": selection,
        "crossover": crossover,
        "mutation": mutation,
        "population": population,
        "generations": generations,
        "crossover_rate": crossover_rate,
        "mutation_rate": mutation_rate,
        "gene_rate": gene_rate,
        "local_search": local_search,
    }
    settings = settings_of(**options)
    for name in (name for name, value in options.items() if value is not None):
        if method == "exact":
            raise ProblemError(
                f"{name} is an option of the genetic algorithm; leave it out, or use method ga"
            )
        method = "ga"
    if method == "auto" and time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT

    import_solvers(method)
    clock, genetic = Clock(time_limit, progress), {}
    if method == "ga":
        genetic = _evolve(problem, record, settings, seed, clock)
        if record.rows is None:  # if no design can exist, say so
            check = Record(record.goal)
            search_exactly(check, 0.5, clock.within(5))
            record = check if check.infeasible else record
    elif method == "exact":
        search_exactly(record, gap, clock)
    else:
        genetic = _search_and_evolve(problem, record, settings, seed, gap, clock)
    if method != "ga":
        settle_ties(record, clock)
    result = result_of(problem, record, gap, clock, proving=method != "ga")
    if record.infeasible:
        result = replace(result, violations=shortfalls(record.goal, clock))
    return replace(result, seconds=clock.elapsed, **{"method": "exact", **genetic})


def checked_effort(gap: float, time_limit: float | None) -> tuple[float, float | None]:
    if time_limit is not None and time_limit != math.inf:
        time_limit = checks.number(time_limit, "time_limit, in seconds,", above=0)
    return checks.number(gap, "gap", least=0, below=1), time_limit


def import_solvers(method: str) -> None:
    """Import what the run will need, so that its time counts no imports."""
    import moocore  # noqa: F401

    if method == "ga":
        import rrap.solvers.genetic.run  # noqa: F401


def _search_and_evolve(
    problem: Problem, record: Record, settings: Settings, seed: int, gap: float, clock: Clock
) -> dict[str, Any]:
    """Search exactly. If that takes long or ends without proof, evolve from the best design."""
    evolved, genetic = False, dict[str, Any]()
    improved_to: float | None = None

    def evolve_once() -> None:
        nonlocal evolved, genetic, improved_to
        if evolved:
            return
        evolved, before = True, record.value
        genetic = _evolve(problem, record, settings, seed, clock.within(clock.remaining / 4))
        if record.value < before * (1 - 1e-9):
            improved_to = record.value

    search_exactly(record, gap, clock.meanwhile(min(clock.remaining / 6, 30), evolve_once))
    if record.infeasible or record.gap <= gap:
        return {}
    if not clock.expired:
        evolve_once()
    return genetic if record.value == improved_to else {}


def _evolve(
    problem: Problem, record: Record, settings: Settings, seed: int, clock: Clock
) -> dict[str, Any]:
    """Run the genetic algorithm for the record, and give the result's fields that it fills."""
    fields: dict[str, Any] = {"method": "ga", "seed": seed}
    with clock.guard():
        from rrap.solvers.genetic.run import evolve

        rows, fields["history"], fields["evaluations"] = evolve(
            problem, settings, seed, clock, record.rows
        )
        if rows is not None:
            record.offer(rows)
    return fields
