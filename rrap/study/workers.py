"""Tasks through joblib: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import pickle
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext

import joblib

from rrap.study.cluster import cluster_at
from rrap.study.tasks import Outcome, Task, failure, perform

_LOSSES = {
    BrokenExecutor: "its worker died",
    pickle.PicklingError: "it cannot be sent to a worker, as something in it cannot be pickled",
}


def perform_all(
    tasks: dict[str, Task], jobs: int, scheduler: str | None, done: Callable[[str, Outcome], None]
) -> None:
    """Call `done` here with each task's key and outcome, as soon as it ends."""
    pending = dict(tasks)

    def attempt(keys: list[str]) -> str | None:
        """Why the attempt broke off, if it did."""
        parallel = joblib.Parallel(jobs, backend, return_as="generator_unordered", batch_size=1)
        try:
            for key, outcome in parallel(joblib.delayed(perform)(key, tasks[key]) for key in keys):
                del pending[key]
                done(key, outcome)
        except tuple(_LOSSES) as error:
            return next(cause for kind, cause in _LOSSES.items() if isinstance(error, kind))
        return None

    with cluster_at(scheduler) if scheduler and tasks else nullcontext("loky") as backend:
        while pending and attempt(list(pending)):
            # A lost task takes those under way with it. Run alone, the guilty one shows.
            for key in list(itertools.islice(pending, 2 * jobs)):
                if cause := attempt([key]):
                    del pending[key]
                    done(key, failure(cause))
