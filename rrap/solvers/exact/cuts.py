"""Cuts: Lagrangian lower bounds on the objective that are a constant plus a term for each stage.

Any weights of 0 or more on the amounts give a valid cut, so the code that chooses the weights
cannot make a bound wrong, only weak.
"""

from typing import NamedTuple

import numpy as np

from rrap.solvers.exact.levels import Levels, hazard_of, log_of
from rrap.solvers.polish import Polished
from rrap.types import Bools, Floats, Ints

#: Each part of a cut is lowered by this share of its size, to cover rounding.
_ROUNDING = 1e-12


class Cuts(NamedTuple):
    weights: Floats
    constant: Floats
    #: A hard cut has no weight on the objective: above 0, it shows that nothing is feasible.
    hard: Bools
    #: Outside series, (cut, stage, 4): the tangent's a and b, and log q and log(1 − q) at its peak.
    tangent: Floats

    def take(self, which: Ints | Bools) -> "Cuts":
        return Cuts._make(field[which] for field in self)

    def failure_terms(self, cut: Ints, stage: Ints, q: Floats) -> Floats:
        """The weighted level terms, which rise with q. The arguments are broadcast."""
        weight: Floats = self.weights[cut, 0]
        if not self.tangent.size:
            return weight * (1 - _ROUNDING) * hazard_of(q)
        return weight * (1 + _ROUNDING) * tangent_terms(self.tangent, (cut, stage), q)

    @property
    def prices(self) -> Floats:
        return self.weights[:, 1:] * (1 - _ROUNDING)

    def bounds(self, totals: Floats) -> Floats:
        """The bounds that each cut's total, with its constant, gives. Cuts are the last axis."""
        if not self.hard.any():
            return totals
        return np.where(self.hard, np.where(totals > 0, np.inf, -np.inf), totals)


def tangent_at(levels: Levels, q: Floats) -> tuple[Floats, Floats]:
    """`Cuts.tangent` for each row of q, and the constant that goes with it."""
    if levels.series:
        return np.empty((len(q), 0, 4)), np.zeros(len(q))
    a, b, constant = levels.diagram.tangent(q)
    peak = np.minimum(a / np.maximum(a + b, 1e-300), 1 - 1e-16)
    margin = _ROUNDING * (10 + np.abs(constant))
    return np.stack([a, b, log_of(peak), np.log1p(-peak)], axis=-1), constant - margin


def tangent_terms(tangent: Floats, index: tuple[Ints | int, Ints], q: Floats) -> Floats:
    """a·log q + b·log(1 − q), held at its peak from there on: Q cannot fall as q rises."""
    a, b, fails, works = (tangent[..., field][index] for field in range(4))
    return np.asarray(a * np.minimum(log_of(q), fails) + b * np.maximum(-hazard_of(q), works))


def make_cuts(levels: Levels, weights: Floats, tangent: Floats, offset: Floats) -> Cuts:
    """Cuts from weights on the amounts, and from what `tangent_at` gave."""
    weights = np.nan_to_num(weights, posinf=0.0).clip(0, None)
    own = weights[:, levels.objective]
    hard = own < 1e-150 * weights.max(axis=1, initial=1e-150)
    weights = weights * levels.capped / np.where(hard, 1, own)[:, None]
    weights[:, levels.objective] = ~hard
    caps = np.where(levels.capped, levels.caps, 0)
    constant = weights[:, 0] * offset - weights @ (caps + _ROUNDING * np.abs(caps))
    return Cuts(weights, constant, hard, tangent)


def cuts_at(levels: Levels, polished: Polished, hard: Bools) -> Cuts:
    """The cut that each polished design suggests."""
    weights = polished.weights.copy()
    if not levels.series:
        weights[:, 0] *= np.expm1(np.minimum(polished.amounts[:, 0], 30))
    weights[hard, levels.objective] = 0
    return make_cuts(levels, weights, *tangent_at(levels, polished.q))
