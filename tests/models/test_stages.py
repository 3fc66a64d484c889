"""How a proof's time is shared, on a clock that moves only when it is looked at."""

import signal
from itertools import count
from types import SimpleNamespace

import pytest

from meb_bench import Network, Problem, Settings, generate, solve
from meb_bench.exact import stages, turns
from meb_bench.exact.proving import Interrupted, certify_problem
from meb_bench.proof import check_file
from meb_bench.runtime import monitor
from meb_bench.runtime.monitor import Progress, ProofMonitor
from models.bounding.ascent import Ascent

RADIO = {"radio": "cc2420", "loss_at_1m": 30, "alpha": 2.7}


@pytest.mark.parametrize(
    ("size", "model", "status", "hands_over"),
    [
        (200, None, "feasible", True),
        (200, "branch-and-cut", "feasible", False),
        (50, None, "optimal", False),
    ],
)
def test_only_a_proof_that_cannot_finish_leaves_its_last_third_to_the_windows(
    size, model, status, hands_over, monkeypatch, tmp_path
):
    network = Network("field", generate(size, 0, 4).positions * size**0.5 / 12)
    problem, path = Problem(network, Settings(**RADIO)), tmp_path / "proof.cert"
    start = solve(network, iterations=20, **RADIO).tree
    looks, handed_at = count(), []

    def noting(self, *_):
        handed_at.append(self._monitor.elapsed())
        self._monitor.seconds = handed_at[-1]
        return self._best

    monkeypatch.setattr(stages.Stages, "_by_windows", noting)
    monkeypatch.setattr(turns, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(monitor, "_REPORT_EVERY", 0)
    monkeypatch.setattr(monitor, "perf_counter", lambda: next(looks) / 1000)
    result = certify_problem(problem, model=model, seconds=0.6, start=start, certificate=path)
    assert (result.status, handed_at) == (status, [pytest.approx(0.42, abs=0.02)] * hands_over)
    assert check_file(network, path).bound == result.bound > 0


def ends_at(theta_min, seconds, gap_at, rule):
    """The second at which a rule ends a turn that stays at its root, on 1,000 nodes."""
    clock, second = ProofMonitor(seconds), 0
    clock.elapsed = lambda: second
    turn = turns.Turn(Problem(generate(1000), Settings(theta_min)), clock)
    for second in range(1, seconds or 1000):
        if rule(turn, Progress(1, 1 - gap_at(second), 1)):
            return second
    return None


def late_closing(second):
    """As the root of a network of clusters does."""
    return 0.15 if second < 35 else 0.02 if second < 45 else 0.001


def test_a_root_with_beams_may_take_its_time():
    assert ends_at(30, 300, late_closing, turns.Turn.is_far_short) is None
    assert ends_at(360, 300, late_closing, turns.Turn.is_far_short) == 22


def test_a_gap_that_is_closing_quickly_keeps_the_last_third():
    assert ends_at(30, 60, late_closing, turns.Turn.cannot_finish) is None
    assert ends_at(30, 60, lambda _: 0.02, turns.Turn.cannot_finish) == 40


def test_a_turn_stalls_only_where_there_is_no_time_limit():
    assert ends_at(30, None, late_closing, turns.Turn.has_stalled) == 121
    assert ends_at(30, None, lambda second: 1 / second, turns.Turn.has_stalled) is None
    assert ends_at(30, 900, late_closing, turns.Turn.has_stalled) is None


@pytest.mark.parametrize(("seconds", "passes"), [(None, 2), (3600, 30)])
def test_a_small_gap_that_creeps_shut_is_waited_for_only_under_a_time_limit(seconds, passes):
    ascent, sizes = Ascent(Problem(generate(1001), Settings(30)), ProofMonitor(seconds), None), []

    def one_pass(size):
        sizes.append(size)
        ascent._latest += 0.03 * (100 - ascent._latest)

    ascent._method, ascent._latest = SimpleNamespace(least_size=0), 98
    ascent.one_pass, ascent._time_left = one_pass, lambda: 30 - len(sizes)
    ascent.run(100, 0)
    assert len(sizes) == passes


def test_a_large_network_with_beams_has_a_bound_before_its_root_does():
    def stop(now):
        if now.leaves:
            signal.raise_signal(signal.SIGINT)

    network = generate(450, 0, 4, "clusters")
    start = solve(network, solver="bip", antenna="directional").tree
    with pytest.raises(Interrupted) as stopped:
        certify_problem(start.problem, start=start, progress=stop)
    assert stopped.value.result.bound > 0.5 * start.cost
