"""The Weibull proportional hazard by maximum likelihood, with censoring.

With no covariates it is the plain censored Weibull.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from rrap.errors import ProblemError
from rrap.types import Bools, Floats

#: A standard error above this, of log β or of a standardized coefficient, says "no estimate".
_UNDETERMINED = 10.0


@dataclass(frozen=True)
class Spells:
    """Stretches of age from `start` to `end`, in each of which the covariates stay the same."""

    start: Floats
    end: Floats
    covariates: Floats
    failed: Bools


@dataclass(frozen=True)
class Estimate:
    """The shape, the scale and then each coefficient, with their standard errors."""

    values: Floats
    errors: Floats
    log_likelihood: float


def fit_weibull(spells: Spells) -> Estimate:
    """Maximize Σ log h(t, z) over the failures, less the integral of h over every spell."""
    unit = float(np.exp(np.log(spells.end[spells.failed]).mean()))
    centre, spread = spells.covariates.mean(axis=0), spells.covariates.std(axis=0)
    # h = β·t^(β−1)·exp(x·b) in scaled ages and covariates, where x starts with a constant 1.
    x = np.column_stack([np.ones(len(spells.end)), (spells.covariates - centre) / spread])
    log_end = np.log(spells.end / unit)
    log_start = np.log(np.where(spells.start > 0, spells.start / unit, 1.0))
    failures, at_failures = int(spells.failed.sum()), x[spells.failed].sum(axis=0)

    def derivatives(theta: Floats) -> tuple[float, Floats, Floats]:
        """Of minus the log-likelihood, by (log β, b). The failures' log ages sum to 0."""
        shape, score = np.exp(min(theta[0], 10)), x @ theta[1:]
        value = -failures * theta[0] - at_failures @ theta[1:]
        slope = -np.append(failures, at_failures)
        curvature = np.zeros((len(theta), len(theta)))
        for log_age, sign in ((log_end, 1.0), (log_start, -1.0 * (spells.start > 0))):
            hazard = sign * np.exp(np.minimum(shape * log_age + score, 200))
            inner = np.column_stack([shape * log_age, x])
            value += hazard.sum()
            slope += hazard @ inner
            curvature += inner.T @ (inner * hazard[:, None])
            curvature[0, 0] += hazard @ inner[:, 0]
        return float(value), slope, curvature

    start = np.zeros(x.shape[1] + 1)
    start[1] = np.log(failures * unit / (spells.end - spells.start).sum())
    theta = minimize(
        lambda theta: derivatives(theta)[:2],
        start,
        jac=True,
        hess=lambda theta: derivatives(theta)[2],
        method="trust-exact",
        options={"gtol": 1e-9 * failures, "maxiter": 200, "max_trust_radius": 2.0},
    ).x
    value, slope, curvature = derivatives(theta)
    is_peak = np.linalg.eigvalsh(curvature)[0] > _UNDETERMINED**-2
    if not is_peak or np.abs(slope).max() > 1e-4 * failures or theta[0] > np.log(1000):
        raise ProblemError(
            "too little data: the likelihood has no clear maximum, as when all the failures come "
            "at one age, level or reading, or two readings move as one; "
            "add histories, or use fewer readings"
        )
    shape, coefficients = np.exp(theta[0]), theta[2:] / spread
    log_scale = (coefficients @ centre - theta[1]) / shape
    if abs(log_scale) > 60:
        raise ProblemError(
            "the readings lie too far from 0 for the hazard at a reading of 0 to be stated; "
            "subtract a new unit's reading from them"
        )
    scale = unit * np.exp(log_scale)
    jacobian = np.diag([shape, -scale / shape, *(1 / spread)])
    jacobian[1, 0], jacobian[1, 2:] = -scale * log_scale, scale * centre / spread / shape
    covariance = jacobian @ np.linalg.inv(curvature) @ jacobian.T
    return Estimate(
        np.array([shape, scale, *coefficients]),
        np.sqrt(np.diag(covariance)),
        float(-value - failures * np.log(unit)),
    )
