"""Tasks through joblib: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

import joblib

from rrap.errors import ProblemError, shown
from rrap.study.tasks import Outcome, Task, failure, perform

#: How long to wait for a scheduler, and then for its first worker, in seconds.
PATIENCE = 10.0


def perform_all(
    tasks: dict[str, Task], jobs: int, scheduler: str | None, done: Callable[[str, Outcome], None]
) -> None:
    """Call `done` here with each task's key and outcome, as soon as it ends."""
    pending = dict(tasks)

    def attempt(keys: list[str], workers: int) -> None:
        parallel = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
        for key, outcome in parallel(joblib.delayed(perform)(key, tasks[key]) for key in keys):
            del pending[key]
            done(key, outcome)

    if not tasks:
        return
    with _backend(jobs, scheduler) as (workers, crashes):
        while pending:
            try:
                attempt(list(pending), workers)
            except crashes:
                # A dead worker takes the tasks under way with it. Alone, the guilty one shows.
                for key in list(itertools.islice(pending, 2 * joblib.effective_n_jobs(workers))):
                    try:
                        attempt([key], workers)
                    except crashes as error:
                        del pending[key]
                        done(key, failure(_cause(error)))


def _cause(error: Exception) -> str:
    if isinstance(error, pickle.PicklingError):
        return "it cannot be sent to a worker, as something in it cannot be pickled"
    return f"its worker died ({type(error).__name__})"


@contextmanager
def _backend(jobs: int, scheduler: str | None) -> Iterator[tuple[int, Any]]:
    """The number of workers to ask joblib for, and the errors that mean a task was lost."""
    if scheduler is None:
        with joblib.parallel_config(backend="loky"):
            yield jobs, (BrokenExecutor, pickle.PicklingError)
        return
    try:
        import distributed
    except ImportError:
        raise ProblemError(
            "a scheduler needs Dask; install it with: pip install 'fuzzy-rrap[dask]'"
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProblemError(
            f"no Dask scheduler answers at {shown(scheduler)} ({error}); give its address, "
            "such as tcp://127.0.0.1:8786"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise ProblemError(
                f"the scheduler at {shown(scheduler)} has no workers; start some with `dask worker`"
            ) from None
        with joblib.parallel_config(backend="dask", client=client):
            yield -1, distributed.KilledWorker
