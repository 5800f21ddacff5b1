"""One pass through the tree of designs, a stage at a time, with many nodes in each array."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rrap.solvers.arrays import efficient, group_min
from rrap.solvers.clock import Clock
from rrap.solvers.exact.corners import Corners
from rrap.solvers.exact.levels import FLOOR
from rrap.solvers.exact.pool import Pool
from rrap.types import Bools, Floats, Ints

_BLOCK = 250_000  # numbers in one array while nodes are expanded


class _Trail(NamedTuple):
    """For each node, its last option, and its parent's place in the trail before."""

    option: Ints
    parent: Ints
    before: "_Trail | None"


class _Nodes(NamedTuple):
    """Partial designs with the same stages decided."""

    bound: Floats
    option: Ints
    parent: Ints
    #: The amounts so far, each cut's total with the least of the open stages, and (networks) q.
    amounts: Floats
    totals: Floats
    q: Floats

    def take(self, which: Ints) -> "_Nodes":
        return _Nodes._make(field.take(which, axis=0) for field in self)


class Tree:
    """The designs of a pool's table that could be below `threshold()`, which may fall."""

    def __init__(
        self, pool: Pool, twins: Ints, threshold: Callable[[], float], clock: Clock, *, guided: bool
    ) -> None:
        """Stages with the same number in `twins` are alike, and may swap their options."""
        table, levels = pool.table, pool.levels
        self._table, self._levels, self._cuts = table, levels, pool.cuts
        self._threshold, self._clock = threshold, clock
        least = group_min(pool.terms, table.starts)
        self._extra = pool.terms - least[table.stage]
        totals = pool.cuts.constant + least.sum(axis=0)
        level = levels.terms(table.q) * levels.additive
        self._amounts = np.column_stack([level, table.use])
        alone = pool.cuts.bounds(totals + self._extra).max(axis=1)
        self._options = [
            start + np.flatnonzero(alone[start:stop] < threshold())
            for start, stop in zip(table.starts, table.starts[1:], strict=False)
        ]
        additive = levels.additive
        tuned = np.add.reduceat(table.tuned, table.starts[:-1]) > 0
        self._outlook = None if guided or tuned.any() else pool.outlook
        # Dominance needs the open stages free of twins' rules. Where it is strong, it does as well.
        dominated = self._outlook is not None or (additive and len(levels.caps) <= 3)
        self._twins = np.where(~tuned & dominated, np.arange(len(twins)), twins)
        self._order = self._outlook.frontier.order if self._outlook else self._ordered(tuned)
        lightest = group_min(self._amounts, table.starts)[self._order]
        self._rest = np.vstack([np.cumsum(lightest[::-1], axis=0)[::-1], 0 * lightest[0]])
        self._corners = None
        if not additive:
            self._corners = Corners(table, (self._caps() - self._rest[0])[1:], self._order)
        #: Up to this depth, a node's amounts say all about it, so that dominance holds.
        self._exact_depth = int(np.append(tuned[self._order], 1).nonzero()[0][0]) if additive else 0
        #: A corner bound favours nodes that hoard, so a guided beam ranks them by an estimate.
        self._guided = guided and not additive and not tuned.any()
        self.nodes = 0
        zero = np.zeros(1, dtype=int)
        root = np.array([pool.root])
        self._root = _Nodes(root, zero, zero, 0 * self._rest[:1], totals[None], np.empty((1, 0)))
        #: The least bound of the nodes that were set aside, and the waiting ones.
        self._dropped = math.inf
        self._stack: list[tuple[int, _Nodes, _Trail | None]] = [(0, self._root, None)]

    @property
    def node_size(self) -> int:
        return len(self._cuts.constant) + (not self._levels.additive) * len(self._order) + 8

    @property
    def open_bound(self) -> float:
        """A bound on every design that was neither handed out nor ruled out."""
        return min([self._dropped, *(nodes.bound.min() for _, nodes, _ in self._stack)])

    def leaves(self, width: int, *, beam: bool) -> Iterator[tuple[Ints, Floats]]:
        """Batches of designs, as one option for each stage, with their bounds in rising order.

        A beam keeps the best `width` nodes of each stage and drops the others. Otherwise the
        search is depth first in batches of about that size, and complete.
        """
        while self._stack:
            depth, nodes, before = self._stack[-1]
            trail = _Trail(nodes.option.astype(np.int32), nodes.parent.astype(np.int32), before)
            if depth == len(self._order):
                yield self._choices(trail), nodes.bound
                self._stack.pop()
                continue
            children, used = self._expanded(depth, nodes, width, beam)
            self.nodes += len(children.bound)
            waiting = [(depth, nodes.take(np.arange(used, len(nodes.bound))), before)]
            waiting.append((depth + 1, children, trail))
            self._stack[-1:] = [entry for entry in waiting if len(entry[1].bound)]

    def _ordered(self, tuned: Bools) -> Ints:
        table = self._table
        if not self._levels.additive:
            worst = -group_min(-table.q, table.starts)
            return np.lexsort((self._twins, -table.diagram.importance(worst)[self._twins]))
        # The clearest choices go first, which keeps the nodes few for most of the way.
        second = [np.sort(np.append(self._extra[o, 0], [np.inf] * 2))[1] for o in self._options]
        return np.lexsort((self._twins, -np.array(second)[self._twins], tuned))

    def _follows_twin(self, depth: int) -> bool:
        pair = self._twins[self._order[max(depth - 1, 0) : depth + 1]]
        return len(pair) == 2 and bool(pair[0] == pair[1])

    def _caps(self) -> Floats:
        caps, objective = self._levels.caps.copy(), self._levels.objective
        if objective:
            caps[objective] = min(caps[objective], self._threshold() * (1 + 1e-13))
        return caps

    def _expanded(self, depth: int, nodes: _Nodes, width: int, beam: bool) -> tuple[_Nodes, int]:
        """The children, best first, and how many of the nodes they come from."""
        options = self._options[self._order[depth]]
        step = max(_BLOCK // max(len(options) * self.node_size // 8, 1), 1)
        found: list[_Nodes] = []
        used, count, threshold = 0, 0, self._threshold()
        while used < len(nodes.bound) and (beam or count < width):
            self._clock.check()
            stop = min(used + step, len(nodes.bound))
            found.append(self._children(depth, nodes, slice(used, stop), options, threshold))
            used, count = stop, count + len(found[-1].bound)
            if beam and count > 2 * width + step and used < len(nodes.bound):
                found = [self._best(depth, found, width)]
                count = len(found[0].bound)
                if (
                    count == width and not self._guided
                ):  # what is worse than all of these would be dropped too
                    threshold = min(threshold, found[0].bound[-1])
                    self._dropped = min(self._dropped, threshold)
        return self._best(depth, found, width if beam else count), used

    def _children(
        self, depth: int, nodes: _Nodes, some: slice, options: Ints, threshold: float
    ) -> _Nodes:
        levels, cuts = self._levels, self._cuts
        room = self._caps() - self._rest[depth + 1]
        fits = np.repeat(nodes.bound[some, None] < threshold, len(options), axis=1)
        if not cuts.hard[0]:
            fits &= nodes.totals[some, :1] + self._extra[options, 0] < threshold
        for amount in np.flatnonzero(room < np.inf).tolist():
            if amount or levels.additive:
                fits &= (
                    nodes.amounts[some, amount, None] + self._amounts[options, amount]
                    <= room[amount]
                )
        if self._follows_twin(depth):
            last, stage = self._order[depth - 1 : depth + 1]
            shift = self._table.starts[stage] - self._table.starts[last]
            fits &= options >= nodes.option[some, None] + shift
        row, column = np.nonzero(fits)
        parent, option = row + some.start, options[column]
        totals = nodes.totals[parent] + self._extra[option]
        bound = np.maximum(cuts.bounds(totals).max(axis=1), nodes.bound[parent])
        keep = np.flatnonzero(bound < threshold)
        parent, option, bound = parent[keep], option[keep], bound[keep]
        amounts, q = nodes.amounts[parent] + self._amounts[option], nodes.q[parent]
        if levels.additive or levels.objective:
            own = amounts[:, levels.objective] + self._rest[depth + 1, levels.objective]
            bound = np.maximum(bound, np.maximum(own, math.log(FLOOR)))
        if self._corners is not None:
            q = np.column_stack([q, self._table.q[option]])
            most = levels.caps[0] if levels.objective else threshold
            level = self._corners.levels(q, (room - amounts)[:, 1:], most)
            if levels.objective:
                bound = np.where(level > most, np.inf, bound)
            else:
                bound = np.maximum(bound, level)
        if self._outlook is not None:
            alive = np.flatnonzero(bound < threshold)
            ahead = self._outlook.bounds(q[alive], amounts[alive, 1:], threshold)
            bound[alive] = np.maximum(bound[alive], ahead)
        alive = np.flatnonzero(bound < threshold)
        return _Nodes(
            bound[alive],
            option[alive],
            parent[alive],
            amounts[alive],
            totals[keep[alive]],
            q[alive],
        )

    def _best(self, depth: int, found: list[_Nodes], most: int) -> _Nodes:
        nodes = found[0]
        if len(found) > 1:
            nodes = _Nodes._make(map(np.concatenate, zip(*found, strict=True)))
        order = np.argsort(nodes.bound, kind="stable")
        # Dominance is slow in many dimensions, and of little use there.
        affordable = nodes.amounts.shape[1] <= 4 or len(order) < 5000
        if depth < self._exact_depth and affordable and not self._follows_twin(depth + 1):
            order = order[efficient(nodes.amounts[order])]
        if self._outlook and depth + 1 in self._outlook.frontier.patterns:
            best = order[: 3 * most]
            risks = self._outlook.frontier.risks(nodes.q[best])
            keep = efficient(np.hstack([risks, nodes.amounts[best, 1:]]))
            order = np.append(best[keep], order[len(best) :])
        if len(order) > most:
            if self._guided and self._corners is not None and depth + 1 < len(self._order):
                slack = (self._caps() - self._rest[depth + 1] - nodes.amounts[order])[:, 1:]
                rank = self._corners.estimates(nodes.q[order], slack)
                if len(self._cuts.constant) > 1 and not self._levels.objective:
                    rank += nodes.bound[order]  # with cuts, the bound is worth hearing too
                order = order[np.argsort(rank)]
            self._dropped = min(self._dropped, nodes.bound[order[most:]].min())
        return nodes.take(order[:most])

    def _choices(self, trail: _Trail | None) -> Ints:
        assert trail is not None
        place: Ints = np.arange(len(trail.option))
        choices = np.empty((len(place), len(self._order)), dtype=int)
        for stage in self._order[::-1]:
            assert trail is not None
            choices[:, stage], place, trail = trail.option[place], trail.parent[place], trail.before
        return choices
