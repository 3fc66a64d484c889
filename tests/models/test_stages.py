"""How a proof's time is shared, on a clock that moves only when it is looked at."""

from itertools import count

import pytest

from meb_bench import Network, Problem, Settings, generate, solve
from meb_bench.exact import stages
from meb_bench.exact.proving import certify_problem
from meb_bench.proof import check_file
from meb_bench.runtime import monitor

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
    monkeypatch.setattr(stages, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(monitor, "_REPORT_EVERY", 0)
    monkeypatch.setattr(monitor, "perf_counter", lambda: next(looks) / 1000)
    result = certify_problem(problem, model=model, seconds=0.6, start=start, certificate=path)
    assert (result.status, handed_at) == (status, [pytest.approx(0.42, abs=0.02)] * hands_over)
    assert check_file(network, path).bound == result.bound > 0
