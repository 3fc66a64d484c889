"""Do the bound's work here, on threads or on a cluster. If a cluster fails, it goes on here."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from itertools import takewhile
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
        self._running: dict[Future[Improved], Job] = {}

    @property
    def room(self) -> int:
        return max(self._workers.room(), 1) if self._workers else 1

    @property
    def threads(self) -> int:
        return self.room if self._has_threads else 1

    def has_time(self) -> bool:
        return self._time_left() > 0

    def start(self, job: Job) -> None:
        if self._workers is None:
            job.take(job.solve(self.has_time))
            return
        if self._has_threads:
            future = self._submit(job.solve, self.has_time)
        else:
            future = self._submit(_solve_within, job.solve, self._time_left())
        self._running[future], self.is_busy[job.senders] = job, True
        # One more than there is room for waits its turn, so that no worker waits for us.
        self._wait_until(self.room)

    def wait_for_one(self) -> None:
        self._wait_until(max(len(self._running) - 1, 0))

    def wait_for_all(self) -> None:
        self._wait_until(0)

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """A `map` on our own threads, for work whose data is too large to send."""
        if not self._has_threads or len(items) == 1:
            return map(function, items)
        futures = [self._submit(function, item) for item in items]
        return (future.result() for future in futures)

    def each_anywhere(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """The results in order, less any that time or a failure left out."""
        results, running = [], deque[Future[Any]]()
        for item in takewhile(lambda _: self.has_time(), items):
            if self._workers is None:
                results.append(function(item))
                continue
            running.append(self._submit(function, item))
            if len(running) > self.room:
                results += self._outcome(running.popleft())
        for future in running:
            results += self._outcome(future)
        return results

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
                for found in self._outcome(future):
                    job.take(found)

    def _is_too_late(self) -> bool:
        """Threads stop by themselves, but a cluster does not see Ctrl-C."""
        return not self.has_time() and not self._has_threads

    def _outcome(self, future: Future[Any]) -> list[Any]:
        """The result, or nothing if a cluster gives none in time."""
        while not future.done():
            if self._is_too_late():
                return []
            wait([future], _POLL_SECONDS)
        try:
            return [future.result()]
        except (Exception, CancelledError) as error:
            if self._has_threads:
                raise
            if self._workers is not None:
                self._note(f"the cluster failed ({type(error).__name__}); the proof goes on here")
            self._workers = None
            return []


def _solve_within(solve: Callable[[Callable[[], bool]], Improved], seconds: float) -> Improved:
    deadline = monotonic() + seconds
    return solve(lambda: monotonic() < deadline)
