"""Search the challenge sets with `aco`, and keep in results/ each tree that beats the best known.

python benchmarks/challenges.py [--size 200] [--antenna omni] [--seconds 10] [--seed 0]
`--from-known` goes on from each best known tree.
"""

import argparse
from itertools import product

from rebuild_results import RESULTS, Finding, merge

from meb_bench import Problem, Settings, Tree, formats
from meb_bench.formats.networks.sets import CHALLENGE_SIZES
from meb_bench.problem import ANTENNAS
from meb_bench.proof import best_known
from meb_bench.trials.solving import solve_problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, action="append", choices=CHALLENGE_SIZES)
    parser.add_argument("--antenna", action="append", choices=ANTENNAS)
    parser.add_argument("--seconds", type=float, default=10, help="for each case")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--from-known", action="store_true", help="go on from the table's tree")
    asked, table = parser.parse_args(), best_known.read_table(RESULTS)
    for size, antenna in product(asked.size or CHALLENGE_SIZES, asked.antenna or ANTENNAS):
        for network in formats.bundled(size):
            problem = Problem(network, Settings(ANTENNAS[antenna]))
            best = Tree(problem, table[problem.fingerprint]["parent"]) if asked.from_known else None
            found = solve_problem(problem, seconds=asked.seconds, seed=asked.seed, start=best)
            known = merge(RESULTS, Finding(found.tree))["cost"]
            print(f"{network.name} {antenna}: {found.cost:.4f}, best known {known:.4f}", flush=True)


if __name__ == "__main__":
    main()
