"""The main job as a user meets it: `--help`, the first run's compilation, then a compiled run.

Run it on an idle machine: python benchmarks/main_job.py
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from statistics import median
from time import perf_counter
from typing import NamedTuple

import psutil


class Measured(NamedTuple):
    """`megabytes` is the peak of the resident memory of all the command's processes together."""

    seconds: float
    megabytes: float
    output: str


def measure(*arguments: object, **environment: str) -> Measured:
    command = [sys.executable, "-m", "meb_bench", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        began, peak = perf_counter(), 0
        process = psutil.Popen(command, stdout=output, env=os.environ | environment)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = perf_counter() - began
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Measured(seconds, peak / 1e6, output.read())


def main() -> None:
    helping = median(measure("--help").seconds for _ in range(5))
    with tempfile.TemporaryDirectory() as cache:
        # One network needs all the code that thirty do, and little else.
        brief = ("compare", "p20.00", "--trials", 1, "--iterations", 1)
        cold = measure(*brief, NUMBA_CACHE_DIR=cache)
        warm = measure(*brief, NUMBA_CACHE_DIR=cache)
        job = measure("compare", "--size", 20, "--json", NUMBA_CACHE_DIR=cache)
    document = json.loads(job.output)
    proved = sum(reference["optimal"] for reference in document["references"])
    hits = [run["hit"] for run in document["runs"] if run["solver"] == "aco"]
    print(document["about"]["machine"])
    print(f"--help        {helping:6.2f} s            (target 0.5 s)")
    compiling = cold.seconds - warm.seconds
    print(f"compilation   {compiling:6.1f} s  {cold.megabytes:5.0f} MB  (target 60 s)")
    print(f"main job      {job.seconds:6.1f} s  {job.megabytes:5.0f} MB  (target 90 s, 1000 MB)")
    print(f"{proved} optima proved; aco hit in {sum(hits)} of {len(hits)} trials")


if __name__ == "__main__":
    main()
