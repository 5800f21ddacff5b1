"""What the three kinds of maintenance problem share: costs, triangles and named parameters."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, Self

from rrap import checks
from rrap.errors import ProblemError, at
from rrap.fuzzy import DEFUZZIFICATIONS, Triangular
from rrap.maintenance.laws import quantity
from rrap.maintenance.results import Fit, Policy


@dataclass(frozen=True, kw_only=True)
class MaintenanceProblem(ABC):
    """The fields of every kind. They are named as the keys of a problem file."""

    costs: Mapping[str, Any]
    name: str = "Maintenance plan"
    policy: Mapping[str, Any] | None = None
    fuzzy: Mapping[str, Any] = field(default_factory=dict)
    fit: Fit | None = field(default=None, repr=False)

    kind: ClassVar[str]
    #: The keys of `costs`.
    _causes: ClassVar[tuple[str, ...]]
    #: The fields, besides `costs`, whose numbers can be swept.
    _variable: ClassVar[tuple[str, ...]]
    #: The fields in which a smaller scale is the pessimistic one.
    _lives: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        costs = checks.table(self.costs, "costs", self._causes)
        require(costs, self._causes, "costs", "; write 0 if it costs nothing")
        fuzzy = checks.table(self.fuzzy, "fuzzy", ("defuzzify", "alpha"))
        method = checks.choice(
            fuzzy.get("defuzzify", "centroid"), "defuzzification", DEFUZZIFICATIONS
        )
        alpha = checks.number(fuzzy.get("alpha", 0), "fuzzy.alpha", least=0, most=1)
        if alpha and method != "pessimistic":
            raise ProblemError('fuzzy.alpha needs defuzzify = "pessimistic"; set that or remove it')
        if not isinstance(self.fit, Fit | None):
            raise ProblemError("fit must come from fit_replacement or fit_spares")
        clean = {
            "name": checks.text(self.name, "name"),
            "costs": {key: quantity(costs[key], f"costs.{key}") for key in self._causes},
            "fuzzy": {"defuzzify": method, "alpha": alpha},
            **self._checked(),
        }
        for key, value in clean.items():
            object.__setattr__(self, key, value)
        if self.policy is not None:
            with at("policy"):
                object.__setattr__(self, "policy", self._checked_policy(self.policy))

    @abstractmethod
    def _checked(self) -> dict[str, Any]:
        """The clean values of this kind's own fields."""

    @abstractmethod
    def _checked_policy(self, policy: object) -> Policy:
        """The clean form of a policy for this problem."""

    def parameters(self) -> dict[str, float | Triangular]:
        """Every number that a sweep can vary, by names such as `costs.corrective`."""
        found: dict[str, Any] = {}
        for name in ("costs", *self._variable):
            value = getattr(self, name)
            if isinstance(value, Mapping):
                found |= {f"{name}.{key}": item for key, item in value.items()}
            else:
                found[name] = value
        return {k: v for k, v in found.items() if isinstance(v, int | float | Triangular)}

    def _with(self, values: Mapping[str, float]) -> Self:
        """A copy in which the named parameters have these values."""
        changes: dict[str, Any] = {}
        for name, value in values.items():
            holder, _, key = name.partition(".")
            table = changes.get(holder, getattr(self, holder))
            changes[holder] = {**table, key: value} if key else value
        return dataclasses.replace(self, **changes) if changes else self

    def _triangles(self) -> dict[str, Triangular]:
        return {k: v for k, v in self.parameters().items() if isinstance(v, Triangular)}

    def _defuzzified(self) -> dict[str, float]:
        """The crisp value of each triangle."""
        method, alpha = self.fuzzy["defuzzify"], self.fuzzy["alpha"]
        values = {}
        for name, value in self._triangles().items():
            holder, _, key = name.partition(".")
            low_is_worse = (holder in self._lives) != (key == "rate")
            if method == "pessimistic" and low_is_worse:
                values[name] = value.alpha_cut(alpha)[0]
            else:
                values[name] = value.defuzzify(method, alpha=alpha)
        return values

    def _crisp(self) -> Self:
        return self._with(self._defuzzified())


def require(table: Mapping[str, Any], keys: Iterable[str], name: str, hint: str = "") -> None:
    """Refuse a table that lacks any of `keys`."""
    missing = [key for key in keys if key not in table]
    if missing:
        raise ProblemError(f"{name} lacks {', '.join(missing)}{hint or '; add what is missing'}")


def rising_times(value: object, most: int) -> list[float]:
    """Inspection times: above 0 and strictly rising."""
    given = checks.items(value, "times")
    if len(given) > most:
        raise ProblemError(f"times has {len(given)} entries; the limit is {most}")
    times = [checks.number(time, "each of times", above=0, most=1e30) for time in given]
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise ProblemError(
                f"times must rise, but {later:.12g} follows {earlier:.12g}; "
                "give ages since renewal, not the gaps between them"
            )
    return times
