"""The fleet simulation: many policies and many independent fleets, a period at a time.

Wear is summed once for all policies. A life is then two levels on that running sum and the period
of one inspection, so a period costs two comparisons a unit, and only the few that hit need more.
"""

from dataclasses import dataclass

import numpy as np

from rrap.maintenance.laws import Law, law
from rrap.maintenance.spares.problem import SparesProblem
from rrap.types import Floats, Ints

#: A wear this close below a level, relatively, has reached it: ten steps of 0.1 make 1.
_REACHED = 1 - 1e-9


class Draws:
    """Every random number of some independent fleets. Policies run on the same Draws."""

    def __init__(
        self, problem: SparesProblem, fleets: int, periods: int, seed: np.random.SeedSequence
    ) -> None:
        self.fleets, self.units, self.periods = fleets, problem.units, periods
        wear, lead, start, self._level_rng = (np.random.default_rng(s) for s in seed.spawn(4))
        slots = fleets * self.units
        #: The wear that each unit's place has gathered by the end of each period.
        self.wear = np.zeros((periods + 1, slots))
        rows = max(1, 1_000_000 // slots)
        for first in range(1, periods + 1, rows):
            block = self.wear[first : first + rows]
            block[:] = law(problem.wear).draw(wear, block.shape)
            block[0] += self.wear[first - 1]
            np.cumsum(block, axis=0, out=block)
        #: The periods that each fleet's first, second, ... order takes. Policies order in different
        #: periods, so only by number do they meet the same late deliveries.
        self.leads = whole_periods(law(problem.lead_time).draw(lead, (periods + 1, fleets)))
        #: Where in its replacement cycle each unit, and in its order cycle each fleet, starts.
        self.unit_phases = start.random(slots)
        self.stock_phases = (start.permutation(fleets) + start.random(fleets)) / fleets
        self._level_law = law(problem.failure_level)
        self._levels = np.zeros((0, slots))

    def levels(self, lives: Ints, slots: Ints) -> Floats:
        """The failure levels of the given lives of the given units, drawn when first needed."""
        while lives.max() >= len(self._levels):
            shape = (max(8, len(self._levels) // 2), self._levels.shape[1])
            self._levels = np.vstack([self._levels, self._level_law.draw(self._level_rng, shape)])
        return np.asarray(self._levels.take(lives * self._levels.shape[1] + slots))


def whole_periods(lead_times: Floats) -> Ints:
    """Lead times rounded up. An order arrives at the start of a later period."""
    return np.asarray(np.ceil(np.clip(lead_times * _REACHED, 1, 1e15)), dtype=np.int64)


def typical_cycle(wear: Law, level: Law, interval: Floats, threshold: Floats) -> Floats:
    """Roughly how many periods a unit serves under each policy."""
    levels = level.quantile((np.arange(200) + 0.5) / 200)
    until = np.minimum(levels, (threshold + (interval - 1) / 2 * wear.mean)[:, None])
    return np.asarray(np.maximum(until.mean(axis=1) / wear.mean + 0.5, 1))


@dataclass(frozen=True)
class Start:
    """The period in which each unit enters service, and the first stock, by policy."""

    born: Ints
    stock: Ints


def spread_start(problem: SparesProblem, policies: Floats, draws: Draws) -> Start:
    """A start near the long-run state, which shortens the warm-up.

    A fleet that starts all new wears out in waves, for many lives if lives vary little.
    """
    interval, most, reorder, threshold, _ = policies.T
    cycle = typical_cycle(law(problem.wear), law(problem.failure_level), interval, threshold)
    born = np.minimum(cycle[:, None] * draws.unit_phases, draws.periods)
    used = np.floor((most - reorder)[:, None] * draws.stock_phases)
    return Start(born.astype(np.int64), (most[:, None] - used).astype(np.int64))


def simulate(policies: Floats, draws: Draws, start: Start, warm_up: int) -> Floats:
    """How much of each cause of cost arose after the warm-up, by [policy, fleet, cause].

    A row of `policies` holds the DECISIONS; the causes are in the order of the problem's costs.
    """
    run = _Run(policies, draws, start)
    before: Floats = np.zeros(())
    for period in range(1, draws.periods + 1):
        run.advance(period)
        if period == warm_up:
            before = run.totals(period)
    return np.asarray(run.totals(draws.periods) - before).reshape(len(policies), draws.fleets, -1)


class _Run:
    """Arrays by unit run over [policy, fleet, unit], and those by fleet over [policy, fleet]."""

    def __init__(self, policies: Floats, draws: Draws, start: Start) -> None:
        self.draws = draws
        self.slots = draws.fleets * draws.units
        by_fleet = np.repeat(policies, draws.fleets, axis=0).T
        self.interval, most, self.reorder, _, self.crew = by_fleet.clip(max=1e15).astype(np.int64)
        self.threshold, self.lot = by_fleet[3] * _REACHED, most - self.reorder
        self.stock = start.stock.ravel().copy()
        self.arrival = np.zeros_like(self.stock)
        self.orders, self.replaced, self.held = np.zeros((3, len(self.stock)), dtype=np.int64)
        self.corrective, self.inspections, self.down = np.zeros((3, len(self.stock)))
        self.born = start.born.ravel().copy()
        self.lives = np.zeros_like(self.born)
        #: Whether the unit needs replacing, and so is no longer inspected.
        self.waiting = np.zeros(len(self.born), dtype=bool)
        #: The period of the inspection that will find it worn, once that is known.
        self.found_in = np.zeros(len(self.born), dtype=np.int32)
        #: The running wear at which the unit fails, and at which it next needs attention.
        self.fails_at, self.watch_from = np.zeros((2, len(self.born)))
        self._past = np.empty((len(policies), self.slots), dtype=bool)
        everyone = np.arange(len(self.born))
        slot = everyone % self.slots
        self._begin(everyone, slot, everyone // draws.units, draws.wear[self.born, slot])

    def _begin(self, unit: Ints, slot: Ints, fleet: Ints, wear: Floats) -> None:
        level = self.draws.levels(self.lives[unit], slot) * _REACHED
        self.fails_at[unit], self.found_in[unit] = wear + level, 0
        self.watch_from[unit] = wear + np.minimum(level, self.threshold[fleet])

    def advance(self, period: int) -> None:
        draws, stock = self.draws, self.stock
        stock += self.lot * (self.arrival == period)
        wear = draws.wear[period]
        np.less_equal(self.watch_from.reshape(self._past.shape), wear, out=self._past)
        (unit,) = (self._past.ravel() | (self.found_in == period)).nonzero()
        if len(unit):
            self._serve(unit, wear, period)
        (ordering,) = ((stock <= self.reorder) & (self.arrival <= period)).nonzero()
        leads = draws.leads[self.orders[ordering], ordering % draws.fleets]
        self.arrival[ordering] = period + leads
        self.orders[ordering] += 1
        self.held += stock

    def _serve(self, unit: Ints, wear: Floats, period: int) -> None:
        """Inspect and replace, in the order of the units, those past their threshold or failed."""
        count = len(self.stock)
        fleet = unit // self.draws.units
        slot = unit - unit // self.slots * self.slots
        age, waiting = period - self.born[unit], self.waiting[unit]
        fails_at, interval = self.fails_at[unit], self.interval[fleet]
        failed = (wear[slot] >= fails_at) & (age > 0)
        looks = np.maximum(np.ceil(age / interval), 1)
        ahead = looks * interval - age
        self.watch_from[unit] = fails_at
        self.found_in[unit] = np.minimum(period + ahead, self.draws.periods + 1)
        (needy,) = (failed | waiting | (ahead == 0)).nonzero()
        unit, fleet, slot, failed = unit[needy], fleet[needy], slot[needy], failed[needy]
        # A life's inspections are counted when it first needs replacing.
        looks = looks[needy] - failed
        self.inspections += np.bincount(fleet, looks * ~waiting[needy], count)

        demand = np.bincount(fleet, minlength=count)
        served = np.minimum(demand, np.minimum(self.stock, self.crew))
        self.stock -= served
        self.replaced += served
        done = np.arange(len(unit)) < (demand.cumsum() - demand + served)[fleet]
        self.waiting[unit] = ~done
        self.corrective += np.bincount(fleet, failed & done, count)
        if not done.all():
            self.down += np.bincount(fleet, failed & ~done, count)
            self.watch_from[unit] = -np.inf
            unit, fleet, slot = unit[done], fleet[done], slot[done]
        if len(unit):
            self.born[unit] = period
            self.lives[unit] += 1
            self._begin(unit, slot, fleet, wear[slot])

    def totals(self, period: int) -> Floats:
        """The causes of cost so far, by [policy × fleet, cause]."""
        shape = (len(self.stock), self.draws.units)
        ages = np.maximum(period - self.born, 0) * ~self.waiting
        running = (ages.reshape(shape) // self.interval[:, None]).sum(axis=1)
        preventive, inspections = self.replaced - self.corrective, self.inspections + running
        others = [self.orders, self.held, self.down, self.crew * float(period)]
        return np.column_stack([preventive, self.corrective, inspections, *others])
