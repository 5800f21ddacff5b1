"""Tracing a front with one exact search for each budget: the ε-constraint method."""

import math
from dataclasses import dataclass

import numpy as np

from rrap.solvers.clock import Clock
from rrap.solvers.exact.run import search_exactly
from rrap.solvers.front_result import is_wide
from rrap.solvers.goal import Goal, Record
from rrap.types import Floats

#: Budgets that differ by less than this share count as the same.
_JUST_BELOW = 1 - 1e-10


@dataclass
class _Stretch:
    """Budgets that are still unexplored. `start` is the best design below them."""

    low: float
    high: float
    start: Record
    #: Whether a probe in the middle has found nothing new, so that the top is next.
    sparse: bool = False


class Tracer:
    def __init__(self, goal: Goal, traded: list[int], gap: float, clock: Clock) -> None:
        self._goal, self._traded, self._gap, self._clock = goal, traded, gap, clock
        self.records: list[Record] = []
        self._proven = True

    def trace(self, points: int | None) -> bool:
        """Find so many points, or all. Say whether the front is proven to have no others."""
        goal, (first, *second) = self._goal, self._traded
        if not second:
            return self._line(goal, first, points) and self._proven
        if points is None:
            # Each line holds every efficient design that uses as much as its heaviest, or more.
            while not self._clock.expired:
                known = len(self.records)
                self._proven &= self._line(goal, first, None)
                heaviest = max((r.amounts[second[0]] for r in self.records[known:]), default=0)
                if heaviest == 0:
                    return self._proven
                goal = goal.limited(second[0], heaviest * _JUST_BELOW)
            return False
        ends = self._ends(goal, second[0], 4)
        if ends is None:
            return self._proven
        lines = math.ceil(math.sqrt(points))
        low, high = (end.amounts[second[0]] for end in ends)
        for budget in _between(low, high, np.linspace(1, 0.3 / lines, lines)):
            self._line(goal.limited(second[0], budget), first, math.ceil(points / lines) + 1)
        return False

    def _line(self, goal: Goal, amount: int, points: int | None) -> bool:
        """Trace over one amount, and say whether every budget was explored."""
        ends = self._ends(goal, amount, points or 4)
        if ends is None:
            return True
        low, high = (end.amounts[amount] for end in ends)
        found = [ends[0]] + [ends[1]] * bool(low < high * _JUST_BELOW)
        self.records += found
        stretches = [_Stretch(low, high, ends[0])]
        # Even steps come first, so that a front that is cut short still spans the range.
        planned = _between(low, high, np.linspace(0, 1, points or 17)[1:-1])
        planned = [planned[i] for i in np.argsort(np.arange(len(planned)) * 0.618 % 1)]
        wide = is_wide(np.array([low, high]))
        for _ in range(4 * points + 20 if points else 10**9):
            stretches = [s for s in stretches if s.low < s.high * _JUST_BELOW]
            if not stretches or len(found) == points or self._clock.expired:
                break
            if planned:
                budget = planned.pop()
                stretch = next((s for s in stretches if s.low < budget < s.high), None)
                if stretch is None:
                    continue
            else:
                stretch = max(stretches, key=lambda s: s.high / s.low if wide else s.high - s.low)
                middle = (
                    math.sqrt(stretch.low * stretch.high)
                    if wide
                    else (stretch.low + stretch.high) / 2
                )
                budget = middle if points and not stretch.sparse else stretch.high * _JUST_BELOW
            left = max((points or 0) - len(found), 4)
            record = self._solved(goal.limited(amount, budget), stretch.start, left)
            stretches.remove(stretch)
            if record.value < stretch.start.value * (1 - 1e-9 * (self._gap > 0)):
                found.append(record)
                self.records.append(record)
                stretches.append(_Stretch(stretch.low, record.amounts[amount], stretch.start))
                stretches.append(_Stretch(budget, stretch.high, record))
            else:
                stretches.append(_Stretch(budget, stretch.high, stretch.start, sparse=True))
            self._clock.tell(f"{len(self.records)} points", len(found) / (points or math.inf))
        return not any(s.low < s.high * _JUST_BELOW for s in stretches)

    def _ends(self, goal: Goal, amount: int, left: int) -> tuple[Record, Record] | None:
        """The best design at the least of the amount, and the best of all, if there is any."""
        best = self._solved(goal, None, left)
        if best.rows is None:
            return None
        least = self._solved(goal.minimizing(amount), best, left)
        return self._solved(goal.limited(amount, least.value), least, left), best

    def _solved(self, goal: Goal, start: Record | None, left: int) -> Record:
        record = Record(goal)
        if start is not None and start.rows is not None:
            record.offer(start.rows)
        search_exactly(record, self._gap, self._clock.within(1.5 * self._clock.remaining / left))
        self._proven &= record.infeasible or record.gap <= max(self._gap, 1e-12)
        return record


def _between(low: float, high: float, shares: Floats) -> list[float]:
    wide = is_wide(np.array([low, high]))
    return list(low * (high / low) ** shares if wide else low + (high - low) * shares)
