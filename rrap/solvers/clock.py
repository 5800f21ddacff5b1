"""The time limit, Ctrl-C and progress reports of one run."""

import copy
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace

from rrap.types import Progress


class OutOfTimeError(Exception):
    """Unwinds a search whose clock has run out."""


class Clock:
    """A deadline. Without a time limit, only Ctrl-C ends it."""

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        self._started = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._deadline = self._started + self._limit
        self._progress, self._whole = progress, True
        self._errands: list[tuple[float, Callable[[], None]]] = []
        self._shared = SimpleNamespace(interrupted=False, told=-math.inf)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self._deadline - time.perf_counter(), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def interrupted(self) -> bool:
        return bool(self._shared.interrupted)

    def within(self, seconds: float) -> "Clock":
        """The same clock, for a step that may take no more than `seconds` from now."""
        step = copy.copy(self)
        step._deadline, step._whole = min(self._deadline, time.perf_counter() + seconds), False
        return step

    def meanwhile(self, seconds: float, work: Callable[[], None]) -> "Clock":
        """The same clock, whose first `check` after `seconds` from now does `work`."""
        step = copy.copy(self)
        step._errands = [(time.perf_counter() + seconds, work)]
        return step

    def check(self) -> None:
        if self._errands and time.perf_counter() >= self._errands[0][0] and not self.expired:
            self._errands.pop()[1]()
        if self.expired:
            raise OutOfTimeError

    @contextmanager
    def guard(self) -> Iterator[None]:
        """End the enclosed work quietly at Ctrl-C, or when `check` finds the time up."""
        try:
            with suppress(OutOfTimeError):
                yield
        except KeyboardInterrupt:
            self._shared.interrupted = True

    def tell(self, text: str, done: float = 0.0) -> None:
        """Report progress, at most ten times a second."""
        if self._progress is not None and self.elapsed - self._shared.told >= 0.1:
            self._shared.told = self.elapsed
            done *= self._whole  # a step's share says nothing of the run's
            self._progress(min(max(done, self.elapsed / self._limit), 1.0), text)
