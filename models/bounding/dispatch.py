"""Solve windows here, on threads or on a cluster. Two that share a sender never run together."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from meb_bench.runtime.parallel.workers import Workers
from models.bounding.beam_window import BeamWindow
from models.bounding.disc_window import DiscWindow
from models.bounding.multipliers import Improved
from models.relaxation.transmissions import Ints

_POLL_SECONDS = 0.1


class Job(NamedTuple):
    keys: list[int]  # of the cuts that the window may replace
    senders: Ints
    window: DiscWindow | BeamWindow


class Dispatcher:
    """`take` gets each result on the caller's thread. `is_busy` marks the senders in use."""

    def __init__(
        self,
        size: int,
        workers: Workers | None,
        time_left: Callable[[], float],
        take: Callable[[Job, Improved], None],
        note: Callable[[str], None],
    ) -> None:
        self.is_busy = np.zeros(size, bool)
        self._workers, self._time_left, self._take, self._note = workers, time_left, take, note
        self._has_threads = workers is not None and workers.are_threads
        self._running: dict[Future[Improved], Job] = {}

    def start(self, job: Job) -> None:
        if self._workers is None:
            self._take(job, job.window.solve(self._has_time))
            return
        if self._has_threads:
            future = self._workers.submit(job.window.solve, self._has_time)
        else:
            future = self._on_cluster(self._workers, job)
        self._running[future], self.is_busy[job.senders] = job, True
        # One more than there is room for waits its turn, so that no worker waits for us.
        self._wait_until(self._workers.room())

    def wait_for_one(self) -> None:
        self._wait_until(max(len(self._running) - 1, 0))

    def wait_for_all(self) -> None:
        self._wait_until(0)

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """A `map` on our own threads, for work whose data is too large to send."""
        if self._workers is None or not self._has_threads:
            return map(function, items)
        futures = [self._workers.submit(function, item) for item in items]
        return (future.result() for future in futures)

    def _has_time(self) -> bool:
        return self._time_left() > 0

    def _on_cluster(self, workers: Workers, job: Job) -> Future[Improved]:
        try:
            return workers.submit(_solve_within, job.window, self._time_left())
        except Exception as error:
            failed: Future[Improved] = Future()
            failed.set_exception(error)
            return failed

    def _wait_until(self, most_running: int) -> None:
        while len(self._running) > most_running:
            done = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done
            # Threads stop by themselves, but a cluster does not see Ctrl-C.
            is_late = not self._has_time() and not self._has_threads
            for future in list(self._running) if is_late else done:
                job = self._running.pop(future)
                self.is_busy[job.senders] = False
                if future in done:
                    self._collect(job, future)

    def _collect(self, job: Job, future: Future[Improved]) -> None:
        try:
            found = future.result()
        except (Exception, CancelledError) as error:
            if self._has_threads:
                raise
            if self._workers is not None:
                self._note(f"the cluster failed ({type(error).__name__}); the proof goes on here")
            self._workers = None
        else:
            self._take(job, found)


def _solve_within(window: DiscWindow | BeamWindow, seconds: float) -> Improved:
    deadline = monotonic() + seconds
    return window.solve(lambda: monotonic() < deadline)
