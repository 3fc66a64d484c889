import functools
import json
import os
import random
import resource
import signal
import sys
from collections import Counter
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
from scipy.sparse import csgraph
from studies import EXAMPLES, STAR, running, start, wait_until, write
from without_posix import remove_posix_calls

from meb_bench import Budget, InputError, Network, Problem, Settings, Tree, compare, generate
from meb_bench.problem.link_list import LinkList
from meb_bench.trials.entrants import resolve_solver
from meb_bench.trials.loaded_solvers import LoadedSolvers
from meb_bench.trials.own import client as host
from meb_bench.trials.own.parameters import Parameters
from meb_bench.trials.own.program import input_lines

LINE = Problem(Network("line", [[0, 0], [1, 0], [2, 0], [3, 0]], labels=("a", "b", "c", "d")))
AMPLE = Budget(seconds=60)
BRIEF = Budget(seconds=0.3)

# Each test sends the body of its solver as a setting, so that they all share one process.
ACTOR = """
import ctypes, os, random, signal, subprocess, sys, time
import numpy as np
from meb_bench import Tree

STAR, CHAIN = [-1, 0, 0, 0], [-1, 0, 1, 2]
calls = []

def solve(problem, budget, body):
    exec("def act(problem, budget):\\n " + body.replace("\\n", "\\n "), globals())
    return act(problem, budget)
"""


@pytest.fixture(scope="module")
def actors(tmp_path_factory):
    path = write(tmp_path_factory.mktemp("actor") / "actor.py", ACTOR)
    with LoadedSolvers() as forking, LoadedSolvers() as spawning:
        yield path, {"fork": forking, "spawn": spawning}


@pytest.fixture
def start_method(request, monkeypatch, tmp_path_factory):
    method = getattr(request, "param", "fork")
    if method == "spawn":
        (folder := tmp_path_factory.getbasetemp() / "site").mkdir(exist_ok=True)
        remove_posix_calls(monkeypatch, folder)
    return method


BOTH_WAYS = pytest.mark.parametrize("start_method", ["fork", "spawn"], indirect=True)


@pytest.fixture
def act(actors, start_method):
    path, loaded = actors

    def run(body, budget=AMPLE, target=None):
        entrant = resolve_solver(f"{path}:solve", {"body": body})
        return loaded[start_method].run(entrant, LINE, budget, target)

    return run


def run_once(solver, problem=LINE, budget=AMPLE, options=None):
    with LoadedSolvers() as loaded:
        return loaded.run(resolve_solver(solver, options), problem, budget)


@pytest.mark.parametrize(
    "body",
    [
        "return CHAIN",
        "return (None, 0, 1, 2)",
        "return np.array(CHAIN, dtype=np.int32)",
        "return list(np.array(CHAIN))",
        "return {'a': None, 'b': 'a', 'c': 'b', 'd': 'c'}",
        "return np.array(CHAIN, dtype=float)",
        "return {1: 0, 2: 1, 3: 2}",
        "return Tree(problem, CHAIN)",
        "return [STAR, CHAIN]",
        "yield STAR; yield CHAIN; yield STAR",
        "yield STAR; return CHAIN",
        "tree = list(CHAIN); yield tree; tree[3] = 3",
        'print(\'["tree", 7]\'); os.write(1, b"\\xff" * 10**6); os.write(2, b"x"); return CHAIN',
        "assert sys.stdin.read() == ''; return CHAIN",
    ],
)
def test_ways_to_hand_in_a_tree(act, body):
    outcome = act(body)
    assert (outcome.failure, outcome.cost, outcome.parent) == (None, 3, (-1, 0, 1, 2))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (actor.py, line 10)"),
        ("yield STAR; raise ValueError('two\\nlines')", "ValueError: two lines"),
        ("sys.exit(3)", "SystemExit: 3"),
        ("raise KeyboardInterrupt", "KeyboardInterrupt"),
        ("os._exit(0)", "exited with status 0"),
        ("ctypes.string_at(0)", "killed by signal 11"),
        (
            "os.kill(os.getppid(), signal.SIGKILL); time.sleep(99)",
            "the process that loaded it died",
        ),
        ("return None", "gave no tree"),
        ("return 3.0", "invalid tree: a tree is a list of parent indices, not a float"),
        ("return object()", "invalid tree: a tree is a list"),
        ("return [-1, 0]", "invalid tree: the tree lists 2 parents for 4 nodes"),
        ("return [-1, 0, 0, float('nan')]", "invalid tree: the parent of node 'd' is nan"),
        ("return [-1, 2, 1, 0]", "invalid tree: node 'b' is on a cycle"),
        ("return [-1, 0, 0, 0.5]", "invalid tree: the parent of node 'd' is 0.5"),
        ("return {1: 0, 2: 0, 3: 0, 4: 0}", "invalid tree: 4 is not a node's index"),
        ("return {'b': 'z'}", "invalid tree: the network has no node 'z'"),
        ("problem.targets = (1,); return [-1, 0, -1, -1]", "invalid tree: the tree does not reach"),
    ],
)
def test_a_fault_costs_only_its_own_trial(act, body, reason):
    assert act(body).failure.startswith(reason)
    assert act("return CHAIN").cost == 3


@pytest.mark.parametrize("start_method", ["spawn"], indirect=True)
def test_faults_without_fork(act):
    assert act("assert not hasattr(os, 'fork') and not sys.stdin.read(); return CHAIN").cost == 3
    assert act("1 / 0").failure == "ZeroDivisionError: division by zero (actor.py, line 10)"
    assert act("yield STAR; os._exit(3)").failure == "exited with status 3"
    assert act("ctypes.string_at(0)").failure.startswith("killed by signal 11")


@BOTH_WAYS
def test_a_hang_is_ended_at_the_limit_even_in_compiled_code(act):
    hang = "signal.signal(signal.SIGTERM, signal.SIG_IGN); ctypes.PyDLL(None).sleep(999)"
    assert act(hang, BRIEF).failure == "no tree within 0.3 s"
    outcome = act("yield STAR; time.sleep(2); yield CHAIN", Budget(seconds=1))
    assert (outcome.cost, outcome.failure) == (9, None)


def test_a_hang_without_a_time_limit_is_ended_too(act, monkeypatch):
    act("return STAR")
    monkeypatch.setattr(host, "PATIENCE_SECONDS", 1.0)
    assert act("time.sleep(999)", Budget(iterations=1)).failure.startswith("hung")


@BOTH_WAYS
def test_an_endless_solver_stops_at_the_target_and_leaves_no_tree_for_the_next(act):
    assert act("while True: yield CHAIN", target=3).cost == 3
    assert act("return STAR").cost == 9


@BOTH_WAYS
def test_the_solvers_clock_runs_out_just_before_the_harnesss(act):
    assert act("assert 59 < budget.time_left() < 59.976; return STAR").failure is None


@BOTH_WAYS
def test_tampering_changes_neither_the_price_nor_the_next_trial(act):
    tamper = "problem.link_powers = lambda *_: np.zeros(3); calls.append(1)"
    assert act(f"{tamper}; return Tree(problem, STAR)").cost == 9
    assert act("assert not calls and Tree(problem, STAR).cost == 9; return STAR").failure is None


@BOTH_WAYS
def test_global_generators_follow_the_trials_seed(act):
    body = "raise ValueError(random.random(), np.random.random())"
    first, again, other = (act(body, Budget(seed, 60)).failure.split(",") for seed in (1, 1, 2))
    assert first == again
    assert first[0] != other[0] and first[1] != other[1]


LINUX = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can adopt a daemon")
DAEMON = "subprocess.run(f'setsid sleep 999 & echo $! > {}', shell=True)"


@LINUX
@BOTH_WAYS
def test_a_daemon_does_not_outlive_its_trial(act, tmp_path):
    assert act(DAEMON.format(tmp_path / "pid") + "; return STAR").cost == 9
    assert not running(int((tmp_path / "pid").read_text()))


@LINUX
@BOTH_WAYS
def test_no_process_outlives_a_killed_command(tmp_path, start_method):
    body = f"{DAEMON.format('pid')}; open('hanging', 'w'); ctypes.PyDLL(None).sleep(999)"
    write(tmp_path / "mine.py", f"import ctypes, subprocess\ndef solve(problem): {body}")
    flags = ["--solver", "mine.py:solve", "--seconds", 999, "--trials", 1, "--jobs", 2]
    with start("p50.00", "--antenna", "omni", *flags, cwd=tmp_path) as run:
        wait_until((tmp_path / "hanging").exists)
        family = [child.pid for child in psutil.Process(run.pid).children(recursive=True)]
        assert int((tmp_path / "pid").read_text()) in family
        run.send_signal(signal.SIGKILL)
    wait_until(lambda: not any(map(running, family)), seconds=20)


@pytest.mark.slow
def test_the_command_works_beside_the_users_own_aco_models_and_heuristics(tmp_path):
    write(tmp_path / "models.py", "ROOT = 0")
    write(tmp_path / "heuristics.py", f"import models\ndef star(problem): return {STAR}")
    write(tmp_path / "aco.py", "from heuristics import star\ndef solve(p): return star(p)")
    solvers = ["--solver", "aco.py:solve", "--solver", "aco:solve", "--solver", "aco"]
    flags = ["--antenna", "omni", "--trials", 1, "--iterations", 200, "--jobs", 2, "--json"]
    with start("p20.00", *solvers, *flags, cwd=tmp_path) as run:
        output, errors = run.communicate()
    assert run.returncode == 0, errors
    document, problem = json.loads(output), Problem(generate(20))
    star = Tree(problem, [None] + [0] * 19).cost
    optimum = document["references"][0]["cost"]
    assert [row["cost"] for row in document["runs"]] == pytest.approx([star, star, optimum])
    assert optimum < star


def test_a_solver_may_be_in_a_package_and_use_a_plain_folder_named_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("pack", "models"):
        (tmp_path / folder).mkdir()
    write(tmp_path / "models" / "star.py", f"def solve(problem): return {STAR}")
    write(tmp_path / "pack" / "inner.py", "from models.star import solve")
    write(tmp_path / "pack" / "outer.py", "from .inner import solve")
    assert run_once("pack.outer:solve").cost == 9
    assert "models/star.py" in resolve_solver("pack.outer:solve").code.hashes


def test_an_installed_entry_point(tmp_path, monkeypatch):
    (info := tmp_path / "plug-1.dist-info").mkdir()
    write(info / "METADATA", "Metadata-Version: 2.1\nName: plug\nVersion: 1")
    write(info / "entry_points.txt", "[meb_bench.solvers]\nstar = plug:star")
    write(tmp_path / "plug.py", f"def star(problem, rounds=5): return {STAR} + [0] * (rounds - 5)")
    monkeypatch.syspath_prepend(tmp_path)
    assert run_once("star").cost == 9


@BOTH_WAYS
@pytest.mark.slow
def test_callables_are_told_apart_by_what_they_do(start_method):
    def making(hub):
        return lambda problem: [None, 0, hub, hub]

    assert run_once(making(1)).cost == 5
    assert resolve_solver(making(1)).identity() == resolve_solver(making(1)).identity()
    assert resolve_solver(making(1)).identity() != resolve_solver(making(0)).identity()
    assert resolve_solver(functools.partial(making, 1)).name == "making"


@pytest.mark.parametrize(
    ("text", "solver", "message"),
    [
        ("", "absent.py:solve", "absent.py: No such file"),
        ("", "absent:solve", "there is no module 'absent'"),
        ("", "mine.py", "as in mine.py:solve"),
        ("", "mine.py:", "name the function after the colon"),
        ("", "./absent", "no such file"),
        ("", "acco", "unknown solver 'acco'; did you mean 'aco'"),
        ("", "mine.py:solve", "has no attribute 'solve'"),
        ("solve = 3", "mine.py:solve", "solve is not a function"),
        ("def solve(:", "mine.py:solve", r"SyntaxError.*mine.py, line 1"),
        ("import os; os._exit(1)", "mine.py:solve", "cannot be loaded"),
    ],
)
def test_a_solver_that_cannot_be_loaded_is_bad_input(tmp_path, monkeypatch, text, solver, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "mine.py", text)
    with pytest.raises(InputError, match=message):
        run_once(solver)


@pytest.mark.parametrize(
    ("script", "cost", "reason"),
    [
        ("echo tree search begins; printf '\\377\\n'; echo tree -1 0 1 2", 3, None),
        ("sleep 999 & echo tree -1 0 0 0", 9, None),
        ("grep -qx 'set depth 7' && echo tree -1 0 0 0", 9, None),
        ("echo no licence >&2; exit 4", float("inf"), "exited with status 4: no licence"),
        ("echo tree -1 0 0 x", float("inf"), "invalid tree: the parent of node 'd' is 'x'"),
    ],
)
def test_programs(tmp_path, script, cost, reason):
    outcome = run_once(write(tmp_path / "run", f"#!/bin/sh\n{script}\n"), options={"depth": "7"})
    assert outcome.cost == cost
    assert outcome.failure is None if reason is None else outcome.failure.startswith(reason)


def test_a_program_rebuilt_during_a_study_is_refused(tmp_path):
    path = write(tmp_path / "run", "#!/bin/sh\necho tree -1 0 0 0\n")
    entrant = resolve_solver(path)
    with LoadedSolvers() as loaded:
        assert loaded.run(entrant, LINE, AMPLE).cost == 9
        write(path, "#!/bin/sh\necho tree -1 0 1 2\n")
        with pytest.raises(InputError, match="changed while the study ran"):
            loaded.run(entrant, LINE, AMPLE)


def test_the_protocol_is_as_documented():
    network = Network("three", [[0, 0], [3, 0], [3, 4]])
    lines = input_lines(Problem(network, Settings(max_power=20)), Budget(7, 0.975), {"depth": 3})
    text = "\n".join(" ".join(map(str, words)) for words in lines)
    assert f"```\n{text}\n```" in (EXAMPLES.parent / "docs" / "own-solver.md").read_text()


def test_the_examples(monkeypatch):
    # Their `#!/usr/bin/env python3` should find the interpreter that runs the tests.
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)  # noqa: PTH120
    network = generate(9, seed=1)
    solvers = {"noisy": f"{EXAMPLES}/random_greedy.py:solve", "prim": EXAMPLES / "spanning_tree.py"}
    plan = {"options": {"noisy.noise": [0, 0.3]}, "trials": 1, "iterations": 5, "jobs": 1}
    runs = compare(network, solvers=solvers | {"bip": "bip"}, **plan).runs
    assert len(runs) == 8 and runs.failure.isna().all()
    cost = runs[runs.theta_min == 360].set_index("solver").cost
    assert cost["noisy[noise=0]"] == pytest.approx(cost["bip"])
    problem = Problem(network)
    spanning = csgraph.minimum_spanning_tree(np.nan_to_num(problem.link_power, posinf=0))
    parent = csgraph.breadth_first_order(spanning, 0, directed=False)[1].clip(min=-1)
    assert cost["prim"] == pytest.approx(Tree(problem, parent).cost)


def test_a_python_program_of_any_name_is_identified_with_what_it_imports(tmp_path):
    program = write(tmp_path / "mine", "#!/usr/bin/env python3\nimport helper\n")
    write(tmp_path / "helper.py", "LIMIT = 1")
    before = resolve_solver(str(program)).identity()
    write(tmp_path / "helper.py", "LIMIT = 2")
    assert resolve_solver(str(program)).identity() != before


@pytest.mark.parametrize("start_method", ["spawn"], indirect=True)
@pytest.mark.slow
def test_a_study_without_fork_gives_the_same_trials(start_method, tmp_path):
    program = write(tmp_path / "run", "#!/bin/sh\nread line; sleep 999 & echo tree -1 0 0 0\n")
    drawn = "[None, 0, *(random.randrange(node) for node in (2, 3))]"
    path = write(tmp_path / "mine.py", f"import random\ndef solve(problem): return {drawn}")
    plan = {"solvers": [f"{path}:solve", program], "trials": 2, "iterations": 1, "antenna": "omni"}
    runs = compare(LINE.network, jobs=2, **plan).runs
    trees = [eval(drawn, {"random": random.Random(seed)}) for seed in runs.seed[:2]]
    assert list(runs.cost) == [*(Tree(LINE, tree).cost for tree in trees), 9, 9]


def test_neither_the_callers_hash_seed_nor_encoding_nor_open_files_matter(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "123")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    body = "print('θ'); raise ValueError(sys.flags.hash_randomization)"
    path = write(tmp_path / "mine.py", f"import sys\ndef solve(problem): {body}")
    least, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(least, min(most, 2048)), most))
    with ExitStack() as files:
        for _ in range(1030):
            files.enter_context(path.open("rb"))
        assert run_once(f"{path}:solve").failure.startswith("ValueError: 0 ")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depth": 1, "nose": 2}, "has no setting 'nose' for options; it has noise, depth"),
        ({"noise": 1}, "needs a value for depth"),
    ],
)
def test_a_mistyped_setting_is_refused_before_the_study_starts(tmp_path, options, message):
    path = write(tmp_path / "mine.py", "def solve(problem, budget, noise=0, *, depth): pass")
    with pytest.raises(InputError, match=message):
        compare("p20.00", solvers=f"{path}:solve", options=options, jobs=1, out=tmp_path / "study")
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        (lambda problem, limits: 0, {}),
        (lambda problem, rounds=1: 0, {"rounds": 2}),
        (lambda problem, rounds: 0, {"rounds": 2}),
        (lambda problem, budget, **any_others: 0, {"rounds": 2}),
        (functools.partial(lambda problem, budget, rounds: 0, rounds=1), {}),
    ],
)
def test_settings_that_fit_are_let_through(solver, options):
    Parameters.of(solver).check("mine", options)


def test_a_program_is_told_of_a_fixed_cost():
    lines = input_lines(Problem(LINE.network, Settings(fixed_cost=2)), AMPLE, {})
    assert ("fixed_cost", 2) in lines


@pytest.mark.slow
def test_own_solvers_on_a_network_too_large_for_a_table(tmp_path):
    size = 10_001
    row = Network("row", [[x, 0] for x in range(size)])
    chain = Network(
        "chain", links=LinkList(size, range(size - 1), range(1, size), [2] * (size - 1))
    )

    def solver(problem):
        assert problem.link_powers(0, 3) == 9
        return range(-1, problem.size - 1)

    assert run_once(solver, Problem(row)).cost == size - 1
    script = """awk '/^power/ {exit 1} /^link/ {t = t " " $2} END {print "tree -1" t}'"""
    program = write(tmp_path / "run", f"#!/bin/sh\n{script}\n")
    assert run_once(program, Problem(chain)).cost == 2 * (size - 1)
    keywords = Counter(line[0] for line in input_lines(Problem(row), AMPLE, {}))
    assert (keywords["position"], keywords["power"]) == (size, 0)
    with pytest.raises(InputError, match="cannot be told of heights, a cap"):
        run_once(program, Problem(row, Settings(max_power=5)))
