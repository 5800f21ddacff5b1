"""The default search: a shortest path over a grid of times, then a descent off the grid.

For a trial cost rate g, (cost − g × length) is a sum over neighbouring inspections, so dynamic
programming finds the best times and their number on a grid, whatever local minima there are.
Setting g to that schedule's own rate and repeating converges (Dinkelbach's method).
"""

import numpy as np
from scipy.optimize import minimize

from rrap.maintenance.inspection.cycle import Cycle
from rrap.maintenance.inspection.quadrature import TIE
from rrap.types import Floats

#: An inspection that saves less than this share of the cost rate is left out.
NEGLIGIBLE = 1e-9


def horizon(cycle: Cycle, tail: float = 1e-7) -> float:
    """An age that hardly any unit reaches."""
    return float(cycle.alarm.quantile(1 - tail) + cycle.failure.quantile(0.999))


def wide_grid(cycle: Cycle, size: int) -> Floats:
    """Candidate times: even in time, even in probability, and dense in both tails."""
    alarm = cycle.alarm
    tails = np.geomspace(1e-7, 0.1, size // 8)
    shares = np.concatenate([tails, np.linspace(0, 1, size // 3)[1:-1], 1 - tails])
    even = np.linspace(alarm.quantile(1e-4), horizon(cycle, 1e-4), size // 2)
    return np.append(even, alarm.quantile(shares))


def near_grid(times: Floats, size: int) -> Floats:
    """Candidate times that divide the gaps of a schedule, and reach past both its ends."""
    gaps = np.diff(times) if len(times) > 1 else times / 4
    ends = [max(times[0] - 2 * gaps[0], 0), *times, times[-1] + (2 + len(times) / 2) * gaps[-1]]
    parts = max(size // len(ends), 2)
    places = np.arange((len(ends) - 1) * parts + 1) / parts
    return np.asarray(np.interp(places, range(len(ends)), ends))


def best_on_grid(cycle: Cycle, grid: Floats, most: int, rate: float) -> Floats:
    """The best schedule of at most `most` of the grid's times, starting from a trial `rate`."""
    atoms = cycle.alarm.atoms
    grid = np.unique(grid if atoms is None else np.append(grid, atoms))
    if atoms is None:
        grid = grid[np.append(np.diff(grid) > 1e-7 * grid[1:], True)]
    grid = grid[grid > 1e-9 * cycle.alarm.mean]
    later = cycle.later(grid)
    masses = -np.diff(later, prepend=1.0)
    # Entry [i, j] is about the crossings in cell j, if they are seen at grid[i].
    edges = np.append(0.0, grid)
    waits = np.maximum(grid[:, None] - edges, 0)
    summed = []
    for _, curve in cycle.terms(rate):
        if atoms is None:
            mean = -np.diff(curve.antiderivative()(waits), axis=1) / np.diff(edges)
        else:
            mean = curve(waits[:, 1:] + TIE * grid[:, None])
        summed.append(np.cumsum(np.tril(mean * masses)[:, ::-1], axis=1)[:, ::-1])
    backwards = np.triu(np.full((len(grid), len(grid)), np.inf), 1)
    best: Floats = np.zeros(0)
    best_rate = np.inf
    for _ in range(12):
        # Entry [i, j] is the cost of inspecting at grid[i] next after edges[j].
        terms = cycle.terms(rate)
        step = backwards + sum(w * part for (w, _), part in zip(terms, summed, strict=True))
        toll = NEGLIGIBLE * rate * cycle.alarm.mean
        step += (cycle.costs["inspection"] * later + toll)[:, None]
        unseen = terms[2][0] * cycle.failure.mean * np.append(1.0, later)
        times = grid[_shortest_path(step, unseen, most)]
        rate = float(cycle.rates(times[None])[0, -1])
        if rate >= best_rate * (1 - 1e-9):
            break
        best, best_rate = times, rate
    return best


def _shortest_path(step: Floats, finish: Floats, most: int) -> list[int]:
    """The cheapest walk of at most `most` steps; step[i, j] leads from node j to node i + 1."""
    value, choices = finish, []
    columns = np.arange(len(step))
    step = np.ascontiguousarray(step.T)
    for _ in range(most):
        through = step + value[1:]
        choice = through.argmin(axis=1)
        onward = np.append(through[columns, choice], np.inf)
        improved = np.minimum(onward, finish)
        if np.array_equal(improved, value):
            break
        choices.append(np.where(onward < finish, np.append(choice, -1), -1))
        value = improved
    path, node = [], 0
    for choice in reversed(choices):
        if choice[node] < 0:
            break
        path.append(int(choice[node]))
        node = path[-1] + 1
    return path


def descend(cycle: Cycle, times: Floats) -> Floats:
    """The nearest local minimum with as many inspections, by L-BFGS-B."""
    if len(times) == 0:
        return times
    first = float(cycle.rates(times[None])[0, -1]) or 1.0
    # Late inspections are rarely reached. Scaling by their chance evens out the curvature.
    reach = cycle.later(np.append(-1.0, times[:-1])) - cycle.later(np.append(times[1:], np.inf))
    gaps = np.minimum(np.diff(times, prepend=0.0), cycle.failure.mean)
    scale = gaps / np.sqrt(np.maximum(reach, 1e-9))
    low, high = np.full(len(times), 1e-9 * times[0]), np.full(len(times), np.inf)
    if cycle.alarm.atoms is not None:  # the cost jumps where an inspection passes a value of T
        fences = np.concatenate([low[:1], cycle.alarm.atoms, [np.inf]])
        cell = np.searchsorted(fences[1:], times * (1 + TIE), side="right")
        low, high = fences[cell], fences[cell + 1] * (1 - 1e-9)

    def objective(x: Floats) -> tuple[float, Floats]:
        moved = times + x * scale
        order = np.argsort(moved)
        rate, slope = cycle.gradient(moved[order])
        return rate / first, slope[np.argsort(order)] * scale / first

    result = minimize(
        objective,
        np.zeros(len(times)),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([low - times, np.maximum(high, times) - times]) / scale[:, None],
        options={"ftol": 1e-13, "gtol": 1e-9, "maxiter": 300, "maxcor": 30},
    )
    return np.unique(np.maximum(times + result.x * scale, low))
