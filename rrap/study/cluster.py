"""A Dask cluster as a backend of joblib.

joblib's own Dask backend waits for ever on a task that kills its worker or cannot be pickled, and
when the scheduler goes away. This one passes those errors on.
"""

import pickle
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from typing import Any

from joblib.parallel import ParallelBackendBase

from rrap.errors import ProblemError, shown

#: How long to wait for a scheduler, and then for its first worker, in seconds.
PATIENCE = 10.0


@contextmanager
def cluster_at(address: str) -> Iterator["_Backend"]:
    try:
        import distributed
    except ImportError:
        raise ProblemError(
            "a scheduler needs Dask; install it with: pip install 'fuzzy-rrap[dask]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProblemError(
            f"no Dask scheduler answers at {shown(address)} ({error}); give its address, "
            "such as tcp://127.0.0.1:8786"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise ProblemError(
                f"the scheduler at {shown(address)} has no workers; start some with `dask worker`"
            ) from None
        yield _Backend(client)


class _Backend(ParallelBackendBase):  # type: ignore[misc]
    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__(nesting_level=0)
        self._client, self._threads = client, sum(client.nthreads().values())

    def effective_n_jobs(self, n_jobs: int) -> int:
        # Given one job, joblib would run the tasks in this process.
        return int(max(self._threads, 2))

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Any:
        try:
            future = self._client.submit(func, key="rrap-" + secrets.token_hex(16))
        except Exception as error:
            future = Future()
            future.set_exception(pickle.PicklingError() if isinstance(error, TypeError) else error)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            raise BrokenExecutor from error
        except pickle.PicklingError:
            raise
        except Exception as error:  # a task catches its own errors, so this is the cluster's
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise ProblemError(
                f"the Dask cluster failed ({cause}); check that it is "
                "up and that its workers have the same rrap, then run the study again"
            ) from error
