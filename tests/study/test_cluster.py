"""A real Dask scheduler and workers, on 127.0.0.1 only."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pandas as pd
import psutil
import pytest
from studies import REPEATABLE, running, wait_until, write

from meb_bench import InputError, compare
from meb_bench.runtime.imports import ROOT

pytest.importorskip("distributed")

# It makes one trial wait, and says which process holds it. Its tree depends on its seed.
SOLVER = """
import os, pathlib, time
from helper import hub

def solve(problem, budget):
    if signals := os.environ.get("SIGNALS"):
        assert not __file__.startswith(os.environ["CLIENT"]), "it read the client's disk"
        try:
            os.symlink(str(os.getpid()), pathlib.Path(signals, "victim"))
            time.sleep(999)
        except FileExistsError:
            pass
    return hub(problem.size, budget.seed % problem.size)
"""
HELPER = "def hub(n, centre): return [None] + [0 if i == centre else centre for i in range(1, n)]"


@contextmanager
def dask(folder, role, *arguments, **popen):
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "dask", role, *private, *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL, **popen) as process:
        try:
            yield process
        finally:
            process.kill()


def edited_copy(folder):
    """The same version, with one line more."""
    for package in ("meb_bench", "models", "heuristics", "aco"):
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__py*"))
    with (folder / "aco" / "aco.py").open("a") as file:
        file.write("LUCK = 1\n")
    return folder


def family(process):
    return [child.pid for child in psutil.Process(process.pid).children(recursive=True)]


@pytest.mark.parametrize("address", ["", "127.0.0.1", "foo://127.0.0.1:1"])
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(InputError, match="takes an address"):
        compare("p20.00", solvers="bip", scheduler=address)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results_and_other_code_is_refused(
    tmp_path, monkeypatch
):
    client, remote = tmp_path / "client", tmp_path / "remote"
    for folder in (client, remote):
        folder.mkdir()
    write(client / "mine.py", SOLVER)
    write(client / "helper.py", HELPER)
    write(client / "star", "#!/bin/sh\necho tree -1" + " 0" * 19)
    monkeypatch.chdir(client)
    plan = {"solvers": ["aco-2008", "mine.py:solve", "./star"], "trials": 4, "iterations": 1}
    local = compare("p20.03", jobs=1, **plan)

    monkeypatch.setenv("SIGNALS", str(remote))
    monkeypatch.setenv("CLIENT", str(client))
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(remote))
    contact, victim = remote / "scheduler.json", remote / "victim"
    with ThreadPoolExecutor(1) as thread, ExitStack() as cluster:
        cluster.enter_context(dask(remote, "scheduler", "--port", 0, "--scheduler-file", contact))
        wait_until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        flags = [address, "--nthreads", 1, "--no-nanny"]
        workers = [cluster.enter_context(dask(remote, "worker", *flags)) for _ in range(2)]
        study = thread.submit(compare, "p20.03", scheduler=address, **plan)
        wait_until(lambda: victim.is_symlink() or (study.done() and study.result()))
        workers.sort(key=lambda worker: int(str(victim.readlink())) in family(worker))
        survivor, doomed = workers
        orphans = family(doomed)
        assert orphans
        doomed.kill()
        results = study.result(timeout=180)
        wait_until(lambda: not family(survivor) and not any(map(running, orphans)), seconds=20)

        other = {"env": os.environ | {"PYTHONPATH": str(edited_copy(tmp_path / "edited"))}}
        with dask(remote, "worker", *flags, "--name", "odd one", **other):
            survivor.kill()
            # The first study has no worker until the odd one joins. The second finds it there.
            for _ in range(2):
                with pytest.raises(InputError, match=r"worker 'odd one' at tcp.* but this is"):
                    compare("p20.03", scheduler=address, **plan)

    assert results.runs.failure.isna().all() and len(results.runs) == 24
    pd.testing.assert_frame_equal(results.runs[REPEATABLE], local.runs[REPEATABLE])
    pd.testing.assert_frame_equal(results.references, local.references)
