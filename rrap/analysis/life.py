"""Reliability over time, and the mean time to failure."""

import math
from dataclasses import dataclass

import numpy as np

from rrap.analysis.system import System, chances
from rrap.types import Floats

#: The hazard at a reliability of 1e-14. Beyond it, 1 − q is rounding error.
_SPENT = 32.2
#: Times and exposures stay between e**−_REACH and e**_REACH.
_REACH = 690.0


@dataclass(frozen=True)
class TimePoint:
    """The system at one time. The fields mean what they do in a Result."""

    time: float
    reliability: float
    unreliability: float
    fuzzy_reliability: tuple[float, ...]
    fuzzy_unreliability: tuple[float, ...]


def default_times(system: System) -> Floats:
    """Two missions in even steps, and in other even steps the time until 98% have failed."""
    times = np.linspace(0, 2, 41) * system.evaluator.time
    for rate in (system.likely, system.rows.rate, system.high):
        if not _lasts_for_ever(system, rate):
            end = math.exp(_log_time_at(system, rate, 4.0)[1])
            step = float(f"{end / 48:.2g}")
            if not 0.5 < step / times[1] < 1.5:
                return np.union1d(times, step * np.arange(51))
            return np.arange(math.ceil(max(end / times[1], 40)) + 1) / 20 * system.evaluator.time
    return times


def over_time(system: System, times: Floats) -> tuple[TimePoint, ...]:
    hazards = np.zeros((4, len(times)))
    if np.any(later := times > 0):
        hazards[:, later] = system.hazard_at(times[later], system.rows.rate)
        if not system.is_crisp:
            hazards[2, later] = system.hazard_at(times[later], system.likely)
            hazards[1::2, later] = system.band_at(times[later])
    return tuple(
        TimePoint(time, math.exp(-crisp), -math.expm1(-crisp), *chances(*sorted(fuzzy)))
        for time, (crisp, *fuzzy) in zip(times.tolist(), hazards.T.tolist(), strict=True)
    )


def mean_lives(system: System) -> tuple[float, tuple[float, float, float]]:
    """The mean time to failure at the defuzzified rates; and its least, likely and greatest."""
    rates = (system.rows.rate, system.high, system.likely, system.low)
    distinct = {rate.tobytes(): rate for rate in rates}
    means = {key: _mean_life(system, rate) for key, rate in distinct.items()}
    likely = means[system.likely.tobytes()]
    return means[rates[0].tobytes()], (min(means.values()), likely, max(means.values()))


def _mean_life(system: System, rate: Floats) -> float:
    """∫ R(t) dt, taken over log t so that heavy tails and any scale of time are alike."""
    from scipy.integrate import cubature

    if _lasts_for_ever(system, rate):
        return math.inf
    median, end = _log_time_at(system, rate, 0.7)[0], _log_time_at(system, rate, _SPENT)[1]
    # Up to `start` the reliability is 1, or the time too short to count.
    start = max(_log_time_at(system, rate, 1e-11)[0], median - 14)

    def area(log_time: Floats) -> Floats:
        hazard = system.hazard_at(np.exp(log_time[:, 0]), rate)
        return np.asarray(np.exp(log_time[:, 0] - median - hazard))

    found = cubature(area, [start], [end], rtol=1e-8, max_subdivisions=200, points=[[median]])
    before = math.exp(start) * (1 + math.exp(-system.hazard_at(np.exp([start]), rate)[0])) / 2
    return before + math.exp(median) * float(found.estimate)


def _lasts_for_ever(system: System, rate: Floats) -> bool:
    """Whether the units that never fail can keep the system working by themselves."""
    lasting = (system.rows.units * (rate == 0)).sum(axis=1) >= system.evaluator.required
    return bool(system.diagram.hazard(np.where(lasting, 0.0, 1.0)[None])[0] == 0)


def _log_time_at(system: System, rate: Floats, hazard: float) -> tuple[float, float]:
    """Two close logarithms of time, between which the system's hazard passes this value."""
    positive = np.log(rate[rate > 0])
    # The margins cover the heaviest tails allowed, those of a Weibull shape of 0.1.
    low = max(-float(positive.max()) - 160, -_REACH)
    high = min(80 - float(positive.min()), _REACH, _REACH - 80 - float(positive.max()))
    while high - low > 0.02:
        middle = (low + high) / 2
        if system.hazard_at(np.exp([middle]), rate)[0] < hazard:
            low = middle
        else:
            high = middle
    return low, high
