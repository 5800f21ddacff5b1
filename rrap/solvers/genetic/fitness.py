"""How good designs are: what is minimized, how far each limit is exceeded, and one fitness.

The fitness is absolute, so that it can be kept from one generation to the next. It is −log of the
value for a feasible design, and lies below every such figure for any other.
"""

import math

import numpy as np

from rrap.model.evaluator import TOLERANCE
from rrap.model.problem import Problem, evaluator_of
from rrap.model.rows import Rows
from rrap.types import Bools, Floats

#: Half the tolerance, so that no rounding between rows and a design can break a limit.
SLACK = TOLERANCE / 2

_TINY, _HUGE = 5e-324, 1e300
_INFEASIBLE = -1000.0


class Goal:
    """A problem's objective and constraints, for whole designs row after row."""

    def __init__(self, problem: Problem) -> None:
        self._evaluator = evaluator = evaluator_of(problem)
        self._limited = np.flatnonzero(np.isfinite(evaluator.limits))
        minimize = problem.minimize
        self._minimized = None if minimize is None else evaluator.resources.index(minimize)
        #: The limited resources, and then the target if there is one.
        self.constraints = [evaluator.resources[i] for i in self._limited]
        self.constraints += [] if minimize is None else ["target"]

    def measure(self, rows: Rows) -> tuple[Floats, Floats]:
        """Each design's burden, and its excess over each constraint, which is at most 0 if met.

        The burden is the minimized resource, or else −log of the reliability, which still tells
        designs apart where their unreliability rounds to 1. The excess is log(used / allowed)
        for the target, and (used − allowed) / allowed for a limit.
        """
        evaluator = self._evaluator
        hazard, usage = evaluator.systems(rows)
        limits = evaluator.limits[self._limited]
        with np.errstate(over="ignore"):
            excess = (usage[:, self._limited] - limits) / np.where(limits > 0, limits, 1.0)
        # A limit of 0 has no tolerance.
        excess = np.minimum(excess + (excess > 0) * (limits == 0), _HUGE)
        if self._minimized is None:
            return hazard, excess
        allowed = -math.log1p(-min(evaluator.allowed_failure, 1 - 1e-16))
        missed = np.log(np.clip(hazard, 1e-300, 1e200) / allowed)
        return usage[:, self._minimized], np.column_stack([excess, missed])

    def value(self, burden: Floats) -> Floats:
        """What a result calls the value: the unreliability, or the minimized resource."""
        return -np.expm1(-burden) if self._minimized is None else burden

    def standing(self, fitness: Floats) -> Floats:
        """The values that selection sees. Infeasible designs get more than any feasible one."""
        feasible = is_feasible(fitness)
        values = self.value(np.exp(-np.where(feasible, fitness, 0)))
        worst = values.max(where=feasible, initial=0) or 1.0
        return np.where(feasible, values, worst * (1 + _INFEASIBLE - fitness))


def fitness_of(burden: Floats, excess: Floats, slack: float = SLACK) -> Floats:
    """Higher is better: feasible designs by their burden, then the others by their excess."""
    violation = np.log1p(np.maximum(excess, 0)).sum(axis=1)
    merit = -np.log(np.clip(burden, _TINY, _HUGE))
    return np.where((excess <= slack).all(axis=1), merit, _INFEASIBLE - violation)


def is_feasible(fitness: Floats) -> Bools:
    return fitness > _INFEASIBLE
