"""Merging independent blocks of catalogue parts, each into one stage with its efficient options.

Most real block diagrams are a series of small blocks. Merged, they get the far stronger bounds
and the dominance of a series.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from rrap.model.diagram import FAILED, WORKS, Diagram
from rrap.solvers.arrays import efficient, group_min
from rrap.solvers.clock import Clock
from rrap.solvers.exact.frontier import Frontier
from rrap.solvers.exact.table import Table
from rrap.solvers.goal import HUGE, Goal
from rrap.types import Floats, Ints

#: The most combinations that one merge may list, and the most efficient ones it may leave.
_FOR_A_SEARCH, _FOR_A_FRONT = (2_000_000, 30_000), (40_000_000, 300_000)


class _Block(NamedTuple):
    members: Ints
    q: Floats
    use: Floats


_Join: TypeAlias = Callable[[_Block, _Block, Ints, Ints], Floats]


class _TooLargeError(Exception):
    pass


def chain(size: int, outcome: int) -> Diagram:
    """Stages any one of which brings about `outcome`: a series, or a parallel group."""
    onward = np.append(1 - outcome, np.arange(2, size + 1))
    children = [np.full(size, outcome), onward][:: 1 if outcome == FAILED else -1]
    return Diagram(size, np.column_stack([np.arange(size)[::-1], *children]))


def merged(goal: Goal, table: Table, traded: list[int], clock: Clock) -> Table:
    """The table over the structure's outermost blocks, or itself if those cannot be merged.

    Less of a `traded` amount is always better; less of another only while its limit could bind.
    """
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
    merger = _Merger(goal, table, traded, clock, _FOR_A_SEARCH)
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


def efficient_designs(goal: Goal, table: Table, traded: list[int], clock: Clock) -> Ints | None:
    """One option for each subsystem in each design that no other beats in hazard and the `traded`
    amounts; perhaps some that are beaten too. None if there are too many to list."""
    diagram = table.diagram
    if len(diagram.order) < diagram.size:
        return None
    try:
        merger = _Merger(goal, table, traded, clock, _FOR_A_FRONT)
        return np.sort(merger.block(list(range(diagram.size)), diagram).members, axis=1)
    except _TooLargeError:
        return None


class _Merger:
    def __init__(
        self, goal: Goal, table: Table, traded: list[int], clock: Clock, most: tuple[int, int]
    ) -> None:
        self._table, self._clock, self._caps = table, clock, goal.caps[1:]
        self._most_listed, self._most_kept = most
        self._least = group_min(table.use, table.starts)
        self._greatest = -group_min(-table.use, table.starts)
        self._greatest[np.unique(table.stage[table.tuned])] = np.inf
        self._traded = np.isin(np.arange(len(self._caps)) + 1, traded)

    def block(self, ids: list[int], diagram: Diagram, depth: int = 0) -> _Block:
        """The efficient options of the subsystems `ids`, which `diagram` joins."""
        table = self._table
        if len(ids) == 1:
            options = np.arange(*table.starts[ids[0] : ids[0] + 2])
            return _Block(options[:, None], table.q[options], table.use[options])
        if depth > 100:
            raise _TooLargeError
        for outcome, join in ((FAILED, _in_series), (WORKS, _in_parallel)):
            if len(parts := diagram.split(outcome)) > 1:
                blocks = [self.block([ids[i] for i in own], d, depth + 1) for own, d in parts]
                return reduce(partial(self._joined, join=join), blocks)
        # Neither: go through it in its diagram's order, comparing by the patterns of failure.
        frontier = Frontier(diagram)

        def risks(a: _Block, b: _Block, i: Ints, j: Ints) -> Floats:
            q = table.q[np.hstack([a.members[i], b.members[j]])]
            if q.shape[1] < len(ids):
                return frontier.risks(q)
            return diagram.unreliability(q[:, np.argsort(frontier.order)])

        result, *rest = (self.block([ids[i]], diagram) for i in frontier.order)
        for decided, block in enumerate(rest, 2):
            known = decided == len(ids) or decided in frontier.patterns
            result = self._joined(result, block, risks if known else None)
        return result

    def _joined(self, a: _Block, b: _Block, join: _Join | None = None) -> _Block:
        """The pairs that can fit. With `join`, which gives their risks, only the efficient ones."""
        if not 0 < len(a.q) * len(b.q) <= self._most_listed // (1 if join else 20):
            raise _TooLargeError
        others = np.ones(len(self._least), dtype=bool)
        others[self._table.stage[np.append(a.members[0], b.members[0])]] = False
        room = self._caps - self._least[others].sum(axis=0)
        # Using less than this gains nothing: the limit holds whatever the others use.
        ample = np.where(self._traded, 0, self._caps - self._greatest[others].sum(axis=0))
        ample = np.nan_to_num(ample).clip(0, HUGE)
        found, kept, wide = [], 0, False
        start = 0
        while start < len(a.q):
            self._clock.check()
            step = max((100_000 if start and not wide else 10_000) // len(b.q), 1)
            some = a.use[start : start + step]
            fits = np.ones((len(some), len(b.q)), dtype=bool)
            for resource, most in enumerate(room):
                fits &= some[:, resource, None] + b.use[:, resource] <= most
            i, j = np.nonzero(fits)
            i += start
            q = join(a, b, i, j) if join else np.zeros(len(i))
            points = np.column_stack([q, a.use[i] + b.use[j]])
            uses = points[:, points.shape[1] - len(room) :]
            np.maximum(uses, ample, out=uses)
            keep = efficient(points) if join else slice(None)
            found.append((i[keep], j[keep], points[keep]))
            # In more than four dimensions, dominance is slow.
            wide |= bool(join and np.count_nonzero((points != points[:1]).any(axis=0)) > 4)
            start, kept = start + step, kept + len(found[-1][0])
            if wide and (kept > 60_000 or start * len(b.q) > self._most_listed // 10):
                raise _TooLargeError
        i, j, points = map(np.concatenate, zip(*found, strict=True))
        if join and len(found) > 1:
            keep = efficient(points)
            i, j, points = i[keep], j[keep], points[keep]
        if join and len(i) > self._most_kept:
            raise _TooLargeError
        return _Block(np.hstack([a.members[i], b.members[j]]), points[:, 0], a.use[i] + b.use[j])


def _in_series(a: _Block, b: _Block, i: Ints, j: Ints) -> Floats:
    return a.q[i] + b.q[j] * (1 - a.q[i])


def _in_parallel(a: _Block, b: _Block, i: Ints, j: Ints) -> Floats:
    return a.q[i] * b.q[j]
