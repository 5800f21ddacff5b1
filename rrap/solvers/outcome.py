"""From what a search has recorded to a Result."""

from dataclasses import replace

from rrap.model.design import design_of
from rrap.model.evaluation import evaluate_all
from rrap.model.problem import Problem
from rrap.model.result import Result, Status
from rrap.solvers.clock import Clock
from rrap.solvers.exact.run import search_exactly
from rrap.solvers.goal import Record


def settle_ties(record: Record, clock: Clock) -> None:
    """Of the designs that use as little as the record's, take the most reliable."""
    goal = record.goal
    tuned = goal.varies[goal.objective] and goal.evaluator.tunable.any()
    if record.rows is None or not goal.objective or tuned:
        return
    limit = min(record.value, goal.limits[goal.objective])
    safest = Record(goal.minimizing(0).limited(goal.objective, limit))
    safest.offer(record.rows)
    search_exactly(safest, 1e-4, clock.within(max(2 * clock.elapsed, 5.0)))
    if safest.rows is not None:
        record.exchange(safest.rows)


def result_of(
    problem: Problem, record: Record, gap: float, clock: Clock, *, proving: bool = True
) -> Result:
    """The result, with its design evaluated afresh, just as a user's own would be."""
    notes = []
    if proving and not record.infeasible and record.gap > gap:
        if record.doubt:
            notes.append(f"nothing is proven, because {record.doubt}")
        elif not clock.interrupted and clock.remaining > 0.2 * clock.elapsed:
            notes.append("the bound cannot be brought within so small a gap")
        elif not clock.interrupted:
            notes.append("the time limit came before the proof; a longer one may close the gap")
    if clock.interrupted:
        notes.append("interrupted; this is the best found so far")
    evaluator = record.goal.evaluator
    if record.rows is None:
        return Result(
            problem=problem,
            method="exact",
            status="infeasible" if record.infeasible else "unknown",
            bound=_bound(record, proving),
            notes=(*problem.notes, *evaluator.notes, *notes),
        )
    (result,) = evaluate_all([problem], [design_of(evaluator, record.rows)])
    return certified(result, record, gap, (*result.notes, *notes), proving=proving)


def certified(
    result: Result, record: Record, gap: float, notes: tuple[str, ...] = (), *, proving: bool = True
) -> Result:
    """The evaluation of the record's design, with what the record has proven and these notes."""
    assert result.value is not None and not result.violations, result.violations
    bound = _bound(record, proving)
    if bound is None:
        return replace(result, method="exact", notes=notes)
    value = result.value
    bound = value if record.gap == 0 else min(bound, value)
    left = (value - bound) / value if value else 0.0
    status: Status = "optimal" if left <= gap else "feasible"
    return replace(result, method="exact", notes=notes, status=status, bound=bound, gap=left)


def _bound(record: Record, proving: bool) -> float | None:
    proven = proving and not record.doubt and not record.infeasible
    return record.shown(record.bound) if proven else None
