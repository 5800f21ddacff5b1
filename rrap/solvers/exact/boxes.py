"""The proof for designs whose counts are fixed: bound each box of rates, and split it if loose."""

import math
from typing import NamedTuple

import numpy as np

from rrap.model.rows import Rows
from rrap.solvers.arrays import group_argmin, group_min
from rrap.solvers.clock import Clock
from rrap.solvers.exact.cells import Cells, divided, measured
from rrap.solvers.exact.cuts import Cuts, cuts_at
from rrap.solvers.exact.levels import Levels
from rrap.solvers.goal import Record
from rrap.solvers.polish import Polished, polish
from rrap.types import Bools, Floats, Ints

_MAX_CELLS = 2_000_000


class Boxes(NamedTuple):
    """Designs with a box of log modes each, polished within it. The first axis is the design."""

    #: On the goal's own scale.
    bound: Floats
    #: The numbers of its rows in the table.
    rows: Ints
    low: Floats
    high: Floats
    point: Floats
    q: Floats
    amounts: Floats
    weights: Floats

    def take(self, which: Ints | Bools) -> "Boxes":
        return Boxes._make(field[which] for field in self)

    def cuts(self, levels: Levels, record: Record) -> Cuts:
        # Until some design is feasible, only a hard cut can rule another out.
        hard = np.full(len(self.bound), record.rows is None)
        return cuts_at(levels, Polished(self.point, self.q, self.amounts, self.weights), hard)


class _Verdict(NamedTuple):
    bound: Floats
    #: How far each subsystem's term falls below its value at the polished point, and where.
    loose: Floats
    aim: Floats
    #: Whether no cells, however fine, could lift the bound to the threshold.
    hopeless: Bools


class Prover:
    """The boxes that are still open, and the least bound of those that are closed."""

    def __init__(self, record: Record, rows: Rows, gap: float, clock: Clock) -> None:
        self._record, self._rows, self._gap, self._clock = record, rows, gap, clock
        self._levels = Levels(record.goal, record.goal.evaluator.diagram)
        self._open: list[Boxes] = []
        self._closed = math.inf

    def __len__(self) -> int:
        return sum(len(boxes.bound) for boxes in self._open)

    @property
    def bound(self) -> float:
        return float(min([self._closed, *(boxes.bound.min() for boxes in self._open)]))

    def polished(self, bound: Floats, rows: Ints, box: tuple[Floats, Floats, Floats]) -> Boxes:
        """Polish designs within their low and high log modes, from a start: the three of `box`."""
        low, high, start = (ends.reshape(rows.size, -1) for ends in box)
        found = polish(self._record, self._rows.take(rows.ravel()), low, high, start, self._clock)
        low, high, point = (ends.reshape(*rows.shape, -1) for ends in (low, high, found.point))
        return Boxes(bound, rows, low, high, point, found.q, found.amounts, found.weights)

    def add(self, boxes: Boxes) -> None:
        self._open.append(boxes)

    def prove(self) -> None:
        """Close every open box, those with the least bounds first."""
        levels, record = self._levels, self._record
        batch = max(2000 // levels.diagram.size, 1)
        while self._open:
            self._clock.tell(record.summary())
            boxes = Boxes._make(map(np.concatenate, zip(*self._open, strict=True)))
            order = np.argsort(boxes.bound, kind="stable")
            boxes, waiting = boxes.take(order[:batch]), [boxes.take(order[batch:])]
            threshold = levels.threshold(record.value, self._gap)
            verdict = self._judge(boxes, threshold)
            boxes = boxes._replace(bound=np.maximum(boxes.bound, levels.naturals(verdict.bound)))
            width = boxes.high - boxes.low
            open_ = (verdict.bound < threshold) & (boxes.bound < levels.natural(threshold))
            open_ &= width.max(axis=(1, 2)) > 1e-9
            split = open_ & verdict.hopeless
            if (short_of_cells := open_ & ~split).any():
                if len(open_) > 1:
                    batch = max(len(open_) // 4, 1)
                    waiting.append(boxes.take(short_of_cells))
                elif (np.count_nonzero(width, axis=2) > 1).any():
                    split, verdict = open_, verdict._replace(loose=0 * verdict.loose)
                else:  # with one rate for each subsystem, a smaller box needs as many
                    open_ = split
            if split.any():
                waiting.append(self._halves(boxes.take(split), verdict, split))
            self._closed = boxes.bound[~open_].min(initial=self._closed)
            self._open = [boxes for boxes in waiting if len(boxes.bound)]

    def _judge(self, boxes: Boxes, threshold: float) -> _Verdict:
        """Divide cells until each box's cut reaches the threshold, or is seen to fall short."""
        levels, goal, clock = self._levels, self._record.goal, self._clock
        (count, size), cuts = boxes.rows.shape, boxes.cuts(self._levels, self._record)
        rows, owners = self._rows.take(boxes.rows.ravel()), np.arange(count * size)
        low, high, aim = (x.reshape(len(owners), -1) for x in (boxes.low, boxes.high, boxes.point))

        def terms(cells: Cells) -> tuple[Ints, Floats, Floats]:
            box, stage = np.divmod(cells.owner, size)
            failure, prices = cuts.failure_terms(box, stage, cells.q), cuts.prices[box]
            lower, real = (np.einsum("cr,cr->c", x, prices) for x in (cells.least, cells.use))
            return box, failure + lower, failure + real

        here = terms(measured(goal, rows, owners, aim, aim, clock))[2]
        best, aim, least = here.copy(), aim.copy(), np.empty(len(owners))
        cells = measured(goal, rows, owners, low, high, clock)
        level = levels.level(cells.q.reshape(count, size))
        amounts = np.column_stack([level, cells.least.reshape(count, size, -1).sum(axis=1)])
        fits = (amounts <= levels.caps).all(axis=1)
        corner = np.where(fits, amounts[:, levels.objective], np.inf)
        needed = np.where(cuts.hard, 0.0, threshold) - cuts.constant
        for round_ in range(60):
            box, lower, real = terms(cells)
            starts = np.append(np.flatnonzero(np.diff(cells.owner, prepend=-1)), len(box))
            least[cells.owner[starts[:-1]]] = group_min(lower, starts)
            lowest = group_argmin(real, starts)
            lowest = lowest[real[lowest] < best[cells.owner[lowest]]]
            best[cells.owner[lowest]], aim[cells.owner[lowest]] = real[lowest], cells.low[lowest]
            # What the sum can spare is shared out by how much each term still lacks.
            spare = (best.reshape(count, size).sum(axis=1) - needed) * 0.999
            lacks = np.sqrt(np.maximum(best - least, 0)).reshape(count, size)
            share = 0.5 / size + 0.5 * lacks / np.maximum(lacks.sum(axis=1, keepdims=True), 1e-300)
            short = (least.reshape(count, size).sum(axis=1) <= needed) & (corner < threshold)
            live = (short & ((spare > 0) | (round_ < 2)))[box] & (cells.widths > 1e-11)
            live &= lower < (best - (np.maximum(spare, 0)[:, None] * share).ravel())[cells.owner]
            if not live.any() or len(live) + 4 * live.sum() > _MAX_CELLS:
                break
            going = np.bincount(box[live], minlength=count).astype(bool)[box]
            pieces = np.where(live, 5 if live.sum() > 400 else 12, going)
            cells = divided(goal, rows, cells, pieces, clock)
        bound = np.fmax(cuts.bounds(least.reshape(count, size).sum(axis=1) + cuts.constant), corner)
        loose = (here - best).reshape(count, size)
        return _Verdict(bound, loose, aim.reshape(boxes.low.shape), ~(spare > 0))

    def _halves(self, boxes: Boxes, verdict: _Verdict, which: Bools) -> Boxes:
        """Split each box between the polished point and where its loosest term is least."""
        count, apart = len(boxes.bound), np.abs(verdict.aim[which] - boxes.point)
        farthest = apart == apart.max(axis=2, keepdims=True)
        score = np.nan_to_num(verdict.loose[which])[..., None] * farthest
        low, high, point, aim, score = (
            x.reshape(count, -1)
            for x in (boxes.low, boxes.high, boxes.point, verdict.aim[which], score)
        )
        # Nothing may be loose, or only what is nearly a point. Then the widest side is split.
        width = high - low
        score = score * (width > 1e-4 * width.max(axis=1, keepdims=True))
        guided = score.max(axis=1) > 0
        side = np.arange(count), np.where(guided, score.argmax(axis=1), width.argmax(axis=1))
        inset = width[side] * np.where(guided, 0.15, 0.5)
        raised, lowered = low.copy(), high.copy()
        middle = np.clip((point + aim)[side] / 2, low[side] + inset, high[side] - inset)
        raised[side] = lowered[side] = middle
        box = np.vstack([low, raised]), np.vstack([lowered, high]), np.vstack([point, point])
        return self.polished(np.tile(boxes.bound, 2), np.tile(boxes.rows, (2, 1)), box)
