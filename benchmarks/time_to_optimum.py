"""`aco` beside the 2008 algorithm at 50 nodes: one thread each, to the proved optimum.

    python benchmarks/time_to_optimum.py [--baseline mmas.cpp] [--antenna omni] [--new 200]

It races on p50, and on new networks that no tuning has seen, uniform and clustered by turns.

The baseline is a C++ source file or a program that takes POINTS.csv THETA_MIN SECONDS TARGET TRIALS
CANDIDATES and prints one JSON line. Without one, `aco-2008` stands in. A miss counts its 20 s.
`--trials` are the baseline's on each network. Those of `aco` are cheap, so it always has 30.
"""

import argparse
import json
import subprocess
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from meb_bench import Problem, Settings, certify, formats, generate
from meb_bench.problem import ANTENNAS, reaches
from meb_bench.proof import best_known
from meb_bench.runtime.machine import this_machine
from meb_bench.trials.solving import solve_problem

LIMIT = 20.0
OUR_TRIALS = 30
SEED = 100  # of the new networks
BETTER_LIST = {"omni": 0, "directional": 8}
RATE_NETWORKS = 5


class Score(NamedTuple):
    hits: int
    mean_seconds: float


def run_baseline(program: Path, problem: Problem, *arguments: float) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        formats.write_network(problem.network, points := Path(folder, "points.csv"))
        command = [str(part) for part in (program, points, problem.theta_min, *arguments)]
        return json.loads(subprocess.check_output(command))


def run_ours(problem: Problem, optimum: float, trials: int, solver: str, **options: int) -> Score:
    hits, seconds = 0, 0.0
    for seed in range(trials):
        found = solve_problem(
            problem, solver=solver, seconds=LIMIT, target=optimum, seed=seed, options=options
        )
        hit = reaches(found.cost, optimum)
        hits += hit
        seconds += found.seconds if hit else LIMIT
    return Score(hits, seconds / trials)


def proved_optimum(problem: Problem) -> float:
    known = best_known.lookup(problem)
    if known is not None and known.optimal:
        return known.tree.cost
    proof = certify(problem.network, theta_min=problem.theta_min)
    if proof.status != "optimal":
        raise SystemExit(f"{problem.network.name} has no proved optimum")
    return proof.cost


def race(program: Path | None, trials: int, keep: int, problem: Problem) -> tuple[Score, Score]:
    optimum = proved_optimum(problem)
    if program is None:
        theirs = run_ours(problem, optimum, trials, "aco-2008", candidates=keep)
    else:
        report = run_baseline(program, problem, LIMIT, optimum, trials, keep)
        theirs = Score(report["hits"], report["mean_seconds"])
    return theirs, run_ours(problem, optimum, OUR_TRIALS, "aco")


def iteration_rates(program: Path, keep: int, problem: Problem) -> tuple[float, float]:
    """The baseline's iterations per second, and those of `aco-2008` over as many iterations."""
    theirs = run_baseline(program, problem, 0.5, 0, 1, keep)["iterations_per_second"]
    count = round(theirs / 2)
    ours = solve_problem(problem, solver="aco-2008", iterations=count, options={"candidates": keep})
    return theirs, count / ours.seconds


def print_race(title: str, trials: int, scores: list[tuple[Score, Score]]) -> None:
    means = []
    counts = {"baseline": trials, "aco": OUR_TRIALS}
    for name, column in zip(counts, zip(*scores, strict=True), strict=True):
        hits = sum(score.hits for score in column)
        means.append(fmean(score.mean_seconds for score in column))
        print(f"{title:16}{name:9}{hits:4} of {counts[name] * len(column)}, mean {means[-1]:.4f} s")
    middle = median(theirs.mean_seconds / ours.mean_seconds for theirs, ours in scores)
    low, high = ratio_interval(scores)
    print(
        f"  ratio of means {means[0] / means[1]:.1f} (95%: {low:.0f} to {high:.0f}), "
        f"median network's {middle:.1f}",
        flush=True,
    )


def ratio_interval(scores: list[tuple[Score, Score]]) -> list[float]:
    """By resampling the networks, since a few hard ones make most of either mean."""
    seconds = np.array([[score.mean_seconds for score in pair] for pair in scores])
    theirs, ours = np.random.default_rng(0).choice(seconds, (2000, len(seconds))).mean(axis=1).T
    return list(np.percentile(theirs / ours, [2.5, 97.5]))


def print_rates(program: Path) -> None:
    for size in (20, 50):
        for antenna, keep in (("omni", 0), ("omni", 8), ("directional", 8)):
            sample = problems(size, antenna)[:RATE_NETWORKS]
            rates = [iteration_rates(program, keep, problem) for problem in sample]
            theirs, ours = map(fmean, zip(*rates, strict=True))
            print(
                f"p{size} {antenna}, list {keep or 'all'}: {theirs:.0f} iterations/s against "
                f"{ours:.0f} for aco-2008, ratio {ours / theirs:.2f}"
            )


def problems(size: int, antenna: str) -> list[Problem]:
    return [Problem(network, Settings(ANTENNAS[antenna])) for network in formats.bundled(size)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path)
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--antenna", action="append", choices=ANTENNAS)
    parser.add_argument("--new", type=int, default=200, help="how many new networks")
    parser.add_argument("--rates", action="store_true", help="also time aco-2008's iterations")
    parser.add_argument("--jobs", type=int, default=2, help="networks at a time")
    flags = parser.parse_args()
    print(*this_machine(), sep="\n")
    with TemporaryDirectory() as folder, ProcessPoolExecutor(flags.jobs) as pool:
        program = flags.baseline and flags.baseline.resolve()
        if program and program.suffix == ".cpp":
            source, program = program, Path(folder) / "mmas"
            subprocess.run(["g++", "-O3", "-march=native", "-o", program, source], check=True)
        if program and flags.rates:
            print_rates(program)
        families = ("uniform", "clusters")
        new = [generate(50, index, SEED, families[index % 2]) for index in range(flags.new)]
        for antenna in flags.antenna or ANTENNAS:
            settings, keep = Settings(ANTENNAS[antenna]), BETTER_LIST[antenna]
            for name, networks in (("new", new), ("p50", formats.bundled(50))):
                cases = [Problem(network, settings) for network in networks]
                if scores := list(pool.map(partial(race, program, flags.trials, keep), cases)):
                    print_race(f"{name} {antenna}", flags.trials, scores)


if __name__ == "__main__":
    main()
