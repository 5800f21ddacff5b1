"""What `bench` returns."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Case:
    """One problem under one strategy, and the value that its runs are measured against."""

    problem: str
    #: None leaves each subsystem the strategy that the problem gives it.
    strategy: str | None
    #: The resource that values are amounts of; None if they are unreliabilities.
    minimize: str | None
    #: Of the exact search: "optimal", "feasible", "infeasible", "unknown" or "failed".
    status: str
    #: The least value that the exact search or any run reached, and a proven lower bound on it.
    optimum: float | None
    bound: float | None

    @property
    def label(self) -> str:
        return self.problem if self.strategy is None else f"{self.problem}, {self.strategy}"


@dataclass(frozen=True, kw_only=True)
class Run:
    """One algorithm on one case with one seed."""

    problem: str
    strategy: str | None
    algorithm: str
    seed: int
    #: "feasible", "unknown" (no feasible design was found) or "failed" (see `error`).
    status: str
    value: float | None = None
    evaluations: int | None = None
    seconds: float | None = None
    error: str | None = None
    #: [evaluations so far, value] at each improvement.
    convergence: list[list[float]] = field(default_factory=list, repr=False)
    #: As in the result JSON; `evaluate` takes it.
    design: list[dict[str, Any]] = field(default_factory=list, repr=False)


@dataclass(frozen=True, kw_only=True)
class Summary:
    """One algorithm's runs on one case. A run with no design ranks last, and has the value None."""

    problem: str
    strategy: str | None
    algorithm: str
    runs: int
    feasible: int
    failed: int
    best: float | None
    median: float | None
    worst: float | None
    #: The standard deviation of the feasible runs' values.
    spread: float | None
    #: (median − optimum) / optimum, and the share of runs within the tolerance of the optimum.
    gap: float | None
    hit_rate: float
    #: The median's improvement on the baseline's, in per cent of the baseline's.
    mpi: float | None
    #: Of the Mann-Whitney test against the baseline, adjusted for the study's other tests.
    p_value: float | None
    #: The means over the runs that did not fail.
    evaluations: float | None
    seconds: float | None


@dataclass(frozen=True, kw_only=True)
class Study:
    """Every run of a study, and their statistics, in the order in which they were asked for."""

    baseline: str
    tolerance: float
    cases: tuple[Case, ...]
    summaries: tuple[Summary, ...] = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)
    #: Each algorithm's rank by median, averaged over the cases; 1 is best.
    mean_ranks: dict[str, float]
    #: Of Friedman's test on those ranks, which takes three algorithms and two cases.
    friedman_p_value: float | None
    seconds: float
    #: How many runs were read from the folder, and not run again.
    resumed: int
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The study's JSON."""
        content = asdict(self)
        return {"format": 1} | {k: list(v) if type(v) is tuple else v for k, v in content.items()}
