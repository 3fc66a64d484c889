"""Worker processes on this machine, each driven by one thread."""

import os
import pickle
import threading
import traceback
from multiprocessing.connection import Connection
from typing import Any

from meb_bench.errors import InputError
from meb_bench.study.guard import Guarded
from meb_bench.study.runner import Runner
from meb_bench.study.tasks import Task

# A worker on a cluster is never told when the command that it served was killed.
_IDLE_SECONDS = 600


class Workers:
    """Gives each thread that calls `perform` a process of its own, and replaces one that dies."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Guarded] = []
        self._busy: set[Guarded] = set()
        self._closed = False

    def perform(self, task: Task) -> Any:
        for attempt in range(2):
            process = self._take(fresh=attempt > 0)
            try:
                process.send(task)
                result = process.replies.recv()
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

    def _take(self, fresh: bool) -> Guarded:
        with self._lock:
            if self._closed:
                raise RuntimeError("the study has ended")
            if self._idle and not fresh:
                process = self._idle.pop()
            else:
                process = Guarded("meb_bench.study.workers:serve", audible=True)
            self._busy.add(process)
            return process

    def _give_back(self, process: Guarded, alive: bool) -> None:
        with self._lock:
            self._busy.remove(process)
            if alive and not self._closed:
                self._idle.append(process)
                return
        process.close()


def serve(requests_descriptor: int, replies_descriptor: int) -> None:
    requests = Connection(requests_descriptor, writable=False)
    replies = Connection(replies_descriptor, readable=False)
    with Runner() as runner:
        while requests.poll(_IDLE_SECONDS):
            task: Task = requests.recv()
            try:
                result = task.perform(runner)
            except InputError as error:
                result = error
            except Exception:
                result = RuntimeError(f"a worker failed:\n{traceback.format_exc()}")
            replies.send_bytes(pickle.dumps(result, pickle.HIGHEST_PROTOCOL))


def default_jobs() -> int:
    """The cores that we may use, but at most 8, since each worker takes a few hundred MB."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
