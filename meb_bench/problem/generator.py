"""Random networks, by the recipe of the bundled sets."""

import numpy as np

from meb_bench.errors import InputError
from meb_bench.problem.network import Network, require_size

BUNDLED_SIZES = (20, 50, 100)
BUNDLED_COUNT = 30
FIELD_SIDE = 1000


def generate(size: int, index: int = 0, seed: int | None = None) -> Network:
    """Draw network number `index` of `size` nodes, uniform on a 1000 × 1000 field.

    Without a seed, indices 0 to 29 of sizes 20, 50 and 100 are the bundled networks. A seed draws
    from another stream, and shows in the name so that nobody mistakes one for the other.
    """
    require_size("--size", size)
    if index < 0 or (seed is not None and seed < 0):
        raise InputError("the seed and the index of a network must be 0 or more")
    # NumPy pads its entropy with zeros, so a last word of 0 would repeat the bundled stream.
    entropy = [size, index] if seed is None else [size, index, seed, 1]
    positions = np.random.default_rng(entropy).uniform(0, FIELD_SIDE, (size, 2)).round(2)
    family = f"p{size}" if seed is None else f"p{size}-seed{seed}"
    return Network(f"{family}.{index:02d}", positions)
