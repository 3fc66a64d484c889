"""`solve` and `generate`, and the program as a whole, run as a user runs them."""

import json
import os
import re
import signal
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import pytest

from meb_bench import cli, generate, read, solve, verify
from meb_bench.trials.registry import BUILT_IN

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("aco", "heuristics", "models")


def python(*arguments, **run):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **run)


def meb_bench(*arguments, **run):
    return python("-m", "meb_bench", *arguments, **run)


def test_help_loads_no_numerical_library():
    shown = python("-X", "importtime", "-m", "meb_bench", "solve", "--help")
    assert ",".join(BUILT_IN) in "".join(shown.stdout.split())
    imported = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pandas", "pyomo", "matplotlib"}


@pytest.mark.slow
def test_no_command_fails_over_a_character_that_it_cannot_print(tmp_path):
    (tmp_path / "網.csv").write_text("id,x,y\n網,0,0\nü,1,1\n", "utf-8")
    narrow = {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    run = {"cwd": tmp_path, "env": os.environ | narrow, "encoding": "cp1252"}
    assert "theta_min 30" in " ".join(meb_bench("solve", "--help", **run).stdout.split())
    flags = ["網.csv", "--theta-min", 45, "--solver", "bip"]
    solved = meb_bench("solve", *flags, "--out", "tree.csv", **run)
    assert solved.returncode == 0 and not re.search("meb_bench/.*EncodingWarning", solved.stderr)
    assert solved.stdout.startswith(r"\u7db2.csv: 2 nodes, theta_min 45°")
    assert meb_bench("verify", "網.csv", "tree.csv", **run).returncode == 0
    document = json.loads(meb_bench("solve", *flags, "--json", **run).stdout)
    assert document["parent"] == {"網": None, "ü": "網"}


def test_solve_writes_what_verify_reads(tmp_path):
    flags = ["--antenna", "directional", "--targets", "3,7", "--set", "aco.mode=3", "--json"]
    files = ["--out", tmp_path / "radios.csv", "--plot", tmp_path / "tree.png"]
    printed = meb_bench("solve", "p20.03", "--iterations", 5, *flags, *files).stdout
    document = json.loads(printed)
    assert document["parent"]["0"] is None
    assert {"3", "7"} <= set(document["parent"]) != set(read("p20.03").labels)
    assert 0 < document["seconds_to_best"] <= document["seconds"]
    (tmp_path / "tree.json").write_text(printed)
    for name in ("tree.json", "radios.csv"):
        assert verify("p20.03", tmp_path / name).cost == document["cost"]
    assert (tmp_path / "tree.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.csv", "missing.csv"),
        ("solve p20.00 --solver acco", "aco"),
        ("solve p20.00 --source 20", "unknown source '20'"),
        ("solve p20.00 --theta-min 400", "--theta-min must be above 0 and at most 360"),
        ("solve p20.00 --alpha two", "--alpha"),
        ("solve p20.00 --seconds 0", "--seconds must be a positive number"),
        ("solve p20.00 --set mode=1,2", "one value"),
        ("solve p20.00 --plot tree.doc", "tree.doc"),
        ("solve p20.00 --out tree.xlsx", "must end in .json or .csv"),
        ("solve p20.00 --targets 1 --targets=2", "--targets is given more than once"),
        ("solve p20.00 --colour red", "--colour"),
        ("generate --size 0 --out nets", "no nodes"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["meb-bench", *arguments.split()])
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(os, "environ", {**os.environ})
    with pytest.raises(SystemExit) as refused:
        cli.main()
    output, errors = capsys.readouterr()
    assert (refused.value.code, output) == (2, "")
    assert message in errors
    assert len(errors.splitlines()) == 1


def test_solve_shows_its_settings_and_says_when_it_missed_the_target():
    ran = meb_bench("solve", "p20.00", "--solver", "bip", "--target", 5, "--targets", "3,4")
    assert "2 of 19 nodes as targets" in ran.stdout
    assert "did not come down to --target 5" in ran.stderr


def test_a_solver_that_breaks_down_fails_the_command_but_its_tree_is_shown(tmp_path):
    (tmp_path / "mine.py").write_text("def solve(problem):\n yield [None] + [0] * 19\n 1 / 0")
    ran = meb_bench("solve", "p20.00", "--solver", "mine.py:solve", "--json", cwd=tmp_path)
    assert (ran.returncode, json.loads(ran.stdout)["parent"]["7"]) == (1, "0")
    assert "ZeroDivisionError" in ran.stderr


def test_a_solutions_table_verifies_under_its_own_settings():
    found = solve("p20.00", solver="bip", antenna="directional", targets=["3", "4"])
    assert verify("p20.00", found.table()).cost == found.cost


def test_ctrl_c_is_heard_while_a_solver_compiles():
    script = f"""
        import os, threading
        from meb_bench.trials import registry as solvers
        from meb_bench import cli

        def endless_compilation(problem, budget):
            os.kill(os.getpid(), {int(signal.SIGINT)})
            threading.Thread(target=threading.Event().wait, daemon=False).start()
            threading.Event().wait()
        solvers.load = lambda path: endless_compilation
        cli.main()
    """
    stopped = python("-c", textwrap.dedent(script), "solve", "p20.00", timeout=120)
    assert (stopped.returncode, stopped.stderr) == (130, "")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_search_shows_its_progress_and_a_stop_gives_the_best_tree_so_far(stop):
    # The signal is sent by the first line of progress that shows a tree, so no timing is involved.
    script = """
        import os, sys
        from meb_bench import cli
        from meb_bench.cli import search_progress

        def show_and_stop(line):
            if "best" in line:
                print(line, file=sys.stderr)
                if not sent:
                    sent.append(os.kill(os.getpid(), {signal}))
        sent = []
        search_progress.warn, search_progress._SECONDS_IN_A_LOG = show_and_stop, 0.1
        sys.argv[1:] = ["solve", "p100.00", "--seconds", "600", "--jobs", "2", "--json"]
        cli.main()
    """
    stopped = python("-c", textwrap.dedent(script).format(signal=int(stop)))
    assert stopped.returncode == 128 + stop
    assert re.match(r"\d+ s  best \d+", stopped.stderr)
    assert verify("p100.00", json.loads(stopped.stdout)["parent"]).valid


def test_generate_repeats_the_bundled_set_and_overwrites_nothing(tmp_path):
    command = ("generate", "--size", 20, "--count", 2, "--out", tmp_path)
    assert meb_bench(*command).returncode == meb_bench(*command).returncode == 0
    written = read(tmp_path / "p20.01.csv")
    assert written.fingerprint == read("p20.01").fingerprint == generate(20, 1).fingerprint
    (tmp_path / "p20.01.csv").write_text("x,y\n1,2\n")
    assert meb_bench(*command).returncode == 2
    assert (tmp_path / "p20.01.csv").read_text() == "x,y\n1,2\n"


def test_a_library_import_names_the_users_file_that_shadows_it(tmp_path):
    (tmp_path / "heuristics.py").write_text("raise SystemExit('the wrong file ran')")
    failed = python("-c", "import meb_bench; meb_bench.solve('p20.00')", cwd=tmp_path)
    assert f"{tmp_path / 'heuristics.py'} hides" in failed.stderr


@pytest.mark.slow
def test_the_wheel_carries_its_data_and_runs_beside_files_of_our_packages_names(tmp_path):
    built = python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    assert built.returncode == 0, built.stderr
    site, work = tmp_path / "site", tmp_path / "work"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert len(list(site.glob("meb_bench/data/instances/*/*.csv"))) == 110
    work.mkdir()
    for package in PACKAGES:
        (work / f"{package}.py").write_text("raise SystemExit('the wrong file ran')")
    installed = {"cwd": work, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in python("-c", "import meb_bench; print(meb_bench)", **installed).stdout
    ran = meb_bench("compare", "p50.00", "--solver", "bip", "--out", "study", "--json", **installed)
    assert [entry["optimal"] for entry in json.loads(ran.stdout)["references"]] == [True, True]
    assert (work / "study" / "report.html").exists()
