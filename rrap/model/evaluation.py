"""Evaluating given designs."""

import math
import time
from collections.abc import Sequence

import numpy as np

from rrap.model.design import Design, departures, read_design, rows_of
from rrap.model.evaluator import TOLERANCE, Evaluator
from rrap.model.problem import Problem, evaluator_of
from rrap.model.result import Result
from rrap.model.rows import Rows
from rrap.types import Floats


def evaluate(problem: Problem, design: object) -> Result:
    """The reliability, fuzzy reliability and resource use of a design.

    `design` is a Result, its `design`, its JSON as a dict, or just the JSON's list. A part's
    `failure_rate` may be left out if the problem fixes it, or be any triangle. The status is
    "infeasible" if the design breaks a limit or misses the target; `violations` says which.
    """
    return evaluate_all([problem], [read_design(evaluator_of(problem), design)])[0]


def evaluate_all(problems: Sequence[Problem], designs: Sequence[Design]) -> list[Result]:
    """`evaluate` for well-formed designs, whose problems differ only in their limits.

    An Allocation that several designs hold is worked out once.
    """
    if not designs:
        return []
    started, evaluator = time.perf_counter(), evaluator_of(problems[0])
    distinct = {id(a): (i, a) for design in designs for i, a in enumerate(design)}
    row_of = {key: row for row, key in enumerate(distinct)}
    places = [[row_of[id(allocation)] for allocation in design] for design in designs]
    owners, allocations = zip(*distinct.values(), strict=True)
    remarks = [departures(evaluator, *pair) for pair in distinct.values()]
    rows, (low, likely, high) = rows_of(evaluator, allocations, owners)
    best = worst = at_mode = q = evaluator.failure(rows)
    if (high > low).any():
        best, worst = failure_range(evaluator, rows, low, high)
        at_mode = evaluator.failure(rows._replace(rate=likely))
    hazards = evaluator.diagram.hazard(np.array([q, worst, at_mode, best])[:, places]).T
    reliabilities, failures = np.exp(-hazards[:, 1:]), -np.expm1(-hazards[:, :0:-1])
    use, names = evaluator.usage(rows), [subsystem.name for subsystem in evaluator.subsystems]
    seconds = (time.perf_counter() - started) / len(designs)

    def result(number: int) -> Result:
        problem, own = problems[number], places[number]
        usage = dict(zip(evaluator.resources, use[own].sum(axis=0).tolist(), strict=True))
        unreliability = -math.expm1(-hazards[number, 0])
        violations = [text for row in own for text in remarks[row][0]]
        violations += _excesses(problem, usage, unreliability)
        notes = [text for row in own for text in remarks[row][1]]
        return Result(
            problem=problem,
            method="evaluate",
            status="infeasible" if violations else "feasible",
            seconds=seconds,
            reliability=math.exp(-hazards[number, 0]),
            unreliability=unreliability,
            fuzzy_reliability=tuple(reliabilities[number].tolist()),
            fuzzy_unreliability=tuple(failures[number].tolist()),
            usage=usage,
            design=designs[number],
            subsystem_unreliability=dict(zip(names, q[own].tolist(), strict=True)),
            violations=tuple(violations),
            notes=(*problem.notes, *evaluator.notes, *notes),
        )

    return [result(number) for number in range(len(designs))]


def _excesses(problem: Problem, usage: dict[str, float], unreliability: float) -> list[str]:
    """The limits that are broken, and the target if it is missed."""
    found = [
        f"{name} is {usage[name]:.8g}, over its limit of {limit:.8g} by {usage[name] - limit:.4g}"
        for name, limit in problem.limits.items()
        if not usage[name] <= limit * (1 + TOLERANCE)
    ]
    allowed = evaluator_of(problem).allowed_failure
    if unreliability > allowed * (1 + TOLERANCE):
        found.append(
            f"the target of {problem.target} is missed: the chance of failure is "
            f"{unreliability:.6g}, above the {allowed:.6g} allowed"
        )
    return found


def failure_range(
    evaluator: Evaluator, rows: Rows, low: Floats, high: Floats, time: Floats | None = None
) -> tuple[Floats, Floats]:
    """Each row's least and greatest failure probability while its rates range from low to high.

    These are the values at the two ends, except for the rare rows that are not monotone, whose
    range is searched on ever finer grids.
    """
    ends = [evaluator.failure(rows._replace(rate=rate), time) for rate in (low, high)]
    unsure = np.flatnonzero(~evaluator.monotone(rows) & (high > low).any(axis=1))
    if len(unsure):
        each = np.repeat(unsure, 33)
        repeated, times = rows.take(each), None if time is None else time[each]
        for side, sign in enumerate((1, -1)):
            start, width = np.zeros(len(unsure)), 1.0
            for _ in range(4):
                share = (start[:, None] + np.linspace(0, width, 33)).clip(0, 1)
                rate = low[each] + share.reshape(-1, 1) * (high - low)[each]
                found = sign * evaluator.failure(repeated._replace(rate=rate), times).reshape(
                    -1, 33
                )
                width /= 16
                start = share[np.arange(len(unsure)), found.argmin(axis=1)] - width / 2
            ends[side][unsure] = sign * found.min(axis=1)
    return ends[0], ends[1]
