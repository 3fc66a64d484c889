"""Rebuild the best-known table and the certificates in results/, and time each proof.

    python benchmarks/rebuild_results.py [--size 50] [--antenna omni] [--seconds 120] [--jobs 2]

The table is saved after each case, and no tree or bound is ever replaced by a worse one. Each proof
starts from nothing, so on an idle machine the run is also the benchmark of the branch and cut.
"""

import argparse
import os
from collections.abc import Iterator
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil
from results_table import RESULTS, Finding, merge

from meb_bench import Problem, Settings, Tree, formats, proof
from meb_bench.exact.proving import certify_problem
from meb_bench.exact.registry import BRANCH_AND_CUT, CERTIFYING
from meb_bench.formats.networks.sets import SET_SIZES
from meb_bench.problem import ANTENNAS, antenna_name
from meb_bench.problem.generator import BUNDLED_SIZES
from meb_bench.proof import best_known
from meb_bench.proof.best_known import Entry


class Task(NamedTuple):
    problem: Problem
    seconds: float
    start: Tree | None = None
    model: str = BRANCH_AND_CUT


def work(task: Task) -> Finding:
    problem = task.problem
    process = psutil.Process()
    memory = []
    result = certify_problem(
        problem,
        model=task.model,
        seconds=task.seconds,
        start=task.start,
        progress=lambda _: memory.append(process.memory_info().rss),
    )
    run = {
        "seconds": round(result.seconds, 2),
        "leaves": result.leaves,
        "megabytes": round(max([*memory, process.memory_info().rss]) / 1e6),
        "gap_percent": round(100 * (1 - result.bound / result.cost), 4),
        "proved": result.status == "optimal",
    }
    with TemporaryDirectory() as folder:
        path = Path(folder, "certificate")
        result.write_certificate(path)
        proof.check_file(problem.network, path)
        return Finding(result.tree, result.bound, path.read_bytes(), run)


def figures(folder: Path) -> Iterator[str]:
    """For each set: its last runs, and then the table, which may know more."""
    yield "set               proved  seconds  slowest   leaves  peak MB  mean gap | table"
    entries = best_known.read_table(folder).values()
    for size, (antenna, theta_min) in product(SET_SIZES, ANTENNAS.items()):
        own = [e for e in entries if (len(e["parent"]), e["theta_min"]) == (size, theta_min)]
        if runs := [entry["last_run"] for entry in own if entry["last_run"]]:
            column = {name: [run[name] for run in runs] for name in runs[0]}
            yield (
                f"{f'p{size} {antenna}':17} {sum(column['proved']):3}/{len(runs):<2} "
                f"{sum(column['seconds']):8.1f} {max(column['seconds']):8.1f} "
                f"{sum(column['leaves']):8} {max(column['megabytes']):8} "
                f"{fmean(column['gap_percent']):8.2f}% | "
                f"{sum(entry['status'] == 'optimal' for entry in own)} proved, "
                f"gap {fmean(map(_gap_percent, own)):.2f}%"
            )


def _gap_percent(entry: Entry) -> float:
    return 100 * (1 - entry["bound"] / entry["cost"])


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--size", type=int, action="append", choices=SET_SIZES, help="by default, up to 100")
    add("--antenna", action="append", choices=ANTENNAS, help="by default, both")
    add("--index", type=int, action="append", help="only this network of each set")
    add("--seconds", type=float, default=120, help="for each case")
    add("--model", choices=CERTIFYING, default=BRANCH_AND_CUT)
    add("--jobs", type=int, default=2)
    add("--folder", type=Path, default=RESULTS)
    add("--open-only", action="store_true", help="skip what is already proved")
    add("--from-known", action="store_true", help="start each proof from the table's tree")
    add("--figures", action="store_true", help="only print the last runs' figures")
    return parser.parse_args()


def _tasks(asked: argparse.Namespace) -> Iterator[Task]:
    table = best_known.read_table(asked.folder)
    for size, antenna in product(asked.size or BUNDLED_SIZES, asked.antenna or ANTENNAS):
        for index, network in enumerate(formats.bundled(size)):
            problem = Problem(network, Settings(ANTENNAS[antenna]))
            entry = table.get(problem.fingerprint)
            is_proved = entry and entry["status"] == "optimal"
            if (asked.index and index not in asked.index) or (asked.open_only and is_proved):
                continue
            start = Tree(problem, entry["parent"]) if entry and asked.from_known else None
            yield Task(problem, asked.seconds, start, asked.model)


def main() -> None:
    asked = _arguments()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which have a core each
    if not asked.figures:
        with get_context("spawn").Pool(asked.jobs) as pool:
            for found in pool.imap_unordered(work, list(_tasks(asked))):
                entry = merge(asked.folder, found)
                case = f"{entry['instance']} {antenna_name(entry['theta_min'])}"
                known = f"{entry['cost']:.4f} {entry['status']} gap {_gap_percent(entry):.2f}%"
                print(case, known, found.run, flush=True)
    print(*figures(asked.folder), sep="\n")


if __name__ == "__main__":
    main()
