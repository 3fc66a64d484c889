"""The branch and cut beside the Pyomo model under HiGHS's own MIP search.

Run it on an idle machine: python benchmarks/proofs.py [FOLDER of further networks]
The figures for the whole bundled sets come from rebuild_results.py, and are repeated at the end.
"""

import argparse
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from rebuild_results import RESULTS, figures

from meb_bench import InputError, Problem, Settings, formats, proof
from meb_bench.exact.proving import Certified, certify_problem
from meb_bench.problem import ANTENNAS


def describe(result: Certified) -> str:
    gap = f"gap {100 * (1 - result.bound / result.cost):.2f}%"
    return f"{result.seconds:6.2f} s {'proved' if result.status == 'optimal' else gap:10}"


def side_by_side(sample: int, seconds: float) -> None:
    """Both models are handed an optimal tree, so the times are those of the proof alone."""
    print(f"The first {sample} networks of p20 and p50, at most {seconds:g} s each")
    print(f"{'':20} {'branch and cut':19} {'Pyomo and HiGHS':19} ratio")
    for size, antenna in product((20, 50), ANTENNAS):
        for network in formats.bundled(size)[:sample]:
            problem = Problem(network, Settings(ANTENNAS[antenna]))
            start = certify_problem(problem, model="branch-and-cut").tree
            ours, milp = (
                certify_problem(problem, model=model, seconds=seconds, start=start)
                for model in ("branch-and-cut", "beams")
            )
            ratio = f"{'' if milp.status == 'optimal' else '>'}{milp.seconds / ours.seconds:.1f}"
            print(f"{network.name} {antenna:13} {describe(ours)} {describe(milp)} {ratio}")


def prove_file(path: Path, seconds: float) -> None:
    network = formats.read(path)
    for antenna in ANTENNAS if network.matrix is None else ["omni"]:
        with TemporaryDirectory() as scratch:
            certificate = Path(scratch, "certificate")
            problem = Problem(network, Settings(ANTENNAS[antenna]))
            result = certify_problem(problem, seconds=seconds, certificate=certificate)
            began = perf_counter()
            proof.check_file(network, certificate)
            checking = f"checked in {perf_counter() - began:.2f} s"
        found = f"{result.cost:12.9g} {describe(result)} {result.leaves:5} leaves"
        print(f"{network.name:26} {antenna:12} {found}, {checking}", flush=True)


def further_networks(folder: Path, seconds: float) -> None:
    for path in formats.network_files(folder):
        try:
            prove_file(path, seconds)
        except InputError as error:  # such as a trace, which needs a radio
            print(f"Skipped {error}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "folder", type=Path, nargs="?", help="such as the Intel lab and CSPLib files"
    )
    parser.add_argument("--sample", type=int, default=3, help="networks of each set, side by side")
    parser.add_argument("--milp-seconds", type=float, default=30)
    asked = parser.parse_args()
    side_by_side(asked.sample, asked.milp_seconds)
    if asked.folder:
        further_networks(asked.folder, seconds=120)
    print(*figures(RESULTS), sep="\n")


if __name__ == "__main__":
    main()
