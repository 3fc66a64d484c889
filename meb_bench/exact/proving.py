"""Prove a tree optimal, or say how far from optimal it can be."""

from collections.abc import Callable
from numbers import Integral
from pathlib import Path

from meb_bench import formats
from meb_bench.errors import InputError
from meb_bench.exact.registry import (
    BRANCH_AND_CUT,
    CERTIFYING,
    WINDOWS,
    can_attempt,
    load_model,
    recast_for,
)
from meb_bench.exact.result import Certified, Interrupted, require_certificates
from meb_bench.exact.resuming import checked_for
from meb_bench.exact.stages import Stages
from meb_bench.problem import Problem, Tree, reaches
from meb_bench.problem.recasting import Recasting
from meb_bench.proof.format import MAX_NODES
from meb_bench.proof.sparse_format import EarlierSparse
from meb_bench.runtime.budget import Budget
from meb_bench.runtime.monitor import Progress, ProofMonitor
from meb_bench.runtime.parallel.workers import workers_for
from meb_bench.trials.solving import Solution, SolveInterrupted, solve_problem

_PYOMO_UP_TO = 20
_START_SHARE = 0.1
_USUAL_SECONDS = 300


def certify_problem(
    problem: Problem,
    *,
    model: str | None = None,
    seconds: float | None = None,
    certificate: str | Path | None = None,
    start: Tree | None = None,
    progress: Callable[[Progress], None] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: str | Path | None = None,
) -> Certified:
    """`certify` for a `Problem`, from the tree `start` if there is one."""
    if not isinstance(jobs, Integral) or isinstance(jobs, bool) or jobs < 1:
        raise InputError(f"--jobs must be a whole number from 1 up, not {jobs!r}")
    if jobs > 1 and scheduler is not None:
        raise InputError(
            "--jobs is for this machine, and --scheduler uses all its workers: drop one"
        )
    asked = {
        "--jobs": jobs > 1,
        "--scheduler": scheduler is not None,
        "--resume": resume is not None,
    }
    needs = [flag for flag, given in asked.items() if given]
    keeps_cases = model is not None or resume is not None
    if model is None:
        is_small = problem.size * (problem.max_hops or 1) <= _PYOMO_UP_TO
        model = BRANCH_AND_CUT if can_attempt(problem, BRANCH_AND_CUT) else WINDOWS
        model = "beams" if is_small and not certificate and not needs else model
    recasting = recast_for(problem, model)
    if needs and model not in CERTIFYING:
        raise InputError(f"the {model} model takes no {needs[0]}; use --model {BRANCH_AND_CUT}")
    Budget(seconds=seconds)  # checks it
    if certificate is not None:
        require_certificates(model)
        formats.check_writable(Path(certificate))
    earlier = None if resume is None else checked_for(problem, resume)
    if earlier and (start is None or earlier.tree.cost < start.cost):
        start = Tree.from_answer(problem, earlier.tree.answer)
    with workers_for(jobs, scheduler, ProofMonitor.note) as workers:
        model = WINDOWS if isinstance(earlier, EarlierSparse) else model
        load_model(model, problem.is_omni)
        start, monitor = _started(problem, start, seconds, progress)
        with monitor.catching_stops():
            stages = Stages(start, monitor, workers, jobs, keeps_cases)
            for each in [earlier.recasting] if earlier else _recastings(recasting, start):
                result = stages.prove(model, each, earlier)
                if result.status == "optimal" or monitor.time_left() <= 0:
                    break
            if certificate is not None:
                result.write_certificate(certificate)
    if monitor.interrupted:
        raise Interrupted(result)
    return result


def _recastings(recasting: Recasting, start: Tree) -> list[Recasting]:
    """A hop limit that seems to cost nothing is first dropped, which makes a far smaller model."""
    if recasting.name == "layers":
        free = Recasting(start.problem)
        if reaches(start.cost, first_tree(free.plain, None).cost):
            return [free, recasting]
    return [recasting]


def _started(
    problem: Problem,
    start: Tree | None,
    seconds: float | None,
    progress: Callable[[Progress], None] | None,
) -> tuple[Tree, ProofMonitor]:
    """A first tree, and a monitor that counts the time that it took."""
    if start is not None:
        return start, ProofMonitor(seconds, progress)
    try:
        first, interrupted = first_tree(problem, seconds), False
    except SolveInterrupted as stop:
        first, interrupted = stop.result, True
    monitor = ProofMonitor(seconds, progress, first.seconds)
    monitor.interrupted = interrupted
    return first.tree, monitor


def first_tree(problem: Problem, seconds: float | None) -> Solution:
    """A short run of the ant system: a hard proof is far quicker from an optimal tree."""
    # Directional proofs are short up to 200 nodes, and on large networks an iteration is dear.
    size = problem.size
    iterations = max(size // 3, min(3 * (size - 200), 1000))
    if problem.is_omni:
        iterations = min(size**2 // 24, max(40_000 // size, 200))
    if size > MAX_NODES:  # the search goes on once there is a bound
        return solve_problem(
            problem, iterations=1, seconds=(seconds or _USUAL_SECONDS) * _START_SHARE / 4
        )
    return solve_problem(
        problem, iterations=iterations + 1, seconds=seconds and seconds * _START_SHARE
    )
