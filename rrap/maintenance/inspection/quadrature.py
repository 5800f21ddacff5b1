"""Integrals against any distribution, and piecewise polynomials that stand in for slow functions.

Both split their range until each panel is smooth enough for ten Gauss-Legendre nodes, so that
poles, kinks, narrow peaks and long tails all come out to about nine digits.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import PPoly

from rrap.maintenance.laws import TAIL, Law
from rrap.types import Bools, Floats, Ints

#: A time this close to a discrete value, relatively, counts as that value.
TIE = 1e-12
_MAX_PANELS = 4000


def _gauss(count: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


_POINTS, _WEIGHTS = _gauss(10)


def _refined(edges: Floats, is_rough: Callable[[Floats, Floats], Bools]) -> Floats:
    """`edges`, with every panel halved for as long as `is_rough(left, right)`."""
    found = [edges]
    left, right = edges[:-1], edges[1:]
    for _ in range(200):
        rough = is_rough(left, right) & (right - left > 1e-12 * right)
        left, right = left[rough], right[rough]
        if len(left) == 0 or sum(map(len, found)) + len(left) > _MAX_PANELS:
            break
        middle = (left + right) / 2
        found.append(middle)
        left, right = np.append(left, middle), np.append(middle, right)
    return np.unique(np.concatenate(found))


@lru_cache(maxsize=64)
def knots(law: Law) -> Floats:
    """The values of a discrete law, or the edges of panels on which a density is smooth."""
    if law.atoms is not None:
        return law.atoms
    tails = np.array([TAIL, 1e-9, 1e-6, 1e-3, 0.1])
    edges = np.unique(np.concatenate([law.quantile([*tails, 0.5]), law.scipy.isf(tails)]))
    points, weights = _gauss(7)

    def is_rough(left: Floats, right: Floats) -> Bools:
        width = right - left
        mass = law.density(left[:, None] + width[:, None] * points) @ weights * width
        wrong = np.abs(mass - (law.survival(left) - law.survival(right))) > 1e-11
        return np.asarray(wrong & (width > 1e-11 * law.mean))

    return _refined(edges[edges >= 0], is_rough)


def nodes(law: Law, low: Floats, high: Floats, cuts: Floats) -> tuple[Ints, Floats, Floats]:
    """Rows, points and weights for E[g(X); low < X ≤ high], for each pair of bounds.

    g must be smooth between that row's `cuts`. Sum weights·g(points) by row to integrate.
    """
    own = knots(law)
    if law.atoms is not None:
        inside = (own > low[:, None] * (1 + TIE)) & (own <= high[:, None] * (1 + TIE))
        rows, columns = np.nonzero(inside)
        return rows, own[columns], law.masses[columns]
    edges = np.hstack([np.broadcast_to(own, (len(low), len(own))), cuts])
    edges = np.clip(np.clip(edges, own[0], own[-1]), low[:, None], high[:, None])
    edges.sort(axis=1)
    rows, columns = np.nonzero(np.diff(edges, axis=1))
    left, right = edges[rows, columns], edges[rows, columns + 1]
    points = left[:, None] + (right - left)[:, None] * _POINTS
    weights = law.density(points) * _WEIGHTS * (right - left)[:, None]
    # Beside a pole no rule is accurate, but the panel is narrow and its mass is known.
    polar = np.flatnonzero((right - left < 1e-9 * law.mean) & (weights.sum(axis=1) > 0))
    if len(polar):
        mass = law.survival(left[polar]) - law.survival(right[polar])
        weights[polar] *= (mass / weights[polar].sum(axis=1))[:, None]
    return np.repeat(rows, len(_POINTS)), points.ravel(), weights.ravel()


def tabulated(chance: Callable[[Floats], Floats], edges: Floats, scale: float) -> PPoly:
    """A probability as a piecewise polynomial that is 0 beyond the last of `edges`.

    It may jump only at `edges`. Panels much narrower than `scale` are not split.
    """
    to_powers = np.linalg.inv(np.vander(_POINTS))
    probes = np.array([1e-6, 0.5, 1 - 1e-6])
    to_probes = np.vander(probes, len(_POINTS)) @ to_powers

    def sampled(left: Floats, right: Floats, shares: Floats) -> Floats:
        points = left[:, None] + (right - left)[:, None] * shares
        blocks = np.array_split(points.ravel(), points.size // 1000 + 1)
        return np.concatenate([chance(block) for block in blocks]).reshape(points.shape)

    def is_rough(left: Floats, right: Floats) -> Bools:
        error = sampled(left, right, _POINTS) @ to_probes.T - sampled(left, right, probes)
        return np.asarray((np.abs(error).max(axis=1) > 3e-9) & (right - left > 1e-10 * scale))

    edges = np.unique(np.append(edges[edges > 1e-12 * scale], 0.0))
    edges = edges[np.append(True, np.diff(edges) > 1e-11 * edges[1:])]
    if len(edges) == 1:
        return PPoly(np.zeros((1, 1)), [0.0, scale])
    edges = _refined(edges, is_rough)
    values = sampled(edges[:-1], edges[1:], _POINTS)
    # Fitting differences from one value keeps the powers of a flat panel at exactly 0.
    powers = to_powers @ (values - values[:, :1]).T
    powers[-1] += values[:, 0]
    powers /= np.diff(edges) ** np.arange(len(_POINTS))[::-1, None]
    return PPoly(np.hstack([powers, np.zeros((len(_POINTS), 1))]), np.append(edges, 2 * edges[-1]))
