"""Inspection ages with unequal gaps, by dynamic programming.

For a trial cost rate g, going back from the horizon, each age gets the next inspection that
minimizes (cost − g × time) from there on. The choice cannot depend on the state, so states are
weighted by their chances at that age. Those do not depend on earlier inspections if conditions
only worsen and the hazard rises, and then the schedule is the best one for its limit.
"""

import numpy as np

from rrap.maintenance.replacement.cycle import Rules, extra_cost
from rrap.maintenance.replacement.life import Life
from rrap.maintenance.replacement.problem import ReplacementProblem
from rrap.types import Ints

#: With more steps than this in a life, only every so many of them is a candidate.
_MAX_CANDIDATES = 600


def best_steps(problem: ReplacementProblem, life: Life, rules: Rules, rate: float) -> list[Ints]:
    """For each rule, the steps at whose starts to inspect."""
    opens, closes = rules.opens, rules.closes
    count, states = opens.shape
    due, survival, time = life.into_step(opens)
    due = np.where(opens > life.edges[-1], life.steps, due)
    top = min(int(due.max()) + 1, life.steps) if np.isinf(closes).all() else life.steps
    reached = int(np.count_nonzero(life.alive[:top].sum(axis=1) > 1e-7))
    stride = -(-reached // _MAX_CANDIDATES)
    candidates = np.arange(0, reached, stride)

    # Values count from a cycle that ends in failure, so a preventive end is worth −K.
    saving, fee = -extra_cost(problem), problem.costs["inspection"]
    # By true state at the start of the current step: the value of running to each candidate
    # inspection (the last row: to failure), and of running to each state's replacement age.
    to_inspection = np.zeros((len(candidates) + 1, count, states))
    to_due = np.zeros((count, states, states))
    at_due = saving * survival - rate * time
    targets = np.append(candidates, life.steps)
    following = np.empty((len(candidates), count), dtype=int)
    diagonal, each = np.arange(states), np.arange(count)
    for step in range(top - 1, -1, -1):
        first = min(step // stride + 1, len(candidates))
        onward, spent = life.moves[step].T, rate * life.time[step]
        later = to_inspection[first:]
        later[:] = (later.reshape(-1, states) @ onward).reshape(later.shape) - spent
        to_due = np.where((due == step)[:, :, None], at_due, to_due @ onward - spent)
        if step % stride or step >= reached:
            continue
        stopping = (due < step) & (life.edges[step] <= closes)
        replaced = (due >= step) & (due < targets[first:, None, None])
        values = np.where(replaced, to_due[:, diagonal, diagonal], later)
        weights = np.where(stopping, 0, life.alive[step] / life.alive[step].sum() + 1e-12)
        expected = (values * weights).sum(axis=2)
        # Of choices that tie, the latest has the fewest inspections.
        tie = expected.min(axis=0) + 1e-12 * abs(saving) * weights.sum(axis=1)
        choice = len(expected) - 1 - np.argmax(expected[::-1] <= tie, axis=0)
        following[first - 1] = first + choice
        to_inspection[first - 1] = fee + np.where(stopping, saving, values[choice, each])

    schedules = []
    for rule in range(count):
        path = [following[0, rule]]
        while path[-1] < len(candidates):
            path.append(following[path[-1], rule])
        schedules.append(candidates[np.array(path[:-1], dtype=int)])
    return schedules
