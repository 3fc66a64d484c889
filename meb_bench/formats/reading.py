"""Read a network."""

from pathlib import Path
from typing import Any

import numpy as np

from meb_bench.formats.files import read_file
from meb_bench.formats.network_sets import BUNDLED_NAMES, bundled_network
from meb_bench.problem import Network


def read(
    origin: Any,
    *,
    columns: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a bundled network, an n × 2 array, or a clean table of `[id] x y`."""
    if isinstance(origin, Network):
        return origin
    if not isinstance(origin, str | Path):
        return Network("array", np.asarray(origin))
    if str(origin) in BUNDLED_NAMES:
        return bundled_network(str(origin))
    rows = [line.replace(",", " ").split() for line in read_file(origin).decode().splitlines()]
    rows = [row for row in rows if row and not row[-1][0].isalpha()]
    labels = tuple(row[0] for row in rows if len(row) > 2)
    return Network(Path(origin).name, np.array([row[-2:] for row in rows], float), labels=labels)
