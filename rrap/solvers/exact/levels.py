"""The scale on which a structure's failure is bounded by a sum over its stages.

In series that is the hazard, which is such a sum. In any other structure it is log Q, which
`Diagram.tangent` bounds by one.
"""

import math

import numpy as np

from rrap.model.diagram import WORKS, Diagram
from rrap.solvers.goal import Goal
from rrap.types import Floats

#: Failure probabilities below this count as equal.
FLOOR = 1e-300


def hazard_of(q: Floats) -> Floats:
    return np.minimum(-np.log1p(-q), 750.0)


def log_of(q: Floats) -> Floats:
    """Low enough a floor that all the subsystems together stay below FLOOR."""
    return np.log(np.maximum(q, FLOOR * 1e-7))


class Levels:
    """A goal's amounts, with the first on the scale of `diagram`."""

    def __init__(self, goal: Goal, diagram: Diagram) -> None:
        self.goal, self.diagram, self.series = goal, diagram, diagram.is_series
        self.objective, self.capped, self.caps = goal.objective, goal.capped, goal.caps
        size = diagram.size
        #: In parallel too the level is a sum, of log q.
        self.additive = self.series or (diagram.nodes == size and len(diagram.split(WORKS)) == size)
        if self.caps[0] < math.inf:
            self.caps[0] = self._of_hazard(self.caps[0])

    def terms(self, q: Floats) -> Floats:
        """What each q adds to an additive level."""
        return hazard_of(q) if self.series else log_of(q)

    def level(self, q: Floats) -> Floats:
        if self.series:
            return np.asarray(hazard_of(q).sum(axis=-1))
        return np.log(np.maximum(self.diagram.unreliability(q), FLOOR))

    def threshold(self, value: float, gap: float = 0.0) -> float:
        """What a design must stay below to beat `value` by more than `gap`."""
        if self.objective or self.series or value == math.inf:
            return value * (1 - gap)
        return self._of_hazard(value) + math.log1p(-gap)

    def natural(self, bound: float) -> float:
        """A bound on the objective, back on the goal's own scale."""
        if self.objective or self.series or bound == math.inf:
            return max(bound, 0.0)
        if bound <= math.log(FLOOR * 10):
            return 0.0
        if bound < -1:
            return -math.log1p(-math.exp(bound))
        return -math.log(max(-math.expm1(min(bound, 0.0)), 1e-17))

    def naturals(self, bounds: Floats) -> Floats:
        return np.array([self.natural(bound) for bound in bounds.tolist()])

    def _of_hazard(self, hazard: float) -> float:
        return hazard if self.series else math.log(max(-math.expm1(-hazard), FLOOR))
