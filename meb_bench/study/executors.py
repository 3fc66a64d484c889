"""Where tasks run: in this process, or in worker processes. `cluster` adds Dask."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from meb_bench.study.guard import CAN_FORK
from meb_bench.study.runner import Runner
from meb_bench.study.tasks import Task
from meb_bench.study.workers import Workers

SomeTask = TypeVar("SomeTask", bound=Task)


class Execute(Protocol):
    """Runs tasks, and yields each with its result as soon as it is finished."""

    def __call__(self, tasks: Iterable[SomeTask], /) -> Iterator[tuple[SomeTask, Any]]: ...


@contextmanager
def local_executor(jobs: int) -> Iterator[Execute]:
    if jobs == 1 or not CAN_FORK:
        with Runner() as runner, _noting_ctrl_c() as pressed:
            yield partial(_one_by_one, runner, pressed)
        return
    workers = Workers()
    with ThreadPoolExecutor(jobs) as threads:
        try:
            yield partial(as_finished, lambda task: threads.submit(workers.perform, task), jobs)
        finally:
            workers.close()


def as_finished(
    submit: Callable[[Task], "Future[Any]"], at_once: int, tasks: Iterable[SomeTask]
) -> Iterator[tuple[SomeTask, Any]]:
    """Keep `at_once` tasks under way, so that a long study is never all in memory."""
    waiting = iter(tasks)
    running = {submit(task): task for task in islice(waiting, at_once)}
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()
        running |= {submit(task): task for task in islice(waiting, at_once - len(running))}


def _one_by_one(
    runner: Runner, pressed: threading.Event, tasks: Iterable[SomeTask]
) -> Iterator[tuple[SomeTask, Any]]:
    for task in tasks:
        result = task.perform(runner)
        if pressed.is_set():  # the task caught Ctrl-C, and its result is only partial
            raise KeyboardInterrupt
        yield task, result


@contextmanager
def _noting_ctrl_c() -> Iterator[threading.Event]:
    pressed = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield pressed
        return

    def note(*arguments: Any) -> None:
        pressed.set()
        previous(*arguments)

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)
