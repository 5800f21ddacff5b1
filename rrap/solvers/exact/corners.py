"""A network's corner bound: give every open stage the best option that fits the slack.

The bound is then tightened. Even with all the others at that corner, a stage must be so good for
the design to beat the threshold, which takes some of the slack away from the others.
"""

import math

import numpy as np

from rrap.solvers.arrays import group_argmin, group_min
from rrap.solvers.exact.levels import FLOOR, log_of
from rrap.solvers.exact.table import Table
from rrap.types import Floats, Ints

#: Corners for each node; a third cost more than it saved on the published networks.
_ROUNDS = 2
#: In an estimate, each open stage gets this many even shares of the slack, as few will take any.
_KEEN = 1.5
#: Steps along a grid of one dimension.
_LEVELS = 512


class Corners:
    """Look-up grids for each stage: the least q for a slack, and the least use for a q.

    Slack and use are counted from the stage's least use. Every look-up rounds to the safe side.
    """

    def __init__(self, table: Table, slack: Floats, order: Ints) -> None:
        """`slack` is what is left when every stage uses its least; `order` is the search's."""
        self._diagram, self._order = table.diagram, order
        cells, size = table.cells, len(order)
        stage = table.stage[cells.owner]
        extra = cells.least - group_min(table.use, table.starts)[stage]
        most = -group_min(-extra, table.cell_starts[table.starts])
        # The scarcest few resources are looked at, and their sum as shares of the slack.
        scarcity = most.sum(axis=0) / np.maximum(slack, 1e-300)
        self._resources = np.argsort(-scarcity, kind="stable")[: min(4, (scarcity > 0).sum())]
        span = np.maximum(np.minimum(slack, most.max(axis=0)), 1e-300)[self._resources]
        count = len(span)
        self._blend = np.eye(count) / span[:, None]
        if count > 1:
            shares = 1 / np.maximum(slack[self._resources], 1e-300)
            shares /= max(shares @ span, 1e-300)
            self._blend = np.column_stack([self._blend, shares])
        extra, position = extra[:, self._resources] @ self._blend, np.argsort(order)[stage]

        self._best = group_min(table.q, table.starts)[order, None]
        lightest = group_argmin(extra.sum(axis=1), table.cell_starts[table.starts])
        self._lightest = log_of(cells.q[lightest])[order, None]
        self._grids = []
        groups = [list(range(first, min(first + 2, count))) for first in range(0, count, 2)]
        for columns in groups + [[count]] * (count > 1):
            steps = int(min(_LEVELS, min(4096, 4e6 / size) ** (1 / len(columns))))
            grid = np.ones((size,) + (steps,) * len(columns))
            places = np.minimum(extra[:, columns] * (steps - 1), steps - 1).astype(int)
            np.minimum.at(grid, (position, *places.T), cells.q)
            for axis in range(1, grid.ndim):
                np.minimum.accumulate(grid, axis=axis, out=grid)
            self._grids.append((columns, steps, grid.ravel()))

        self._lowest = log_of(self._best)
        worst = log_of(-group_min(-cells.q, table.cell_starts[table.starts]))[order, None]
        self._density = (_LEVELS - 1) / np.maximum(worst - self._lowest, 1e-6)
        place = (log_of(cells.q) - self._lowest[position, 0]) * self._density[position, 0]
        needs = np.full((size, _LEVELS, extra.shape[1]), 1e9)
        np.minimum.at(needs, (position, np.minimum(place, _LEVELS - 1).astype(int)), extra)
        needs = np.minimum.accumulate(needs, axis=1) * (1 - 1e-12)
        self._needs = np.ascontiguousarray(needs.reshape(size * _LEVELS, -1).T)

    def levels(self, q: Floats, slack: Floats, threshold: float) -> Floats:
        """For nodes with these decided q and this slack, a bound on log Q of their designs.

        It is infinite where none of them can be at or below `threshold`.
        """
        first, size = q.shape[1], len(self._order)
        open_, result = self._order[first:], np.full(len(q), np.inf)
        positions, alive = np.arange(first, size)[:, None], np.arange(len(q))
        most = math.exp(min(threshold, 1.0)) * (1 + 1e-12)
        corner = np.empty((size, len(q)))
        corner[self._order[:first]] = q.T
        slack = self._blend.T @ np.minimum(slack[:, self._resources], 1e100).T
        own = slack[:, None]
        for round_ in range(_ROUNDS):
            corner[open_] = self._least_q(own, positions)
            failure = self._diagram.unreliability(corner.T)
            keep = np.flatnonzero(failure <= most)
            alive, failure = alive[keep], failure[keep]
            if round_ == _ROUNDS - 1 or len(open_) < 2 or most > 1 or len(alive) < 50:
                break
            corner, slack = corner[:, keep], slack[:, keep]
            pull = self._diagram.importance(corner.T).T[open_]
            allowed = corner[open_] + (most - failure) / np.maximum(pull, 1e-307)
            place = (log_of(allowed) - self._lowest[first:]) * self._density[first:] + 1e-4
            needs = self._needs.take(
                place.clip(0, _LEVELS - 1).astype(int) + positions * _LEVELS, axis=1
            )
            left = slack - needs.sum(axis=1)
            keep = np.flatnonzero((left >= -1e-12).all(axis=0))
            alive, corner, slack = alive[keep], corner[:, keep], slack[:, keep]
            own = left[:, None, keep] + needs[:, :, keep]
        result[alive] = np.log(np.maximum(failure, FLOOR))
        return result

    def estimates(self, q: Floats, slack: Floats) -> Floats:
        """About the log Q that such nodes reach, if the open stages share the slack."""
        first, size = q.shape[1], len(self._order)
        slack = self._blend.T @ np.minimum(slack[:, self._resources], 1e100).T
        best = log_of(self._least_q(slack[:, None], np.arange(first, size)[:, None]))
        share = min(_KEEN / max(size - first, 1), 1.0)
        shared = np.empty((size, len(q)))
        shared[self._order[:first]] = q.T
        shared[self._order[first:]] = np.exp(share * best + (1 - share) * self._lightest[first:])
        return log_of(self._diagram.unreliability(shared.T))

    def _least_q(self, slack: Floats, positions: Ints) -> Floats:
        best = self._best[positions[:, 0]]
        for columns, steps, grid in self._grids:
            place = positions
            for column in columns:
                has = (slack[column] * (steps - 1) + 1e-6).clip(0, steps - 1)
                place = place * steps + has.astype(int)
            best = np.maximum(best, grid.take(place))
        return best
