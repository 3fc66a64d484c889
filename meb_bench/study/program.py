"""The line protocol for a solver in any language: a problem in, improving trees out."""

import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from meb_bench.budget import Budget
from meb_bench.problem import Problem
from meb_bench.study.guard import adopt_orphans, describe_exit, kill_descendants
from meb_bench.study.trial import SolverError

PROTOCOL_VERSION = 1
# Stands for "no link" and "no limit", since not every language reads "inf".
NONE = -1

_LONGEST_LINE = 1 << 20


def input_lines(
    problem: Problem, budget: Budget, options: Mapping[str, Any]
) -> Iterator[tuple[Any, ...]]:
    yield "protocol", PROTOCOL_VERSION
    yield "nodes", problem.size
    yield "source", problem.source
    yield "targets", *problem.targets
    yield "theta_min", problem.theta_min
    yield "alpha", problem.settings.alpha
    yield "seed", budget.seed
    yield "seconds", budget.seconds or NONE
    yield "iterations", budget.iterations or NONE
    for name, value in options.items():
        yield "set", name, str(value).lower() if isinstance(value, bool) else value
    if problem.network.positions is not None:
        for position in problem.network.positions.tolist():
            yield "position", *position
    for row in problem.link_power:
        yield "power", *np.where(np.isinf(row), NONE, row).tolist()
    yield ("end",)


def write_input(problem: Problem, budget: Budget, options: Mapping[str, Any]) -> IO[str]:
    """A file rather than a pipe: it is written off the clock, and need not be read to its end."""
    file = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115 (the trial's process ends)
    for words in input_lines(problem, budget, options):
        print(*words, file=file)
    file.seek(0)
    return file


def run(path: Path, given: IO[str]) -> Iterator[list[int | str]]:
    """Yield the tree on each line that starts with `tree`. All other output is passed on."""
    try:
        process = subprocess.Popen(
            [path], stdin=given, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )
    except OSError as error:
        raise SolverError(f"cannot be run: {error.strerror}; check its #! line") from None
    assert process.stdout and process.stderr
    last_words: deque[str] = deque(maxlen=1)
    helpers = [
        threading.Thread(target=_pass_on, args=(process.stderr, last_words)),
        threading.Thread(target=_close_pipes_after, args=(process,)),
    ]
    adopt_orphans()
    for helper in helpers:
        helper.start()
    for line in _lines(process.stdout):
        first, *words = line.split() or [""]
        if first == "tree" and (not words or isinstance(_index(words[0]), int)):
            yield [_index(word) for word in words]
        else:
            print(line, end="", file=sys.stderr)
    for helper in helpers:
        helper.join()
    if process.returncode:
        raise SolverError(": ".join([describe_exit(process.returncode), *last_words]))


def _close_pipes_after(process: "subprocess.Popen[bytes]") -> None:
    """A child that the program leaves behind would hold its output open for ever."""
    process.wait()
    kill_descendants()


def _pass_on(stream: IO[bytes], last_words: deque[str]) -> None:
    for line in _lines(stream):
        print(line, end="", file=sys.stderr)
        if line.strip():
            last_words.append(line.strip())


def _lines(stream: IO[bytes]) -> Iterator[str]:
    while line := stream.readline(_LONGEST_LINE):
        yield line.decode(errors="replace")


def _index(word: str) -> int | str:
    with suppress(ValueError):
        return int(word)
    return word
