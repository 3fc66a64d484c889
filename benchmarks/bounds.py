"""The bound on networks that are too large to prove: `certify --seconds`, and then `verify`.

Run it on an idle machine: python benchmarks/bounds.py [--jobs N] [--share 0.2] [CASE or FILE ...]
`--share` shortens every time limit. A file gets an hour, with directional antennas.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from main_job import measure

from meb_bench import Network, formats, generate

RADIO = ("--radio", "cc2420", "--loss-at-1m", 40, "--alpha", 2.7, "--margin", 3)
BEAMS = ("--antenna", "directional")


def field(size: int, side: float) -> Network:
    return Network("field", np.random.default_rng([size, 1]).uniform(0, side, (size, 2)).round(2))


CASES = {
    "radio-300": (field(300, 700), RADIO, 60),
    "radio-1000": (field(1000, 700), RADIO, 300),
    "radio-10000": (field(10_000, 2200), RADIO, 1800),  # as dense as radio-1000
    "sparse-radio-10000": (field(10_000, 4000), RADIO, 1800),  # as dense as radio-300
    **{
        f"{kind}-1000": (generate(1000, 0, 5, kind), (), 300)
        for kind in ("uniform", "grid", "corridor")
    },
    "beams-10000": (generate(10_000, seed=5), BEAMS, 600),
}


def run(name: str, jobs: int, share: float) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path, proof = Path(name), Path(folder, "proof.cert")
        network, flags, seconds = CASES.get(name, (None, BEAMS, 3600))
        if network is not None:
            formats.write_network(network, path := Path(folder, "network.csv"))
        limits = ("--seconds", share * seconds, "--jobs", jobs)
        proved = measure("certify", path, *flags, *limits, "--certificate", proof, "--json")
        checked, size = measure("verify", path, proof, "--json"), proof.stat().st_size
    verdict = json.loads(checked.output)
    return (
        f"{name:18} cost {verdict['cost']:.6g}, bound {verdict['bound']:.6g}, "
        f"gap {1 - verdict['bound'] / verdict['cost']:.2%} in {proved.seconds:.0f} s and "
        f"{proved.megabytes:.0f} MB; {size / 1e6:.2f} MB checked in {checked.seconds:.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--share", type=float, default=1.0)
    asked = parser.parse_args()
    for case in asked.cases:
        print(run(case, asked.jobs, asked.share), flush=True)
