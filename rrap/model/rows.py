"""Subsystem configurations as arrays: the form in which everything is evaluated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rrap.types import Bools, Floats, Ints


class Rows(NamedTuple):
    """Any number of configurations, each of one subsystem. A design is one row per subsystem.

    The last four fields have a column for each part in the row; an unused one has no units.
    """

    subsystem: Ints
    strategy: Ints
    active: Ints
    #: Indices into the problem's parts, counted across all subsystems.
    part: Ints
    units: Ints
    #: The crisp failure rate, and the rate that usage formulas see.
    rate: Floats
    priced: Floats

    @property
    def size(self) -> int:
        return len(self.subsystem)

    def take(self, which: Ints | Bools) -> "Rows":
        index = np.flatnonzero(which) if which.dtype == bool else which
        return Rows._make(field.take(index, axis=0) for field in self)


def stack(tables: Sequence[Rows]) -> Rows:
    """The rows of all the tables, padded to the same number of columns."""
    width = max(table.part.shape[1] for table in tables)

    def padded(table: Rows) -> Rows:
        own = table.part.shape[1]
        if own == width:
            return table
        columns = np.minimum(np.arange(width), own - 1)
        return table._replace(
            part=table.part[:, columns],
            units=table.units[:, columns] * (np.arange(width) < own),
            rate=table.rate[:, columns],
            priced=table.priced[:, columns],
        )

    return Rows._make(map(np.concatenate, zip(*map(padded, tables), strict=True)))
