"""Each case is a new process, as only a new process reads the cache."""

import os
import subprocess
import sys

import pytest

CALLER = """
import callee
from constants import STEP
from meb_bench.runtime.compiled import kernel

@kernel
def run():
    return callee.value() + STEP
"""
# The index of Numba's own cache fits under this limit, and the compiled code does not.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2500, 2500))"


@pytest.fixture
def release(tmp_path):
    """Install a version of some kernels. Gives their result, and whether it came from the cache."""

    def install_and_run(value, step=0, before="", **environment):
        callee = (
            f"from meb_bench.runtime.compiled import inner\n@inner\ndef value(): return {value}"
        )
        for name, text in {
            "caller": CALLER,
            "callee": callee,
            "constants": f"STEP = {step}",
        }.items():
            (tmp_path / f"{name}.py").write_text(text)
        script = f"{before}\nfrom caller import run; print(run(), len(run.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": ""} | environment
        printed = subprocess.check_output(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment
        )
        return tuple(map(int, printed.split()))

    return install_and_run


@pytest.mark.slow
def test_stale_code_never_runs(release, tmp_path):
    assert release(1) == (1, False)
    assert release(2, before=FULL_DISK) == (2, False)
    assert release(2) == (2, False)
    assert release(2) == (2, True)
    assert release(2, step=10) == (12, False)
    (only_file,) = (tmp_path / "__pycache__").iterdir()
    only_file.write_bytes(only_file.read_bytes()[:500])
    assert release(2, step=10) == (12, False)


def test_a_read_only_install_with_no_home_compiles_afresh(release, tmp_path):
    # Permissions do not bind root, but nobody can make a folder where a file is.
    (blocked := tmp_path / "__pycache__").touch()
    assert release(1, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (1, False)
