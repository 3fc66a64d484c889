import json
import os
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from brute_force import optimum
from studies import REPEATABLE, STAR, invoke, start, wait_until, write

from meb_bench import InputError, Network, Problem, Settings, Tree, compare, generate, solve
from meb_bench.exact import proving as certification
from meb_bench.proof.best_known import BestKnown
from meb_bench.study import references
from meb_bench.study.executors.local import local_executor
from meb_bench.study.executors.tasks import LoadSolvers, Trial
from meb_bench.study.gate import gate_failure
from meb_bench.study.plan import gather_networks, line_up
from meb_bench.trials.registry import BUILT_IN

TINY = generate(6, seed=1)
MATRIX = Network("matrix", matrix=[[0, 1, 5], [1, 0, 2], [5, 2, 0]])
QUICK = {"iterations": 3, "trials": 2, "jobs": 1}


def test_the_defaults_and_the_scores():
    results = compare(TINY, iterations=3, jobs=1)
    for row in results.references.itertuples():
        problem = Problem(TINY, Settings(row.theta_min))
        assert row.cost == pytest.approx(optimum(problem))
        assert row.optimal and not row.new_best
        runs = results.runs[results.runs.theta_min == row.theta_min]
        assert list(runs.excess_percent) == pytest.approx(list(100 * (runs.cost / row.cost - 1)))
        assert list(runs.hit) == list(np.isclose(runs.cost, row.cost, rtol=1e-9))
    assert list(results.summary.solver) == ["bip", "bip+vnd", "aco-2008", "aco"] * 2
    assert list(results.summary.theta_min) == [360] * 4 + [30] * 4
    assert list(results.summary.trials) == [1, 1, 30, 30] * 2
    assert results.about["budget"] == "3 iterations per trial"
    last = results.traces.groupby("run").last()
    assert list(last.cost) == list(results.runs.cost)
    assert list(last.seconds) == list(results.runs.seconds_to_best)


@pytest.mark.slow
def test_results_depend_on_the_seed_and_not_on_the_workers_or_the_other_trials():
    def run(**changes):
        plan = {"solvers": "aco-2008", "iterations": 1, "trials": 6, "jobs": 1} | changes
        return compare("p20.03", antenna="directional", **plan).runs[REPEATABLE]

    alone = run()
    assert alone.cost.nunique() > 1
    pd.testing.assert_frame_equal(run(jobs=2), alone)
    pd.testing.assert_frame_equal(run(trials=3), alone.head(3))
    assert set(run(seed=1).seed).isdisjoint(alone.seed)


def test_a_worker_that_dies_costs_only_its_trial():
    class Fatal(Trial):
        def __reduce__(self):
            return os._exit, (1,)

    with local_executor(jobs=2) as execute:
        tasks = [Fatal(None, None, 0, None, 0.0), LoadSolvers([])]
        results = {type(task): result for task, result in execute(tasks)}
    assert results[Fatal][0].failure == "its process died twice"
    assert results[LoadSolvers] == []


@pytest.mark.parametrize("positions", [[[1, 1]], [[0, 0], [3, 4]], [[2, 2]] * 3])
def test_degenerate_networks(positions):
    results = compare(positions, **QUICK)
    assert results.runs.hit.all() and (results.runs.excess_percent == 0).all()


@pytest.mark.parametrize(
    ("network", "flags", "angles"),
    [
        (MATRIX, {}, [360]),
        (TINY, {"power_levels": [1e5, 2e6]}, [360]),
        (TINY, {"theta_min": 90}, [90]),
        (TINY, {"theta_min": 90, "antenna": "both"}, [360, 90]),
    ],
)
def test_which_antennas_run(network, flags, angles):
    assert list(compare(network, solvers="bip", jobs=1, **flags).references.theta_min) == angles


def test_an_omni_only_solver_skips_beams(monkeypatch, capsys):
    monkeypatch.setitem(BUILT_IN, "bip", BUILT_IN["bip"]._replace(omni_only=True))
    assert list(compare(TINY, solvers="bip", jobs=1, progress=True).runs.theta_min) == [360]
    assert "bip is for omni antennas only" in capsys.readouterr().err
    with pytest.raises(InputError, match="omni antennas only"):
        compare(TINY, solvers="bip", antenna="directional")


def test_a_solver_skips_networks_that_are_too_large_for_it(monkeypatch):
    small = BUILT_IN["bip"]._replace(most_nodes=5, caveat=(2, "is rough above 2 nodes"))
    monkeypatch.setitem(BUILT_IN, "bip", small)
    results = compare([TINY, MATRIX], solvers="bip", antenna="omni", jobs=1)
    assert list(results.runs.instance) == ["matrix"]
    assert results.notes == (
        "bip: is rough above 2 nodes",
        "bip takes at most 5 nodes, and skips the others",
    )
    assert solve(MATRIX, solver="bip").notes == results.notes[:1]
    with pytest.raises(InputError, match='at most 5 nodes: use solver="aco"'):
        solve(TINY, solver="bip")
    with pytest.raises(InputError, match='at most 5 nodes: use solvers="aco"'):
        compare(TINY, solvers="bip")


def test_notes_and_units_reach_every_output(tmp_path):
    path = write(tmp_path / "net.txt", "10 0.5 1\n25 3 -4.25\n70 20.5 7\n")
    flags = [path, "--solver", "bip", "--jobs", 1, "--loss-at-1m", 40, "--radio", "cc2420"]
    result = invoke(*flags, "--json")
    document = json.loads(result.stdout)
    assert document["notes"] and all(note in result.stderr for note in document["notes"])
    assert document["unit"] == "mA" and "--radio cc2420" in document["about"]["settings"]
    assert "optimum (mA)" in invoke(*flags, "--per-network").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"networks": None}, "give either a size"),
        ({"size": 20}, "give either a size"),
        ({"networks": MATRIX, "antenna": "both"}, "beams need positions"),
        ({"power_levels": [2e6], "antenna": "directional"}, "omni antennas only"),
        ({"antenna": "dish"}, "omni, directional or both"),
        ({"trials": 0}, "^trials"),
        ({"trials": 1.5}, "^trials"),
        ({"jobs": 0}, "^jobs"),
        ({"seed": -1}, "^seed"),
        ({"seconds": float("nan")}, "^seconds"),
        ({"seconds": "soon"}, "^seconds"),
        ({"proof_seconds": 0}, "^proof_seconds"),
        ({"source": "x"}, "unknown source"),
        ({"solvers": []}, "no solver"),
        ({"solvers": {"aco": "bip"}}, "built-in solver's name"),
        ({"solvers": [lambda p: 1, lambda p: 2]}, "two solvers are called <lambda>"),
        ({"options": {"modes": 1}}, "did you mean 'mode'"),
        ({"options": {"els.mode": 1}}, "no such solver here"),
        ({"options": {"mode": []}}, "has no value"),
        ({"options": {"aco-2008.mode": 9}}, "mode"),
        ({"redo": ["aco"], "out": None}, "redo needs out"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        compare(**{"networks": TINY, "out": tmp_path / "study"} | flags)
    assert not (tmp_path / "study").exists()


def test_a_sweep_crosses_its_settings():
    options = {"aco-2008.mode": ["1", "2"], "aco-2008.candidates": ["4", "all"]}
    assert [entrant.name for entrant in line_up(["bip", "aco-2008"], options)] == [
        "bip",
        *(f"aco-2008[candidates={k},mode={mode}]" for mode in (1, 2) for k in (4, "all")),
    ]


def test_a_sweep_reaches_the_solver():
    def hub(problem, budget, centre):
        return [None] + [0 if node == centre else centre for node in range(1, problem.size)]

    runs = compare(MATRIX, solvers=[hub, "bip"], options={"centre": ["0", "1"]}, **QUICK).runs
    costs = runs.groupby("solver").cost.mean().to_dict()
    assert costs == {"hub[centre=0]": 5, "hub[centre=1]": 3, "bip": 3}


def test_networks_of_one_name_stay_apart(tmp_path):
    for folder, far in (("a", 5), ("b", 7)):
        (tmp_path / folder).mkdir()
        write(tmp_path / folder / "net.csv", f"x,y\n0,0\n1,1\n{far},0\n")
    networks = gather_networks([tmp_path / "a", tmp_path / "b", tmp_path / "a" / "net.csv"], None)
    assert [network.name for network in networks] == ["net.csv", "net.csv (2)"]


def bundle(monkeypatch, bound_share):
    """Claim that the star is the best-known tree of any network above 20 nodes."""

    def lookup(problem):
        star = Tree(problem, [None] + [0] * (problem.size - 1))
        return BestKnown(star, star.cost * bound_share)

    monkeypatch.setattr(references.best_known, "lookup", lookup)


def test_beating_an_unproved_value_is_a_new_best_for_all_runs(monkeypatch):
    bundle(monkeypatch, bound_share=0.01)
    results = compare("p50.00", solvers=["bip", "aco"], antenna="directional", **QUICK)
    (reference,) = results.references.itertuples()
    assert reference.new_best and not reference.optimal
    assert reference.cost == results.runs.cost.min() == results.trees["p50.00", 30].cost
    assert not results.runs.hit[0] and results.runs.excess_percent[0] > 0
    assert "no proved optimum" in gate_failure(
        replace(results, runs=results.runs[results.runs.hit]), "aco"
    )


def test_beating_a_proved_value_is_a_loud_error(monkeypatch):
    bundle(monkeypatch, bound_share=1)
    result = invoke("p50.00", "--solver", "bip", "--antenna", "directional", "--jobs", 1)
    assert result.exit_code == 1 and "A PROOF IS WRONG: bip" in result.stderr


def test_larger_networks_are_looked_up_by_their_content(monkeypatch, reference_optima):
    monkeypatch.delattr(certification, "certify_problem")
    results = compare(Network("mine", generate(50, 3).positions), solvers="bip", jobs=1)
    expected = [reference_optima["p50.03", theta_min] for theta_min in (360, 30)]
    assert list(results.references.cost) == pytest.approx(expected)
    assert results.references.optimal.all()


def test_small_networks_take_nobodys_word(monkeypatch):
    bundle(monkeypatch, bound_share=1)
    assert compare(TINY, solvers="bip", jobs=1).references.optimal.all()


def test_a_network_too_large_to_prove_is_scored_against_the_best_known(monkeypatch):
    monkeypatch.setattr(references, "can_attempt", lambda problem: False)
    results = compare(generate(40, seed=1), solvers="bip", antenna="omni", **QUICK)
    assert not results.references.optimal.any() and results.runs.excess_percent[0] > 0


def test_a_failed_trial_is_a_miss_in_valid_json(tmp_path):
    path = write(tmp_path / "mine.py", "def solve(problem): raise ValueError('[red]x')")
    flags = ["--solver", f"{path}:solve", "--solver", "bip", "--trials", 2, "--jobs", 1]
    result = invoke("p20.00", "--antenna", "omni", *flags, "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == 0 and "ValueError: [red]x" in result.stderr
    assert [(run["cost"], run["hit"]) for run in document["runs"][:2]] == [(None, False)] * 2
    assert [row["failures"] for row in document["summary"]] == [2, 0]
    assert document["summary"][0]["excess_percent"] is None
    assert document["about"]["budget"] == "1 s per trial"


def test_the_flags_reach_the_study(tmp_path):
    path = write(tmp_path / "net.csv", "id;e;n\na;0;0\nb;1,5;0\nc;3;0\nd;9;9\n")
    flags = "--columns x=e,y=n --source c --targets a --alpha 3 --antenna omni --solver aco-2008"
    more = "--set mode=1,2 --trials 1 --iterations 5 --jobs 1 --per-network"
    result = invoke(path, *flags.split(), *more.split())
    assert "6.75" in result.stdout and "aco-2008[mode=2]" in result.stdout


def test_a_gate_must_name_one_of_the_solvers():
    with pytest.raises(InputError, match="not among the solvers"):
        invoke("p20.00", "--solver", "bip", "--require-optimal", "aco")


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_shows_what_was_finished(tmp_path, jobs):
    # A trial is handed out only once an earlier one is recorded, so with two hanging bip's is.
    hang = f"yield {STAR}; open(f'{{budget.seed}}.hangs', 'w'); time.sleep(999)"
    write(tmp_path / "mine.py", f"import time\ndef solve(problem, budget): {hang}")
    flags = ["--solver", "bip", "--solver", "mine.py:solve", "--seconds", 999, "--jobs", jobs]
    with start("p50.00", "--antenna", "omni", *flags, "--json", cwd=tmp_path) as run:
        wait_until(lambda: len(list(tmp_path.glob("*.hangs"))) == jobs)
        os.killpg(run.pid, signal.SIGINT)
        output, errors = run.communicate(timeout=30)
    document = json.loads(output)
    assert run.returncode == 130 and "Traceback" not in errors
    assert document["interrupted"] and [row["solver"] for row in document["runs"]] == ["bip"]
