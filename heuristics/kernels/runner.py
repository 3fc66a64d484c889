"""Run compiled code so that the time limit and Ctrl-C still work, on one core or several."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from time import perf_counter
from typing import Any, Self

import numpy as np

from meb_bench.runtime.budget import Budget

_BRIEF_SECONDS = 0.01
_LAST_SHARE = 0.03
_LONGEST_WAIT = 0.1  # on Windows, Ctrl-C does not break a wait


class KernelRunner:
    """Threads that run kernels while the caller watches the clock.

    Compiled code has no clock and ignores signals, so its long loops poll `halt`, which the caller
    raises when time is up or Ctrl-C arrives. A kernel that is halted leaves a valid tree or none.
    """

    def __init__(self, budget: Budget, is_brief: bool = False) -> None:
        """`is_brief` says that even a kernel's first call needs no watching."""
        self._first_seconds = 0.0 if is_brief else math.inf
        self.halt = np.zeros(1, dtype=bool)
        self.reserve = 0.0  # seconds that the caller needs after the last kernel
        self._budget = budget
        self._last_seconds: dict[str, float] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @cached_property
    def _threads(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self._budget.jobs)

    def stop(self) -> None:
        self.halt[0] = True
        if "_threads" in vars(self):
            self._threads.shutdown()

    def has_time(self) -> bool:
        return not self.halt[0] and self._time_left() > 0

    def allows(self, iterations_done: int) -> bool:
        return not self.halt[0] and self._budget.allows(iterations_done)

    def run(self, kernel: Callable[..., Any], *calls: Sequence[Any], watched: bool = False) -> None:
        """Call a kernel once with each list of arguments, side by side, and wait for all.

        `watched` is for a kernel whose last call says little about how long the next will take.
        """
        began = perf_counter()
        if (
            not watched
            and self._last_seconds.get(kernel.__name__, self._first_seconds) < _BRIEF_SECONDS
        ):
            # So brief a call needs no watching, and saves a hand-over.
            running = [self._threads.submit(kernel, *arguments) for arguments in calls[1:]]
            kernel(*calls[0])
        else:
            running = [self._threads.submit(kernel, *arguments) for arguments in calls]
            while wait(running, min(max(self._time_left(), 1e-3), _LONGEST_WAIT)).not_done:
                self.halt[0] = self._time_left() <= 0
        for call in running:
            call.result()
        self._last_seconds[kernel.__name__] = perf_counter() - began

    def finish(
        self, tree: Callable[[], Any], kernel: Callable[..., Any], arguments: Sequence[Any]
    ) -> Iterator[Any]:
        """Run a last kernel, and yield the tree that it leaves, even after Ctrl-C."""
        try:
            self.run(kernel, arguments)
        except KeyboardInterrupt:
            self.stop()
            yield tree()
            raise
        yield tree()

    def _time_left(self) -> float:
        # Halting a little early lets the last tree arrive in time to count.
        margin = min(_LAST_SHARE * (self._budget.seconds or 0), 0.1)
        return self._budget.time_left() - max(margin, self.reserve)
