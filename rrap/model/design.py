"""A design: what each subsystem is built from. It is read from plain data and turned into rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from rrap import checks
from rrap.errors import ProblemError, at, shown, suggest
from rrap.fuzzy import Triangular
from rrap.model.evaluator import Evaluator
from rrap.model.parts import (
    MEASURES,
    Part,
    Subsystem,
    Tunable,
    check_strategy,
    check_unique,
    rates_of,
    spread_rate,
)
from rrap.model.redundancy import STRATEGIES, STRATEGY_NAMES
from rrap.model.rows import Rows
from rrap.model.sizes import MAX_UNITS


@dataclass(frozen=True)
class PartChoice:
    """So many units of one part, with the triangle of its failure rate."""

    name: str
    units: int
    failure_rate: Triangular

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "units": self.units, "failure_rate": list(self.failure_rate)}


@dataclass(frozen=True)
class Allocation:
    """One subsystem of a design. `active_units` of its units work; the others wait as spares."""

    subsystem: str
    strategy: str
    active_units: int
    parts: tuple[PartChoice, ...]

    @property
    def units(self) -> int:
        return sum(part.units for part in self.parts)

    def to_dict(self) -> dict[str, Any]:
        return {
            "subsystem": self.subsystem,
            "strategy": self.strategy,
            "active_units": self.active_units,
            "parts": [part.to_dict() for part in self.parts],
        }


#: One Allocation for each subsystem, in the problem's order.
Design: TypeAlias = tuple[Allocation, ...]


def design_of(evaluator: Evaluator, rows: Rows) -> Design:
    """The design that has one of these rows for each subsystem."""
    return designs_of(evaluator, [rows])[0]


def designs_of(evaluator: Evaluator, tables: Sequence[Rows]) -> list[Design]:
    """`design_of` for each table. Equal rows give one and the same Allocation."""

    @cache
    def allocation(index: int, strategy: int, active: int, *slots: tuple[Any, ...]) -> Allocation:
        chosen = []
        for part, units, rate in sorted(zip(*slots, strict=True)):
            if units:
                rates = evaluator.rates[part]
                if isinstance(rates, Tunable):
                    mode = min(max(float(rate / evaluator.rate[part]), rates.min), rates.max)
                    rates = spread_rate(evaluator.parts[part], mode)
                chosen.append(PartChoice(evaluator.parts[part].name, units, rates))
        name = evaluator.subsystems[index].name
        return Allocation(name, STRATEGY_NAMES[strategy], active, tuple(chosen))

    def design(rows: Rows) -> Design:
        slots = (map(tuple, field.tolist()) for field in (rows.part, rows.units, rows.rate))
        fields = (range(evaluator.size), rows.strategy.tolist(), rows.active.tolist(), *slots)
        return tuple(allocation(*row) for row in zip(*fields, strict=True))

    return [design(rows) for rows in tables]


def rows_of(
    evaluator: Evaluator, design: Sequence[Allocation], owners: Sequence[int] | None = None
) -> tuple[Rows, np.ndarray[Any, Any]]:
    """A design's rows, and its triangles of rates as an array (3, row, column).

    With `owners`, the index of each one's subsystem, the allocations need not form one design.
    """
    index = np.arange(evaluator.size) if owners is None else np.array(owners)
    shape = (len(design), max(len(allocation.parts) for allocation in design))
    part = evaluator.first_part[index, None] + np.zeros(shape, dtype=int)
    units, values = np.zeros(shape, dtype=int), np.zeros((5, *shape))
    for i, (owner, allocation) in enumerate(zip(index.tolist(), design, strict=True)):
        names = [candidate.name for candidate in evaluator.subsystems[owner].parts]
        for column, chosen in enumerate(allocation.parts):
            part[i, column] += names.index(chosen.name)
            units[i, column], rate = chosen.units, chosen.failure_rate
            values[:, i, column] = (evaluator.crisp(rate), evaluator.priced(rate), *rate)
    strategy = np.array([STRATEGY_NAMES.index(allocation.strategy) for allocation in design])
    active = np.array([allocation.active_units for allocation in design])
    rows = Rows(index, strategy, active, part, units, values[0], values[1])
    return rows, values[2:]


def read_design(evaluator: Evaluator, source: object) -> Design:
    """A checked design from a result, a result's JSON, or a list of allocations or their dicts."""
    source = getattr(source, "design", source)
    if isinstance(source, Mapping):
        if "design" not in source:
            raise ProblemError('there is no "design" key; give a result, or {"design": [...]}')
        source = source["design"]
    entries = [] if source is None else checks.items(source, "design")
    if not entries:
        raise ProblemError("the design is empty; list an entry for each subsystem")
    index = {subsystem.name: i for i, subsystem in enumerate(evaluator.subsystems)}
    found = []
    for number, entry in enumerate(entries, 1):
        with at(f"design entry {number}"):
            keys = _fields(entry, ("subsystem", "strategy", "active_units", "parts"))
            name = checks.label(keys.get("subsystem"), "subsystem")
            if name not in index:
                raise ProblemError(f"unknown subsystem {shown(name)}; {suggest(name, index)}")
        with at(f"design of subsystem {shown(name)}"):
            found.append(_allocation(evaluator, index[name], keys))
    with at("design"):
        check_unique((allocation.subsystem for allocation in found), "subsystem")
    present = {allocation.subsystem for allocation in found}
    for name in index:
        if name not in present:
            raise ProblemError(f"the design lacks subsystem {shown(name)}; add an entry for it")
    return tuple(sorted(found, key=lambda allocation: index[allocation.subsystem]))


def departures(evaluator: Evaluator, i: int, allocation: Allocation) -> tuple[list[str], list[str]]:
    """Where subsystem i leaves what the problem allows, and where it only differs from it."""
    subsystem, broken, differing = evaluator.subsystems[i], [], []
    place = f"subsystem {shown(subsystem.name)}"
    if not evaluator.fewest[i] <= allocation.units <= subsystem.max_units:
        allowed = f"{evaluator.fewest[i]} to {subsystem.max_units}"
        broken.append(f"{place} has {allocation.units} units; the problem allows {allowed}")
    if len(allocation.parts) > 1 and not subsystem.mixing:
        broken.append(f"{place} mixes parts, which needs mixing = true")
    names = [part.name for part in subsystem.parts]
    for chosen in allocation.parts:
        part = int(evaluator.first_part[i]) + names.index(chosen.name)
        own, rate = evaluator.rates[part], chosen.failure_rate
        if isinstance(own, Tunable):
            if not own.min * (1 - 1e-9) <= rate.likely <= own.max * (1 + 1e-9):
                broken.append(
                    f"{evaluator.place(part)} has a rate of {rate.likely:.6g}, outside its "
                    f"range of {own.min:.6g} to {own.max:.6g}"
                )
        elif own is not rate and not all(map(math.isclose, own, rate)):
            differing.append(
                f"{evaluator.place(part)} is evaluated at the design's failure_rate, which "
                "differs from the problem's; leave it out of the design to use the problem's"
            )
    return broken, differing


def _fields(entry: object, keys: tuple[str, ...]) -> dict[str, Any]:
    plain = vars(entry) if isinstance(entry, Allocation | PartChoice) else entry
    return {k: v for k, v in checks.table(plain, "the entry", keys).items() if v is not None}


def _allocation(evaluator: Evaluator, index: int, keys: dict[str, Any]) -> Allocation:
    subsystem = evaluator.subsystems[index]
    if "parts" not in keys:
        raise ProblemError('parts is missing; add it, as in "parts": [{"name": "A", "units": 2}]')
    picks = [_choice(evaluator, index, entry) for entry in checks.items(keys["parts"], "parts")]
    check_unique((pick.name for pick in picks if pick), "part")
    chosen = tuple(pick for pick in picks if pick)
    units = sum(pick.units for pick in chosen)
    if not subsystem.required <= units <= MAX_UNITS:
        raise ProblemError(f"it has {units} units; give from {subsystem.required} to {MAX_UNITS}")
    if "strategy" not in keys and len(subsystem.strategy) > 1:
        raise ProblemError(f"strategy is missing; add one of {', '.join(subsystem.strategy)}")
    strategy = checks.choice(keys.get("strategy", subsystem.strategy[0]), "strategy", STRATEGIES)
    if len(chosen) > 1 and strategy != "active":
        raise ProblemError(f"{strategy} standby takes one kind of part; only active units mix")
    check_strategy(
        subsystem, strategy, [p for p in subsystem.parts if p.name == chosen[0].name], units
    )
    active = _active_units(subsystem, strategy, units, keys.get("active_units"))
    return Allocation(subsystem.name, strategy, active, chosen)


def _active_units(subsystem: Subsystem, strategy: str, units: int, given: object) -> int:
    low, high = STRATEGIES[strategy].active_range(subsystem.required, units)
    active = low if given is None else checks.integer(given, "active_units")
    if low < high and (given is None or not low <= active <= high):
        raise ProblemError(f"{strategy} standby needs active_units from {low} to {high}")
    if not low <= active <= high:
        raise ProblemError(
            f"active_units must be {low} for {units} {strategy} units, not {active}; "
            "correct it or leave it out"
        )
    return active


def _choice(evaluator: Evaluator, index: int, entry: object) -> PartChoice | None:
    """One entry of `parts`, or None if it has no units."""
    keys = _fields(entry, ("name", "units", *MEASURES))
    names = [part.name for part in evaluator.subsystems[index].parts]
    name = checks.label(keys.pop("name", names[0] if len(names) == 1 else None), "a part's name")
    if name not in names:
        raise ProblemError(f"unknown part {shown(name)}; {suggest(name, names)}")
    position = evaluator.first_part[index] + names.index(name)
    part, rates = evaluator.parts[position], evaluator.rates[position]
    units = checks.integer(keys.pop("units", None), f"units of {shown(name)}", least=0)
    if units == 0:
        return None
    if keys:
        # A single number is the likely value, and takes the part's spread; a triangle is explicit.
        single = all(np.isscalar(value) for value in keys.values())
        spread = part.spread if single else None
        stated = Part(name, **keys, spread=spread, lifetime=part.lifetime, shape=part.shape)
        rates = rates_of(stated, evaluator.time)
    if isinstance(rates, Tunable):
        raise ProblemError(f"part {shown(name)} is tunable, so give its failure_rate as a value")
    return PartChoice(name, units, rates)
