"""The replacement problem's inputs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from rrap import checks
from rrap.errors import ProblemError, shown
from rrap.maintenance.laws import LARGEST, Distribution, distribution, quantity
from rrap.maintenance.problem import MaintenanceProblem, rising_times
from rrap.maintenance.results import Policy

MAX_STATES = 30
MAX_STEPS = 100_000
MAX_SHAPE = 100
#: The most by which coefficient × state may differ from 0.
MAX_SCORE = 200


@dataclass(frozen=True, kw_only=True)
class ReplacementProblem(MaintenanceProblem):
    """A unit with the hazard h(t, z) = (β/η)(t/η)^(β−1)·exp(coefficient·z).

    `baseline` is the Weibull with shape β and scale η. The condition z starts at `states[0]`,
    and moves by the matrix `transitions` at every multiple of `step`. `costs` has `preventive`,
    `corrective` (the whole cost of a failure) and `inspection`.

    A policy has a `limit` or `replacement_ages`, and an `interval` or `times` of inspection.
    """

    baseline: Distribution
    coefficient: float
    states: Sequence[float]
    transitions: Sequence[Sequence[float]]
    step: float

    kind = "replacement"
    _causes = ("preventive", "corrective", "inspection")
    _variable = ("baseline", "coefficient")
    _lives = ("baseline",)

    def _checked(self) -> dict[str, Any]:
        quantity(self.costs["preventive"], "costs.preventive", positive=True)
        coefficient = checks.number(self.coefficient, "coefficient")
        states = [checks.number(z, "each of states") for z in checks.items(self.states, "states")]
        if not 1 <= len(states) <= MAX_STATES:
            raise ProblemError(f"states must have 1 to {MAX_STATES} entries, not {len(states)}")
        if len(set(states)) < len(states):
            raise ProblemError("two of the states have the same value; merge them")
        if max(abs(coefficient * z) for z in states) > MAX_SCORE:
            raise ProblemError(
                f"coefficient × state must lie within ±{MAX_SCORE}, as it is an exponent; "
                "check that both are in the same unit"
            )
        return {
            "baseline": _weibull(self.baseline),
            "coefficient": coefficient,
            "states": tuple(states),
            "transitions": _transitions(self.transitions, len(states)),
            "step": checks.number(self.step, "step", above=0, least=1 / LARGEST, most=LARGEST),
        }

    def _checked_policy(self, policy: object) -> Policy:
        keys = ("limit", "replacement_ages", "replace_until", "interval", "times")
        table = checks.table(policy, "the policy", keys)
        clean: Policy = dict.fromkeys(keys)
        if table.get("limit") not in (None, math.inf):
            clean["limit"] = checks.number(table["limit"], "limit", above=0)
        for key in keys[1:3]:
            if table.get(key) is not None:
                clean[key] = self._ages(table[key], key)
        if "limit" not in table and clean["replacement_ages"] is None:
            raise ProblemError("give limit or replacement_ages; limit = inf runs to failure")
        if clean["replace_until"] is not None and clean["replacement_ages"] is None:
            raise ProblemError("replace_until needs replacement_ages; add them or remove it")
        if table.get("times") is None:
            given = table.get("interval")
            clean["interval"] = self._on_step(self.step if given is None else given, "interval")
        elif table.get("interval") is None:
            times = rising_times(table["times"], MAX_STEPS)
            clean["times"] = [self._on_step(time, "each of times") for time in times]
        else:
            raise ProblemError("interval and times both say when to inspect; keep one")
        return clean

    def _ages(self, value: object, name: str) -> list[float | None]:
        count = len(self.states)
        ages = [value] * count if isinstance(value, Real) else checks.items(value, name)
        if len(ages) != count:
            raise ProblemError(f"{name} must have one age for each of the {count} states")
        return [
            None if age in (None, math.inf) else checks.number(age, f"each of {name}", least=0)
            for age in ages
        ]

    def _on_step(self, value: object, name: str) -> float:
        steps = checks.number(value, name, above=0, most=1e15 * self.step) / self.step
        if abs(steps - round(steps)) > 1e-6 * steps:
            nearest = max(round(steps), 1) * self.step
            raise ProblemError(
                f"{name} is a time, and must be a multiple of step ({self.step:.12g}), "
                f"such as {nearest:.12g}, not {shown(value)}"
            )
        return round(steps) * self.step


def _weibull(value: Any) -> dict[str, Any]:
    family = getattr(getattr(value, "dist", None), "name", None)
    if family == "expon" and value.support()[0] == 0:
        value = {"distribution": "exponential", "mean": value.mean()}
    elif family == "weibull_min" and value.support()[0] == 0:
        shape = value.args[0] if value.args else value.kwds["c"]
        value = {"distribution": "weibull", "scale": value.isf(1 / math.e), "shape": shape}
    stated = distribution(value, "baseline") if isinstance(value, Mapping) else {}
    if stated.get("distribution") not in ("weibull", "exponential"):
        raise ProblemError(
            "baseline must be a Weibull or exponential distribution that starts at 0, "
            'such as { distribution = "weibull", scale = 1000, shape = 2 }'
        )
    checks.number(stated.get("shape", 1), "baseline.shape", most=MAX_SHAPE)
    return dict(stated)


def _transitions(value: object, count: int) -> tuple[tuple[float, ...], ...]:
    rows = checks.items(value, "transitions")
    if len(rows) != count:
        raise ProblemError(f"transitions must have a row for each of the {count} states")
    matrix = []
    for index, row in enumerate(rows, 1):
        name = f"row {index} of transitions"
        chances = [
            checks.number(chance, f"each entry in {name}", least=0, most=1)
            for chance in checks.items(row, name)
        ]
        if len(chances) != count:
            raise ProblemError(f"{name} must have {count} entries, one for each state")
        total = math.fsum(chances)
        # Published matrices are rounded to three decimals or so.
        if abs(total - 1) > 0.002:
            raise ProblemError(
                f"{name} adds up to {total:.6g}, not 1; "
                "a row holds the chances of going from its state to each state, given survival"
            )
        matrix.append(tuple(chance / total for chance in chances))
    return tuple(matrix)
