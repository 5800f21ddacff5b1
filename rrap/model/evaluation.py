"""Evaluating one given design."""

import math
import time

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
    return evaluate_checked(problem, read_design(evaluator_of(problem), design))


def evaluate_checked(problem: Problem, checked: Design) -> Result:
    """`evaluate`, for a design that is known to be well formed."""
    started, evaluator = time.perf_counter(), evaluator_of(problem)
    rows, (low, likely, high) = rows_of(evaluator, checked)
    best = worst = at_mode = q = evaluator.failure(rows)
    if (high > low).any():
        best, worst = failure_range(evaluator, rows, low, high)
        at_mode = evaluator.failure(rows._replace(rate=likely))
    hazard, *fuzzy = evaluator.diagram.hazard(np.array([q, worst, at_mode, best])).tolist()
    usage = dict(zip(evaluator.resources, evaluator.usage(rows).sum(axis=0).tolist(), strict=True))
    unreliability = -math.expm1(-hazard)
    violations, notes = departures(evaluator, checked)
    for name, limit in problem.limits.items():
        if not usage[name] <= limit * (1 + TOLERANCE):
            violations.append(
                f"{name} is {usage[name]:.8g}, over its limit of {limit:.8g} "
                f"by {usage[name] - limit:.4g}"
            )
    if unreliability > evaluator.allowed_failure * (1 + TOLERANCE):
        violations.append(
            f"the target of {problem.target} is missed: the chance of failure is "
            f"{unreliability:.6g}, above the {evaluator.allowed_failure:.6g} allowed"
        )
    reliabilities, failures = np.exp(np.negative(fuzzy)), -np.expm1(np.negative(fuzzy[::-1]))
    return Result(
        problem=problem,
        method="evaluate",
        status="infeasible" if violations else "feasible",
        seconds=time.perf_counter() - started,
        reliability=math.exp(-hazard),
        unreliability=unreliability,
        fuzzy_reliability=tuple(reliabilities.tolist()),
        fuzzy_unreliability=tuple(failures.tolist()),
        usage=usage,
        design=checked,
        subsystem_unreliability={a.subsystem: x for a, x in zip(checked, q.tolist(), strict=True)},
        violations=tuple(violations),
        notes=(*problem.notes, *evaluator.notes, *notes),
    )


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
