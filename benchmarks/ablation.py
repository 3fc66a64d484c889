"""What each ingredient of `aco` is worth: switch them off one at a time.

    python benchmarks/ablation.py [--jobs 2] [--only NAME ...]

The networks are generated, none of them bundled: uniform, clustered and on a grid. On small ones
the measure is the time to the best tree that any variant finds, and on large ones the excess over
that tree at a fixed time.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meb_bench import Problem, Settings, generate
from meb_bench.problem import ANTENNAS
from meb_bench.runtime.machine import this_machine
from meb_bench.trials.solving import solve_problem

SMALL = {"size": 60, "networks": 36, "trials": 6, "seconds": 0.2}
LARGE = {"size": 400, "networks": 9, "trials": 1, "seconds": 0.4}
VARIANTS: dict[str, dict[str, Any]] = {
    "all on": {},
    "pheromone": {"rate": 0},
    "inherit": {"inherit": False},
    "restarts": {"patience": 0},
    "merge": {"merge": False},
    "kicks": {"kicks": 0},
    "plant": {"plant": 0},
    "draws": {"draws": 1},
    "slack": {"slack": 0},
    "exchange": {"local_search": "vnd"},
    "turn": {"turn": False},
    "grow": {"grow": 0},
}


def times(variants: list[dict[str, Any]], problem: Problem) -> list[float]:
    """Each variant's mean time to the best tree seen. A miss counts its whole time."""
    run = partial(solve_problem, problem, seconds=SMALL["seconds"])
    seeds = range(int(SMALL["trials"]))
    target = run(seed=len(seeds)).cost
    while True:
        found = [[run(target=target, seed=s, options=each) for s in seeds] for each in variants]
        least = min(solution.cost for row in found for solution in row)
        if least > target * (1 - 1e-9):
            return [float(np.mean([solution.seconds for solution in row])) for row in found]
        target = least


def excesses(variants: list[dict[str, Any]], problem: Problem) -> NDArray[np.float64]:
    costs = [solve_problem(problem, seconds=LARGE["seconds"], options=v).cost for v in variants]
    return 100 * (np.array(costs) / min(costs) - 1)


def problems(scale: dict[str, Any], theta_min: float, seed: int) -> list[Problem]:
    families = ("uniform", "clusters", "grid")
    networks = (generate(scale["size"], k, seed, families[k % 3]) for k in range(scale["networks"]))
    return [Problem(each, Settings(theta_min)) for each in networks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--seed", type=int, default=100, help="of the networks")
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    flags = parser.parse_args()
    names = list(dict.fromkeys(["all on", *flags.only]))
    variants = [VARIANTS[name] for name in names]
    print(*this_machine(), f"small: {SMALL}", f"large: {LARGE}", sep="\n")
    with ProcessPoolExecutor(flags.jobs) as pool:
        for antenna, theta_min in ANTENNAS.items():
            small = pool.map(partial(times, variants), problems(SMALL, theta_min, flags.seed))
            large = pool.map(partial(excesses, variants), problems(LARGE, theta_min, flags.seed))
            seconds, excess = np.mean(list(small), axis=0), np.mean(list(large), axis=0)
            print(f"{antenna:12} small: time   ratio   large: excess")
            for name, time, over in zip(names, seconds, excess, strict=True):
                print(f"{name:12}{time * 1000:10.1f} ms {time / seconds[0]:6.2f} {over:13.3f}%")


if __name__ == "__main__":
    main()
