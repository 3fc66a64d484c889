"""The fewest relays: `aco` on the field's standard networks, and their checked bounds.

Run it on an idle machine: python benchmarks/relays.py FOLDER [search|proofs] [NAME...]
The folder holds the networks and best-known.csv, with the columns file, nodes and best_known.
"""

import csv
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import networkx as nx

from meb_bench import certify, read, solve, verify

SEEDS = (0, 1, 2)
SMALL, SMALL_SECONDS, LARGE_SECONDS, PROOF_SECONDS = 400, 10, 60, 20


def search(path: Path, best_known: int) -> str:
    network = read(path)
    seconds = SMALL_SECONDS if network.size <= SMALL else LARGE_SECONDS
    links = network.link_list()
    graph = nx.Graph(zip(links.senders.tolist(), links.receivers.tolist(), strict=True))
    results = []
    for seed in SEEDS if network.size <= SMALL else SEEDS[:1]:
        target = best_known if network.size <= SMALL else None
        found = solve(network, any_source=True, seconds=seconds, seed=seed, target=target)
        relays = {network.index_of[label] for label in found.relays}
        if not (nx.is_dominating_set(graph, relays) and nx.is_connected(graph.subgraph(relays))):
            raise AssertionError(f"NetworkX rejects the relays of {path}")
        results.append(f"{len(relays)} in {found.seconds_to_best:.2f} s")
    return ", ".join(results)


def proofs(path: Path, best_known: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "proof.cert")
        proved = certify(path, any_source=True, seconds=PROOF_SECONDS, certificate=file)
        began = perf_counter()
        verdict = verify(path, file)
    times = f"{proved.seconds:.1f} s, checked in {perf_counter() - began:.1f} s"
    return f"{verdict.cost:g} relays, at least {verdict.bound:g}, in {times}"


def main(folder: str, task: str = "search", *names: str) -> None:
    with Path(folder, "best-known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(names or "")]
    for row in rows:
        result = {"search": search, "proofs": proofs}[task](
            Path(folder, row["file"]), int(row["best_known"])
        )
        print(f"{row['file']:24}{row['best_known']:>4} known: {result}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
