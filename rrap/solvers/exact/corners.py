"""A network's corner bound: give every open stage the best option that fits the slack alone."""

import numpy as np

from rrap.solvers.arrays import group_min
from rrap.solvers.exact.table import Table
from rrap.types import Floats, Ints


class Corners:
    """Look-up grids of each stage's least q, over the slack in one or two resources each."""

    def __init__(self, table: Table, slack: Floats, order: Ints) -> None:
        """`slack` is what is left when every stage uses its least. Stages come out in `order`."""
        cells, size = table.cells, table.diagram.size
        stage = table.stage[cells.owner]
        extra = cells.least - group_min(table.use, table.starts)[stage]
        position = np.argsort(order)[stage]
        span = np.maximum(np.minimum(slack, extra.max(axis=0)), 1e-300)
        self._best = group_min(table.q, table.starts)[order]
        self._grids = []
        for first in range(0, min(len(slack), 6), 2):
            pair = slice(first, first + 2)
            sides = len(span[pair])
            steps = int(min(512, min(4096, 4e6 / size) ** (1 / sides)))
            scale = (steps - 1) / span[pair]
            grid = np.ones((steps,) * sides + (size,))
            needs = np.minimum(extra[:, pair] * scale, steps - 1).astype(int)
            np.minimum.at(grid, (*needs.T, position), cells.q)
            for axis in range(sides):
                np.minimum.accumulate(grid, axis=axis, out=grid)
            self._grids.append((pair, scale, steps, grid))

    def best(self, slack: Floats, first: int) -> Floats:
        """For each row of `slack`, the least q of the stages from position `first` on."""
        best = self._best[first:]
        for pair, scale, steps, grid in self._grids:
            has = (slack[:, pair] * scale + 1e-6).clip(0, steps - 1).astype(int)
            best = np.maximum(best, grid[(*has.T, slice(first, None))])
        return best
