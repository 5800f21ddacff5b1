"""The proof for designs whose counts are fixed: bound each box of rates, and split what is loose."""

import math
from typing import NamedTuple

import numpy as np

from rrap.model.rows import Rows
from rrap.solvers.arrays import group_argmin, group_min
from rrap.solvers.clock import Clock
from rrap.solvers.exact.cells import divided, measured
from rrap.solvers.exact.cuts import Cuts, cuts_at
from rrap.solvers.exact.levels import Levels
from rrap.solvers.goal import Record
from rrap.solvers.polish import Polished, polish
from rrap.types import Bools, Floats, Ints

_MAX_CELLS = 1_500_000


class Boxes(NamedTuple):
    """Designs with a box of log modes each, polished within it. The first axis is the design."""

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
        """On the goal's own scale, like the bounds of the boxes."""
        return min([self._closed, *(boxes.bound.min() for boxes in self._open)])

    def polished(
        self, bound: Floats, rows: Ints, low: Floats, high: Floats, start: Floats
    ) -> Boxes:
        flat = (ends.reshape(-1, low.shape[-1]) for ends in (low, high, start))
        point, *rest = polish(self._record, self._rows.take(rows.ravel()), *flat, self._clock)  # type: ignore[call-arg]
        return Boxes(bound, rows, low, high, point.reshape(low.shape), *rest)

    def add(self, boxes: Boxes) -> None:
        self._open.append(boxes)

    def prove(self) -> None:
        """Close every open box, those with the least bounds first."""
        levels, record = self._levels, self._record
        batch = max(3000 // levels.diagram.size, 1)
        while self._open:
            self._clock.tell(record.summary())
            boxes = Boxes._make(map(np.concatenate, zip(*self._open, strict=True)))
            order = np.argsort(boxes.bound, kind="stable")
            boxes, waiting = boxes.take(order[:batch]), boxes.take(order[batch:])
            threshold = levels.threshold(record.value, self._gap)
            bound, loose, aim, hopeless = self._bounds(boxes, threshold)
            natural = np.maximum(boxes.bound, [levels.natural(value) for value in bound.tolist()])
            width = (boxes.high - boxes.low).max(axis=(1, 2))
            split = (bound < threshold) & (natural < levels.natural(threshold))
            split &= hopeless & (width > 1e-9)
            self._closed = natural[~split].min(initial=self._closed)
            found = [waiting]
            if split.any():
                boxes = boxes._replace(bound=natural).take(split)
                found.append(self._halves(boxes, loose[split], aim[split]))
            self._open = [boxes for boxes in found if len(boxes.bound)]

    def _bounds(self, boxes: Boxes, threshold: float) -> tuple[Floats, Floats, Floats, Bools]:
        """Each box's bound; how far each subsystem's term falls below its value at the polished
        point, and where; and whether finer cells could not lift the bound to `threshold`."""
        levels, goal, clock = self._levels, self._record.goal, self._clock
        (count, size), cuts = boxes.rows.shape, boxes.cuts(self._levels, self._record)
        rows, owners = self._rows.take(boxes.rows.ravel()), np.arange(count * size)
        low, high, aim = (x.reshape(len(owners), -1) for x in (boxes.low, boxes.high, boxes.point))
        at_point = measured(goal, rows, owners, aim, aim, clock)
        here = cuts.failure_terms(*np.divmod(owners, size), at_point.q)
        here += (at_point.use * cuts.prices[owners // size]).sum(axis=1)
        best, aim = here.copy(), aim.copy()
        cells = measured(goal, rows, owners, low, high, clock)
        corner = np.column_stack(
            [
                levels.level(cells.q.reshape(count, size)),
                cells.least.reshape(count, size, -1).sum(axis=1),
            ]
        )
        corner = np.where((corner <= levels.caps).all(axis=1), corner[:, levels.objective], np.inf)
        needed = np.where(cuts.hard, 0.0, threshold) - cuts.constant
        settled = np.full(len(owners), np.inf)
        for round_ in range(40):
            box, stage = np.divmod(cells.owner, size)
            failure, prices = cuts.failure_terms(box, stage, cells.q), cuts.prices[box]
            lower = failure + np.einsum("cr,cr->c", cells.least, prices)
            real = failure + np.einsum("cr,cr->c", cells.use, prices)
            starts = np.append(np.flatnonzero(np.diff(cells.owner, prepend=-1)), len(box))
            lowest = group_argmin(real, starts)
            lowest = lowest[real[lowest] < best[cells.owner[lowest]]]
            best[cells.owner[lowest]], aim[cells.owner[lowest]] = real[lowest], cells.low[lowest]
            spare = (best.reshape(count, size).sum(axis=1) - needed) * 0.999 / size
            hopeless = ~(spare > 0)
            live = (lower < best[cells.owner] - spare[box]) & (cells.widths > 1e-11)
            live &= (corner < threshold)[box] & (~hopeless[box] | (round_ < 2))
            if round_ == 39 or 5 * live.sum() > _MAX_CELLS:
                live[:] = False
            done = cells.owner[starts[:-1]]
            settled[done] = np.minimum(
                settled[done], group_min(np.where(live, np.inf, lower), starts)
            )
            if not live.any():
                break
            cells = divided(goal, rows, cells, live * (5 if live.sum() > 400 else 12), clock)
        totals = settled.reshape(count, size).sum(axis=1) + cuts.constant
        loose = (here - best).reshape(count, size)
        return np.fmax(cuts.bounds(totals), corner), loose, aim.reshape(boxes.low.shape), hopeless

    def _halves(self, boxes: Boxes, loose: Floats, aim: Floats) -> Boxes:
        """Split each box between the polished point and where its loosest term is least."""
        count, width = len(boxes.bound), boxes.high - boxes.low
        apart = np.abs(aim - boxes.point)
        score = np.nan_to_num(loose)[..., None] * (apart == apart.max(axis=2, keepdims=True))
        # Nothing may be loose, or only what is a point already. Then the widest side is split.
        score = (score * (width > 1e-4 * width.max(axis=(1, 2), keepdims=True))).reshape(count, -1)
        low, high, point, aim = (
            x.reshape(count, -1) for x in (boxes.low, boxes.high, boxes.point, aim)
        )
        guided = score.max(axis=1) > 0
        side = np.arange(count), np.where(guided, score.argmax(axis=1), (high - low).argmax(axis=1))
        inset = (high - low)[side] * np.where(guided, 0.15, 0.5)
        middle = np.clip((point + aim)[side] / 2, low[side] + inset, high[side] - inset)
        raised, lowered = low.copy(), high.copy()
        raised[side] = lowered[side] = middle
        shape = (2 * count, *boxes.low.shape[1:])
        ends = [
            np.vstack(pair).reshape(shape)
            for pair in ((low, raised), (lowered, high), (point, point))
        ]
        return self.polished(np.tile(boxes.bound, 2), np.tile(boxes.rows, (2, 1)), *ends)
