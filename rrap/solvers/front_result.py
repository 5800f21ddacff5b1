"""What `front` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rrap.model.problem import Problem
from rrap.model.result import Result
from rrap.types import Floats


@dataclass(frozen=True, kw_only=True)
class Front:
    """Designs none of which another beats in reliability and in every one of `resources`.

    Each point is the result for a problem whose limits on those resources are what it uses.
    """

    problem: Problem = field(repr=False)
    resources: tuple[str, ...]
    #: By rising use.
    points: tuple[Result, ...] = field(repr=False)
    #: Whether it is proven that no efficient design is missing.
    complete: bool
    seconds: float
    #: Why there is no feasible design, if that is proven.
    violations: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def knee(self) -> int | None:
        """The index of the point past which reliability gets dear; None if there is no bend.

        It is the farthest above the line, or plane, through the ends of the front, with every
        axis scaled from 0 to 1.
        """
        if len(self.points) < 3:
            return None
        uses = [spaced(np.array([p.usage[name] for p in self.points])) for name in self.resources]
        failure = _scaled(np.array([point.unreliability for point in self.points], dtype=float))
        distance = failure + np.mean(uses, axis=0)
        return int(distance.argmin()) if distance.min() < 1 - 1e-9 else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "problem": self.problem.name,
            "resources": list(self.resources),
            "complete": self.complete,
            "knee": self.knee,
            "seconds": self.seconds,
            "points": [point.to_dict() for point in self.points],
            "violations": list(self.violations),
            "notes": list(self.notes),
        }


def is_wide(uses: Floats) -> bool:
    """Whether these amounts span so much that they belong on a logarithmic axis."""
    return bool(uses.min() > 0 and uses.max() > 30 * uses.min())


def spaced(uses: Floats) -> Floats:
    """The amounts' places along their axis, from 0 to 1."""
    return _scaled(np.log(uses) if is_wide(uses) else uses)


def _scaled(values: Floats) -> Floats:
    return np.asarray((values - values.min()) / (np.ptp(values) or 1))
