"""The fleet model from histories: gamma increments of wear, and a Weibull level of failure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special

from rrap.errors import ProblemError
from rrap.maintenance.fitting.lives import History, count_failures, usual_gap
from rrap.maintenance.fitting.weibull import Estimate, Spells, fit_weibull
from rrap.maintenance.results import Fit
from rrap.types import Floats

_MIN_FAILURES = 5
_MIN_INCREMENTS = 10
#: With samples further apart than this, the ages are hardly in periods.
_LONGEST_PLAIN_GAP = 20


@dataclass
class _Wear:
    """What the samples of one life show: rises of wear, and the age that each took."""

    rises: list[float] = field(default_factory=list)
    spans: list[float] = field(default_factory=list)
    samples: int = 0
    falls: int = 0


def fit(
    lives: Sequence[History], weights: Mapping[str, float], step: float | None, notes: list[str]
) -> Fit:
    """Wear is the weighted sum of the readings, carried on across oil changes."""
    failures = count_failures(lives, _MIN_FAILURES, notes)
    if step is None and (gap := usual_gap(lives)) != 1:
        if not 1 < gap <= _LONGEST_PLAIN_GAP:
            raise ProblemError(
                f"samples are about {gap:g} apart, so the ages do not seem to count periods; "
                f"give the age that one period stands for, such as step = {gap:g}"
            )
        notes.append("one unit of age is taken as one period; set step if it is not")
    sums = [life.readings @ np.array(list(weights.values())) for life in lives]
    is_fresh = _oil_changes_read_fresh_oil(lives, sums, notes)
    worn = [_wear(life, values, is_fresh) for life, values in zip(lives, sums, strict=True)]
    falls, samples = sum(wear.falls for wear in worn), sum(wear.samples for wear in worn)
    if falls > samples / 3:
        raise ProblemError(
            f"{falls} of {samples} samples show less wear than an earlier one of the same oil, "
            "but wear only grows; mark each oil change with the event OC, and check weights"
        )
    if falls:
        notes.append(
            f"{falls} of {samples} samples show less wear than an earlier one of the same oil, "
            "and are passed over; check for oil changes that lack an OC row"
        )
    rises = np.array([rise for wear in worn for rise in wear.rises])
    spans = np.array([span for wear in worn for span in wear.spans])
    growth = _fit_gamma(rises, spans / (step or 1.0))

    lengths = np.array([life.length for life in lives])
    unseen = np.maximum(lengths - [sum(wear.spans) for wear in worn], 0)
    levels = np.array([sum(wear.rises) for wear in worn]) + unseen * rises.sum() / spans.sum()
    if unseen.sum() > 0.01 * lengths.sum():
        notes.append(
            f"no sample covers {unseen.sum() / lengths.sum():.0%} of the running time, before oil "
            "changes and ends of life; wear is taken to grow at its mean rate there"
        )
    failed = np.array([life.failed for life in lives])
    level = fit_weibull(Spells(np.zeros(len(lives)), levels, np.zeros((len(lives), 0)), failed))
    parameters = {}
    estimates: dict[str, float] = {}
    errors: dict[str, float] = {}
    for name, family, found in (("wear", "gamma", growth), ("failure_level", "weibull", level)):
        shape, scale = found.values.tolist()
        parameters[name] = {"distribution": family, "shape": shape, "scale": scale}
        estimates |= {f"{name}.shape": shape, f"{name}.scale": scale}
        errors |= zip((f"{name}.shape", f"{name}.scale"), found.errors.tolist(), strict=True)
    return Fit(
        parameters=parameters,
        estimates=estimates,
        standard_errors=errors,
        lives=len(lives),
        failures=failures,
        log_likelihood=growth.log_likelihood + level.log_likelihood,
        weights=dict(weights),
        notes=tuple(notes),
    )


def _oil_changes_read_fresh_oil(
    lives: Sequence[History], sums: Sequence[Floats], notes: list[str]
) -> bool:
    """Whether the readings on OC rows are of the new oil, as they are if they drop."""
    drops_at, drops_after = [], []
    for life, values in zip(lives, sums, strict=True):
        taken = np.flatnonzero(np.isfinite(values) & (life.ages > 0))
        for change in np.flatnonzero(life.oil_changes):
            place, is_read = np.searchsorted(taken, change), np.isfinite(values[change])
            around = values[taken[max(place - 1, 0) : place + 1 + is_read]]
            if place > 0 and len(around) > 1:
                drops_after.append(np.diff(around).min() < 0)
                if is_read:
                    drops_at.append(around[1] < around[0])
    if len(drops_after) >= _MIN_INCREMENTS and not any(drops_after):
        raise ProblemError(
            f"the readings never drop at any of {len(drops_after)} oil changes, so they seem to be "
            "totals already; give each sample's own reading, or write * in place of OC"
        )
    on_changes = np.concatenate([v[life.oil_changes] for life, v in zip(lives, sums, strict=True)])
    is_fresh = np.mean(drops_at) > 0.5 if drops_at else bool(np.any(on_changes == 0))
    if is_fresh:
        notes.append("the readings on OC rows drop, so they are taken to be of the new oil")
    return bool(is_fresh)


def _wear(life: History, values: Floats, is_fresh: bool) -> _Wear:
    """A sample that shows no rise is passed over, so that its span joins the next one's."""
    wear, since, level = _Wear(), 0.0, 0.0
    for age, value, is_change in zip(life.ages, values, life.oil_changes, strict=True):
        is_read = bool(np.isfinite(value))
        if is_read and not (is_change and is_fresh):
            if age == since:
                level = value if age == 0 else level
            else:
                wear.samples += 1
                wear.falls += value < level
                if value > level:
                    wear.rises.append(value - level)
                    wear.spans.append(age - since)
                    since, level = age, value
        if is_change:
            since, level = age, value if is_read and is_fresh else 0.0
    return wear


def _fit_gamma(rises: Floats, periods: Floats) -> Estimate:
    """The shape a and scale of one period's increment: over n periods the shape is n·a."""
    if len(rises) < _MIN_INCREMENTS:
        raise ProblemError(
            f"too little data: {len(rises)} samples show a rise in wear, and this fit needs at "
            f"least {_MIN_INCREMENTS}; add samples, or state the parameters instead"
        )
    rate = rises.sum() / periods.sum()

    def slope(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return float(periods @ (np.log(rises * shape / rate) - special.digamma(shape * periods)))

    low, high = np.log([1e-6, 1e6])
    if not slope(low) > 0 > slope(high):
        raise ProblemError(
            "the rises in wear vary too little, or too much, for a gamma distribution; "
            "check step, or state wear and failure_level instead"
        )
    shape = float(np.exp(optimize.brentq(slope, low, high)))
    scale, shapes, total = rate / shape, shape * periods, shape * periods.sum()
    # The information about the logarithms of the two.
    information = [[shapes**2 @ special.polygamma(1, shapes), total], [total, total]]
    density = shapes * np.log(rises / scale) - rises / scale - special.gammaln(shapes)
    values = np.array([shape, scale])
    errors = values * np.sqrt(np.diag(np.linalg.inv(information)))
    return Estimate(values, errors, float(np.sum(density - np.log(rises))))
