import csv
import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

# As on the command line: idle BLAS threads spin in every process that the tests start.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Compiling makes millions of objects, which the collector would go through again and again.
gc.set_threshold(100_000, 50, 100)

# A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Other people's networks and a second implementation's optima, kept outside the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the outside test files in ../shared are absent")
    return SHARED


@pytest.fixture(scope="session")
def reference_optima(shared):
    """`{(network, theta_min): cost}`, rounded to six decimals."""
    with (shared / "reference" / "optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {(row["network"], float(row["theta_min"])): float(row["cost"]) for row in rows}
