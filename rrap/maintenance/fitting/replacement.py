"""The replacement model from histories: the hazard, the states and their transitions."""

from collections.abc import Sequence

import numpy as np

from rrap import checks
from rrap.errors import ProblemError, shown
from rrap.maintenance.fitting.chain import band_edges, transition_matrix
from rrap.maintenance.fitting.lives import History, count_failures, usual_gap
from rrap.maintenance.fitting.weibull import Spells, fit_weibull
from rrap.maintenance.replacement.problem import MAX_STATES
from rrap.maintenance.results import Fit
from rrap.types import Floats, Ints


def checked_bands(bands: object) -> int | list[float] | None:
    """A number of bands, or the rising conditions at which the second and later ones begin."""
    if bands is None:
        return None
    if isinstance(bands, int | float | np.number):
        return checks.integer(bands, "bands", least=1, most=MAX_STATES)
    edges = [checks.number(edge, "each of bands") for edge in checks.items(bands, "bands")]
    if len(edges) >= MAX_STATES or edges != sorted(set(edges)):
        raise ProblemError(f"bands must be fewer than {MAX_STATES} rising numbers")
    return edges


def fit(
    lives: Sequence[History],
    names: Sequence[str],
    step: float | None,
    bands: int | list[float] | None,
    notes: list[str],
) -> Fit:
    """Each reading holds until the next. Several make one condition, Σ γ·reading."""
    failures = count_failures(lives, 2 + 3 * len(names), notes)
    if step is None:
        step = usual_gap(lives)
        notes.append(f"step is {step:g}, the usual gap between readings")
    new = _new_readings(lives, names, notes)
    tracks = [_track(life, start) for life, start in zip(lives, new, strict=True)]
    spells = _spells(lives, tracks)
    for name, column in zip(names, spells.covariates.T, strict=True):
        if np.ptp(column) == 0:
            raise ProblemError(
                f"too little data: the reading {shown(name)} is {column[0]:g} throughout, so its "
                "effect cannot be estimated; name others in readings"
            )
    estimate = fit_weibull(spells)
    shape, scale, *effects = estimate.values.tolist()
    for name, effect, error in zip(names, effects, estimate.errors[2:], strict=True):
        if abs(effect) < 1.96 * error:
            notes.append(f"the effect of {name} on the hazard is within its noise (at 95%)")
    is_single = len(names) == 1
    coefficient, weights = (effects[0], [1.0]) if is_single else (1.0, effects)

    conditions = spells.covariates @ np.array(weights)
    edges = band_edges(conditions, bands, coefficient > 0)
    if isinstance(bands, list) and len(edges) < len(bands):
        notes.append("bands that hold no reading are merged with a neighbour")
    values = _state_values(spells, conditions, edges, shape, coefficient)
    paths = [_path(ages / step, readings @ np.array(weights), edges) for ages, readings in tracks]
    matrix, visits = transition_matrix(paths, len(values))
    starts = np.bincount([seen[0] for _, seen in paths], minlength=len(values))
    order = sorted(range(len(values)), key=lambda state: state != starts.argmax())
    if starts.max() < 0.8 * len(lives):
        notes.append(
            f"only {starts.max() / len(lives):.0%} of lives begin in the first state, "
            "but the model starts every unit there"
        )
    notes += [
        f"the transitions from the state {value:.4g} rest on only {count:.0f} steps"
        for value, count in zip(values, visits, strict=True)
        if count < 5
    ]
    labels = ["baseline.shape", "baseline.scale"]
    labels += ["coefficient"] if is_single else [f"coefficient.{name}" for name in names]
    return Fit(
        parameters={
            "baseline": {"distribution": "weibull", "scale": scale, "shape": shape},
            "coefficient": coefficient,
            "states": [values[state] for state in order],
            "transitions": matrix[np.ix_(order, order)].tolist(),
            "step": step,
        },
        estimates=dict(zip(labels, estimate.values.tolist(), strict=True)),
        standard_errors=dict(zip(labels, estimate.errors.tolist(), strict=True)),
        lives=len(lives),
        failures=failures,
        log_likelihood=estimate.log_likelihood,
        weights=dict(zip(names, weights, strict=True)),
        bands=tuple(edges.tolist()),
        notes=tuple(notes),
    )


def _new_readings(lives: Sequence[History], names: Sequence[str], notes: list[str]) -> Floats:
    """What each life reads at age 0, by [life, reading], whether or not that was recorded.

    A life's own first reading will not do: only survivors have one, and it is already worn.
    """
    new = np.empty((len(lives), len(names)))
    for column, name in enumerate(names):
        ages, first, drift = np.full((3, len(lives)), np.nan)
        changes = []
        for index, life in enumerate(lives):
            taken = np.flatnonzero(np.isfinite(life.readings[:, column]))
            if len(taken):
                values = life.readings[taken, column]
                ages[index], first[index] = life.ages[taken[0]], values[0]
                drift[index] = values[-1] - values[0]
                changes += np.diff(values).tolist()
        if np.isnan(first).all():
            raise ProblemError(f"the reading {shown(name)} has no values; name others in readings")
        known = ages == 0
        if changes and not any(changes):  # a trait of the unit, such as its load
            known = np.isfinite(first)
        if known.any():
            usual = np.quantile(first[known], 0.5, method="nearest")
        else:
            usual = np.nanquantile(first, 0.05 if np.nansum(drift) >= 0 else 0.95, method="nearest")
        if not known.all():
            notes.append(
                f"{np.sum(~known)} lives have no reading of {name} at their beginning; "
                f"it is taken as {usual:.4g} until the first"
            )
        new[:, column] = np.where(known, first, usual)
    return new


def _track(life: History, new: Floats) -> tuple[Floats, Floats]:
    """The ages of a life's readings from age 0, and the latest of every reading at each."""
    taken = np.isfinite(life.readings).any(axis=1)
    if life.failed:  # transitions are given survival
        taken &= life.ages < life.length
    readings = np.vstack([new, life.readings[taken]])
    rows = np.where(np.isfinite(readings), np.arange(len(readings))[:, None], 0)
    latest = np.take_along_axis(readings, np.maximum.accumulate(rows), axis=0)
    return np.append(0.0, life.ages[taken]), latest


def _spells(lives: Sequence[History], tracks: Sequence[tuple[Floats, Floats]]) -> Spells:
    parts = []
    for life, (ages, readings) in zip(lives, tracks, strict=True):
        ends = np.append(ages[1:], life.length)
        failed = (ends == life.length) & life.failed
        parts.append([part[ends > ages] for part in (ages, ends, readings, failed)])
    return Spells(*map(np.concatenate, zip(*parts, strict=True)))


def _state_values(
    spells: Spells, conditions: Floats, edges: Floats, shape: float, coefficient: float
) -> list[float]:
    """For each band, the one condition that gives as many failures as its readings do."""
    longest = spells.end.max()
    exposure = (spells.end / longest) ** shape - (spells.start / longest) ** shape + 1e-300
    band = np.searchsorted(edges, conditions, side="right")
    values = []
    for index in range(len(edges) + 1):
        own = conditions[band == index]
        worst = own.max() if coefficient > 0 else own.min()
        ratio = np.average(np.exp(coefficient * (own - worst)), weights=exposure[band == index])
        value = worst + np.log(ratio) / (coefficient or 1.0)
        values.append(float(np.clip(value, own.min(), own.max())))
    return values


def _path(steps: Floats, conditions: Floats, edges: Floats) -> tuple[Ints, Ints]:
    """The steps at which a life was read, and its state at each: the first, of several."""
    nearest, first = np.unique(np.rint(np.minimum(steps, 1e15)).astype(int), return_index=True)
    return nearest, np.searchsorted(edges, conditions[first], side="right")
