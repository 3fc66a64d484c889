"""A proof that is stopped and resumed, or shared among threads or a Dask cluster."""

import itertools
import json
import signal
import subprocess
import sys
import threading

import pytest

import meb_bench
from meb_bench import InputError, Problem, Settings, generate
from meb_bench.exact.proving import Interrupted, certify_problem
from meb_bench.proof import check_file
from meb_bench.proof.format import records
from meb_bench.runtime import monitor
from meb_bench.runtime.parallel.workers import Workers
from models.search import branch_and_cut, sharing
from models.search.cases import CaseSolver

# Both need five or six leaves.
PROBLEMS = {
    "omni": Problem(generate(50, 0, seed=7)),
    "directional": Problem(generate(30, 1, seed=5), Settings(30)),
}


@pytest.fixture(scope="module", params=PROBLEMS)
def whole(request):
    return certify_problem(PROBLEMS[request.param], model="branch-and-cut")


@pytest.fixture(autouse=True)
def lifting_at_once(monkeypatch):
    """The short plain search that comes first is never shared."""
    monkeypatch.setattr(branch_and_cut, "_PLAIN_LEAVES", 0)


@pytest.fixture
def solved_on(monkeypatch):
    """The thread on which each case is solved."""
    threads, solve = [], CaseSolver.solve

    def noting(*arguments):
        threads.append(threading.current_thread())
        return solve(*arguments)

    monkeypatch.setattr(CaseSolver, "solve", noting)
    return threads


def assert_proves_the_same(result, whole, path):
    assert (result.status, result.cost) == ("optimal", pytest.approx(whole.cost, rel=1e-12))
    assert check_file(whole.tree.problem.network, path).bound == result.bound


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_proof_goes_on_from_its_certificate(
    whole, stop, solved_on, tmp_path, monkeypatch
):
    problem, path, seen = whole.tree.problem, tmp_path / "proof.cert", []
    monkeypatch.setattr(monitor, "_REPORT_EVERY", 0)

    def stop_half_way(now):
        seen.append(now)
        if now.leaves > 2:
            signal.raise_signal(stop)

    with pytest.raises(Interrupted) as stopped:
        certify_problem(problem, start=whole.tree, certificate=path, progress=stop_half_way)
    partial, before = stopped.value.result, len(solved_on)
    assert check_file(problem.network, path).bound == partial.bound < whole.bound
    assert seen[-1].open_cases > 0 and 0 < seen[-1].gap < 0.1 and len(seen[-1]) == 3
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL

    seen.clear()
    result = meb_bench.certify(problem.network, resume=path, certificate=path, progress=seen.append)
    assert_proves_the_same(result, whole, path)
    assert seen[0].leaves == partial.leaves
    assert seen[0].bound >= partial.bound * (1 - 1e-6)
    assert len(solved_on) - before < 2 * result.leaves - 1

    solved_on.clear()
    assert meb_bench.certify(problem.network, resume=path).status == "optimal"
    assert not solved_on


def test_a_proof_that_is_stopped_again_and_again_never_loses_ground(whole, tmp_path, monkeypatch):
    problem, path, bound = whole.tree.problem, tmp_path / "proof.cert", 0.0
    for looks in (3, 8, 12, 15, 15, 20, 20, 30, 10**6):
        clock = itertools.chain(itertools.repeat(1e9, looks), itertools.repeat(0.0))
        monkeypatch.setattr(monitor.ProofMonitor, "time_left", lambda _, clock=clock: next(clock))
        earlier = path if path.exists() else None
        result = certify_problem(problem, start=whole.tree, certificate=path, resume=earlier)
        assert result.bound >= bound * (1 - 1e-6)
        bound = result.bound
    assert_proves_the_same(result, whole, path)  # and each resumption checked the one before


def test_resuming_refuses_another_network_or_other_settings(whole, tmp_path):
    whole.write_certificate(path := tmp_path / "proof.cert")
    network = whole.tree.problem.network
    with pytest.raises(InputError, match="another network"):
        meb_bench.certify(generate(network.size, seed=99), resume=path)
    with pytest.raises(InputError, match=r"under other settings \(alpha\)"):
        meb_bench.certify(network, resume=path, alpha=3)


def test_threads_share_a_proof(whole, solved_on, tmp_path):
    path = tmp_path / "proof.cert"
    result = certify_problem(whole.tree.problem, start=whole.tree, jobs=2, certificate=path)
    assert_proves_the_same(result, whole, path)
    assert len(set(solved_on) - {threading.current_thread()}) == 2


def test_a_proof_outlives_its_cluster(whole, capsys):
    def refuse(*_):
        raise OSError("the scheduler is gone")

    workers = Workers(refuse, lambda: 2, are_threads=False)
    outcome = branch_and_cut.solve(whole.tree.problem, whole.tree, monitor.ProofMonitor(), workers)
    assert outcome.bound == pytest.approx(whole.bound)
    assert "the cluster failed (OSError: the scheduler is gone)" in capsys.readouterr().err


@pytest.mark.parametrize("whole", ["omni"], indirect=True)
def test_a_dask_cluster_shares_a_proof_and_can_lose_a_worker(whole, tmp_path, monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    path, solve, lost = tmp_path / "proof.cert", sharing.solve_on_thread, []
    gone, others = threading.Event(), []

    def die_in_the_first_case(*arguments):
        worker = distributed.get_worker()
        if lost and lost[0] is not worker:
            others.append(arguments[1])
        elif not lost:
            lost.extend([worker, arguments[1]])
            worker.loop.add_callback(worker.close, executor_wait=False)
            gone.wait(60)
        return solve(*arguments)

    monkeypatch.setattr(sharing, "solve_on_thread", die_in_the_first_case)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, **local
    ) as cluster:
        problem, address = whole.tree.problem, cluster.scheduler_address
        try:
            result = certify_problem(problem, start=whole.tree, scheduler=address, certificate=path)
        finally:
            gone.set()
    assert_proves_the_same(result, whole, path)
    assert lost[1].allowed in [task.allowed for task in others]
    assert "the cluster failed" not in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="there, SIGTERM cannot be caught")
def test_sigterm_to_a_background_job_leaves_a_certificate(tmp_path):
    """Such a job ignores Ctrl-C. This one sends itself the signal, at its first report."""
    code = (
        "import signal, sys; from meb_bench import cli; from meb_bench.runtime import monitor;"
        "signal.signal(signal.SIGINT, signal.SIG_IGN);"
        "monitor.ProofMonitor.report = lambda *_: signal.raise_signal(signal.SIGTERM) "
        "if _[0].progress else None; cli.main()"
    )
    path = tmp_path / "proof.cert"
    flags = ["certify", "p50.26", "--certificate", str(path), "--jobs", "2", "--json"]
    done = subprocess.run([sys.executable, "-c", code, *flags], capture_output=True, check=False)
    assert done.returncode in (130, 143)
    assert meb_bench.verify("p50.26", path).bound == json.loads(done.stdout)["bound"]
    assert next(records(path))["bound"] < 412303
