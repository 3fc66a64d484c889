"""Where the cases of one proof are solved: on this thread, on several, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from meb_bench.runtime.parallel.cluster import connected, on_same_code, room_on

_CALLS_PER_THREAD = 2  # to hide the network's delay


class Workers(NamedTuple):
    """`room` gives the number of calls to have under way. Threads share our memory.

    A cluster comes with threads `here`, for work whose data is too large to send.
    """

    submit: Callable[..., Future[Any]]
    room: Callable[[], int]
    are_threads: bool
    here: "Workers | None" = None


@contextmanager
def workers_for(
    jobs: int, scheduler: str | None, note: Callable[[str], None]
) -> Iterator[Workers | None]:
    """None if the caller is to work alone."""
    if scheduler is not None:
        with connected(scheduler, note) as client, workers_for(default_jobs(), None, note) as here:
            pool = client.get_executor(pure=False)
            try:
                yield Workers(
                    lambda *call: pool.submit(on_same_code(*call)),
                    room_on(client, _CALLS_PER_THREAD),
                    False,
                    here,
                )
            finally:
                with suppress(Exception):  # the results are safe by now
                    pool.shutdown(wait=False)
    elif jobs > 1:
        with ThreadPoolExecutor(jobs) as threads:
            yield Workers(threads.submit, lambda: jobs, True)
    else:
        yield None


def default_jobs() -> int:
    """The cores that we may use, but at most 8, since each worker takes a few hundred MB."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
