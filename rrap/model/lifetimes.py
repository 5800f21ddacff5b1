"""Lifetime distributions of one unit, as functions of its exposure x = rate × time."""

import math
from dataclasses import dataclass

import numpy as np

from rrap.types import Floats, Ints


@dataclass(frozen=True)
class Lifetime:
    """The exponential lifetime, and the interface of the others. The scale is always 1."""

    shape: float = 1.0

    @property
    def memoryless(self) -> bool:
        return self.shape == 1

    @property
    def power(self) -> float:
        """The p for which failure(x) / x**shape is a power series in x**p."""
        return self.shape

    def mean(self) -> float:
        return 1.0

    def exposure_at(self, reliability: float) -> float:
        """The exposure that a unit survives with this probability."""
        return abs(math.log(reliability))

    def hazard(self, x: Floats) -> Floats:
        """The cumulative hazard, −log of the survival probability."""
        return x

    def failure(self, x: Floats) -> Floats:
        """The probability of having failed, precise when it is tiny."""
        return -np.expm1(-self.hazard(x))

    def log_failure(self, log_x: Floats) -> Floats:
        """log failure(x), also where that probability underflows."""
        log_hazard = self.shape * log_x
        hazard = np.exp(np.clip(log_hazard, -40, 40))
        return np.where(log_hazard < -40, log_hazard, np.log(-np.expm1(-hazard)))

    def log_density(self, log_x: Floats) -> Floats:
        hazard = np.exp(np.minimum(self.shape * log_x, 600))
        return np.asarray(math.log(self.shape) + (self.shape - 1) * log_x - hazard)

    def sum_failure(self, lives: Ints, x: Floats) -> Floats | None:
        """The probability that this many lives in a row are over, if a closed form gives it."""
        from scipy.special import gammainc

        return np.asarray(gammainc(lives * self.shape, x))


class Weibull(Lifetime):
    def mean(self) -> float:
        return math.gamma(1 + 1 / self.shape)

    def exposure_at(self, reliability: float) -> float:
        return float(abs(math.log(reliability)) ** (1 / self.shape))

    def hazard(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return x**self.shape

    def sum_failure(self, lives: Ints, x: Floats) -> None:
        return None


class Gamma(Lifetime):
    """The gamma lifetime; with a whole shape, the Erlang."""

    @property
    def power(self) -> float:
        return 1.0

    def mean(self) -> float:
        return self.shape

    def exposure_at(self, reliability: float) -> float:
        from scipy.special import gammainccinv, gammaincinv

        if reliability > 0.5:
            return float(gammaincinv(self.shape, 1 - reliability))
        return float(gammainccinv(self.shape, reliability))

    def hazard(self, x: Floats) -> Floats:
        from scipy.special import gammaincc

        failure = self.failure(x)
        with np.errstate(divide="ignore"):
            return -np.where(failure < 0.5, np.log1p(-failure), np.log(gammaincc(self.shape, x)))

    def failure(self, x: Floats) -> Floats:
        from scipy.special import gammainc

        return np.asarray(gammainc(self.shape, x))

    def log_failure(self, log_x: Floats) -> Floats:
        from scipy.special import hyp1f1

        x = np.exp(log_x)
        series = np.log(hyp1f1(1, self.shape + 1, np.minimum(x, 1)))
        near_zero = self.shape * log_x - x - math.lgamma(self.shape + 1) + series
        return np.where(x < 1, near_zero, np.log(self.failure(np.maximum(x, 1))))

    def log_density(self, log_x: Floats) -> Floats:
        return np.asarray((self.shape - 1) * log_x - np.exp(log_x) - math.lgamma(self.shape))


LIFETIMES = {"exponential": Lifetime, "erlang": Gamma, "gamma": Gamma, "weibull": Weibull}


def lifetime_of(name: str, shape: float) -> Lifetime:
    """The named distribution. Each is the exponential at shape 1."""
    return Lifetime() if shape == 1 else LIFETIMES[name](shape)
