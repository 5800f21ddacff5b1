"""Triangular fuzzy numbers: membership, alpha-cuts and defuzzification."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rrap import checks
from rrap.errors import ProblemError, shown
from rrap.types import Floats

DEFUZZIFICATIONS = (
    "centroid",
    "signed-distance",
    "graded-mean",
    "max-of-means",
    "bisector",
    "mode",
    "pessimistic",
)


@dataclass(frozen=True)
class Triangular:
    """A quantity known as "low, likely, high". It unpacks as those three numbers."""

    low: float
    likely: float
    high: float

    def __post_init__(self) -> None:
        for name in ("low", "likely", "high"):
            object.__setattr__(self, name, checks.number(getattr(self, name), f"the {name} value"))
        if not self.low <= self.likely <= self.high:
            raise ProblemError(
                f"the triangle {list(self)} is out of order; "
                f"write it as [low, likely, high], such as {sorted(self)}"
            )

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.likely, self.high))

    @property
    def is_crisp(self) -> bool:
        """Whether the three values are one."""
        return self.low == self.high

    def membership(self, x: ArrayLike) -> Floats:
        """How possible each value of `x` is: 1 at `likely`, falling to 0 at both ends."""
        import skfuzzy

        points = np.asarray(x, dtype=float)
        grades: Floats = skfuzzy.trimf(points.ravel(), list(self)).reshape(points.shape)
        return grades[()]

    def alpha_cut(self, alpha: float) -> tuple[float, float]:
        """The interval of values whose membership is at least `alpha`."""
        alpha = checks.number(alpha, "alpha", least=0, most=1)
        left = (1 - alpha) * self.low + alpha * self.likely
        right = (1 - alpha) * self.high + alpha * self.likely
        return min(max(left, self.low), self.likely), max(min(right, self.high), self.likely)

    def defuzzify(self, method: str = "centroid", *, alpha: float = 0.0) -> float:
        """One crisp value for the triangle (l, m, u).

        `centroid` is (l + m + u) / 3, `signed-distance` (l + 2m + u) / 4, `graded-mean`
        (l + 4m + u) / 6 and `max-of-means` the largest of those three. `bisector` halves the
        area, `mode` is m, and `pessimistic` is u − alpha·(u − m), the top of the alpha-cut.
        """
        if method not in DEFUZZIFICATIONS:
            method = checks.choice(method, "defuzzification", DEFUZZIFICATIONS)
        low, likely, high = self
        if method == "pessimistic":
            return self.alpha_cut(alpha)[1]
        if method == "mode" or self.is_crisp:
            return likely
        if method == "signed-distance":
            return (low + 2 * likely + high) / 4
        if method == "graded-mean":
            return (low + 4 * likely + high) / 6
        if method == "max-of-means":
            return max(self.defuzzify(mean) for mean in DEFUZZIFICATIONS[:3])
        return low + (high - low) * _unit_defuzz((likely - low) / (high - low), method)

    def to_arrays(self, points: int = 101) -> tuple[Floats, Floats]:
        """The (x, membership) arrays that scikit-fuzzy works with. They hold all three vertices."""
        points = checks.integer(points, "points", least=2, most=10_000_000)
        x = np.union1d(np.linspace(self.low, self.high, points), [self.likely])
        return x, self.membership(x)

    @classmethod
    def from_arrays(cls, x: ArrayLike, membership: ArrayLike) -> "Triangular":
        """The triangle that scikit-fuzzy's (x, membership) arrays sample.

        A vertex that falls between two samples is recovered from the slope of its side.
        Any other shape is refused.
        """
        xs, grades = np.asarray(x, dtype=float), np.asarray(membership, dtype=float)
        if xs.ndim != 1 or xs.shape != grades.shape or not np.all(np.isfinite(xs + grades)):
            raise ProblemError("x and membership must be finite arrays of the same length")
        if np.any(np.diff(xs) <= 0) or not np.any(grades > 0):
            raise ProblemError("x must rise, and some membership must be above 0")
        top = int(np.argmax(grades))
        # The peak is the highest sample, or lies in the gap on one side of it.
        for last_rising, first_falling in ((top, top), (top, top + 1), (top - 1, top)):
            left = _side(xs[: last_rising + 1], grades[: last_rising + 1])
            right = _side(xs[first_falling:][::-1], grades[first_falling:][::-1])
            if left and right and left[0] <= left[1] <= right[0]:
                triangle = cls(left[0], left[1], right[0])
                if np.allclose(triangle.membership(xs), grades, rtol=0, atol=1e-6):
                    return triangle
        raise ProblemError(
            "the membership is not a triangle of height 1; "
            "give Triangular(low, likely, high), or sample it more finely"
        )


def triangle(value: object, name: str) -> Triangular:
    """A number, three numbers or a Triangular from the input, as a Triangular."""
    if isinstance(value, Triangular):
        return value
    if isinstance(value, str | Mapping) or not isinstance(value, Collection):
        crisp = checks.number(value, name)
        return Triangular(crisp, crisp, crisp)
    if len(value) != 3:
        raise ProblemError(f"{name} must be a number or [low, likely, high], not {shown(value)}")
    try:
        return Triangular(*value)
    except ProblemError as error:
        raise ProblemError(f"{name}: {error}") from None


@lru_cache(maxsize=4096)
def _unit_defuzz(peak: float, method: str) -> float:
    """scikit-fuzzy's value for the triangle (0, peak, 1).

    It is exact on the vertices alone, but wrong on a narrow support, as failure rates have:
    hence the scaling. A peak at an end leaves two vertices.
    """
    import skfuzzy

    if peak < 1e-15:
        x, grades = [0.0, 1.0], [1.0, 0.0]
    elif peak > 1 - 1e-15:
        x, grades = [0.0, 1.0], [0.0, 1.0]
    else:
        x, grades = [0.0, peak, 1.0], [0.0, 1.0, 0.0]
    return float(skfuzzy.defuzz(np.array(x), np.array(grades), method))


def _side(x: Floats, grades: Floats) -> tuple[float, float] | None:
    """Where a side sampled from foot to peak has membership 0 and 1."""
    inside = np.flatnonzero(grades > 0)
    if len(inside) == 0:
        return None
    first, last = inside[0], inside[-1]
    if grades[first] == grades[last]:
        return (float(x[max(first - 1, 0)]), float(x[last])) if grades[last] == 1 else None
    run = (x[last] - x[first]) / (grades[last] - grades[first])
    foot, peak = x[first] - grades[first] * run, x[last] + (1 - grades[last]) * run
    if first > 0 and abs(foot - x[first - 1]) < 1e-9 * abs(run):
        foot = x[first - 1]
    return float(foot), float(peak)
