"""The table that the search runs over: *stages*, each with its options.

A stage is a subsystem, or an independent block of subsystems merged into one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rrap.model.diagram import Diagram
from rrap.model.rows import Rows, stack
from rrap.solvers.arrays import efficient, group_min, group_starts, within
from rrap.solvers.clock import Clock
from rrap.solvers.exact.cells import Cells, divided, measured, narrowed
from rrap.solvers.exact.levels import hazard_of
from rrap.solvers.exact.options import room_for
from rrap.solvers.goal import Goal
from rrap.solvers.polish import rate_ranges
from rrap.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Table:
    #: Over the stages.
    diagram: Diagram
    #: Sorted by subsystem.
    rows: Rows
    #: For each option: its stage, and its rows, padded with −1.
    stage: Ints
    members: Ints
    cells: Cells

    @cached_property
    def starts(self) -> Ints:
        return group_starts(self.stage, self.diagram.size)

    @cached_property
    def cell_starts(self) -> Ints:
        return group_starts(self.cells.owner, len(self.stage))

    @cached_property
    def tuned(self) -> Bools:
        return np.asarray(self.cells.widths[self.cell_starts[:-1]] > 0)

    @cached_property
    def q(self) -> Floats:
        """Each option's least failure probability."""
        return group_min(self.cells.q, self.cell_starts)

    @cached_property
    def use(self) -> Floats:
        """Each option's least use of each resource."""
        return group_min(self.cells.least, self.cell_starts)

    @property
    def unmerged(self) -> Bools:
        """Whether each stage is a single subsystem."""
        return np.asarray((self.members[self.starts[:-1]] >= 0).sum(axis=1) == 1)

    def row_numbers(self, choices: Ints) -> Ints:
        """The rows of designs that are given as one option for each stage."""
        members = self.members[choices]
        return np.sort(members[members >= 0].reshape(len(choices), -1), axis=1).ravel()

    def restricted(self, options: Ints) -> "Table":
        """Only these options, of a table without tunable parts."""
        cells = self.cells.take(options)._replace(owner=np.arange(len(options)))
        return replace(self, stage=self.stage[options], members=self.members[options], cells=cells)

    def divided(self, goal: Goal, pieces: Ints, clock: Clock) -> "Table":
        rows = narrowed(self.rows.take(self.members[:, 0]), self.cells.low.shape[1])
        return replace(self, cells=divided(goal, rows, self.cells, pieces, clock))


def table_of(goal: Goal, options: Sequence[Rows], clock: Clock) -> Table | None:
    """A stage for each subsystem, without options that cannot fit or are dominated.

    None means that no design of these options is feasible.
    """
    rows, size = stack(options), goal.evaluator.size
    rows = rows.take(np.argsort(rows.subsystem, kind="stable"))
    low, high = rate_ranges(goal, rows)
    cells = measured(goal, rows, np.arange(rows.size), low, high, clock)
    tuned = cells.widths > 0
    width = int((np.nonzero(rows.units[tuned])[1]).max(initial=0)) + 1
    cells = cells._replace(low=low[:, :width], high=high[:, :width])
    for most in (16, 8, 0):
        owner = rows.subsystem[cells.owner]
        for _ in range(2):
            if len(np.unique(owner)) < size:
                return None
            fits = within(cells.least, room_for(goal, owner, cells.least)[owner])
            if goal.evaluator.diagram.is_series:
                fits &= hazard_of(cells.q) <= goal.caps[0]
            cells, owner = cells.take(fits), owner[fits]
        open_ = tuned[cells.owner]
        pieces = min(most, 200_000 // max(int(open_.sum()), 1))
        if pieces < 2 or not open_.any():
            break
        cells = divided(goal, narrowed(rows, width), cells, np.where(open_, pieces, 1), clock)
    if len(np.unique(owner)) < size:
        return None
    keep, fixed = tuned[cells.owner], np.flatnonzero(~tuned[cells.owner])
    points = np.column_stack([cells.q, cells.use])
    for group in np.split(fixed, group_starts(owner[fixed], size)[1:-1]):
        clock.check()
        keep[group] = efficient(points[group])
    cells = cells.take(keep)
    kept, number = np.unique(cells.owner, return_inverse=True)
    rows, members = rows.take(kept), np.arange(len(kept))[:, None]
    rows = narrowed(rows, max(int(np.nonzero(rows.units)[1].max()) + 1, width))
    return Table(
        goal.evaluator.diagram, rows, rows.subsystem, members, cells._replace(owner=number)
    )
