"""Merging independent blocks of catalogue parts, each into one stage with its efficient options.

Most real block diagrams are a series of small blocks. Merged, they get the far stronger bounds
and the dominance of a series.
"""

from typing import NamedTuple

import numpy as np

from rrap.model.diagram import FAILED, WORKS, Diagram
from rrap.solvers.arrays import efficient, group_min
from rrap.solvers.clock import Clock
from rrap.solvers.exact.table import Table
from rrap.solvers.goal import Goal
from rrap.types import Floats, Ints

#: The most combinations that one merge may list, and the most efficient ones it may leave.
_MOST_LISTED, _MOST_KEPT = 1_500_000, 30_000


class _Block(NamedTuple):
    members: Ints
    q: Floats
    use: Floats


class _TooLargeError(Exception):
    pass


def chain(size: int, outcome: int) -> Diagram:
    """Stages any one of which brings about `outcome`: a series, or a parallel group."""
    onward = np.append(1 - outcome, np.arange(2, size + 1))
    children = [np.full(size, outcome), onward][:: 1 if outcome == FAILED else -1]
    return Diagram(size, np.column_stack([np.arange(size)[::-1], *children]))


def merged(goal: Goal, table: Table, clock: Clock) -> Table:
    """The table over the structure's outermost blocks, or itself if those cannot be merged."""
    diagram = table.diagram
    if diagram.is_series or len(diagram.order) < diagram.size:
        return table
    tuned = set(table.stage[table.tuned].tolist())
    for outcome in (FAILED,) if tuned else (FAILED, WORKS):
        parts = diagram.split(outcome)
        if len(parts) > 1 and not any(len(ids) > 1 and tuned & set(ids) for ids, _ in parts):
            break
    else:
        return table
    merger = _Merger(goal, table, clock)
    try:
        blocks = [merger.block(ids, inner) for ids, inner in parts]
    except _TooLargeError:
        return table
    if not all(len(block.q) for block in blocks):
        return table
    width = max(block.members.shape[1] for block in blocks)
    members = np.vstack(
        [
            np.pad(block.members, ((0, 0), (0, width - block.members.shape[1])), constant_values=-1)
            for block in blocks
        ]
    )
    # An option keeps the cells of its first row. If it has more rows, that is one exact cell.
    first = members[:, 0]
    counts = np.diff(table.cell_starts)[first]
    owner = np.repeat(np.arange(len(first)), counts)
    shift = table.cell_starts[first] - (np.cumsum(counts) - counts)
    cells = table.cells.take(np.arange(len(owner)) + shift[owner])._replace(owner=owner)
    fixed = ~table.tuned[first]
    cells.q[fixed[owner]] = np.concatenate([block.q for block in blocks])[fixed]
    use = np.vstack([block.use for block in blocks])[fixed]
    cells.use[fixed[owner]] = cells.least[fixed[owner]] = use
    stage = np.repeat(np.arange(len(blocks)), [len(block.q) for block in blocks])
    return Table(chain(len(blocks), outcome), table.rows, stage, members, cells)


class _Merger:
    def __init__(self, goal: Goal, table: Table, clock: Clock) -> None:
        self._table, self._clock = table, clock
        self._least = group_min(table.use, table.starts)
        self._slack = goal.caps[1:] - self._least.sum(axis=0)

    def block(self, ids: list[int], diagram: Diagram, depth: int = 0) -> _Block:
        """The efficient options of the subsystems `ids`, which `diagram` joins."""
        table = self._table
        if len(ids) == 1:
            options = np.arange(*table.starts[ids[0] : ids[0] + 2])
            return _Block(options[:, None], table.q[options], table.use[options])
        if depth > 100:
            raise _TooLargeError
        for outcome in (FAILED, WORKS):
            if len(parts := diagram.split(outcome)) > 1:
                blocks = [self.block([ids[i] for i in own], d, depth + 1) for own, d in parts]
                result = blocks[0]
                for block in blocks[1:]:
                    members, a, b, use = self._pairs(result, block)
                    q = a * b if outcome == WORKS else a + b * (1 - a)
                    result = self._efficient(_Block(members, q, use))
                return result
        result = self.block(ids[:1], diagram)
        for subsystem in ids[1:]:
            members, q, _, use = self._pairs(result, self.block([subsystem], diagram))
            result = _Block(members, q, use)
        return self._efficient(result._replace(q=diagram.unreliability(table.q[result.members])))

    def _pairs(self, a: _Block, b: _Block) -> tuple[Ints, Floats, Floats, Floats]:
        """The members, both failure probabilities and the use of every pair that can fit."""
        self._clock.check()
        if not 0 < len(a.q) * len(b.q) <= _MOST_LISTED:
            raise _TooLargeError
        owners = self._table.stage[np.append(a.members[0], b.members[0])]
        fits = np.ones((len(a.q), len(b.q)), dtype=bool)
        for resource, room in enumerate(self._slack + self._least[owners].sum(axis=0)):
            fits &= a.use[:, resource, None] + b.use[:, resource] <= room
        i, j = np.nonzero(fits)
        return np.hstack([a.members[i], b.members[j]]), a.q[i], b.q[j], a.use[i] + b.use[j]

    def _efficient(self, block: _Block) -> _Block:
        keep = efficient(np.column_stack([block.q, block.use]))
        if keep.sum() > _MOST_KEPT:
            raise _TooLargeError
        return _Block._make(field[keep] for field in block)
