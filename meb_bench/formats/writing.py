"""Write solutions and networks in forms that `verify` and `read` take back unchanged."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from meb_bench.formats.files import FilePath, replace_file
from meb_bench.formats.radio import radio_table
from meb_bench.formats.solution import solution_document
from meb_bench.formats.spreadsheet import csv_bytes
from meb_bench.problem import Network, Tree


def write_solution(tree: Tree, path: FilePath, extra: Mapping[str, Any] | None = None) -> None:
    """Write the radio table to a `.csv` path, and to any other the JSON with `extra`'s keys."""
    if Path(path).suffix.lower() == ".csv":
        replace_file(path, csv_bytes(radio_table(tree)))
    else:
        document = {**solution_document(tree), **(extra or {})}
        replace_file(path, (json.dumps(document, indent=1, allow_nan=False) + "\n").encode())


def write_network(network: Network, path: FilePath) -> None:
    """Write a network as CSV: its coordinates, or its matrix with inf for no link."""
    import pandas as pd

    has_ids = network.labels != tuple(map(str, range(network.size)))
    if network.matrix is None:
        table = pd.DataFrame(network.positions, columns=["x", "y"])
        if has_ids:
            table.insert(0, "id", network.labels)
    else:
        table = pd.DataFrame(network.matrix, columns=network.labels)
        table.insert(0, "", network.labels, allow_duplicates=True)
    preamble = f"# source node: {network.labels[network.source]}\n" if network.source else ""
    replace_file(path, csv_bytes(table, preamble, quote_text=has_ids))
