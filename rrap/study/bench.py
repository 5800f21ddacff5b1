"""`bench`: problems × strategies × algorithms × seeds."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import joblib

from rrap import checks
from rrap.errors import ProblemError
from rrap.io.files import PathLike
from rrap.model.problem import Problem
from rrap.study.fingerprint import fingerprint, software
from rrap.study.plan import cases_of, contenders_of
from rrap.study.saved import Saved
from rrap.study.statistics import Block, ranking_of, summaries_of
from rrap.study.study import Case, Run, Study
from rrap.study.tasks import Outcome, Proof, Task, Trial
from rrap.study.workers import perform_all
from rrap.types import Progress

MAX_RUNS = 100_000
MAX_JOBS = 1_024

_Source = Problem | PathLike
_Algorithm = str | Callable[..., Any]


def bench(
    problems: _Source | Iterable[_Source] | Mapping[str, _Source] | None = None,
    *,
    strategies: str | Iterable[str | Sequence[str]] | None = None,
    algorithms: _Algorithm | Iterable[_Algorithm] | Mapping[str, Any] | None = None,
    runs: int = 10,
    seed: int | None = None,
    baseline: str | None = None,
    tolerance: float = 1e-6,
    time_limit: float | None = None,
    proof_time_limit: float = 60.0,
    jobs: int = 1,
    scheduler: str | None = None,
    save: PathLike | None = None,
    keep: bool = True,
    progress: Progress | None = None,
) -> Study:
    """Run each algorithm `runs` times on each problem under each strategy, and compare them.

    An algorithm is "ga", "paper", "de" or "pso"; the first two with options, as in
    "paper:roulette,population=100"; or a function of a SearchSpace and a seed. In a dict by label
    it may also be a dict of `solve`'s genetic options. The seeds count up from `seed`.

    Runs are compared with `baseline`, by default the first algorithm, and with the optimum, which
    an exact search has `proof_time_limit` seconds to prove. One within `tolerance` of it is a hit.
    `time_limit` is for each run.

    `jobs` processes share the work (-1: one for each core), or else the Dask cluster at
    `scheduler`. Each finished run is written to the folder `save`, from which a later study takes
    those that it shares. Unless `keep`, they are deleted once the study has ended with no failure.
    """
    started = time.perf_counter()
    seed = checks.seed(seed)
    seeds = range(seed, seed + checks.integer(runs, "runs", least=1, most=MAX_RUNS))
    tolerance = checks.number(tolerance, "tolerance", least=0, below=1)
    if time_limit is not None:
        time_limit = checks.number(time_limit, "time_limit, in seconds,", above=0)
    proof_time_limit = checks.number(proof_time_limit, "proof_time_limit, in seconds,", above=0)
    keep = checks.flag(keep, "keep")
    jobs, scheduler = _workers(jobs, scheduler)
    cases = cases_of(problems, strategies)
    contenders = contenders_of(algorithms, cases)
    if baseline is None:
        baseline = next(iter(contenders))
    elif not isinstance(baseline, str) or baseline not in contenders:
        baseline = checks.choice(baseline, "baseline", contenders)
    if (total := len(cases) * len(contenders) * len(seeds)) > MAX_RUNS:
        raise ProblemError(f"the study has {total} runs; the limit is {MAX_RUNS}, so split it")

    # Proofs come first: they may be the longest tasks.
    digests = {case: fingerprint(software(), problem) for case, problem in cases.items()}
    gap = min(max(tolerance, 1e-6), 1e-4)
    proofs = {case: fingerprint(digests[case], gap, proof_time_limit) for case in cases}
    tasks: dict[str, Task] = {proofs[c]: Proof(cases[c], gap, proof_time_limit) for c in cases}
    trials = {}
    for label, algorithm in contenders.items():
        digest = fingerprint(algorithm, time_limit)
        for case, problem in cases.items():
            trials[case, label] = keys = [fingerprint(digests[case], digest, s) for s in seeds]
            for key, s in zip(keys, seeds, strict=True):
                tasks[key] = Trial(problem, algorithm, s, time_limit)
    saved = None if save is None else Saved(save)
    outcomes, reused = _outcomes(tasks, saved, jobs, scheduler, progress)

    blocks: list[Block] = []
    for case, problem in cases.items():
        where: dict[str, Any] = {"problem": case[0], "strategy": case[1]}
        table = {
            label: [
                Run(**where, algorithm=label, seed=s, **outcomes[key])
                for key, s in zip(trials[case, label], seeds, strict=True)
            ]
            for label in contenders
        }
        blocks.append((_case(where, problem, outcomes[proofs[case]], table), table))
    mean_ranks, friedman = ranking_of(blocks, tolerance)
    study = Study(
        baseline=baseline,
        tolerance=tolerance,
        cases=tuple(case for case, _ in blocks),
        summaries=tuple(summaries_of(blocks, baseline, tolerance)),
        runs=tuple(run for _, table in blocks for some in table.values() for run in some),
        mean_ranks=mean_ranks,
        friedman_p_value=friedman,
        seconds=time.perf_counter() - started,
        resumed=sum(key in reused for keys in trials.values() for key in keys),
        notes=tuple(
            f"{block[0].label}: {note}"
            for block, case in zip(blocks, cases, strict=True)
            for note in (*cases[case].notes, *_notes(block, outcomes[proofs[case]]))
        ),
    )
    if saved and not keep and all(outcome["status"] != "failed" for outcome in outcomes.values()):
        saved.remove(tasks)
    return study


def _workers(jobs: int, scheduler: str | None) -> tuple[int, str | None]:
    jobs = checks.integer(jobs, "jobs", least=-1, most=MAX_JOBS)
    if jobs == 0:
        raise ProblemError("jobs must be at least 1, or -1 for one on each core, not 0")
    if scheduler is None:
        return joblib.cpu_count() if jobs == -1 else jobs, None
    if jobs > 1:
        raise ProblemError("a scheduler uses all of its cluster's workers; leave out jobs")
    return jobs, checks.text(scheduler, "scheduler, an address,")


def _outcomes(
    tasks: dict[str, Task],
    saved: Saved | None,
    jobs: int,
    scheduler: str | None,
    progress: Progress | None,
) -> tuple[dict[str, Outcome], set[str]]:
    """Every task's outcome, and which of them were on disk already."""
    outcomes = {key: found for key in tasks if saved and (found := saved.get(key))}
    reused = set(outcomes)

    def done(key: str, outcome: Outcome) -> None:
        if saved and outcome["status"] != "failed":
            saved.put(key, outcome)
        outcomes[key] = outcome
        if progress:
            progress(len(outcomes) / len(tasks), f"{len(outcomes)} of {len(tasks)} runs and proofs")

    pending = {key: task for key, task in tasks.items() if key not in reused}
    perform_all(pending, min(jobs, max(len(pending), 2)), scheduler, done)
    return outcomes, reused


def _case(
    where: dict[str, Any], problem: Problem, proof: Outcome, table: dict[str, list[Run]]
) -> Case:
    values = [proof.get("value"), *(run.value for some in table.values() for run in some)]
    optimum = min((value for value in values if value is not None), default=None)
    return Case(
        **where,
        minimize=problem.minimize,
        status=proof["status"],
        optimum=optimum,
        bound=proof.get("bound"),
    )


def _notes(block: Block, proof: Outcome) -> list[str]:
    case, table = block
    notes = [f"the exact search failed with {proof['error']}"] if case.status == "failed" else []
    if case.status != "optimal" and case.optimum is not None:
        notes.append("the optimum is not proven, so gaps and hits refer to the best value known")
    for label, runs in table.items():
        errors = Counter(run.error for run in runs if run.error)
        if errors:
            count, commonest = errors.total(), errors.most_common(1)[0][0]
            notes.append(f"{count} of {len(runs)} runs of {label} failed: {commonest}")
    return notes
