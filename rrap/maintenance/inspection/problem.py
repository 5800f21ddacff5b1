"""The inspection problem's inputs."""

from dataclasses import dataclass
from typing import Any

from rrap import checks
from rrap.errors import ProblemError
from rrap.maintenance.laws import Distribution, distribution, law
from rrap.maintenance.problem import MaintenanceProblem, require, rising_times
from rrap.maintenance.results import Policy

MAX_INSPECTIONS = 200
MAX_POLICY_TIMES = 10_000
MAX_VALUES = 1000


@dataclass(frozen=True, kw_only=True)
class InspectionProblem(MaintenanceProblem):
    """A unit crosses an alarm level unseen, pollutes from then on, and later fails.

    An inspection shows the crossing, and preventive work follows after `delay`. `costs` has
    `preventive`, `corrective`, `inspection` and `penalty` (per unit of polluting time).
    A policy is `{"times": [...]}`, the ages at which to inspect.
    """

    time_to_alarm: Distribution
    alarm_to_failure: Distribution
    delay: Distribution = 0.0
    max_inspections: int = 20

    kind = "inspection"
    _causes = ("preventive", "corrective", "inspection", "penalty")
    _variable = ("time_to_alarm", "alarm_to_failure", "delay", "max_inspections")
    _lives = ("time_to_alarm", "alarm_to_failure")

    def _checked(self) -> dict[str, Any]:
        clean = {}
        for name in self._variable[:3]:
            clean[name] = stated = distribution(getattr(self, name), name, positive=name != "delay")
            discrete = hasattr(stated, "pmf") or (isinstance(stated, dict) and "min" in stated)
            if discrete and len(law(stated).masses) > MAX_VALUES:
                raise ProblemError(
                    f"{name} takes more than {MAX_VALUES} values; use a continuous distribution"
                )
        clean["max_inspections"] = checks.integer(
            self.max_inspections, "max_inspections", least=0, most=MAX_INSPECTIONS
        )
        return clean

    def _checked_policy(self, policy: object) -> Policy:
        table = checks.table(policy, "the policy", ("times",))
        require(table, ["times"], "the policy", "; write times = [] for no inspection")
        return {"times": rising_times(table["times"], MAX_POLICY_TIMES)}
