"""What `solve` and `evaluate` return."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal, TypeAlias

from rrap.model.design import Design
from rrap.model.problem import Problem

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """A design and what is known about it. Without a design, its figures are None or empty.

    `status` is "optimal" (proven within the gap asked for), "feasible", "infeasible" (proven; or
    the evaluated design breaks a limit) or "unknown" (none found, nothing proven).
    """

    problem: Problem = field(repr=False)
    method: str
    status: Status
    seed: int | None = None
    seconds: float = 0.0
    #: At the defuzzified rates.
    reliability: float | None = None
    unreliability: float | None = None
    #: The support and mode of the fuzzy reliability: at the high, likely and low rates.
    fuzzy_reliability: tuple[float, float, float] | None = None
    fuzzy_unreliability: tuple[float, float, float] | None = field(default=None, repr=False)
    #: A proven lower bound on what is minimized, and (value − bound) / value.
    bound: float | None = None
    gap: float | None = None
    usage: dict[str, float] = field(default_factory=dict)
    design: Design = ()
    subsystem_unreliability: dict[str, float] = field(default_factory=dict, repr=False)
    #: After a genetic run, the best value after each generation; None until one is feasible.
    history: tuple[float | None, ...] = field(default=(), repr=False)
    evaluations: int | None = None
    #: Why the status is "infeasible": each limit that fails and, from `solve`, what would do.
    violations: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def limits(self) -> dict[str, float]:
        return dict(self.problem.limits)

    @property
    def slack(self) -> dict[str, float]:
        """Each limit less its use; negative where it is broken."""
        return {k: limit - self.usage[k] for k, limit in self.limits.items() if k in self.usage}

    @property
    def value(self) -> float | None:
        """What is minimized: the unreliability, or the use of the `minimize` resource."""
        minimize = self.problem.minimize
        return self.unreliability if minimize is None else self.usage.get(minimize)

    def to_dict(self) -> dict[str, Any]:
        """The result JSON."""
        fuzzy, fuzzy_failure = self.fuzzy_reliability, self.fuzzy_unreliability
        return {
            "format": 1,
            "problem": self.problem.name,
            "method": self.method,
            "status": self.status,
            "seed": self.seed,
            "seconds": self.seconds,
            "minimize": self.problem.minimize,
            "target": self.problem.target,
            "defuzzify": self.problem.defuzzify,
            "reliability": self.reliability,
            "unreliability": self.unreliability,
            "fuzzy_reliability": fuzzy and list(fuzzy),
            "fuzzy_unreliability": fuzzy_failure and list(fuzzy_failure),
            "bound": self.bound,
            "gap": self.gap,
            "usage": dict(self.usage),
            "limits": self.limits,
            "slack": self.slack,
            "design": [allocation.to_dict() for allocation in self.design],
            "subsystem_unreliability": dict(self.subsystem_unreliability),
            "history": list(self.history),
            "evaluations": self.evaluations,
            "violations": list(self.violations),
            "notes": list(self.notes),
        }

    def _repr_html_(self) -> str:
        # A notebook looks for this hook on the object itself, so here alone imports run upwards.
        return str(import_module("rrap.report.notebook").result_html(self))
