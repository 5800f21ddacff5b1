"""Better designs for a hard network of catalogue parts, from many small and narrow searches.

These prove nothing. A good record makes the proof shorter, or the answer better if there is none.
"""

import math

import numpy as np

from rrap.solvers.arrays import group_argmin
from rrap.solvers.clock import Clock
from rrap.solvers.exact.pool import Pool
from rrap.solvers.exact.table import Table
from rrap.solvers.exact.tree import Tree
from rrap.solvers.goal import Record
from rrap.types import Ints

_WIDTH, _FREE = 100, 6


class Prober:
    def __init__(self, record: Record, table: Table, clock: Clock) -> None:
        self._record, self._table, self._clock = record, table, clock
        self._random = np.random.default_rng(0)
        #: The record's option for each stage, if it came from this table.
        self._best: Ints | None = None

    def offer(self, choices: Ints) -> bool:
        """Offer the first few designs to the record, and say whether the first is feasible."""
        record, table, before = self._record, self._table, self._record.value
        values = record.offer(table.rows.take(table.row_numbers(choices[:4])))
        if record.value < before:
            self._best = choices[values.argmin()]
        return bool(values[0] < math.inf)

    def offer_lightest(self) -> None:
        """Offer the design that takes the least share of the limits."""
        table, limits = self._table, self._record.goal.limits[1:]
        self.offer(group_argmin(table.use @ (1 / np.maximum(limits, 1e-100)), table.starts)[None])

    def aim_lower(self) -> None:
        """Bisect on the budget, since a guided beam spends whatever it is allowed."""
        record, low = self._record, self._record.bound
        for _ in range(6):
            if low < record.value < math.inf:
                aim = (low + record.value) / 2
                self._beam(np.arange(len(self._table.stage)), aim)
                low = aim if record.value > aim else low

    def rebuild(self, rounds: int) -> None:
        """Free a few stages of the record at a time, most of them neighbours, and search those."""
        table, order = self._table, np.array(self._table.diagram.order)
        for _ in range(rounds):
            if self._best is None:
                return
            start, run = self._random.integers(len(order)), self._random.integers(2, _FREE)
            others = self._random.choice(table.diagram.size, _FREE - run)
            free = np.isin(table.stage, [*np.roll(order, -start)[:run], *others])
            free[self._best] = True
            self._beam(np.flatnonzero(free), self._record.value)
            self._clock.tell(self._record.summary())

    def _beam(self, options: Ints, value: float) -> None:
        pool = Pool(self._record.goal, self._table.restricted(options), self._clock)
        threshold, stages = pool.levels.threshold(value, 1e-9), np.arange(pool.table.diagram.size)
        tree = Tree(pool, stages, lambda: threshold, self._clock, guided=True)
        for choices, _ in tree.leaves(_WIDTH, beam=True):
            self.offer(options[choices])
