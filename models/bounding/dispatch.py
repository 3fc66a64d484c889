"""Do the bound's work here, on threads or on a cluster. If a cluster fails, it goes on here."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from meb_bench.runtime.parallel.workers import Workers
from models.bounding.multipliers import Improved
from models.relaxation.transmissions import Ints

_POLL_SECONDS = 0.1


class Job(NamedTuple):
    """A window. `take` gets its result on the caller's thread. No two at once share a sender."""

    solve: Callable[[Callable[[], bool]], Improved]
    senders: Ints
    take: Callable[[Improved], None]


class Dispatcher:
    """`is_busy` marks the senders of the windows that are under way."""

    def __init__(
        self,
        size: int,
        workers: Workers | None,
        time_left: Callable[[], float],
        note: Callable[[str], None],
    ) -> None:
        self.is_busy = np.zeros(size, bool)
        self._workers, self._time_left, self._note = workers, time_left, note
        self._has_threads = workers is not None and workers.are_threads
        self._here = workers if workers is None or workers.are_threads else workers.here
        self._running: dict[Future[Improved], Job] = {}

    @property
    def threads(self) -> int:
        return self._here.room() if self._here else 1

    def has_time(self) -> bool:
        return self._time_left() > 0

    def start(self, job: Job) -> None:
        if self._workers is None:
            job.take(job.solve(self.has_time))
            return
        room = max(self._workers.room(), 1)
        if self._has_threads:
            future = self._submit(job.solve, self.has_time)
        else:
            future = self._submit(_solve_within, job.solve, self._time_left())
        self._running[future], self.is_busy[job.senders] = job, True
        # One more than there is room for waits its turn, so that no worker waits for us.
        self._wait_until(room)

    def wait_for_one(self) -> None:
        self._wait_until(max(len(self._running) - 1, 0))

    def wait_for_all(self) -> None:
        self._wait_until(0)

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """A `map` on this machine's threads, for work whose data is too large to send."""
        if self._here is None:
            return [function(item) for item in items]
        # To wake a thread takes time, so the caller does a share where that adds no thread.
        own = 1 if len(items) <= self.threads else 0
        futures = [self._here.submit(function, item) for item in items[own:]]
        return [*map(function, items[:own]), *(future.result() for future in futures)]

    def _submit(self, *call: Any) -> Future[Any]:
        assert self._workers is not None
        try:
            return self._workers.submit(*call)
        except Exception as error:
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def _wait_until(self, most_running: int) -> None:
        while len(self._running) > most_running:
            done = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done
            for future in list(self._running) if self._is_too_late() else done:
                job = self._running.pop(future)
                self.is_busy[job.senders] = False
                if future.done() and (found := self._outcome(future)):
                    job.take(found)

    def _is_too_late(self) -> bool:
        """Threads stop by themselves, but a cluster does not see Ctrl-C."""
        return not self.has_time() and not self._has_threads

    def _outcome(self, future: Future[Improved]) -> Improved | None:
        """None if the cluster has failed."""
        try:
            return future.result()
        except (Exception, CancelledError) as error:
            if self._has_threads:
                raise
            if self._workers is not None:
                self._note(f"the cluster failed ({type(error).__name__}); the proof goes on here")
            self._workers = None
            return None


def _solve_within(solve: Callable[[Callable[[], bool]], Improved], seconds: float) -> Improved:
    deadline = monotonic() + seconds
    return solve(lambda: monotonic() < deadline)
