"""Which subsystems matter most, and which parts' uncertainty does."""

from dataclasses import dataclass

import numpy as np

from rrap.analysis.system import System
from rrap.model.evaluation import failure_range
from rrap.types import Floats, Ints


@dataclass(frozen=True)
class Importance:
    """A subsystem's part in the system's failure, at the defuzzified rates."""

    subsystem: str
    unreliability: float
    #: ∂Q/∂q: the chance that the system works if this subsystem does, and fails if it fails.
    birnbaum: float
    #: birnbaum · q / Q: the share of system failures that a perfect subsystem would prevent.
    criticality: float


@dataclass(frozen=True)
class Uncertainty:
    """What one part's range of rates does while all other rates stay at their likely values."""

    subsystem: str
    part: str
    #: The system's least and greatest unreliability.
    unreliability: tuple[float, float]
    #: Their difference, and its share of the sum of all parts' swings.
    swing: float
    share: float


def importances(system: System) -> tuple[Importance, ...]:
    """Every subsystem, the most critical first."""
    q = system.failure(system.rows.rate)
    birnbaum = system.diagram.importance(q)
    total = float(system.diagram.unreliability(q[None])[0])
    criticality = np.minimum(birnbaum * q / total, 1) if total else np.zeros_like(q)
    table = np.column_stack([q, birnbaum, criticality]).tolist()
    found = [Importance(a.subsystem, *row) for a, row in zip(system.design, table, strict=True)]
    return tuple(sorted(found, key=lambda entry: (-entry.criticality, -entry.birnbaum)))


def uncertainties(system: System) -> tuple[Uncertainty, ...]:
    """Every part with a fuzzy rate, the widest swing first."""
    subsystem, column = np.nonzero(system.high > system.low)
    if not len(subsystem):
        return ()
    own = np.arange(system.likely.shape[1]) == column[:, None]
    low, high = (
        np.where(own, end[subsystem], system.likely[subsystem]) for end in (system.low, system.high)
    )
    best, worst = failure_range(system.evaluator, system.rows.take(subsystem), low, high)
    q = system.failure(system.likely)
    # The system is linear in each subsystem's q, so a swing far below the total keeps its digits.
    swing = system.diagram.importance(q)[subsystem] * np.maximum(worst - best, 0)
    least = _with_one_changed(system, q, subsystem, best)
    share = swing / (swing.sum() or 1.0)
    return tuple(
        Uncertainty(
            system.design[subsystem[i]].subsystem,
            system.design[subsystem[i]].parts[column[i]].name,
            (float(least[i]), min(float(least[i] + swing[i]), 1.0)),
            float(swing[i]),
            float(share[i]),
        )
        for i in np.argsort(-swing, kind="stable")
    )


def _with_one_changed(system: System, q: Floats, subsystem: Ints, value: Floats) -> Floats:
    """The system's unreliability with each of these subsystems in turn at its value."""
    result = np.empty(len(value))
    for start in range(0, len(value), 256):
        some = slice(start, start + 256)
        changed = np.where(np.arange(len(q)) == subsystem[some, None], value[some, None], q)
        result[some] = system.diagram.unreliability(changed)
    return result
