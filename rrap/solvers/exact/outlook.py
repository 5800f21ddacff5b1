"""A narrow network's Lagrangian bound, by dynamic programming up its diagram.

At fixed prices, a way to finish a design is a vector: for each crossing node, the chance of
failure from there plus the price of the finish. A partial design can do no better than the vector
that is least under its chances of reaching those nodes. Unlike a cut, this bound needs no
tangent, so only the gap of the prices themselves remains.
"""

import math
from typing import NamedTuple

import numpy as np

from rrap.model.diagram import FAILED, WORKS
from rrap.solvers.arrays import efficient, group_min
from rrap.solvers.clock import Clock
from rrap.solvers.exact.frontier import Frontier
from rrap.solvers.exact.levels import Levels, log_of
from rrap.solvers.exact.table import Table
from rrap.types import Floats, Ints

_MOST_VECTORS, _MOST_OPTIONS = 3_000, 100
_TRIALS, _KEPT = 10, 3
_ROUNDING = 1e-11


class _Priced(NamedTuple):
    """The outcome at one set of weights on Q and the resources."""

    weights: Floats
    #: For each depth, (crossing node, way to finish).
    vectors: list[Floats]
    #: The amounts of the best whole design, and the bound that it gives.
    amounts: Floats
    root: float


class Outlook:
    """Bounds on the designs of a table. Each cell counts as an option of its own."""

    def __init__(self, levels: Levels, table: Table, frontier: Frontier, clock: Clock) -> None:
        self._levels, self._table, self.frontier, self._clock = levels, table, frontier, clock
        self._caps = np.where(levels.capped, levels.caps, 0)
        if levels.capped[0]:
            self._caps[0] = math.exp(levels.caps[0])
        self._value, self._priced = math.inf, list[_Priced]()

    @property
    def root(self) -> float:
        return float(self._level(np.array([priced.root for priced in self._priced])).max())

    def price(self, weights: Floats, threshold: float) -> None:
        """Search for the best prices from a cut's, by cutting planes in a trust region."""
        levels, random = self._levels, np.random.default_rng(0)
        self._value = threshold if levels.objective else math.exp(threshold)
        if self._priced:
            weights = self._priced[0].weights
        elif levels.objective:
            weights = weights / np.append(self._caps[0], np.ones(len(weights) - 1))
        else:
            weights = np.append(1.0, weights[1:] * self._value)
        free = levels.capped & (self._caps > 0)
        weights = np.where(free, np.maximum(weights, 0.02 * self._value / self._caps), weights)
        tried = [self._solved(weights)]
        for trial in range(_TRIALS):
            best = max(tried, key=lambda priced: priced.root)
            steps = random.uniform(-1, 1, (4000, len(weights))) * free * 0.6 * 0.85**trial
            near = best.weights * np.exp(steps)
            promise = (near @ (np.array([p.amounts for p in tried]) - self._caps).T).min(axis=1)
            if not promise.max() > best.root + 1e-3 * self._value or best.root >= self._value:
                break
            tried.append(self._solved(near[promise.argmax()]))
        self._priced = sorted(tried, key=lambda priced: -priced.root)[:_KEPT]

    def bounds(self, q: Floats, use: Floats, threshold: float) -> Floats:
        """A bound for each node, from its decided q and its use so far."""
        reach, result = self.frontier.reach(q), np.full(len(q), -np.inf)
        for weights, vectors, _, _ in self._priced:
            alive, ways = np.flatnonzero(result < threshold), vectors[q.shape[1]]
            least, step = np.empty(len(alive)), 60_000 // (ways.shape[1] + 1) + 1
            self._clock.check()
            for start in range(0, len(alive), step):
                products = reach[alive[start : start + step]] @ ways
                least[start : start + step] = products.min(axis=1, initial=np.inf)
            bound = self._bound(weights, weights[0] * least + use[alive] @ weights[1:])
            result[alive] = np.maximum(result[alive], self._level(bound))
        return result

    def _bound(self, weights: Floats, total: Floats) -> Floats:
        bound: Floats = total * (1 - _ROUNDING) - weights @ self._caps * (1 + _ROUNDING)
        return np.minimum(bound, self._value * (1 + _ROUNDING))

    def _level(self, bound: Floats) -> Floats:
        return bound if self._levels.objective else log_of(bound)

    def _solved(self, weights: Floats) -> _Priced:
        cells, frontier = self._table.cells, self.frontier
        starts = self._table.cell_starts[self._table.starts]
        prices = weights[1:] / weights[0]
        paid = cells.least @ prices
        before = np.append(0, np.cumsum(group_min(paid, starts)[frontier.order]))
        ceiling = (self._value + weights @ self._caps) / weights[0] * (1 + 1e-9)
        # Leaving out the price of finishing a design that has failed already saves a dimension,
        # and lowers the bound by that price times Q. Otherwise node WORKS holds that price.
        exact = ceiling > 0.01
        ways: dict[int, Floats] = {WORKS: np.zeros(1), FAILED: np.ones(1)}
        use, vectors = np.zeros((1, len(prices))), [np.array([[1.0], [0.0]])]
        for depth in range(len(frontier.order) - 1, -1, -1):
            self._clock.check()
            options = np.arange(*starts[frontier.order[depth] + np.arange(2)])
            options = options[_lower_hull(cells.q[options], paid[options])]
            hull = np.column_stack([cells.q[options], paid[options]])
            first, kept = _coarsened(hull, _MOST_OPTIONS)
            options, q, price = options[first], kept[:, :1], kept[:, 1:]
            tests = frontier.tests[depth]
            nodes = sorted({*frontier.crossing[depth], *[WORKS] * bool(exact)} - {FAILED})
            columns = [
                q * ways[tests[n][0]] + (1 - q) * ways[tests[n][1]] if n in tests else ways[n]
                for n in nodes
            ]
            points: Floats = np.column_stack([(c + price).ravel() for c in columns])
            keep = np.flatnonzero(points.min(axis=1) + before[depth] <= ceiling)
            keep = keep[efficient(points[keep])]
            first, points = _coarsened(points[keep], _MOST_VECTORS)
            option, way = np.divmod(keep[first], max(len(use), 1))
            use = use[way] + cells.least[options[option]]
            ways = dict(zip(nodes, points.T, strict=True))
            ways[FAILED] = 1 + ways[WORKS] if exact else np.ones(len(use))
            vectors.append(np.array([ways[node] for node in frontier.crossing[depth]]))
        if not len(use):
            return _Priced(weights, vectors[::-1], self._caps, self._value * (1 + _ROUNDING))
        total = vectors[-1][0, best := vectors[-1][0].argmin()]
        amounts = np.append(total - use[best] @ prices, use[best])
        return _Priced(
            weights, vectors[::-1], amounts, float(self._bound(weights, weights[0] * total))
        )


def _lower_hull(x: Floats, y: Floats) -> Ints:
    """The points that are least under some positive weights on x and y, and perhaps a few more."""
    index = np.flatnonzero(efficient(np.column_stack([x, y])))
    index = index[np.argsort(x[index])]
    while len(index) > 2:
        slopes = np.diff(y[index]) / np.diff(x[index])
        above = slopes[:-1] > slopes[1:] * (1 - 1e-9)
        if not above.any():
            break
        index = index[~np.concatenate([[False], above, [False]])]
    return index


def _coarsened(points: Floats, most: int) -> tuple[Ints, Floats]:
    """At most `most` points, each the least of some neighbours, with one of those for each."""
    if len(points) <= most:
        return np.arange(len(points)), points
    least = points.min(axis=1, keepdims=True)
    ranks = np.hstack([least, points - least]).argsort(axis=0).argsort(axis=0) / len(points)
    bins = 256.0
    while True:
        keys = np.floor(ranks * bins) @ np.sqrt(np.arange(2, ranks.shape[1] + 2) + math.pi)
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        if len(starts) <= max(most, 1):
            return order[starts], np.minimum.reduceat(points[order], starts)
        bins *= 0.8
