"""The best rates for designs whose counts are fixed, for many designs at once.

This is a primal-dual interior-point method on the logarithms of the amounts, over the logarithms
of the rates, where the usual problems are convex. It finds a local optimum and its multipliers;
it proves nothing.
"""

from typing import NamedTuple

import numpy as np

from rrap.model.evaluator import TARGET_ROUNDING, TARGET_SHARE
from rrap.model.rows import Rows
from rrap.solvers.clock import Clock
from rrap.solvers.goal import HUGE, Goal, Record
from rrap.types import Floats, Ints

_TINY = 1e-300
_MARGIN = 2e-12  # kept from each limit
_DENSE = 80  # the most rates in a network whose cross-derivatives are worth their cost


class Polished(NamedTuple):
    """For each design: the log modes reached, its q, its amounts, and a weight on each amount."""

    point: Floats
    q: Floats
    amounts: Floats
    weights: Floats


def at_rates(goal: Goal, rows: Rows, log_mode: Floats) -> Rows:
    return goal.evaluator.rows(rows.strategy, rows.active, rows.part, rows.units, log_mode)


def rate_ranges(goal: Goal, rows: Rows) -> tuple[Floats, Floats]:
    """The range of the log mode in each column of each row; 0 to 0 where nothing is tunable."""
    used, evaluator = rows.units > 0, goal.evaluator
    return evaluator.log_low[rows.part] * used, evaluator.log_high[rows.part] * used


def polish(
    record: Record, designs: Rows, low: Floats, high: Floats, start: Floats, clock: Clock
) -> Polished:
    """Tune each design within its box of log modes, and offer the outcomes to `record`."""
    goal, model = record.goal, _Model(record.goal, designs, low, high)
    point = start.clip(low, high).reshape(model.count, -1)
    weights = np.eye(len(goal.limits))[np.full(model.count, goal.objective)]
    best: Floats = point.copy()
    if len(model.slots):
        _descend(record, model, point, best, weights, clock)
    best = best.reshape(low.shape)
    snapped = np.where(best - low < 1e-6, low, np.where(high - best < 1e-6, high, best))
    for log_mode in (snapped, best, high, low):  # a limit may hold only at a corner
        record.offer(at_rates(goal, designs, log_mode))
    rows = at_rates(goal, designs, point.reshape(low.shape))
    amounts = np.minimum(goal.amounts(rows), HUGE)
    q = goal.evaluator.failure(rows).reshape(model.count, -1)
    return Polished(point.reshape(low.shape), q, amounts, weights / np.maximum(amounts, _TINY))


class _Model:
    """The amounts of the designs and their derivatives in the free rates, the *slots*."""

    def __init__(self, goal: Goal, designs: Rows, low: Floats, high: Floats) -> None:
        self._goal, self._designs, self._size = goal, designs, goal.evaluator.size
        self.count, self._width = designs.size // self._size, low.shape[1]
        free = (high - low > 1e-10).reshape(self.count, -1)
        self.slots = np.flatnonzero(free.any(axis=0))
        self.free = free[:, self.slots]
        self.low, self.high, self._first, self._last = (
            ends.reshape(self.count, -1)[:, self.slots]
            for ends in (low, high, *rate_ranges(goal, designs))
        )
        self._owner, column = np.divmod(self.slots, self._width)
        self._shift = np.unique(column, return_inverse=True)[1]
        self._shifts = int(self._shift.max(initial=0)) + 1

    def __call__(self, which: Ints, point: Floats) -> tuple[Floats, Floats, Floats, Floats | None]:
        """The amounts; their first and second derivatives; and the hazard's cross-derivatives."""
        goal, count, size = self._goal, len(which), self._size
        x, first, last = point[:, self.slots], self._first[which], self._last[which]
        h = np.clip((last - first) / 4, 1e-12, 1e-4)
        one = np.where(x + h > last, -2 * h, h)
        two = np.where(x - h < first, 2 * h, -h)
        stencil = np.tile(point, (1 + 2 * self._shifts, 1, 1))
        stencil[1 + 2 * self._shift, :, self.slots] += one.T
        stencil[2 + 2 * self._shift, :, self.slots] += two.T
        index = np.tile((which[:, None] * size + np.arange(size)).ravel(), len(stencil))
        rows = at_rates(goal, self._designs.take(index), stencil.reshape(-1, self._width))
        values = np.vstack([goal.evaluator.failure(rows), goal.use(rows).T])
        values = values.reshape(-1, len(stencil), count, size)
        q, diagram = values[0, 0], goal.evaluator.diagram
        amounts = values[:, 0].sum(axis=2).T
        amounts[:, 0] = np.minimum(diagram.hazard(q), 600)

        def chord(offset: int, step: Floats) -> Floats:
            there = values[:, offset + 2 * self._shift, :, self._owner].transpose(2, 1, 0)
            here = values[:, 0, :, self._owner].transpose(2, 1, 0)
            return np.asarray((there - here) / step[:, None] * self.free[which, None])

        near = chord(1, one)
        curve = 2 * (chord(2, two) - near) / (two - one)[:, None]
        slope = near - curve * one[:, None] / 2
        own, cross = q[:, self._owner], None
        if diagram.is_series:
            pull = 1 / np.maximum(1 - own, 1e-16)
        elif len(self.slots) > _DENSE:
            pull = diagram.importance(q)[:, self._owner] * np.exp(amounts[:, :1])
        else:
            halved = np.ones((len(self.slots) + 1, size))
            halved[np.arange(len(self.slots)) + 1, self._owner] = 0.5
            pulls = diagram.importance(q[:, None] * halved)[..., self._owner]
            pulls *= np.exp(amounts[:, :1, None])
            pull, share = pulls[:, 0], slope[:, 0] / np.maximum(own, _TINY)
            cross = 2 * (pulls[:, :1] - pulls[:, 1:]) * share[:, :, None] * slope[:, :1]
        slope[:, 0] *= pull
        curve[:, 0] = curve[:, 0] * pull + diagram.is_series * slope[:, 0] ** 2
        return amounts, slope, curve, cross


def _descend(
    record: Record, model: _Model, point: Floats, best: Floats, weights: Floats, clock: Clock
) -> None:
    """Move `point` to the optimum, filling in the best feasible point and the multipliers."""
    goal, slots, allowed = record.goal, model.slots, record.goal.limits[0]
    # Where the rates can give, they need none of the room that a target has for rounding.
    goal = goal.limited(0, max(allowed - 2 * TARGET_ROUNDING, allowed * (1 - 2 * TARGET_SHARE)))
    held = np.flatnonzero(goal.capped & goal.varies)
    edge = np.log(np.maximum(goal.limits[held], _TINY)) - _MARGIN
    values = np.full(model.count, np.inf)
    which = np.arange(model.count)
    inset = np.minimum((model.high - model.low) / 4, 0.1)
    x = point[:, slots].clip(model.low + inset, model.high - inset)
    before = np.where(model.free, model.high - inset, x)
    # Each limit, low end and high end has a distance from it and a multiplier: one column each.
    share = np.hstack([np.ones(len(held)), np.full(2 * len(slots), 1 / len(slots))])
    limit, lower, upper = slice(len(held)), slice(len(held), -len(slots)), slice(-len(slots), None)
    ends = np.where(np.tile(model.free, 2), np.hstack([x - model.low, model.high - x]), 1.0)
    distance = np.hstack([np.full((model.count, len(held)), 0.1), ends])
    barrier = np.full((model.count, 1), 0.03)
    multiplier = barrier * share / distance
    multiplier[:, limit] = 1.0
    for _ in range(60):
        point[which[:, None], slots] = x
        weights[which[:, None], held] = multiplier[:, limit]
        amounts, slope, curve, cross = model(which, point[which])
        record.evaluations += len(which)
        found = goal.values(amounts)
        better = found < values[which]
        values[which[better]], best[which[better]] = found[better], point[which[better]]
        sound = np.maximum(np.abs(curve).max(axis=2) * 1e10, amounts).max(axis=1) < HUGE
        scale = sound[:, None] / np.maximum(amounts, _TINY)
        slope *= scale[..., None]
        excess = np.log(np.maximum(amounts[:, held], _TINY)) - edge
        weight, pushed, stiff = weights[which], barrier * share / distance, multiplier / distance
        pull = np.einsum("ba,bas->bs", weight, slope)
        free = model.free[which]
        residual = np.abs(pull - multiplier[:, lower] + multiplier[:, upper]) * free
        diagonal = np.abs(np.einsum("ba,bas->bs", weight * scale, curve)) + residual / 3 + 1e-14
        diagonal += stiff[:, lower] + stiff[:, upper]
        downhill = (pushed[:, lower] - pushed[:, upper] - pull) * free
        normals = slope[:, held]
        if cross is not None:
            cross *= (weight * scale)[:, :1, None]
        solved = _solve(diagonal, cross, np.concatenate([normals, downhill[:, None]], axis=1))
        products = normals @ solved.transpose(0, 2, 1)
        system = products[..., :-1] * (1 + 1e-10 * np.eye(len(held)))
        system += np.eye(len(held)) / stiff[:, limit, None]
        wanted = products[..., -1] + excess + barrier / multiplier[:, limit]
        change = np.linalg.solve(system, wanted[..., None])
        dx = (solved[:, -1] - (change * solved[:, :-1]).sum(axis=1)) * free
        opened = pushed[:, limit] - multiplier[:, limit] - change[..., 0]
        move = np.hstack([opened / stiff[:, limit], dx, -dx])
        turn = pushed - multiplier - stiff * move
        longest = np.maximum((-move / distance).max(axis=1) / 0.99, np.abs(dx).max(axis=1) / 2)
        step = (sound / np.maximum(longest, 1))[:, None]
        dual = (sound / np.maximum((-turn / multiplier).max(axis=1) / 0.99, 1))[:, None]

        # A design that cannot beat the record needs only rough multipliers.
        worse = np.log(np.maximum(amounts[:, goal.objective], _TINY) / max(record.value, _TINY))
        error = np.abs(excess + distance[:, limit]).max(axis=1, initial=0) + barrier[:, 0]
        error += (residual * np.abs(dx)).sum(axis=1)
        done = sound & (error < np.maximum(1e-11, 1e-3 * worse.clip(0, 1)))
        done |= multiplier[:, limit].max(axis=1, initial=0) > 1e7
        done |= ~np.isfinite(turn + move).all(axis=1)

        # Where a formula has no value, go back half way.
        shift = np.where(sound[:, None], step * dx, (before - x) / 2)
        before = np.where(sound[:, None], x, before)
        x = x + shift
        distance = distance + np.hstack([step * move[:, limit], shift, -shift])
        multiplier = multiplier + dual * turn
        reached = (distance * multiplier).sum(axis=1, keepdims=True) / share.sum()
        cut = np.clip((1 - np.minimum(step, dual)) ** 2, np.clip(reached, 0.01, 0.1), 0.8)
        barrier = np.clip(reached * cut, 1e-13, 1.0)
        if done.all() or clock.expired:
            break
        which, x, before, distance, multiplier, barrier = (
            state[~done] for state in (which, x, before, distance, multiplier, barrier)
        )
    np.copyto(best, point, where=np.isinf(values)[:, None])


def _solve(diagonal: Floats, cross: Floats | None, sides: Floats) -> Floats:
    """Each row of `sides` times the inverse of the Hessian, once that is made positive."""
    if cross is None:
        return sides / diagonal[:, None]
    scale = 1 / np.sqrt(diagonal)[:, None]
    scaled = np.nan_to_num(cross * scale * scale.transpose(0, 2, 1)).clip(-1e6, 1e6)
    values, vectors = np.linalg.eigh(scaled + np.eye(diagonal.shape[1]))
    inner = (sides * scale) @ vectors / np.maximum(np.abs(values), 0.02)[:, None]
    return np.asarray(inner @ vectors.transpose(0, 2, 1) * scale)
