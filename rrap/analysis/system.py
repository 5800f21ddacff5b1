"""One design as a function of its rates and of time."""

import math
from typing import NamedTuple

import numpy as np

from rrap.model.design import rows_of
from rrap.model.evaluation import failure_range
from rrap.model.problem import evaluator_of
from rrap.model.result import Result
from rrap.model.rows import Rows
from rrap.types import Floats

#: Rows evaluated at once. Some strategies integrate numerically, with arrays many times as large.
_BLOCK = 20_000


class Chances(NamedTuple):
    """Reliabilities in rising order, and the unreliabilities in rising order too."""

    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]


def chances(*hazards: float) -> Chances:
    """Both probabilities at full precision, from hazards (−log reliability) in rising order."""
    return Chances(
        tuple(math.exp(-hazard) for hazard in reversed(hazards)),
        tuple(-math.expm1(-hazard) for hazard in hazards),
    )


class System:
    """A result's design. Rates are arrays (subsystem, part); hazards are −log reliability."""

    def __init__(self, result: Result) -> None:
        self.design = result.design
        self.evaluator = evaluator_of(result.problem)
        self.diagram = self.evaluator.diagram
        self.rows, (self.low, self.likely, self.high) = rows_of(self.evaluator, result.design)
        self.is_crisp = bool(np.all(self.low == self.high))

    def failure(self, rate: Floats) -> Floats:
        """Each subsystem's chance of failing in the mission."""
        return self.evaluator.failure(self.rows._replace(rate=rate))

    def cut(self, alpha: float) -> tuple[float, float]:
        """The least and the greatest hazard while every rate stays in its alpha-cut."""
        low, high = (
            np.where(end == self.likely, end, (1 - alpha) * end + alpha * self.likely)
            for end in (self.low, self.high)
        )
        best, worst = self.diagram.hazard(
            np.array(failure_range(self.evaluator, self.rows, low, high))
        )
        return float(best), float(worst)

    def hazard_at(self, times: Floats, rate: Floats) -> Floats:
        """The hazard at each of these times."""
        rows = self.rows._replace(rate=rate)
        return np.concatenate(
            [
                self._hazard(self.evaluator.failure(*self._repeated(rows, block)))
                for block in self._blocks(times)
            ]
        )

    def band_at(self, times: Floats) -> Floats:
        """The least and the greatest hazard at each time, over the rates' supports."""
        blocks = []
        for block in self._blocks(times):
            rows, time = self._repeated(self.rows, block)
            low, high = (np.tile(end, (len(block), 1)) for end in (self.low, self.high))
            blocks.append([self._hazard(end) for end in self._range(rows, low, high, time)])
        return np.concatenate(blocks, axis=1)

    def _range(self, rows: Rows, low: Floats, high: Floats, time: Floats) -> Floats:
        """`failure_range`, whose slow search is kept for rows that a few probes show to dip."""
        unsure = not self.evaluator.monotone(rows).all()
        probes = np.array(
            [
                self.evaluator.failure(rows._replace(rate=(1 - share) * low + share * high), time)
                for share in np.linspace(0, 1, 7 if unsure else 2)
            ]
        )
        ends = probes[[0, -1]]
        dips = np.flatnonzero((probes[1:] < probes[:-1] * (1 - 1e-9)).any(axis=0))
        if len(dips):
            found = rows.take(dips), low[dips], high[dips], time[dips]
            ends[:, dips] = failure_range(self.evaluator, *found)
        return ends

    def _blocks(self, times: Floats) -> list[Floats]:
        return np.array_split(times, min(len(times), 1 + len(times) * self.rows.size // _BLOCK))

    def _repeated(self, rows: Rows, times: Floats) -> tuple[Rows, Floats]:
        each = np.tile(np.arange(rows.size), len(times))
        return rows.take(each), np.repeat(times, rows.size)

    def _hazard(self, q: Floats) -> Floats:
        return self.diagram.hazard(q.reshape(-1, self.rows.size))
