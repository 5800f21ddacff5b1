"""The one vectorized evaluator, which serves every solver and the analysis."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from rrap.errors import ProblemError, at, shown
from rrap.fuzzy import Triangular
from rrap.model.compile import compile_structure
from rrap.model.formula import LOG_R, RATE_VARIABLES, UNIT_FAILURE, CallableFormula
from rrap.model.lifetimes import Lifetime
from rrap.model.parts import Tunable, distribution, fewest_units, rates_of, spread_rate
from rrap.model.redundancy import (
    ACTIVE,
    STRATEGIES,
    STRATEGY_NAMES,
    Groups,
    add_survivors,
    like_failure,
)
from rrap.model.resources import BUILT_IN, resource_formulas
from rrap.model.rows import Rows
from rrap.model.structure import parse_structure
from rrap.types import Bools, Floats, Ints

if TYPE_CHECKING:
    from rrap.model.problem import Problem

#: A limit holds when usage ≤ limit × (1 + TOLERANCE).
TOLERANCE = 1e-12
#: A target may be missed by this much, but by no more than this share of the failure it allows.
TARGET_ROUNDING, TARGET_SHARE = 4e-16, 1e-9


class Evaluator:
    """A problem as arrays, indexed by subsystem, by part (across subsystems) or by resource."""

    def __init__(self, problem: "Problem") -> None:
        self.subsystems = subsystems = problem.subsystems
        self.size = len(subsystems)
        self._defuzzify, self._alpha = problem.defuzzify, problem.alpha
        self._price_at_mode = problem.price_at == "mode"
        self.parts = [part for subsystem in subsystems for part in subsystem.parts]
        counts = [len(subsystem.parts) for subsystem in subsystems]
        self.first_part = np.concatenate([[0], np.cumsum(counts)])
        self.owner = np.repeat(np.arange(self.size), counts)
        self.required = np.array([subsystem.required for subsystem in subsystems])
        self.fewest = np.array([fewest_units(subsystem) for subsystem in subsystems])
        self.most = np.array([subsystem.max_units for subsystem in subsystems])
        self.mixing = np.array([subsystem.mixing for subsystem in subsystems])
        self._switch = np.array([subsystem.switch for subsystem in subsystems])

        places = [self.place(index) for index in range(len(self.parts))]
        formulas, self.notes = resource_formulas(
            problem, list(zip(places, self.parts, strict=True))
        )
        self.resources, self._formulas = tuple(formulas), list(formulas.values())
        self.limits = np.array([problem.limits.get(name, np.inf) for name in self.resources])
        self.reads_rate = np.array([bool(f.names & RATE_VARIABLES) for f in self._formulas], bool)
        self.opaque = self.reads_rate & np.array(
            [isinstance(f, CallableFormula) for f in self._formulas], bool
        )
        self.allowed_failure = allowed_failure(problem.target)
        self.time = self._mission_time(problem.mission_time)
        self._read_parts(places)
        self._check_usage()

        with at("structure"):
            self.structure = parse_structure(problem.structure, [s.name for s in subsystems])
            self.diagram = compile_structure(self.structure, self.size)
        for index in sorted(set(range(self.size)).difference(self.diagram.order)):
            self.notes.append(
                f"subsystem {shown(subsystems[index].name)} can never decide whether the system "
                "works; check the structure"
            )

    def place(self, part: int) -> str:
        """A part as messages name it."""
        subsystem, name = self.subsystems[self.owner[part]], self.parts[part].name
        own = "" if name == subsystem.name else f", part {shown(name)}"
        return f"subsystem {shown(subsystem.name)}{own}"

    def crisp(self, value: Triangular) -> float:
        return value.defuzzify(self._defuzzify, alpha=self._alpha)

    def priced(self, rate: Triangular) -> float:
        return rate.likely if self._price_at_mode else self.crisp(rate)

    def rows(
        self, strategy: Ints, active: Ints, part: Ints, units: Ints, log_mode: Floats | None = None
    ) -> Rows:
        """Rows at the parts' own rates. Tunable parts take `log_mode`, or else their worst rate."""
        scale = np.exp(self.log_high[part] if log_mode is None else log_mode * self.tunable[part])
        rate, priced = self.rate[part] * scale, self.price[part] * scale
        return Rows(self.owner[part[:, 0]], strategy, active, part, units, rate, priced)

    def unit_failure(self, part: Ints, exposure: Floats) -> Floats:
        return self._by_lifetime(part, exposure, lambda lifetime, x: lifetime.failure(x))

    def failure(self, rows: Rows, time: Floats | None = None) -> Floats:
        """Each row's probability of failing by the mission's end, or by its entry of `time`."""
        exposure = rows.rate * (self.time if time is None else time[:, None])
        unit = self.unit_failure(rows.part, exposure)
        required = self.required[rows.subsystem]
        if unit.shape[1] == 1:
            units = rows.units[:, 0]
            result = like_failure(unit[:, 0], units, required)
        else:
            units = rows.units.sum(axis=1)
            result = (unit**rows.units).prod(axis=1)
            for k in np.unique(required[required > 1]).tolist():
                some = np.flatnonzero(required == k)
                counts: Floats = np.eye(1, k).repeat(len(some), axis=0)
                for column in range(unit.shape[1]):
                    counts = add_survivors(counts, unit[some, column], rows.units[some, column])
                result[some] = counts.sum(axis=1)
        standby = np.flatnonzero((rows.strategy != ACTIVE) & (rows.active < units))
        if len(standby):
            column = rows.units[standby].argmax(axis=1)
            keys = self._kind[rows.part[standby, column]] * len(STRATEGIES) + rows.strategy[standby]
            for key in np.flatnonzero(np.bincount(keys)).tolist():
                kind, strategy = divmod(key, len(STRATEGIES))
                some = standby[keys == key]
                switch = self._switch[rows.subsystem[some]]
                if time is not None and self._kinds[kind][2] == "continuous":
                    switch = switch ** (time[some] / self.time)
                active, x = rows.active[some], exposure[some, column[keys == key]]
                lifetime, k, switch_model, dormancy = self._kinds[kind]
                spares = units[some] - active
                groups = Groups(lifetime, k, switch_model, dormancy, x, active, spares, switch)
                model = STRATEGIES[STRATEGY_NAMES[strategy]].standby_failure
                assert model is not None
                result[some] = model(groups)
        return np.minimum(result, 1.0)

    def monotone(self, rows: Rows) -> Bools:
        """Whether each row's failure probability is known to rise with its rates.

        Parts that wear out, under a switch that ages, are the exception: an earlier failure
        finds a younger switch.
        """
        standby = rows.active < rows.units.sum(axis=1)
        return np.asarray(~(standby & (self._unsure[rows.part] & (rows.units > 0)).any(axis=1)))

    def usage(self, rows: Rows, resources: Sequence[int] | Ints | None = None) -> Floats:
        """Each row's use of each resource. Where a formula has no sound value, it is infinite."""
        present, part, units = _slots(rows)
        values = self._values(part, units, rows.priced.ravel()[present], resources)
        columns = range(len(self.resources)) if resources is None else resources
        result = np.empty((len(columns), len(part)))
        for column, resource in enumerate(columns):
            result[column] = self._formulas[resource](values)
        return _per_row(np.where(result >= -1e-9, np.maximum(result, 0), np.inf), rows, present)

    def least_usage(self, rows: Rows, highest: Floats, resources: Sequence[int] | Ints) -> Floats:
        """A lower bound on `usage` while each priced rate ranges from the row's up to `highest`."""
        present, part, units = _slots(rows)
        low = self._values(part, units, rows.priced.ravel()[present], resources)
        high = self._rate_values(part, highest.ravel()[present], set(low))
        ranges = {name: (value, high.get(name, value)) for name, value in low.items()}
        for falling in {"r", LOG_R} & set(ranges):
            ranges[falling] = high[falling], low[falling]
        result = np.empty((len(resources), len(part)))
        for column, resource in enumerate(resources):
            result[column] = self._formulas[resource].least(ranges)
        return _per_row(np.fmax(result, 0), rows, present)

    def systems(self, rows: Rows) -> tuple[Floats, Floats]:
        """For whole designs, row after row: −log reliability, and the use of each resource."""
        hazard = self.diagram.hazard(self.failure(rows).reshape(-1, self.size))
        usage = self.usage(rows).reshape(len(hazard), self.size, len(self.resources))
        return hazard, usage.sum(axis=1)

    def _values(
        self, part: Ints, units: Ints, rate: Floats, resources: Sequence[int] | Ints | None
    ) -> dict[str, Any]:
        formulas = self._formulas if resources is None else [self._formulas[i] for i in resources]
        names = {name for formula in formulas for name in formula.names}
        values: dict[str, Any] = {name: self._numbers[name][part] for name in names - BUILT_IN}
        return values | {"n": units * 1.0, "t": self.time} | self._rate_values(part, rate, names)

    def _rate_values(self, part: Ints, rate: Floats, names: set[str]) -> dict[str, Floats]:
        values = {"rate": rate}
        if names & {"r", LOG_R, UNIT_FAILURE}:
            hazard = self._by_lifetime(part, rate * self.time, lambda life, x: life.hazard(x))
            values[LOG_R] = -hazard
            if "r" in names:
                values["r"] = np.exp(-hazard)
            if UNIT_FAILURE in names:
                values[UNIT_FAILURE] = -np.expm1(-hazard)
        return values

    def _by_lifetime(
        self, part: Ints, exposure: Floats, function: Callable[[Lifetime, Floats], Floats]
    ) -> Floats:
        if len(self._lifetimes) == 1:
            return function(self._lifetimes[0], exposure)
        result, which = np.empty(exposure.shape), self._lifetime[part]
        for index in np.flatnonzero(np.bincount(which.ravel())).tolist():
            result[which == index] = function(self._lifetimes[index], exposure[which == index])
        return result

    def _mission_time(self, given: float | None) -> float:
        timed = any(formula.names & {"t", "rate"} for formula in self._formulas)
        if given is None and (timed or any(p.measure != "reliability" for p in self.parts)):
            raise ProblemError(
                "mission_time is missing; add it, in the time unit of the rates, "
                "such as mission_time = 8760"
            )
        return 1.0 if given is None else given

    def _read_parts(self, places: list[str]) -> None:
        #: Each part's triangle of rates; for a tunable part, the range of its mode.
        self.rates: list[Triangular | Tunable] = []
        table = []
        for place, part in zip(places, self.parts, strict=True):
            with at(place):
                self.rates.append(rates := rates_of(part, self.time))
            ends = (rates.min, rates.max) if isinstance(rates, Tunable) else (1.0, 1.0)
            unit = spread_rate(part, 1.0) if isinstance(rates, Tunable) else rates
            table.append((self.crisp(unit), self.priced(unit), *np.log(ends)))
        #: The crisp and the priced rate, which for a tunable part are per unit of its mode; and
        #: the logarithms of that mode's range, which for a fixed part are 0.
        self.rate, self.price, self.log_low, self.log_high = np.array(table).T.copy()
        self.tunable = np.array([isinstance(rates, Tunable) for rates in self.rates])
        self._numbers = {"shape": np.array([part.shape for part in self.parts])}
        for name in {name for formula in self._formulas for name in formula.names} - BUILT_IN:
            given = [part.numbers.get(name) for part in self.parts]
            self._numbers.setdefault(name, np.array([self.crisp(x) if x else 0.0 for x in given]))
        owners = [self.subsystems[index] for index in self.owner.tolist()]
        kinds = [
            (distribution(part), owner.required, owner.switch_model, owner.dormancy or 0.0)
            for part, owner in zip(self.parts, owners, strict=True)
        ]
        self._kinds, self._kind = _numbered(kinds)
        self._lifetimes, self._lifetime = _numbered([kind[0] for kind in kinds])
        unsure = [model == "continuous" and not life.memoryless for life, _, model, _ in kinds]
        #: Whether a failure probability may take a long sum or an integral.
        self.costly = any(
            (s.switch_model != "bound" or "mixed" in s.strategy) and s.strategy != ("active",)
            for s in self.subsystems
        )
        self._unsure = unsure & ((self._switch > 0) & (self._switch < 1))[self.owner]

    def _check_usage(self) -> None:
        """Refuse a formula that is undefined or negative at a sample of the allowed designs."""
        most = self.most[self.owner]
        fewest = np.where(self.mixing[self.owner], 1, self.fewest[self.owner])
        steps = np.linspace(0, 1, 9 if self.tunable.any() else 1)
        indices = np.indices((len(self.parts), min(int(most.max()), 12), len(steps)))
        part, count, step = indices.reshape(3, -1)
        units = np.where(count == 11, most[part], np.minimum(fewest[part] + count, most[part]))
        log_mode = self.log_low[part] + steps[step] * (self.log_high - self.log_low)[part]
        rate = self.price[part] * np.exp(log_mode)
        values = self._values(part, units, rate, None)
        for name, formula in zip(self.resources, self._formulas, strict=True):
            amount = np.broadcast_to(formula(values), part.shape)
            never_finite = np.asarray(np.isinf(amount).reshape(len(self.parts), -1).all(axis=1))
            for i in np.flatnonzero(~(amount >= -1e-9) | never_finite[part])[:1]:
                what = "undefined" if np.isnan(amount[i]) else f"{amount[i]:.6g}"
                raise ProblemError(
                    f"usage of {shown(name)} is {what} for {self.place(part[i])} at n = {units[i]} "
                    f"and rate = {rate[i]:.6g}; change the formula or the part's numbers so that "
                    "it is finite and at least 0"
                )


def allowed_failure(target: float | None) -> float:
    """1 − target, with room for the rounding of reliabilities that are typed as decimals."""
    if target is None:
        return 1.0
    allowed = max(1 - target, float(1 - Fraction(repr(target))))
    return min(allowed + min(TARGET_ROUNDING, TARGET_SHARE * allowed), 1.0)


def _numbered(values: list[Any]) -> tuple[list[Any], Ints]:
    """The distinct values, and each value's position among them."""
    position: dict[Any, int] = {}
    index = [position.setdefault(value, len(position)) for value in values]
    return list(position), np.array(index)


def _slots(rows: Rows) -> tuple[Ints | slice, Ints, Ints]:
    """The flat positions that hold units, with their parts and counts."""
    present = slice(None) if rows.part.shape[1] == 1 else np.flatnonzero(rows.units)
    return present, rows.part.ravel()[present], rows.units.ravel()[present]


def _per_row(amounts: Floats, rows: Rows, present: Ints | slice) -> Floats:
    if isinstance(present, slice):
        return amounts.T
    result = np.empty((rows.size, len(amounts)))
    for column, amount in enumerate(amounts):
        result[:, column] = np.bincount(present // rows.part.shape[1], amount, rows.size)
    return result
