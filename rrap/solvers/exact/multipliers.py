"""The best weights for a cut: the dual of the linear relaxation, by Dantzig-Wolfe decomposition.

The master problem has a row for each limit, so a small dense simplex solves it in less time than
it takes to set up a general solver, and its tolerances can be relative.
"""

import numpy as np

from rrap.solvers.arrays import group_argmin
from rrap.solvers.clock import Clock
from rrap.solvers.exact.levels import Levels
from rrap.types import Floats, Ints


def relax(
    levels: Levels, items: Floats, starts: Ints, offset: float, accuracy: float, clock: Clock
) -> tuple[Floats, Ints, Floats]:
    """Weights on the amounts, and the relaxed optimum as designs and their shares.

    `items` has a row for each amount and a column for each item; a design takes one item from each
    group. `offset` adds to the level. If nothing is feasible, the objective's weight is 0.
    """
    held = np.flatnonzero(levels.capped)
    count, caps = len(held), levels.caps[held] - offset * (held == 0)
    scale = np.where((caps > 0) & (levels.series | (held > 0)), caps, 1.0)

    def cheapest(weights: Floats) -> tuple[Ints, Floats, float]:
        design = group_argmin(weights @ items, starts)
        total = items[:, design].sum(axis=1)
        excess = np.minimum((total[held] - caps) / scale, 1e12) - 1e-9
        return design, np.append(excess, 1.0), float(total[levels.objective])

    def weights_of(duals: Floats, own: float) -> Floats:
        weights = np.zeros(len(items))
        weights[held], weights[levels.objective] = np.maximum(-duals[:count], 0) / scale, own
        return weights

    # The basis starts as slacks and one design. An artificial column takes up what it exceeds.
    best = weights_of(np.full(count + 1, -1.0), 0.0 if count else 1.0)
    design, column, cost = cheapest(best)
    basis, costs = np.eye(count + 1), np.append(np.zeros(count), cost)
    basis[:, count] = column
    designs: list[Ints | None] = [None] * count + [design]
    artificial = int(column[:count].argmax()) if (column[:count] > 0).any() else None
    if artificial is not None:
        basis[:, artificial] = np.append(np.full(count, -1.0), 0)
    highest, shares = -np.inf, np.eye(count + 1)[count]
    for _ in range(150 + 40 * count):
        clock.check()
        try:
            inverse = np.linalg.inv(basis)
        except np.linalg.LinAlgError:
            break
        shares = np.maximum(inverse[:, count], 0)
        duals = costs @ inverse if artificial is None else inverse[artificial]
        primal, entering = duals[count], None
        size = 1.0 if artificial is not None or not (levels.series or levels.objective) else primal
        if count and duals[:count].max() > 1e-11 * size:
            column, cost = np.eye(count + 1)[duals[:count].argmax()], 0.0
        else:
            weights = weights_of(duals, float(artificial is None))
            entering, column, cost = cheapest(weights)
            dual = cost * (artificial is None) - duals[:count] @ column[:count]
            if artificial is not None:
                best = weights
                if dual > 0.5 * primal:
                    break
            else:
                if dual > highest:
                    best, highest = weights, dual
                if primal - highest <= accuracy * size:
                    break
        direction = inverse @ column
        ratios = np.where(direction > 1e-11 * np.abs(direction).max(), shares / direction, np.inf)
        leaving = int(ratios.argmin())
        basis[:, leaving], costs[leaving], designs[leaving] = column, cost, entering
        artificial = None if leaving == artificial else artificial
    used = [i for i, design in enumerate(designs) if design is not None and shares[i] > 0]
    if not used:
        return best, cheapest(best)[0][None], np.ones(1)
    return best, np.array([designs[i] for i in used]), shares[used] / shares[used].sum()
