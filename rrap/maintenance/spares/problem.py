"""The spares problem's inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from rrap import checks
from rrap.errors import ProblemError, at
from rrap.maintenance.laws import LARGEST, Distribution, distribution
from rrap.maintenance.problem import MaintenanceProblem, require
from rrap.maintenance.results import Policy

MAX_UNITS = 5000
#: A policy's keys, in the order of a row of numbers that holds one.
DECISIONS = ("interval", "max_stock", "reorder_point", "threshold", "crew")


@dataclass(frozen=True, kw_only=True)
class SparesProblem(MaintenanceProblem):
    """A fleet of like units in discrete time, sharing a stock of spares and a crew.

    Each period a unit's wear grows by a draw of `wear`, and it fails when the wear reaches its
    life's draw of `failure_level`. `costs` has `preventive`, `corrective`, `inspection` and
    `order` per event, and `holding`, `downtime` and `labour` per period.

    A policy has `interval`, `max_stock`, `reorder_point`, `threshold` and `crew`. `search` may
    hold any of those at a number, or within `{"min": ..., "max": ...}`.
    """

    units: int
    wear: Distribution
    failure_level: Distribution
    lead_time: Distribution
    search: Mapping[str, Any] = field(default_factory=dict)

    kind = "spares"
    _causes = ("preventive", "corrective", "inspection", "order", "holding", "downtime", "labour")
    _variable = ("units", "wear", "failure_level", "lead_time")
    _lives = ("failure_level",)

    def _checked(self) -> dict[str, Any]:
        with at("search"):
            search = {
                name: _range(value, name)
                for name, value in checks.table(self.search, "the table", DECISIONS).items()
            }
            lowest = search.get("reorder_point", {}).get("min", 0)
            if search.get("max_stock", {}).get("max", lowest + 1) <= lowest:
                raise ProblemError("max_stock must be allowed above reorder_point")
        return {
            "units": checks.integer(self.units, "units", least=1, most=MAX_UNITS),
            "wear": distribution(self.wear, "wear"),
            "failure_level": distribution(self.failure_level, "failure_level"),
            "lead_time": distribution(self.lead_time, "lead_time", positive=False),
            "search": search,
        }

    def _checked_policy(self, policy: object) -> Policy:
        table = checks.table(policy, "the policy", DECISIONS)
        require(table, DECISIONS, "the policy")
        clean = {name: _decision(table[name], name) for name in DECISIONS}
        if clean["max_stock"] <= clean["reorder_point"]:
            raise ProblemError(
                "max_stock must be above reorder_point, as their difference is the order size"
            )
        return clean


def _decision(value: object, name: str) -> float:
    if name == "threshold":
        return checks.number(value, name, least=0, most=LARGEST)
    return checks.integer(value, name, least=0 if name == "reorder_point" else 1, most=10**9)


def _range(value: object, name: str) -> dict[str, float]:
    if isinstance(value, Real):
        value = {"min": value, "max": value}
    if not isinstance(value, Mapping):
        raise ProblemError(f"{name} must be a number, or {{ min = ..., max = ... }}")
    ends = checks.table(value, name, ("min", "max"))
    clean = {key: _decision(end, name) for key, end in ends.items()}
    if clean.get("min", 0) > clean.get("max", LARGEST):
        raise ProblemError(f"the min of {name} is above its max; swap them")
    return clean
