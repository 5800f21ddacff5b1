"""Lives of units, as the fits take them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rrap.errors import ProblemError
from rrap.types import Bools, Floats

_FEW_FAILURES = 20


@dataclass(frozen=True)
class History:
    """One life. Its records are in order of age, counted from its beginning."""

    ages: Floats
    #: By [record, reading], with NaN where none was taken.
    readings: Floats
    oil_changes: Bools
    #: Whether it ended in failure. Otherwise it was suspended, or is still running.
    failed: bool

    @property
    def length(self) -> float:
        return float(self.ages[-1])


def count_failures(lives: Sequence[History], least: int, notes: list[str]) -> int:
    """The number of failures, which must be at least `least`."""
    failures = sum(life.failed for life in lives)
    if failures < least:
        raise ProblemError(
            f"too little data: {failures} of the {len(lives)} lives ended in failure (EF), and "
            f"this fit needs at least {least}; add histories, or state the parameters instead"
        )
    if failures < _FEW_FAILURES:
        notes.append(f"the fit rests on only {failures} failures; mind its standard errors")
    return failures


def usual_gap(lives: Sequence[History]) -> float:
    """The median age between one reading and the next."""
    gaps = []
    for life in lives:
        taken = np.isfinite(life.readings).any(axis=1)
        if life.failed:  # a failure comes when it will, not when a reading is due
            taken &= life.ages < life.length
        gaps.append(np.diff(np.union1d(life.ages[taken], [0.0])))
    every = np.concatenate(gaps)
    if len(every) == 0:
        raise ProblemError("too little data: no reading was taken during a life; add inspections")
    return float(f"{np.median(every):.6g}")
