"""Solving and evaluating a maintenance problem of any kind."""

import importlib
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from rrap import checks
from rrap.errors import ProblemError, at, shown
from rrap.maintenance.problem import MaintenanceProblem
from rrap.maintenance.ranges import with_range
from rrap.maintenance.results import Outcome, Plan, Policy, outcome_fields
from rrap.maintenance.searching import Found, Settings, quiet, stage
from rrap.types import Progress

#: The share of the usual simulation that a corner of a fuzzy range, or a stopped search, gets.
_SHORT_RUN = 0.3


@dataclass(frozen=True)
class Engine:
    """The search and the pricing of one kind of problem, imported on first use."""

    kind: str
    seed: int

    @classmethod
    def of(cls, problem: object, seed: object) -> "Engine":
        if not isinstance(problem, MaintenanceProblem):
            raise ProblemError(
                f"{shown(problem)} is not a maintenance problem; "
                "read one with rrap.maintenance.load, or build one"
            )
        return cls(problem.kind, checks.seed(seed))

    @property
    def simulated(self) -> bool:
        return self.kind == "spares"

    def _module(self, name: str) -> ModuleType:
        return importlib.import_module(f"rrap.maintenance.{self.kind}.{name}")

    def method(self, method: object) -> str:
        methods = self._module("search").METHODS
        if method is None or method == "auto":
            return str(methods[0])
        return checks.choice(method, f"{self.kind} method", methods)

    def import_libraries(self, method: str) -> None:
        """So that a plan's `seconds` do not count them."""
        if self.kind != "replacement":
            importlib.import_module("scipy.stats")
        if method == "ga":
            importlib.import_module("pygad")

    def search(self, crisp: MaintenanceProblem, settings: Settings, found: Found) -> None:
        self._module("search").search(crisp, settings, found)

    def measure(
        self,
        crisp: MaintenanceProblem,
        policies: Sequence[Policy],
        effort: float = 1.0,
        progress: Progress = quiet,
    ) -> list[Outcome]:
        if not self.simulated:
            return [self._module("cycle").measure(crisp, policy) for policy in policies]
        measure = self._module("estimate").measure
        return list(measure(crisp, policies, seed=self.seed, effort=effort, progress=progress))

    def ranged(self, problem: MaintenanceProblem, outcome: Outcome, progress: Progress) -> Outcome:
        policy = held(outcome.policy)
        return with_range(
            problem, outcome, lambda crisp: self.measure(crisp, [policy], _SHORT_RUN)[0], progress
        )


def held(policy: Policy) -> Policy:
    """The policy as the shop follows it when parameters change: by its ages, not its limit."""
    return policy | {"limit": None} if policy.get("replacement_ages") else policy


def runs_to_failure(policy: Policy) -> bool:
    """Whether an inspection or replacement policy neither inspects nor replaces."""
    return policy.get("times") == [] and (policy.get("replacement_ages") or [None])[0] is None


def evaluate(
    problem: MaintenanceProblem,
    policy: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """The long-run cost of a policy, by default the problem's own."""
    engine, progress = Engine.of(problem, seed), progress or quiet
    if policy is None and problem.policy is None:
        raise ProblemError("the problem has no policy of its own; pass the one to evaluate")
    with at("policy"):
        checked = problem._checked_policy(problem.policy if policy is None else policy)
    outcome = engine.measure(problem._crisp(), [checked], progress=stage(progress, 0, 0.5))[0]
    return engine.ranged(problem, outcome, stage(progress, 0.5, 1))


def solve(
    problem: MaintenanceProblem,
    *,
    method: str | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The policy with the least long-run cost per unit of time.

    Inspection problems take the `method` "gradient" (the default), "nelder-mead", "ga" or "pso".
    Replacement problems take "interval" (the default) or "age-based", for unequal gaps.
    Triangles are defuzzified for the search. Ctrl-C returns the best policy so far.
    """
    engine, progress = Engine.of(problem, seed), progress or quiet
    method = engine.method(method)
    crisp = problem._crisp()
    engine.import_libraries(method)
    started = time.perf_counter()
    own = {} if problem.policy is None else {"current": dict(problem.policy)}
    found, interrupted = Found(), False
    outcomes: dict[str, Outcome] = {}

    def measure_all(effort: float, shown_progress: Progress) -> dict[str, Outcome]:
        assert found.policy is not None
        policies = {"best": found.policy, **own, **found.alternatives}
        measured = engine.measure(crisp, list(policies.values()), effort, shown_progress)
        return dict(zip(policies, measured, strict=True))

    try:
        settings = Settings(method, engine.seed, stage(progress, 0, 0.75), tuple(own.values()))
        engine.search(crisp, settings, found)
        outcomes = measure_all(1.0, stage(progress, 0.75, 0.85))
        for name, start in (("best", 0.85), ("current", 0.93)):
            if name in outcomes:
                part = stage(progress, start, start + 0.07)
                outcomes[name] = engine.ranged(problem, outcomes[name], part)
    except KeyboardInterrupt:
        if found.policy is None:
            raise
        interrupted = True
        found.notes.append("the work was interrupted; this is the best policy so far")
        outcomes = outcomes or measure_all(_SHORT_RUN, quiet)
    best = outcomes.pop("best")
    fit_notes = problem.fit.notes if problem.fit else ()
    return Plan(
        **outcome_fields(best),
        **dict[str, Any](outcomes),
        problem=problem,
        method=method,
        seed=engine.seed if method in ("ga", "pso") else None,
        seconds=time.perf_counter() - started,
        interrupted=interrupted,
        notes=(*fit_notes, *found.notes, *_warnings(best, outcomes.get("current"))),
    )


def _warnings(best: Outcome, current: Outcome | None) -> list[str]:
    notes = []
    if runs_to_failure(best.policy):
        notes.append("run to failure: no inspection or preventive work was found that pays")
    if current and current.cost_rate < best.cost_rate * (1 - 1e-9):
        notes.append(
            "the problem's own policy costs less here: it lies outside the limits of the search"
            + (", or is as good within the simulation's error" if best.cost_rate_interval else "")
        )
    amounts = best.amount_by_cause
    if "crew" in best.policy and 0 < amounts["inspection"] < 1.02 * amounts["preventive"]:
        notes.append(
            "nearly every first inspection leads to a replacement, so the threshold hardly "
            f"matters: this is replacement at an age of {best.policy['interval']} periods"
        )
    if best.availability is not None and best.availability < 0.9:
        notes.append(
            f"units are down {1 - best.availability:.0%} of the time; "
            "check costs.downtime, and any limits on stock and crew"
        )
    if best.cost_rate_interval and best.cost_rate_interval[1] > 1.01 * best.cost_rate:
        notes.append("the simulation ended before the cost rate was known to ±1%")
    return notes
