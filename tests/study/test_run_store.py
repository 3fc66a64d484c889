import json
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import psutil
import pytest
from studies import STAR, Command, start, wait_until, write

from meb_bench import InputError, Network, __version__, compare, generate
from meb_bench.study import references
from meb_bench.study.scoring import load_results
from meb_bench.study.store import database, writing
from meb_bench.trials import entrants
from meb_bench.verbs import compare as comparison

TINY = generate(6, seed=1)
STORED = Path(__file__).parents[1] / "stored" / "study-1"
LOGGER = f"""
import os, time
import helper

def solve(problem, budget):
    with open("calls", "a") as calls:
        print(budget.seed, file=calls)
    while os.path.exists("hold") and len(open("calls").readlines()) > 3:
        time.sleep(0.02)
    return {STAR}
"""
COMMAND = "p50.00 --antenna omni --solver mine.py:solve --iterations 2 --jobs 1 --out study".split()  # noqa: SIM905


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Drawing figures would take most of the time here.
    monkeypatch.setattr(comparison, "write_report", lambda results, folder: folder)
    write(tmp_path / "mine.py", LOGGER)
    write(tmp_path / "helper.py", "")


def study(networks=TINY, **changes):
    plan = {"solvers": "mine.py:solve", "trials": 2, "iterations": 2, "antenna": "omni", "jobs": 1}
    return compare(networks, out="study", **plan | changes)


def calls():
    return Path("calls").read_text().split() if Path("calls").exists() else []


def test_only_what_is_new_runs():
    first = study()
    pd.testing.assert_frame_equal(study().runs, first.runs)
    grown = study(solvers=["mine.py:solve", "bip"], trials=3)
    pd.testing.assert_frame_equal(grown.runs.head(2), first.runs)
    assert calls() == [str(seed) for seed in grown.runs.seed[:3]]
    assert len(study(trials=1).runs) == 1
    assert len(load_results("study").runs) == 4


def test_the_folder_needs_nothing_else():
    matrix = Network(
        "m", matrix=[[0, 1, 5], [1, 0, float("inf")], [5, 2, 0]], labels=("é", 1, "=2"), source=2
    )
    results = study([TINY, matrix], solvers=["bip", "aco"], antenna=None)
    Path("study").rename("moved")
    loaded = load_results("moved")
    for table in ("references", "runs", "traces", "summary"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(results, table))
    assert loaded.trees["m", 360].parent_labels == {"é": "1", "1": "=2", "=2": None}
    assert "numba" in loaded.about["versions"] and "cores" in loaded.about["machine"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"iterations": 3}, "iterations=2, and cannot be mixed with iterations=3"),
        ({"seconds": 1}, "no seconds, and cannot be mixed with seconds=1"),
        ({"seed": 1}, "seed=0"),
        ({"alpha": 3}, "alpha=2"),
        ({"targets": [1]}, "no targets"),
        ({"networks": Network(TINY.name, TINY.positions + 1)}, "the network has changed"),
        ({"networks": Network(TINY.name, TINY.positions, source=1)}, "the network has changed"),
    ],
)
def test_other_conditions_are_never_mixed_in(change, message):
    before = study(solvers="bip")
    with pytest.raises(InputError, match=message):
        study(solvers="bip", **change)
    pd.testing.assert_frame_equal(load_results("study").runs, before.runs)


@pytest.mark.parametrize("edited", ["mine.py", "helper.py"])
@pytest.mark.slow
def test_an_edited_solver_is_refused_until_redone(edited):
    before = study(solvers=["bip", "mine.py:solve"])
    Path(edited).write_text(Path(edited).read_text() + "\nRATE = 2\n")
    with pytest.raises(InputError, match=r'its code has changed.*redo="mine.py:solve"'):
        study()
    study(redo=["mine.py:solve"])
    assert len(calls()) == 4
    assert load_results("study").runs.seconds[0] == before.runs.seconds[0]


def test_a_built_in_is_known_by_its_revision_and_all_its_settings(monkeypatch):
    study(solvers="aco-2008", options={"mode": 3})
    defaults = entrants.default_options("aco-2008")
    monkeypatch.setattr(writing, "__version__", "99")
    monkeypatch.setattr(entrants, "default_options", lambda solver: defaults | {"new": 1})
    assert len(study(solvers="aco-2008", options={"mode": 3}).summary) == 1
    monkeypatch.setattr(entrants, "default_options", lambda solver: defaults | {"ants": 99})
    solvers = study(solvers="aco-2008", options={"mode": 3}).summary.solver
    assert list(solvers) == ["aco-2008[mode=3]", f"aco-2008@{__version__}[mode=3]"]


def test_a_name_of_your_own_cannot_pass_to_another_built_in():
    study(solvers={"ours": "bip"})
    with pytest.raises(InputError, match="its code has changed"):
        study(solvers={"ours": "bip+vnd"})


def test_an_open_proof_is_tried_again_only_with_more_time(monkeypatch):
    limits, prove = [], references.prove

    def short_of_time(problem, seconds, budget):
        limits.append(seconds)
        found = prove(problem, None, budget)._replace(seconds_allowed=seconds)
        return found if seconds > 5 else found._replace(bound=found.bound / 2)

    monkeypatch.setattr(references, "prove", short_of_time)
    proved = [study(solvers="bip", proof_seconds=s).references.optimal[0] for s in (5, 5, 9, 99)]
    assert (limits, proved) == ([5, 9], [False, False, True, True])


def test_a_folder_without_trials_binds_nobody():
    write(Path("helper.py"), "typo(")
    with pytest.raises(InputError, match="cannot be loaded"):
        study()
    write(Path("helper.py"), "")
    assert len(study(iterations=9).runs) == 2


def test_a_kill_loses_and_repeats_no_finished_trial():
    Path("hold").touch()
    with start(*COMMAND, "--trials", 6) as run:
        wait_until(lambda: len(calls()) == 4)
        assert len(load_results("study").runs) == 3  # it can be read while it is written
        run.send_signal(signal.SIGKILL)
    load_results("study")  # as `report` does, which moves the log into the file
    assert len(trials_in_a_copy()) == 3
    Path("hold").unlink()
    seeds = [str(seed) for seed in study("p50.00", trials=6).runs.seed]
    assert calls() == seeds[:4] + seeds[3:]


def trials_in_a_copy():
    Path("copy").mkdir()
    shutil.copy(Path("study", database.FILE_NAME), "copy")
    return load_results("copy").runs


def test_a_batch_systems_sigterm_leaves_one_whole_file():
    """It signals every process of the job, and a job in the background ignores Ctrl-C."""
    Path("hold").touch()
    background = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_IGN)}
    with start(*COMMAND, "--trials", 6, "--json", **background) as run:
        wait_until(lambda: len(calls()) == 4)
        for process in [psutil.Process(run.pid).children(recursive=True)[-1], run]:
            process.terminate()
        output, errors = run.communicate(timeout=60)
    assert run.returncode == 143 and json.loads(output)["interrupted"], errors
    assert list(trials_in_a_copy().failure) == [None] * 3


def test_sigterm_ends_a_script_once_its_file_is_whole():
    Path("hold").touch()
    plan = "solvers='mine.py:solve', antenna='omni', iterations=2, jobs=1, out='study'"
    script = f"import meb_bench; meb_bench.compare('p50.00', {plan}); print('went on')"
    with Command([sys.executable, "-c", script], stdout=subprocess.PIPE) as run:
        wait_until(lambda: len(calls()) == 4)
        run.terminate()
        assert (run.communicate(timeout=60)[0], run.returncode) == (b"", -signal.SIGTERM)
    assert len(trials_in_a_copy()) == 3


@pytest.mark.slow
def test_a_full_disk_is_one_line_and_loses_nothing():
    study("p50.00")  # so that no compiled code is left to write

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (70_000, 70_000))

    with start(*COMMAND, "--trials", 200, preexec_fn=limit_files) as run:
        errors = run.communicate()[1]
    assert run.returncode == 2 and "the same command resumes" in errors.splitlines()[-1]
    kept, made = len(load_results("study").runs), len(calls())
    assert 2 < kept < made
    assert len(study("p50.00", trials=200).runs) == kept + len(calls()) - made == 200


@pytest.mark.slow
def test_a_second_command_waits_its_turn_and_writes_the_report():
    with database.writing(Path("study"), print):
        run = start(*COMMAND, "--trials", 2, "--json")
        assert "waiting for another command" in run.stderr.readline()
        assert not calls()
    with run:
        assert len(json.loads(run.communicate()[0])["runs"]) == 2
    assert "mine.py:solve" in Path("study/report.html").read_text()
    assert len(pd.read_csv("study/runs.csv")) == 2


def test_a_version_1_study_still_opens():
    results = load_results(shutil.copytree(STORED, "old"))
    assert list(results.references.cost) == pytest.approx([3, 0.25, 3])
    assert list(results.summary.failures) == [0, 4, 0, 2]
    assert results.trees["line", 360].parent_labels == {"a": None, "b": "a", "c": "b", "d": "c"}


def test_files_that_are_not_ours_to_read():
    with pytest.raises(InputError, match="there is no study here"):
        load_results("study")
    path = shutil.copytree(STORED, Path("study")) / database.FILE_NAME
    for pragma, message in (("user_version = 99", "upgrade"), ("application_id = 0", "not a meb")):
        with closing(sqlite3.connect(path)) as connection:
            connection.execute(f"PRAGMA {pragma}")
        for opening in (study, lambda: load_results("study")):
            with pytest.raises(InputError, match=message):
                opening()
    path.write_text("my notes\n" * 100)
    with pytest.raises(InputError, match="not a database"):
        study()
    assert path.read_text() == "my notes\n" * 100
