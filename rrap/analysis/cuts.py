"""Fuzzy reliability by exact alpha-cuts, and how possible and necessary a target is."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from rrap.analysis.system import System, chances
from rrap.model.evaluator import TOLERANCE, allowed_failure


@dataclass(frozen=True)
class AlphaCut:
    """The (least, greatest) values while every rate has a membership of at least `alpha`."""

    alpha: float
    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]


def alpha_cuts(system: System, alphas: Iterable[float]) -> tuple[AlphaCut, ...]:
    return tuple(AlphaCut(alpha, *chances(*system.cut(alpha))) for alpha in alphas)


def possibility_and_necessity(system: System, target: float) -> tuple[float, float]:
    """sup{α: some rates in the cut meet the target}, and 1 − sup{α: some rates in it miss}."""
    from scipy.optimize import brentq

    # The same tolerance as `evaluate`, so that a design that just meets the target does so here.
    allowed = allowed_failure(target) * (1 + TOLERANCE)
    limit = -math.log1p(-allowed) if allowed < 1 - 1e-6 else -math.log(target)

    def excess(alpha: float, side: int) -> float:
        return min(system.cut(alpha)[side], 1e3) / limit - 1

    if excess(1.0, 1) <= 0:
        if excess(0.0, 1) <= 0:
            return 1.0, 1.0
        return 1.0, 1 - float(brentq(excess, 0, 1, args=(1,), xtol=1e-13, maxiter=500))
    if excess(0.0, 0) > 0:
        return 0.0, 0.0
    return float(brentq(excess, 0, 1, args=(0,), xtol=1e-13, maxiter=500)), 0.0
