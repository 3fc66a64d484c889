"""Protocols, ours and users', through solve, verify, compare and the report."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import meb_bench
from meb_bench import InputError, InvalidTreeError, Network, NodeProgram, Tree, formats, generate
from meb_bench.cli import main
from meb_bench.report import write_report
from meb_bench.report.figures.messages import messages_figure
from meb_bench.study.results import results_document
from meb_bench.study.scoring import load_results

EXAMPLE = f"{Path(__file__).parents[2] / 'examples' / 'wait_and_cover.py'}:WaitAndCover"
NETWORK = generate(15, seed=4)
CAP = 200_000


def command(capsys, monkeypatch, *arguments):
    monkeypatch.setattr("sys.argv", ["meb-bench", *map(str, arguments)])
    try:
        status = main()
    except SystemExit as stop:
        status = stop.code
    return status or 0, *capsys.readouterr()


def test_the_json_gives_what_was_sent(capsys, monkeypatch, tmp_path):
    flags = "--solver", "mpr", "--max-power", 300_000, "--json", "--plot", tmp_path / "tree.png"
    status, out, _ = command(capsys, monkeypatch, "solve", "p20.00", *flags)
    found = json.loads(out)
    assert (status, found["messages"], len(found["power"])) == (0, 40, 20)
    assert set(found["power"].values()) == {0, 300_000}
    assert found["cost"] == math.fsum(found["power"].values())
    assert meb_bench.verify("p20.00", found).cost == found["cost"]


@pytest.mark.parametrize("solver", ["flooding", "lbop", "best-response"])
@pytest.mark.parametrize(
    "settings",
    [
        {"max_power": CAP},
        {"max_power": CAP, "theta_min": 30, "targets": [3, 4]},
        {"max_power": CAP**2, "theta_min": 45, "alpha": 4, "fixed_cost": 1e14},
        {"power_levels": [20_000, 90_000, CAP], "fixed_cost": 0.1},
        {"radio": "cc2420", "loss_at_1m": 38},
        {"loss_at_1m": 38, "sensitivity": -90, "max_power": 2, "theta_min": 60},
    ],
)
def test_verify_takes_a_protocols_own_files(solver, settings, tmp_path):
    found = meb_bench.solve(NETWORK, solver=solver, **settings)
    for name in ("tree.json", "tree.csv"):
        formats.write_solution(found.tree, tmp_path / name)
        verdict = meb_bench.verify(NETWORK, tmp_path / name)
        assert (verdict.reason, verdict.cost) == (None, pytest.approx(found.cost))


def test_flooding_sets_the_top_level_and_is_drawn_without_positions(tmp_path):
    from meb_bench.report.tree_plot import save_tree_plot

    losses = Network("losses", matrix=np.full((4, 4), 60.0), losses=True)
    found = meb_bench.solve(losses, solver="flooding", radio="cc2420")
    assert (found.dbm, found.cost) == (dict.fromkeys("0123", 0), 4 * 17.4)
    save_tree_plot(found.tree, tmp_path / "tree.svg")


@pytest.mark.parametrize(
    ("power", "changes", "reason"),
    [
        ({}, {"cost": 15}, "the powers sum to 18"),
        ({"1": 1}, {}, "node '1' is given power 1, but needs 9"),
        ({"1": 0}, {}, "node '1' is given power 0, but needs 9"),
        ({"2": 10}, {}, "more than a node can send"),
        ({"2": 5}, {}, "none of the radio's levels"),
        ({"2": -1}, {}, "too little to send"),
        ({"3": 1}, {}, "node '3' transmits but is never reached"),
        ({"9": 1}, {}, "no node '9'"),
        ({}, {"messages": None}, "the tree costs 10"),
    ],
)
def test_verify_refuses_a_false_account(power, changes, reason):
    network = Network("line", np.array([[0, 0], [1, 0], [4, 0], [40, 0]]))
    found = meb_bench.solve(network, solver="mpr", power_levels=[1, 9], targets=[2])
    document = formats.solution_document(found.tree)
    assert meb_bench.verify(network, document).cost == 18
    document["power"] |= power
    document |= {"cost": sum(document["power"].values())} | changes
    assert reason in meb_bench.verify(network, document).reason


def test_verify_refuses_a_beam_that_misses_or_falls_short():
    found = meb_bench.solve(NETWORK, solver="best-response", max_power=CAP, theta_min=30)
    for column, change, reason in [("beam_direction", 90, "misses"), ("beam_width", 9, "too wide")]:
        table = found.table()
        table.loc[0, column] += change
        assert reason in meb_bench.verify(NETWORK, table).reason


@pytest.mark.parametrize("solver", ["rbop", EXAMPLE])
def test_without_a_cap_a_study_names_one_that_connects_every_network(solver, tmp_path):
    networks = [generate(6, index, seed=4) for index in range(3)]
    study = {"solvers": solver, "trials": 1, "antenna": "omni", "jobs": 1, "seconds": 20}
    with pytest.raises(InputError, match="connects all 3 networks") as refusal:
        meb_bench.compare(networks, **study)
    cap = float(re.search(r"--max-power (\S+)", refusal.value.shell)[1])
    assert meb_bench.compare(networks, max_power=cap, **study).runs.failure.isna().all()


def test_a_users_protocol_takes_settings_and_is_charged_for_what_it_sent():
    found = meb_bench.solve(NETWORK, solver=EXAMPLE, max_power=CAP, options={"patience": 0})
    assert found.messages == 15
    assert math.fsum(found.power.values()) == found.cost
    assert found.cost > Tree(found.tree.problem, found.tree.parent).cost
    with pytest.raises(InputError, match="no setting 'wait'"):
        meb_bench.solve(NETWORK, solver=EXAMPLE, max_power=CAP, options={"wait": 1})


def test_iterations_and_seconds_end_the_rounds_early():
    def messages(**limits):
        return meb_bench.solve(NETWORK, solver="aco-local", max_power=CAP, **limits).messages

    assert messages(seconds=1e-9) < messages(iterations=1) < messages()


@pytest.mark.slow
def test_a_study_scores_protocols_by_what_they_sent(tmp_path):
    class Mute(NodeProgram):
        pass

    with pytest.raises(InvalidTreeError, match="never reached"):
        meb_bench.solve(NETWORK, solver=Mute, max_power=CAP)
    solvers = ["mst", "flooding", "lbop", Mute]
    study = {"max_power": CAP, "antenna": "omni", "trials": 2, "seconds": 20, "jobs": 1}
    results = meb_bench.compare(NETWORK, solvers=solvers, out=tmp_path, **study)
    pd.testing.assert_frame_equal(load_results(tmp_path).runs, results.runs)
    runs = {run["solver"]: run for run in json.loads(json.dumps(results_document(results)))["runs"]}
    optimum = results.references.cost[0]
    assert runs["flooding"]["excess_percent"] == pytest.approx(100 * (15 * CAP / optimum - 1))
    assert [runs[name]["messages"] for name in runs] == [None, 0, 30, None]
    assert runs["lbop"]["energy_ratio"] == pytest.approx(runs["lbop"]["cost"] / (15 * CAP))
    assert "never reached" in runs["Mute"]["failure"] and not runs["Mute"]["hit"]
    table = pd.read_csv(tmp_path / "tables" / "protocols.csv")
    assert table[["solver", "messages_per_node"]].values.tolist() == [["lbop", 2], ["flooding", 0]]
    page = write_report(results, tmp_path).read_text()  # over the report that is there
    assert "Excess against messages" in page and "times are the simulator" in page


def test_the_figure_marks_a_protocol_that_failed_to_deliver():
    scores = pd.DataFrame({"solver": ["sure", "gossip"], "failures": [0, 1]})
    chart = messages_figure(scores.assign(theta_min=360, messages_per_node=1, excess_percent=5))
    hollow = [line.get_markerfacecolor() == "none" for line in chart.figure.axes[0].lines]
    assert hollow == [False, True] and "hollow" in chart.caption


@pytest.mark.parametrize("name", ["solution-v2-protocol.json", "certificate-v1-omni.cert"])
def test_swapped_arguments_of_verify_are_named(name):
    with pytest.raises(InputError, match="not a network; give the network first"):
        meb_bench.verify(Path(__file__).parents[1] / "stored" / name, "p20.00")


def test_the_stored_sample_of_a_protocols_file_still_verifies():
    sample = Path(__file__).parents[1] / "stored" / "solution-v2-protocol.json"
    verdict = meb_bench.verify("p20.00", sample)
    assert (verdict.cost, verdict.tree.messages) == (json.loads(sample.read_text())["cost"], 40)
