"""`analyze`, and what it returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from rrap import checks
from rrap.analysis.choices import LimitGain, SafeChoice, compare, outline
from rrap.analysis.cuts import AlphaCut, alpha_cuts, possibility_and_necessity
from rrap.analysis.importance import Importance, Uncertainty, importances, uncertainties
from rrap.analysis.life import TimePoint, default_times, mean_lives, over_time
from rrap.analysis.system import System
from rrap.analysis.variants import has_other_rates
from rrap.errors import ProblemError, shown
from rrap.model.result import Result
from rrap.model.sizes import MAX_EXPOSURE
from rrap.types import Progress

#: The seconds that the analyses that solve again share, unless told otherwise.
TIME_LIMIT = 5.0
_MOST_POINTS = 10_000


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """How far a design can be trusted, what matters in it, and what the alternatives are."""

    result: Result = field(repr=False)
    #: How possible and how necessary it is, from 0 to 1, that the target is met; None without one.
    target: float | None
    possibility: float | None
    necessity: float | None
    #: At the defuzzified rates; and its least, likely and greatest value. Each may be infinite.
    mttf: float
    fuzzy_mttf: tuple[float, float, float]
    alpha_cuts: tuple[AlphaCut, ...] = field(repr=False)
    over_time: tuple[TimePoint, ...] = field(repr=False)
    #: Both are ranked, the largest first.
    importance: tuple[Importance, ...] = field(repr=False)
    uncertainty: tuple[Uncertainty, ...] = field(repr=False)
    #: These three solve the problem again, and are left empty at `time_limit=0`. `optimum` is the
    #: best design known for the problem as it is, from which the limits' gains are measured.
    optimum: Result | None = field(repr=False)
    limit_gains: tuple[LimitGain, ...] = field(repr=False)
    safe_choice: SafeChoice | None = field(repr=False)
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The `analysis` of the result JSON. An infinite MTTF is None."""
        return {key: _plain(value) for key, value in vars(self).items() if key != "result"}

    def _repr_html_(self) -> str:
        # A notebook looks for this hook on the object itself, so here alone imports run upwards.
        return str(import_module("rrap.report.notebook").analysis_html(self))


def analyze(
    result: Result,
    *,
    target: float | None = None,
    alphas: Sequence[float] | None = None,
    times: Sequence[float] | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Progress | None = None,
) -> Analysis:
    """Analyse the design of a result from `solve` or `evaluate`.

    `target` is the reliability whose possibility and necessity are wanted, if not the problem's.
    `alphas` are the levels of the cuts, and `times` those of the reliability over time.
    `time_limit` is the seconds that all the analyses that solve again share; 0 leaves them out.
    """
    result = result_of(result)
    if not result.design:
        raise ProblemError(
            f"there is no design to analyse, as the result's status is {result.status}; "
            "relax the limits or the target, or evaluate a design of your own"
        )
    seconds = checks.number(time_limit, "time_limit", least=0)
    if target is None:
        target = result.problem.target
    else:
        target = checks.number(target, "target, a reliability,", above=0, below=1)
    system = System(result)
    levels = [i / 20 for i in range(21)] if alphas is None else _points(alphas, "alphas", 1.0)
    latest = min(MAX_EXPOSURE / (float(system.high.max()) or 1e-300), 1e300)
    moments = default_times(system) if times is None else np.array(_points(times, "times", latest))
    degrees = (None, None) if target is None else possibility_and_necessity(system, target)
    mttf, fuzzy_mttf = mean_lives(system)
    optimum, gains, safe = compare(result, seconds, progress) if seconds else (None, (), None)
    return Analysis(
        result=result,
        target=target,
        possibility=degrees[0],
        necessity=degrees[1],
        mttf=mttf,
        fuzzy_mttf=fuzzy_mttf,
        alpha_cuts=alpha_cuts(system, levels),
        over_time=over_time(system, moments),
        importance=importances(system),
        uncertainty=uncertainties(system),
        optimum=optimum,
        limit_gains=gains,
        safe_choice=safe,
        notes=_notes(system, result, [*gains, *filter(None, [safe])], seconds),
    )


def result_of(value: object) -> Result:
    """A result itself, or the one that an analysis is of."""
    if isinstance(value, Analysis):
        return value.result
    if not isinstance(value, Result):
        given = f"a {type(value).__name__}" if hasattr(value, "__dict__") else shown(value)
        raise ProblemError(f"expected a Result, not {given}; get one from solve or evaluate")
    return value


def _points(values: object, name: str, most: float) -> list[float]:
    listed = checks.items(values, name)
    if not 1 <= len(listed) <= _MOST_POINTS:
        raise ProblemError(f"{name} must list from 1 to {_MOST_POINTS} numbers, not {len(listed)}")
    return [checks.number(value, f"each of {name}", least=0, most=most) for value in listed]


def _notes(
    system: System, result: Result, solved: list[LimitGain | SafeChoice], seconds: float
) -> tuple[str, ...]:
    notes = []
    if result.problem.mission_time is None:
        notes.append("the problem gives no mission_time, so times are counted in missions")
    if not system.is_crisp and not system.evaluator.monotone(system.rows).all():
        notes.append(
            "with parts that age under a switch that ages, a higher rate can be safer; the ranges "
            "over time and of the MTTF are taken at sampled rates, and may be a little wider"
        )
    if solved and has_other_rates(result):
        notes.append(
            "the design brings failure rates of its own, but the comparisons with other designs "
            "use the problem's"
        )
    if not all(entry.proven for entry in solved):
        notes.append(
            f"some comparisons were not proven in the {seconds:g} s allowed for solving again; "
            "more may help: set --analysis-time, or analyze's time_limit"
        )
    return tuple(notes)


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return outline(value)
    if isinstance(value, SafeChoice):
        return value.to_dict()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, AlphaCut | TimePoint | Importance | Uncertainty | LimitGain):
        return {key: _plain(item) for key, item in vars(value).items()}
    return None if value == math.inf else value
