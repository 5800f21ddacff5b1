"""The best control limit under one inspection schedule.

The classical iteration d ← cost rate is right only for free inspections at every step and a
hazard that never falls. Otherwise the cost is a sawtooth in d, with a tooth wherever a state's
replacement age passes an inspection, so the limit is searched for directly.
"""

import math

import numpy as np

from rrap.maintenance.replacement.cycle import Rules, Schedule, extra_cost
from rrap.types import Floats

#: How far to either side of a tooth's edge its two costs are taken, in the limit's logarithm.
_EDGE = 1e-9


def best_limit(schedule: Schedule, *, zooms: int = 6) -> tuple[float, float]:
    """The logarithm of the best limit (infinite for run to failure), and its cost rate."""
    problem, life = schedule.problem, schedule.life
    hazard = life.hazard
    tried: Floats = np.zeros(0)
    rates: Floats = np.zeros(0)

    def price(log_limits: Floats) -> Floats:
        return schedule.rates(Rules.of_limits(problem, hazard, log_limits))

    def add(log_limits: Floats) -> None:
        nonlocal tried, rates
        fresh = np.setdiff1d(log_limits, tried)
        if len(fresh):
            tried, first = np.unique(np.append(tried, fresh), return_index=True)
            rates = np.append(rates, price(fresh))[first]

    def limits_at(ages: Floats) -> Floats:
        return np.unique(hazard.log_rate(ages)) + math.log(extra_cost(problem))

    # Just below an edge, the unit is replaced without paying for that inspection.
    edges = limits_at(life.edges[np.union1d(schedule.steps, [1]).astype(int)]) - _EDGE
    shortest = min(life.mean * problem.costs["preventive"] / problem.costs["corrective"], life.step)
    ages = np.append(
        np.geomspace(shortest / 2, life.edges[-1], 24), np.linspace(0.1, 3, 30) * life.mean
    )
    likely = edges[edges <= limits_at(np.array([3 * life.mean]))[-1]] if hazard.shape > 1 else edges
    add(np.concatenate([_thinned(limits_at(ages), 160), _thinned(likely, 96), [np.inf]]))
    # A tooth is about one inspection high, so any limit that close to the best may hide a better.
    margin = 1.002 + problem.costs["inspection"] / problem.costs["preventive"]
    close = np.flatnonzero(rates <= rates.min() * min(margin, 1.05))
    low, high = tried[max(close[0] - 1, 0)], tried[min(close[-1] + 1, len(tried) - 1)]
    add(_thinned(edges[(edges >= low) & (edges <= high)], 256))
    for _ in range(zooms):
        around = []
        for index in _dips(rates[:-1]):
            low, high = tried[max(index - 1, 0)], tried[min(index + 1, len(tried) - 2)]
            inside = _thinned(edges[(edges >= low) & (edges <= high)], 32)
            around += [inside, inside + 2 * _EDGE]
            around += [np.linspace(end, tried[index], 8) for end in (low, high)]
        add(np.concatenate(around))
    if rates[-1] <= rates.min() * (1 + 1e-10):
        return math.inf, float(rates[-1])
    log_limit, rate = float(tried[rates.argmin()]), float(rates.min())
    # Where the classical fixed point is the optimum, give it to full precision.
    fixed = float(price(np.log([rate]))[0])
    return (math.log(rate), fixed) if fixed <= rate * (1 + 1e-13) else (log_limit, rate)


def _thinned(values: Floats, most: int) -> Floats:
    if len(values) <= most:
        return values
    return np.asarray(values[np.linspace(0, len(values) - 1, most).astype(int)])


def _dips(rates: Floats) -> list[int]:
    """The three lowest local minima."""
    padded = np.pad(rates, 1, constant_values=np.inf)
    dips = np.flatnonzero((rates < padded[:-2]) & (rates <= padded[2:]))
    return [int(index) for index in dips[np.argsort(rates[dips], kind="stable")[:3]]]
