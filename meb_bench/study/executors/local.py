"""Run tasks on this machine: in this process, or in a pool of worker processes."""

import pickle
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any, Protocol, TypeVar

from meb_bench.errors import InputError
from meb_bench.runtime.parallel.processes import ChildProcess
from meb_bench.runtime.signals import noting_stops
from meb_bench.study.executors.tasks import Task
from meb_bench.trials.loaded_solvers import LoadedSolvers

# A worker on a cluster is never told when the command that it served was killed.
_IDLE_SECONDS = 600
_LONGEST_WAIT = 0.25  # on Windows, Ctrl-C does not break a wait

SomeTask = TypeVar("SomeTask", bound=Task)


class Execute(Protocol):
    """Runs tasks, and yields each with its result as soon as it is finished."""

    def __call__(self, tasks: Iterable[SomeTask], /) -> Iterator[tuple[SomeTask, Any]]: ...


@contextmanager
def local_executor(jobs: int) -> Iterator[Execute]:
    if jobs == 1:
        with LoadedSolvers() as solvers, noting_stops() as pressed:
            yield partial(_one_by_one, solvers, pressed)
        return
    workers = WorkerPool()
    with ThreadPoolExecutor(jobs) as threads:
        try:
            yield partial(
                as_finished, lambda task: threads.submit(workers.perform, task), lambda: jobs
            )
        finally:
            workers.close()


def as_finished(
    submit: Callable[[Task], "Future[Any]"], room: Callable[[], int], tasks: Iterable[SomeTask]
) -> Iterator[tuple[SomeTask, Any]]:
    """Keep `room()` tasks under way, so that a long study is never all in memory."""
    waiting = iter(tasks)
    running = {submit(task): task for task in islice(waiting, room())}
    while running:
        for future in wait(running, _LONGEST_WAIT, FIRST_COMPLETED).done:
            yield running.pop(future), future.result()
        running |= {submit(task): task for task in islice(waiting, max(room() - len(running), 0))}


def _one_by_one(
    solvers: LoadedSolvers, pressed: threading.Event, tasks: Iterable[SomeTask]
) -> Iterator[tuple[SomeTask, Any]]:
    for task in tasks:
        result = task.perform(solvers)
        if pressed.is_set():  # the task caught Ctrl-C, and its result is only partial
            raise KeyboardInterrupt
        yield task, result


class WorkerPool:
    """Gives each thread that calls `perform` a process of its own, and replaces one that dies."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[ChildProcess] = []
        self._busy: set[ChildProcess] = set()
        self._closed = False

    def perform(self, task: Task) -> Any:
        for attempt in range(2):
            process = self._take(fresh=attempt > 0)
            try:
                process.send(task)
                result = process.channel.recv()
            except (EOFError, OSError):
                self._give_back(process, alive=False)
                continue
            self._give_back(process, alive=True)
            if isinstance(result, Exception):
                raise result
            return result
        return task.lost()

    def close(self) -> None:
        """End every process. A thread in `perform` raises, once its process is gone."""
        with self._lock:
            self._closed = True
            for process in (*self._busy, *self._idle):
                process.kill()
            while self._idle:
                self._idle.pop().close()

    def _take(self, fresh: bool) -> ChildProcess:
        with self._lock:
            if self._closed:
                raise RuntimeError("the study has ended")
            if self._idle and not fresh:
                process = self._idle.pop()
            else:
                process = ChildProcess("meb_bench.study.executors.local:serve", audible=True)
            self._busy.add(process)
            return process

    def _give_back(self, process: ChildProcess, alive: bool) -> None:
        with self._lock:
            self._busy.remove(process)
            if alive and not self._closed:
                self._idle.append(process)
                return
        process.close()


def serve(channel: Connection) -> None:
    with LoadedSolvers() as solvers:
        while channel.poll(_IDLE_SECONDS):
            task: Task = channel.recv()
            try:
                result = task.perform(solvers)
            except InputError as error:
                result = error
            except Exception:
                result = RuntimeError(f"a worker failed:\n{traceback.format_exc()}")
            channel.send_bytes(pickle.dumps(result, pickle.HIGHEST_PROTOCOL))
