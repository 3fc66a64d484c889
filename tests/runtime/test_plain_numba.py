"""Without Numba's internals, and without compiling at all, the trees are the same."""

import os
import subprocess
import sys

import pytest

from meb_bench import generate, solve
from meb_bench.runtime.compiled import TUNING
from meb_bench.runtime.compiling.checks import known_options

SCRIPT = """
import meb_bench
from meb_bench.runtime.compiled import TUNING
print(TUNING, meb_bench.solve(meb_bench.generate(12), solver={!r}, iterations=1).tree.parent)
"""
RENAMED = """
from numba.core.codegen import CPUCodeLibrary as library
import inspect, textwrap, numba.core.codegen as module
for name in ("add_llvm_module", "_optimize_functions"):
    source = textwrap.dedent(inspect.getsource(getattr(library, name)))
    made = {}
    exec(source.replace("_optimize_functions", "_renamed"), vars(module), made)
    for key, function in made.items():
        setattr(library, key, function)
del library._optimize_functions
"""
BEYOND_THE_END = """
import numpy as np
from typing import NamedTuple
from meb_bench.runtime.compiled import by_reference, inner, kernel

@by_reference
class Held(NamedTuple):
    items: np.ndarray

@inner
def last(held): return held.items[len(held.items)]

@kernel
def run(held): return last(held)

run(Held(np.zeros(3)))
"""


@pytest.mark.parametrize(
    ("solver", "environment", "before"),
    [
        ("aco", {"NUMBA_DISABLE_JIT": "1"}, ""),
        pytest.param("bip", {"NUMBA_BOUNDSCHECK": "1"}, "", marks=pytest.mark.slow),
        ("bip", {}, RENAMED),
    ],
    ids=["uncompiled", "bounds checked", "an internal renamed"],
)
def test_the_same_tree(solver, environment, before):
    command = [sys.executable, "-c", before + SCRIPT.format(solver)]
    run = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    expected = solve(generate(12), solver=solver, iterations=1).tree.parent
    assert run.stdout.strip() == f"None {expected}", run.stderr


def test_bounds_are_checked_when_asked(tmp_path):
    (script := tmp_path / "beyond.py").write_text(BEYOND_THE_END)
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    run = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert run.stderr.endswith("IndexError: index is out of bounds\n")


def test_only_options_that_numba_has_are_passed():
    assert known_options(no_cpython_wrapper=True, no_such_option=True) == {
        "no_cpython_wrapper": True
    }


def test_the_tuning_works_on_this_numba():
    """If this fails after an upgrade, all still runs, but compiles and searches more slowly."""
    assert TUNING is not None or os.environ.get("MEB_BENCH_NUMBA") == "plain"
