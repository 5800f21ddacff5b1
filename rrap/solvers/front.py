"""`front`: what reliability costs in one resource, or in two."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rrap import checks
from rrap.errors import ProblemError, at, shown, suggest
from rrap.model.design import designs_of
from rrap.model.evaluation import evaluate_all
from rrap.model.problem import Problem, evaluator_of, with_limits
from rrap.model.result import Result
from rrap.solvers.arrays import efficient
from rrap.solvers.clock import Clock
from rrap.solvers.exact.blocks import efficient_designs
from rrap.solvers.exact.run import MOST_MIXES, listed, search_exactly
from rrap.solvers.exact.table import table_of
from rrap.solvers.front_result import Front, spaced
from rrap.solvers.goal import Goal, Record
from rrap.solvers.outcome import certified
from rrap.solvers.shortfall import shortfalls
from rrap.solvers.solve import DEFAULT_TIME_LIMIT, checked_effort, import_solvers
from rrap.solvers.tracing import Tracer
from rrap.types import Floats, Progress

DEFAULT_POINTS = 15
#: A front is cut down to this many points, or fewer where it would have too many subsystems in all.
MAX_POINTS, _MAX_ALLOCATIONS = 20_000, 400_000


def front(
    problem: Problem,
    resource: str | Sequence[str] | None = None,
    *,
    points: int | None = None,
    up_to: Mapping[str, float] | None = None,
    gap: float = 1e-4,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Front:
    """The trade-off between reliability and a resource, or two, under the other limits.

    The problem's target and its own limits on those resources are set aside; `up_to` sets others.
    For catalogue parts the front is complete, unless `points` asks for fewer. With tunable parts
    it has `points` designs, 15 by default, each proven within `gap`. After `time_limit` seconds,
    60 by default, or at Ctrl-C, it has what was found so far.
    """
    names = traded_resources(problem, resource)
    most = min(MAX_POINTS, _MAX_ALLOCATIONS // len(problem.subsystems))
    if points is not None:
        points = checks.integer(points, "points", least=2, most=MAX_POINTS)
    gap, time_limit = checked_effort(gap, time_limit)
    limits = {name: limit for name, limit in problem.limits.items() if name not in names}
    limits |= checks.table(up_to or {}, "up_to", names)
    # With a limit on each, the problem checks that every part gives those resources.
    base = problem.replace(minimize=None, target=None, limits=dict.fromkeys(names, 0.0) | limits)
    base = with_limits(base, {name: base.limits[name] for name in limits})
    goal = Goal.of(base, *names)
    traded = [goal.amount(name) for name in names]
    tuned = bool(goal.evaluator.tunable.any())

    import_solvers("exact")
    clock = Clock(time_limit or DEFAULT_TIME_LIMIT, progress)
    notes = []
    for name, index in zip(names, traded, strict=True):
        if tuned and goal.varies[index] and name not in limits:
            end = _far_end(goal, index, problem.limits.get(name), clock.within(clock.remaining / 8))
            goal = goal.limited(index, end)
            notes += [f"{name} is traced no further than {end:.6g}"] * (end < math.inf)
    records = None if tuned else _listed(goal, traded, clock.within(clock.remaining / 2))
    complete = True
    if records is None:
        tracer = Tracer(goal, traded, gap if tuned else 0.0, clock)
        complete = False
        with clock.guard():
            complete = tracer.trace(points or (DEFAULT_POINTS if tuned else None))
        records = tracer.records
    amounts = np.array([record.amounts[[0, *traded]] for record in records])
    order = _efficient_order(amounts) if records else []
    if len(order) > (wanted := points or most):
        if points is None:
            notes.append(f"the front has {len(order)} points; these {wanted} are spread along it")
        order, complete = [order[i] for i in _spread(amounts[order], wanted)], False
    results = _points(base, names, traded, [records[i] for i in order], gap)
    if clock.expired and not complete:
        why = "interrupted" if clock.interrupted else "the time limit was reached"
        notes.append(f"{why}; these are the points found so far")
    if unproven := sum(result.status != "optimal" for result in results):
        doubt = next((f", because {record.doubt}" for record in records if record.doubt), "")
        notes.append(f"{unproven} of the {len(results)} points are not proven optimal{doubt}")
    return Front(
        problem=problem,
        resources=names,
        points=tuple(results),
        complete=complete and not (tuned and results),
        violations=shortfalls(goal, clock) if complete and not results else (),
        notes=(*problem.notes, *goal.evaluator.notes, *notes),
        seconds=clock.elapsed,
    )


def _points(
    base: Problem, names: tuple[str, ...], traded: list[int], records: list[Record], gap: float
) -> list[Result]:
    """Each record's design evaluated afresh, with its own use of those resources as limits."""
    problems, tables = [], []
    for record in records:
        assert record.rows is not None
        used = dict(zip(names, record.amounts[traded].tolist(), strict=True))
        problems.append(with_limits(base, {**base.limits, **used}))
        tables.append(record.rows)
    results = evaluate_all(problems, designs_of(evaluator_of(base), tables))
    return [certified(*pair, gap) for pair in zip(results, records, strict=True)]


def traded_resources(problem: Problem, resource: object) -> tuple[str, ...]:
    known = evaluator_of(problem).resources
    if not known:
        raise ProblemError("a front needs a resource; give the parts a cost or a weight")
    if resource is None:
        return (problem.minimize or ("cost" if "cost" in known else known[0]),)
    with at("front"):
        given = [resource] if isinstance(resource, str) else checks.items(resource, "resource")
        names = tuple(checks.text(name, "a resource") for name in given)
        if not 1 <= len(names) == len(set(names)) <= 2:
            raise ProblemError(f"give one resource or two different ones, not {shown(given)}")
        for name in names:
            if name not in known:
                raise ProblemError(f"unknown resource {shown(name)}; {suggest(name, known)}")
    return names


def _far_end(goal: Goal, amount: int, limit: float | None, clock: Clock) -> float:
    """Where to stop along a price of quality, which near a perfect part is beyond all reason."""
    least = Record(goal.minimizing(amount))
    search_exactly(least, 1e-2, clock)
    return (1000 * least.value if limit is None else 10 * max(limit, least.value)) or math.inf


def _listed(goal: Goal, traded: list[int], clock: Clock) -> list[Record] | None:
    """The whole front by dynamic programming, or None if the structure or the size forbids it."""
    with clock.guard(), np.errstate(all="ignore"):
        singles, mixer, complete = listed(goal)
        mixes, whole = mixer.mixes(MOST_MIXES, clock, thin=False)
        if not (complete and whole):
            return None
        table = table_of(goal, [singles, *mixes], clock)
        if table is None:
            return []
        if (choices := efficient_designs(goal, table, traded, clock)) is None:
            return None
        hazard = table.diagram.hazard(table.q[choices])
        amounts = np.column_stack([hazard, sum(table.use[column] for column in choices.T)])
        feasible = np.flatnonzero(goal.values(amounts) < math.inf)
        best = feasible[efficient(amounts[feasible][:, [0, *traded]])]
        return [Record.proven(goal, table.rows.take(choices[i]), amounts[i]) for i in best]
    return None


def _efficient_order(amounts: Floats) -> list[int]:
    """The efficient points by rising use. Amounts that differ only by rounding count as equal."""
    fraction, exponent = np.frexp(np.minimum(amounts, 1e300))
    rounded = np.ldexp(np.round(fraction * 2.0**42), exponent - 42)
    best = np.flatnonzero(efficient(rounded))
    return list(best[np.lexsort(rounded[best].T[:0:-1])])


def _spread(amounts: Floats, count: int) -> list[int]:
    """So many of the points, the ends among them, each as far as can be from those before."""
    places = np.column_stack([spaced(column) for column in np.minimum(amounts, 1e300).T])
    chosen = {0, int(amounts[:, 0].argmin())}
    distance = np.min([np.abs(places - places[i]).sum(axis=1) for i in chosen], axis=0)
    while len(chosen) < count and distance.max() > 0:
        chosen.add(farthest := int(distance.argmax()))
        distance = np.minimum(distance, np.abs(places - places[farthest]).sum(axis=1))
    return sorted(chosen)
