"""The allocation problem: subsystems, their structure, the limits and the goal."""

import copy
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from rrap import checks
from rrap.errors import ProblemError, at, shown
from rrap.fuzzy import DEFUZZIFICATIONS
from rrap.model.evaluator import Evaluator
from rrap.model.parts import Subsystem, check_unique, clean_setting
from rrap.model.sizes import MAX_PARTS, MAX_SUBSYSTEMS


@dataclass(frozen=True)
class Problem:
    """How many units of what quality go where. The arguments are the problem file's keys.

    Reliability at `mission_time` is maximized under `limits`. With `minimize` and `target`, that
    resource is minimized at a reliability of at least `target` instead. `usage` maps a resource
    to a formula, or to a function whose parameters are named like a formula's variables.
    `resources` names further resources to total; afterwards it lists them all.
    """

    subsystems: Sequence[Subsystem]
    _: KW_ONLY
    mission_time: float | None = None
    structure: str | Mapping[str, Sequence[Sequence[str]]] = "series"
    limits: Mapping[str, float] = field(default_factory=dict)
    usage: Mapping[str, str | Callable[..., Any]] = field(default_factory=dict)
    minimize: str | None = None
    target: float | None = None
    defuzzify: str = "centroid"
    alpha: float = 0.0
    price_at: str = "mode"
    name: str = "Unnamed problem"
    resources: Sequence[str] = ()
    #: Remarks on the input, such as ignored columns, which every result repeats.
    notes: Sequence[str] = ()
    _evaluator: Evaluator = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        clean = vars(self)
        clean["name"] = checks.text(self.name, "name")
        clean["subsystems"] = _clean_subsystems(self.subsystems)
        clean["notes"] = tuple(self.notes)
        if self.mission_time is not None:
            clean["mission_time"] = checks.number(self.mission_time, "mission_time", above=0)
        clean["usage"] = checks.table(self.usage, "usage")
        clean["limits"] = {
            name: checks.number(limit, f"the limit on {shown(name)}", least=0)
            for name, limit in checks.table(self.limits, "limits").items()
        }
        if self.minimize is not None:
            clean["minimize"] = checks.text(self.minimize, "minimize")
        if self.target is not None:
            clean["target"] = checks.number(self.target, "target, a reliability,", above=0, below=1)
        if (self.minimize is None) != (self.target is None):
            raise ProblemError(
                'minimize and target go together, as in minimize = "cost" with target = 0.999; '
                "give both, or neither to maximize reliability"
            )
        clean["defuzzify"] = checks.choice(self.defuzzify, "defuzzify", DEFUZZIFICATIONS)
        clean["alpha"] = checks.number(self.alpha, "alpha", least=0, most=1)
        clean["price_at"] = checks.choice(self.price_at, "price_at", ("mode", "defuzzified"))
        clean["_evaluator"] = Evaluator(self)
        clean["resources"] = self._evaluator.resources

    def replace(self, *, strategy: str | Sequence[str] | None = None, **changes: Any) -> "Problem":
        """A copy with some arguments changed. `strategy` applies to every subsystem."""
        checks.table(changes, "replace()", [f.name for f in dataclasses.fields(self) if f.init])
        if strategy is not None:
            clean_setting("strategy", strategy)
            changes["subsystems"] = [
                dataclasses.replace(subsystem, strategy=strategy)
                for subsystem in changes.get("subsystems", self.subsystems)
            ]
        return dataclasses.replace(self, **changes)


def evaluator_of(problem: Problem) -> Evaluator:
    """The problem's compiled form, which is no part of the public interface."""
    if not isinstance(problem, Problem):
        raise ProblemError(f"expected a Problem, not {shown(problem)}; read a file with rrap.load")
    return problem._evaluator


def with_limits(problem: Problem, limits: Mapping[str, float]) -> Problem:
    """`problem.replace(limits=limits)` at no cost, for limits that need no checking."""
    other, evaluator = copy.copy(problem), copy.copy(evaluator_of(problem))
    evaluator.limits = np.array([limits.get(name, np.inf) for name in evaluator.resources])
    vars(other).update(limits=dict(limits), _evaluator=evaluator)
    return other


def _clean_subsystems(value: object) -> tuple[Subsystem, ...]:
    subsystems = tuple(checks.items(value, "subsystems"))
    if not subsystems or not all(isinstance(item, Subsystem) for item in subsystems):
        raise ProblemError("subsystems must be a list of at least one Subsystem")
    check_size(len(subsystems), sum(len(subsystem.parts) for subsystem in subsystems))
    with at("subsystems"):
        check_unique((subsystem.name for subsystem in subsystems), "subsystem")
    return subsystems


def check_size(subsystems: int, parts: int) -> None:
    if subsystems > MAX_SUBSYSTEMS:
        raise ProblemError(f"there are {subsystems} subsystems; the limit is {MAX_SUBSYSTEMS}")
    if parts > MAX_PARTS:
        raise ProblemError(f"there are {parts} parts; the limit is {MAX_PARTS}")
