"""One fitness for every design, and the tally of a run.

The fitness is absolute, so that it can be kept from one generation to the next. It is −log of the
objective for a feasible design, and lies below every such figure for any other.
"""

import numpy as np

from rrap.model.rows import Rows
from rrap.solvers.goal import Goal
from rrap.types import Floats

_INFEASIBLE = -1000.0


def fitness_of(goal: Goal, amounts: Floats) -> Floats:
    """Higher is better: feasible designs by their objective, then the others by their excess."""
    objective = goal.values(amounts)
    violation = np.log1p(np.maximum(excess_of(goal, amounts), 0)).sum(axis=1)
    merit = -np.log(np.maximum(objective, 5e-324))
    return np.where(objective < np.inf, merit, _INFEASIBLE - violation)


def excess_of(goal: Goal, amounts: Floats) -> Floats:
    """By what share of each limit designs exceed it. Over a limit of 0, the amount itself."""
    limited = goal.limits < np.inf
    limits = goal.limits[limited]
    with np.errstate(over="ignore"):
        return np.minimum((amounts[:, limited] - limits) / np.where(limits > 0, limits, 1), 1e300)


def value_of(goal: Goal, objective: Floats) -> Floats:
    """What a result calls the value: the unreliability, or the minimized resource."""
    return objective if goal.objective else -np.expm1(-objective)


def standing(goal: Goal, fitness: Floats) -> Floats:
    """The values that selection sees. Infeasible designs get more than any feasible one."""
    feasible = fitness > _INFEASIBLE
    values = value_of(goal, np.exp(-np.where(feasible, fitness, 0)))
    worst = values.max(where=feasible, initial=0) or 1.0
    return np.where(feasible, values, worst * (1 + _INFEASIBLE - fitness))


class Tally:
    """The best feasible design among all that were scored, and when each better one came."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.evaluations = 0
        self.rows: Rows | None = None
        self.value: float | None = None
        #: (evaluations so far, value) at each improvement.
        self.trace: list[tuple[int, float]] = []
        self._fitness = _INFEASIBLE

    def score(self, designs: Rows) -> tuple[Floats, Floats]:
        """The fitness and the amounts of whole designs, given row after row."""
        goal, size = self.goal, self.goal.evaluator.size
        amounts = goal.amounts(designs)
        fitness = fitness_of(goal, amounts)
        self.evaluations += len(fitness)
        best = int(fitness.argmax())
        if fitness[best] > self._fitness:
            value = float(value_of(goal, amounts[best, goal.objective]))
            design = designs.take(best * size + np.arange(size))
            self._fitness, self.value, self.rows = fitness[best], value, design
            self.trace.append((self.evaluations, value))
        return fitness, amounts
