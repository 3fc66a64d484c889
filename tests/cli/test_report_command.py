import os
import subprocess
import sys

import pandas as pd
import pytest

import meb_bench


def run_report(folder):
    command = [sys.executable, "-m", "meb_bench", "report", folder]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    return subprocess.run(command, capture_output=True, text=True, env=environment, check=False)


@pytest.mark.slow
def test_report_writes_again_what_compare_wrote(tmp_path):
    folder = tmp_path / "Küche"
    networks = [meb_bench.generate(6, index) for index in range(2)]
    results = meb_bench.compare(networks, solvers=["bip", "bip+vnd"], jobs=1, out=folder)
    first = {path: path.read_bytes() for path in folder.glob("tables/*")}
    for path in [*first, folder / "report.html"]:
        path.unlink()
    run = run_report(folder)
    assert (run.returncode, run.stderr) == (0, "")
    assert "4 of 4 references proved optimal" in run.stdout
    assert run.stdout.endswith("report.html\n")
    assert first == {path: path.read_bytes() for path in folder.glob("tables/*")}
    assert pd.read_csv(folder / "tables/solvers.csv").hits.sum() == results.runs.hit.sum() > 0


def test_a_folder_without_a_study_is_left_alone(tmp_path):
    run = run_report(tmp_path)
    assert run.returncode == 2
    assert run.stderr.count("\n") == 1
    assert list(tmp_path.iterdir()) == []
