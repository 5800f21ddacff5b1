"""What the maintenance functions return."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from rrap.maintenance.problem import MaintenanceProblem

#: The keys of a problem file's `[policy]` table.
Policy: TypeAlias = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a policy costs in the long run. A figure that its model lacks is None."""

    cost_rate: float
    #: The 95% confidence interval of a simulated cost rate.
    cost_rate_interval: tuple[float, float] | None = None
    #: The lowest, likely and highest cost rate, if any input is a triangle.
    fuzzy_cost_rate: tuple[float, float, float] | None = None
    policy: Policy
    cost_by_cause: dict[str, float]
    #: How much of each cause there is per unit of time: what its cost is multiplied by.
    amount_by_cause: dict[str, float]
    #: The share of cycles that end in failure.
    failure_probability: float | None
    cycle_length: float | None
    inspections_per_cycle: float | None
    polluting_share: float | None = None
    availability: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The outcome as JSON data."""
        return dict(_plain(outcome_fields(self)))


def outcome_fields(outcome: Outcome) -> dict[str, Any]:
    """The values of an Outcome's own fields, without those that a Plan adds."""
    return {item.name: getattr(outcome, item.name) for item in fields(Outcome)}


def priced(costs: Mapping[str, float], amounts: Mapping[str, float], **others: Any) -> Outcome:
    """The Outcome in which each cause arises at the rate given in `amounts`."""
    rates = {cause: float(amounts[cause]) for cause in costs}
    by_cause = {cause: costs[cause] * rate for cause, rate in rates.items()}
    return Outcome(
        cost_rate=sum(by_cause.values()), cost_by_cause=by_cause, amount_by_cause=rates, **others
    )


@dataclass(frozen=True, kw_only=True)
class Fit:
    """Parameters estimated from histories."""

    #: Keyword arguments for the problem's class.
    parameters: dict[str, Any]
    estimates: dict[str, float]
    standard_errors: dict[str, float]
    lives: int
    failures: int
    log_likelihood: float
    #: The condition, or the wear, is the sum of the readings times these weights.
    weights: dict[str, float]
    #: The conditions at which one state ends and the next begins, in rising order.
    bands: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fit as JSON data."""
        return dict(_plain(asdict(self)))


@dataclass(frozen=True, kw_only=True)
class Plan(Outcome):
    """The best policy found, its Outcome, and the policies to compare it with."""

    problem: "MaintenanceProblem" = field(repr=False)
    method: str
    seed: int | None
    seconds: float
    interrupted: bool = False
    #: The problem's own `policy`.
    current: Outcome | None = None
    #: The best evenly spaced inspections (inspection and replacement problems).
    periodic: Outcome | None = None
    #: The best unevenly spaced inspections (replacement problems).
    age_based: Outcome | None = None
    #: No inspection and no preventive work (inspection and replacement problems).
    run_to_failure: Outcome | None = None
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The plan as the JSON data that `rrap maintain --json` prints."""
        head = {"format": 1, "kind": self.problem.kind, "problem": self.problem.name}
        run = ("method", "seed", "seconds", "interrupted")
        rest = ("current", "periodic", "age_based", "run_to_failure", "notes")
        return {
            **head,
            **{name: getattr(self, name) for name in run},
            **super().to_dict(),
            **{name: _plain(getattr(self, name)) for name in rest},
            "fit": _plain(self.problem.fit),
        }

    def _repr_html_(self) -> str:
        # A notebook looks for this hook on the object itself, so here imports run upwards.
        return str(import_module("rrap.report.maintenance.page").plan_html(self))


@dataclass(frozen=True, kw_only=True)
class Decision:
    """What to do today with one unit. Ages count from its installation."""

    age: float
    reading: float
    #: The entry of `states` that the reading counts as.
    state: float
    replace_now: bool
    #: The age at which to replace it unless an inspection shows another state; None for never.
    replace_by: float | None
    #: The age of the next inspection; None if there is none, or replacement comes first.
    next_inspection: float | None
    #: The mean time to failure if it is never replaced.
    remaining_life: float
    #: The chance that it fails before the next inspection or planned replacement.
    failure_probability: float
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The decision as JSON data."""
        return dict(_plain(asdict(self)))


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """One value of a swept parameter: the best policy there, and the base policy kept."""

    value: float
    best: Outcome
    kept: Outcome

    @property
    def loss(self) -> float:
        """The cost rate that keeping the base policy adds."""
        return self.kept.cost_rate - self.best.cost_rate

    def to_dict(self) -> dict[str, Any]:
        """The point as JSON data."""
        outcomes = {"best": self.best.to_dict(), "kept": self.kept.to_dict()}
        return {"value": self.value, "loss": self.loss, **outcomes}


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """How the best policy and its cost answer to one parameter."""

    parameter: str
    base_value: float
    points: tuple[SweepPoint, ...]
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The sweep as JSON data."""
        return {item.name: _plain(getattr(self, item.name)) for item in fields(self)}


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value
