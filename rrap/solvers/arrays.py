"""Array helpers of the searches. A *group* is a run of neighbouring entries; none is empty."""

import numpy as np

from rrap.types import Bools, Floats, Ints


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its count says, and which of these repeats it is."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def group_starts(group: Ints, groups: int) -> Ints:
    """Where each group begins in a sorted array, and then the array's length."""
    return np.searchsorted(group, np.arange(groups + 1))


def group_min(values: Floats, starts: Ints, axis: int = 0) -> Floats:
    return np.asarray(np.minimum.reduceat(values, starts[:-1], axis=axis))


def group_argmin(values: Floats, starts: Ints) -> Ints:
    least = np.repeat(group_min(values, starts), starts[1:] - starts[:-1])
    hits = np.flatnonzero(~(values > least))
    return np.asarray(hits[hits.searchsorted(starts[:-1])])


def efficient(points: Floats) -> Bools:
    """The points that no other matches or beats in every column. Of equal ones, one stays."""
    from moocore import is_nondominated

    if len(points) < 2 or points.shape[1] > 30:
        return np.ones(len(points), dtype=bool)
    return np.asarray(is_nondominated(points))
