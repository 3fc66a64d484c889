"""An outsider's solver is served and scored as ours are."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numba import njit

from meb_bench import InputError, Network, NodeProgram, compare, generate, solve
from meb_bench.report.figures.canvas import colours
from meb_bench.report.tables.networks import network_table
from meb_bench.study.statistics import network_scores, paired_tests

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def runs_of(**solvers):
    """Ten networks, on each of which a solver's trials are these (excess, seconds, handicap)."""
    rows = [
        (f"n{at}", 360.0, name, excess + 100, excess, excess == 0, seconds, seconds, handicap)
        for at in range(10)
        for name, trials in solvers.items()
        for excess, seconds, handicap in trials
    ]
    names = "instance theta_min solver cost excess_percent hit seconds seconds_to_best handicap"
    return pd.DataFrame(rows, columns=names.split())


def winners(runs):
    return paired_tests(network_scores(runs)).set_index("measure").better.dropna().to_dict()


@pytest.mark.parametrize("steady", [(0, 1, 0), (500, 1, 0)])
def test_a_failed_trial_ranks_below_every_tree(steady):
    runs = runs_of(crashing=[(0, 0.001, 0), (np.nan, 0.001, 0)], steady=[steady] * 2)
    assert winners(runs) == {"excess": "steady", "expected time": "steady"}
    references = pd.DataFrame({"instance": runs.instance.unique(), "theta_min": 360.0})
    references = references.assign(cost=100.0, bound=100.0, optimal=True)
    columns = network_table(references, network_scores(runs), 360.0).values
    assert columns[0].group == "steady" and columns[3].cells[0] == "0% (without 1 failed)"


def test_no_verdict_rests_on_less_than_the_handicap():
    assert winners(runs_of(ours=[(0, 0.0005, 0)], theirs=[(0, 0.0007, 0.0003)])) == {}
    slow = runs_of(ours=[(0, 0.0005, 0)], theirs=[(0, 0.0009, 0.0003)])
    assert winners(slow) == {"expected time": "ours"}


@pytest.mark.slow
def test_numba_is_seeded():
    def tree(seed):
        solver = f"{EXAMPLES / 'numba_greedy.py'}:solve"
        return solve("p20.00", solver=solver, iterations=1, seed=seed, options={"noise": 9}).parent

    assert tree(1) == tree(1) != tree(2)


@pytest.mark.slow
def test_signatures_and_parallel_loops(tmp_path):
    (tmp_path / "wide.py").write_text(
        "import numpy as np\nfrom numba import njit, prange\n"
        "@njit('int64[:](float64[:, :])', parallel=True)\n"
        "def star(power):\n"
        "    parent = np.full(len(power), -1)\n"
        "    for node in prange(1, len(power)):\n"
        "        parent[node] = 0\n"
        "    return parent\n"
        "star(np.zeros((3, 3)))\n"
        "def solve(problem):\n"
        "    return star(problem.link_power)\n"
    )
    study = compare(
        "p20.00", solvers=[f"{tmp_path / 'wide.py'}:solve"], trials=2, antenna="omni", jobs=1
    )
    assert study.runs.failure.isna().all()


def notebook_solver():
    @njit
    def star(size):
        return np.minimum(np.arange(size) - 1, 0)

    def mine(problem):
        if problem.size == 6 and not star.signatures:
            raise RuntimeError("compiled again")
        return star(problem.size)

    return star, mine


@pytest.mark.slow
def test_a_helper_is_compiled_once_and_the_study_resumes(tmp_path):
    how = {"trials": 1, "antenna": "omni", "jobs": 1, "out": tmp_path, "iterations": 1}
    networks = [generate(5), generate(6)]
    first = compare(networks, solvers=[notebook_solver()[1]], **how)
    assert first.runs.failure.isna().all()
    helper, mine = notebook_solver()
    helper(3)
    assert compare(networks, solvers=[mine], **how).runs.seconds.equals(first.runs.seconds)


def test_a_large_table_is_built_only_if_it_is_used():
    def star(problem):
        assert "link_power" not in vars(problem)
        return [None] + [0] * (problem.size - 1)

    assert len(solve(generate(3000), solver=star, iterations=1).relays) == 1


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
@pytest.mark.slow
def test_the_example_in_cpp(tmp_path):
    with pytest.raises(InputError, match="compile it"):
        solve("p20.00", solver=str(EXAMPLES / "greedy.cpp"))
    subprocess.run(["g++", "-O2", "-o", tmp_path / "greedy", EXAMPLES / "greedy.cpp"], check=True)
    found = solve("p20.00", solver=str(tmp_path / "greedy"), iterations=50)
    assert found.cost <= solve("p20.00", solver="bip").cost
    assert solve(generate(600), solver=str(tmp_path / "greedy"), iterations=1).failure is None


@pytest.mark.slow
def test_a_users_folder_of_our_name_imports_beside_ours(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "theirs.py").write_text("ANSWER = 42")
    script = "import models.theirs, meb_bench; assert meb_bench.certify([(0, 0), (1, 0)]).cost == 1"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_solvers_can_be_picked_ordered_and_renamed():
    study = compare("p20.00", solvers=["bip", "mst", "spt"], antenna="omni", jobs=1)
    picked = study.select({"Paths": "spt", "bip": "bip"})
    assert picked.summary.solver.tolist() == ["Paths", "bip"]
    assert picked.traces.cost.tolist() == picked.runs.cost.tolist()
    assert len(set(colours(30))) == 30


class Spy(NodeProgram):
    hops = 1

    def on_packet(self, packet):
        assert all(row.keys() <= self.view.nodes for row in self.view._links.values())
        if packet.first:
            self.tell({"a": (1, 2.5), "b": [3]})
            self.relay()


def test_a_protocol_sees_no_farther_than_its_hops_and_its_messages_are_measured():
    line = Network("line", np.array([(x, 0) for x in range(6)]))
    study = compare(line, solvers=[Spy], max_power=1, antenna="omni", trials=1, jobs=1)
    assert study.runs[["message_numbers", "longest_message"]].to_numpy().tolist() == [[30, 5]]
