"""Candidate parts, and the subsystems that are built from them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from rrap import checks
from rrap.errors import ProblemError, at, shown
from rrap.fuzzy import Triangular, triangle
from rrap.model.lifetimes import LIFETIMES, Lifetime, lifetime_of
from rrap.model.redundancy import STRATEGIES, SWITCH_MODELS
from rrap.model.sizes import MAX_CONVOLVED_UNITS, MAX_EXPOSURE, MAX_UNITS

MEASURES = ("failure_rate", "mtbf", "fit", "reliability")
PART_KEYS = (*MEASURES, "spread", "lifetime", "shape")
SUBSYSTEM_KEYS = (
    "strategy",
    "required",
    "min_units",
    "max_units",
    "mixing",
    "switch",
    "switch_model",
    "dormancy",
)


@dataclass(frozen=True)
class Tunable:
    """A range from which the solver picks a part's failure rate, MTBF, FIT or reliability."""

    min: float
    max: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "min", checks.number(self.min, "min"))
        object.__setattr__(self, "max", checks.number(self.max, "max"))
        if self.min > self.max:
            raise ProblemError(f"min, {self.min:.12g}, is above max, {self.max:.12g}; swap them")


Fuzzy: TypeAlias = float | Sequence[float] | Triangular
Quality: TypeAlias = Fuzzy | Tunable | Mapping[str, float]


@dataclass(frozen=True, init=False)
class Part:
    """One kind of unit that a subsystem may use.

    Give one of `failure_rate`, `mtbf`, `fit` and `reliability`, as a number, a triangle or a
    `Tunable`. Other keywords are the part's numbers: its use of each resource per unit
    (`cost=1200`), and whatever the usage formulas read.
    """

    name: str
    #: Which of the four keys was given, and its value.
    measure: str
    value: Triangular | Tunable
    spread: tuple[float, float] | None
    lifetime: str
    shape: float
    numbers: dict[str, Triangular]

    def __init__(
        self,
        /,
        name: str,
        *,
        failure_rate: Quality | None = None,
        mtbf: Quality | None = None,
        fit: Quality | None = None,
        reliability: Quality | None = None,
        spread: Sequence[float] | None = None,
        lifetime: str = "exponential",
        shape: float | None = None,
        **numbers: Fuzzy,
    ) -> None:
        name = checks.text(name, "a part's name")
        qualities = zip(MEASURES, (failure_rate, mtbf, fit, reliability), strict=True)
        given = {measure: value for measure, value in qualities if value is not None}
        with at(f"part {shown(name)}"):
            if len(given) != 1:
                found = " and ".join(given) or "none"
                raise ProblemError(f"give exactly one of {', '.join(MEASURES)}; it has {found}")
            ((measure, raw),) = given.items()
            value = clean_quality(measure, raw)
            if spread is not None and isinstance(value, Triangular) and not value.is_crisp:
                raise ProblemError(f"{measure} is a triangle already; remove spread")
            lifetime = checks.choice(lifetime, "lifetime", LIFETIMES)
            vars(self).update(
                name=name,
                measure=measure,
                value=value,
                spread=None if spread is None else clean_spread(spread),
                lifetime=lifetime,
                shape=_clean_shape(lifetime, shape),
                numbers={key: triangle(number, key) for key, number in numbers.items()},
            )


@dataclass(frozen=True)
class Subsystem:
    """One block of the system: its candidate parts, and how its units may back each other up.

    `strategy` is "active", "cold", "warm", "mixed", or several for the solver to choose from.
    `required` units must work. `mixing` lets unlike active parts run side by side. `switch` is
    the reliability of the switch to a spare, and `dormancy` a warm spare's share of the rate.
    """

    name: str
    parts: Sequence[Part]
    _: KW_ONLY
    strategy: str | Sequence[str] = "active"
    required: int = 1
    min_units: int | None = None
    max_units: int = 10
    mixing: bool = False
    switch: float = 1.0
    switch_model: str = "bound"
    dormancy: float | None = None

    def __post_init__(self) -> None:
        vars(self)["name"] = checks.text(self.name, "a subsystem's name")
        with at(f"subsystem {shown(self.name)}"):
            for key in SUBSYSTEM_KEYS:
                vars(self)[key] = clean_setting(key, getattr(self, key))
            parts = [self.parts] if isinstance(self.parts, Part) else self.parts
            vars(self)["parts"] = tuple(checks.items(parts, "parts"))
            if not self.parts or not all(isinstance(part, Part) for part in self.parts):
                raise ProblemError("it needs a list of at least one Part")
            check_unique((part.name for part in self.parts), "part")
            if self.min_units is not None and self.min_units < self.required:
                raise ProblemError(
                    f"min_units, {self.min_units}, is below required, {self.required}; raise it"
                )
            if self.max_units < fewest_units(self):
                raise ProblemError(
                    f"max_units, {self.max_units}, is below the {fewest_units(self)} that required "
                    "and min_units ask for; raise it"
                )
            for strategy in self.strategy:
                check_strategy(self, strategy, self.parts, self.max_units)


def fewest_units(subsystem: Subsystem) -> int:
    return subsystem.required if subsystem.min_units is None else subsystem.min_units


def distribution(part: Part) -> Lifetime:
    return lifetime_of(part.lifetime, part.shape)


def rates_of(part: Part, mission_time: float) -> Triangular | Tunable:
    """The part's failure rate, converted vertex by vertex; for a tunable part, its mode's range."""
    lifetime = distribution(part)

    def rate(value: float) -> float:
        if part.measure == "mtbf":
            return lifetime.mean() / value
        if part.measure == "reliability":
            return lifetime.exposure_at(value) / mission_time
        return value / 1e9 if part.measure == "fit" else value

    value = part.value
    rates = sorted(map(rate, (value.min, value.max) if isinstance(value, Tunable) else value))
    if rates[-1] * mission_time > MAX_EXPOSURE or not math.isfinite(rates[-1]):
        raise ProblemError(f"its {part.measure} is out of all proportion to mission_time")
    if isinstance(value, Tunable) and rates[0] < rates[-1]:
        if rates[0] * mission_time < 1 / MAX_EXPOSURE:
            raise ProblemError(
                f"the range of {part.measure} reaches a part that never fails; "
                "stop it short of that, such as at a reliability of 0.999999"
            )
        return Tunable(*rates)
    return spread_rate(part, rates[0]) if rates[0] == rates[-1] else Triangular(*rates)


def spread_rate(part: Part, mode: float) -> Triangular:
    """The triangle that the part's `spread` makes of a crisp rate."""
    below, above = part.spread or (1.0, 1.0)
    return Triangular(below * mode, mode, above * mode)


def check_unique(names: Iterable[str], kind: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ProblemError(f"duplicate {kind} {shown(name)}; give each {kind} its own name")
        seen.add(name)


def check_strategy(subsystem: Subsystem, strategy: str, parts: Iterable[Part], units: int) -> None:
    """Refuse a strategy that cannot be computed for up to `units` of these parts."""
    if STRATEGIES[strategy].standby_failure is None:
        return
    if strategy == "warm" and subsystem.dormancy is None:
        raise ProblemError(
            "warm standby needs dormancy, a waiting spare's rate as a share of the working rate; "
            "add it, such as dormancy = 0.1"
        )
    for part in parts:
        memoryless = distribution(part).memoryless
        if not memoryless and (STRATEGIES[strategy].needs_memoryless or subsystem.required > 1):
            kind = f"{strategy} standby" + (" with required above 1" * (strategy != "warm"))
            raise ProblemError(
                f"{kind} needs exponential parts, but {shown(part.name)} is {part.lifetime}; "
                "use active redundancy, or an exponential part"
            )
        convolved = strategy == "mixed" or (part.lifetime == "weibull" and not memoryless)
        if convolved and units > MAX_CONVOLVED_UNITS:
            raise ProblemError(
                f"mixed standby, and cold standby of Weibull parts, are limited to "
                f"{MAX_CONVOLVED_UNITS} units; lower max_units"
            )


def clean_setting(key: str, value: object) -> object:
    """The checked value of one subsystem key."""
    if value is None and key in ("min_units", "dormancy"):
        return None
    if key == "strategy":
        names = [value] if isinstance(value, str) else checks.items(value, key)
        if not names:
            raise ProblemError(f"strategy is empty; use one of {', '.join(STRATEGIES)}")
        return tuple(dict.fromkeys(checks.choice(name, key, STRATEGIES) for name in names))
    if key == "switch_model":
        return checks.choice(value, key, SWITCH_MODELS)
    if key == "mixing":
        return checks.flag(value, key)
    if key in ("switch", "dormancy"):
        return checks.number(value, key, least=0, most=1)
    return checks.integer(value, key, least=1, most=MAX_UNITS)


def clean_quality(measure: str, raw: object) -> Triangular | Tunable:
    """The checked value of `failure_rate`, `mtbf`, `fit` or `reliability`."""
    if isinstance(raw, Mapping):
        ends = checks.table(raw, measure, ("min", "max"))
        if len(ends) != 2:
            raise ProblemError(f"a tunable {measure} needs both min and max")
        with at(measure):
            raw = Tunable(**ends)
    value = raw if isinstance(raw, Tunable) else triangle(raw, measure)
    for end in (value.min, value.max) if isinstance(value, Tunable) else (value.low, value.high):
        if measure == "reliability":
            checks.number(end, "reliability, a probability,", above=0, most=1)
        elif measure == "mtbf":
            checks.number(end, measure, above=0)
        else:
            checks.number(end, measure, least=0)
    return value


def clean_spread(spread: object) -> tuple[float, float]:
    ends = [checks.number(end, "spread") for end in checks.items(spread, "spread")]
    if len(ends) != 2 or not 0 <= ends[0] <= 1 <= ends[1] <= 1e12:
        raise ProblemError(
            f"spread must be two factors on the rate, one from 0 to 1 and one of 1 or more, "
            f"such as [0.8, 1.4], not {shown(ends)}"
        )
    return ends[0], ends[1]


def _clean_shape(lifetime: str, shape: object) -> float:
    if lifetime == "exponential":
        if shape is not None and shape != 1:
            raise ProblemError("shape needs a lifetime of erlang, gamma or weibull; set lifetime")
        return 1.0
    if shape is None:
        raise ProblemError(f"the {lifetime} lifetime needs a shape; add it, such as shape = 2")
    if lifetime == "erlang":
        return float(checks.integer(shape, "the shape of an Erlang lifetime", least=1, most=100))
    return checks.number(shape, "shape", least=0.1, most=100)
