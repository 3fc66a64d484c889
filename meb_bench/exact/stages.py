"""Share a proof's time among the branch and cut, the windows, and the search for a better tree."""

import math
import zlib
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

from meb_bench.exact.registry import BRANCH_AND_CUT, CERTIFYING, WINDOWS, can_attempt, load_model
from meb_bench.exact.result import Certified
from meb_bench.exact.turns import WIDE_GAP, Turn
from meb_bench.problem import Tree
from meb_bench.problem.recasting import Recasting
from meb_bench.proof.format import Earlier, ProofSetup
from meb_bench.proof.sparse_format import EarlierSparse, SparseProof
from meb_bench.runtime.monitor import ProofMonitor
from meb_bench.runtime.parallel.workers import Workers
from meb_bench.trials.solving import SolveInterrupted, default_seconds, solve_problem

# Up to these sizes, with omni antennas and with beams, the branch and cut is left to finish.
_PROVABLE_OMNI, _PROVABLE_BEAMS = 255, 400
_TREE_SHARE = 0.25
_LINES_AT_ONCE = 2000


class Stages:
    """`tree` is the best so far, and each result holds the best bound so far.

    `keeps_cases` is for a user who asked for the branch and cut, and may want to resume it.
    """

    def __init__(
        self,
        tree: Tree,
        monitor: ProofMonitor,
        workers: Workers | None,
        jobs: int,
        keeps_cases: bool,
    ) -> None:
        self._keeps_cases = keeps_cases
        self.tree, self._monitor, self._workers, self._jobs = tree, monitor, workers, jobs
        self._best: Certified | None = None

    def prove(
        self, model: str, recasting: Recasting, earlier: Earlier | EarlierSparse | None
    ) -> Certified:
        monitor, plain = self._monitor, recasting.plain
        monitor.original_cost = recasting.original_cost
        cases = earlier if isinstance(earlier, Earlier) else None
        if model not in CERTIFYING:
            return self._by_cases(model, recasting, cases)
        if model != WINDOWS or cases:
            most = _PROVABLE_OMNI if plain.is_omni else _PROVABLE_BEAMS
            is_provable = model != WINDOWS and plain.size <= most
            result, is_over = self._first_turn(recasting, cases, is_provable)
            if is_over or monitor.time_left() <= 0:
                return result if is_provable else self._noted(result)
        result = self._by_windows(
            recasting, earlier.proof if isinstance(earlier, EarlierSparse) else None
        )
        is_close = 0 < result.gap <= WIDE_GAP and can_attempt(self.tree.problem, BRANCH_AND_CUT)
        if is_close and monitor.time_left() > 0 and (model != WINDOWS or earlier):
            with monitor.stopping_when(Turn(plain, monitor).has_stalled):
                result = self._by_cases(BRANCH_AND_CUT, recasting, None)
        return self._noted(result)

    def _first_turn(
        self, recasting: Recasting, cases: Earlier | None, is_provable: bool
    ) -> tuple[Certified, bool]:
        """The branch and cut's result, and whether the windows have nothing to add."""
        if not (is_provable or recasting.plain.is_omni or self._keeps_cases):
            self._kept_cuts(self._begun_ascent(recasting, None), recasting)  # its root is slow
        turn = Turn(recasting.plain, self._monitor)
        rules = [] if self._keeps_cases else [turn.cannot_finish]
        rules += [] if is_provable else [turn.is_far_short, turn.has_stalled]
        with self._monitor.stopping_when(lambda now: any(rule(now) for rule in rules)):
            result = self._by_cases(BRANCH_AND_CUT, recasting, cases)
        return result, not turn.gave_up and (is_provable or result.gap <= WIDE_GAP)

    def _by_cases(self, model: str, recasting: Recasting, earlier: Earlier | None) -> Certified:
        with self._monitor.paused():
            solve = load_model(model, recasting.plain.is_omni)
        more = (self._workers, earlier) if model in CERTIFYING else ()
        tree, bound, *proof = solve(
            recasting.plain, recasting.plain_tree(self.tree), self._monitor, *more
        )
        self.tree = min(
            recasting.original_tree(tree) or self.tree, self.tree, key=lambda tree: tree.cost
        )
        leaves, setup, cases = proof
        return self._kept(
            Certified(
                self.tree,
                recasting.original_cost(bound),
                model,
                0,
                leaves,
                setup,
                cases,
                recasting.name,
            )
        )

    def _begun_ascent(self, recasting: Recasting, earlier: SparseProof | None) -> Any:
        with self._monitor.paused():
            ascent = load_model(WINDOWS, recasting.plain.is_omni)(
                recasting.plain, self._monitor, self._workers
            )
        ascent.begin(recasting.plain_cost(self.tree.cost), earlier)
        return ascent

    def _kept_cuts(self, ascent: Any, recasting: Recasting) -> Certified:
        lines, bound = ascent.proof.lines(), recasting.original_cost(ascent.bound)
        packed = [
            zlib.compress(b"".join(some), 1)
            for some in iter(lambda: [*islice(lines, _LINES_AT_ONCE)], [])
        ]
        setup = ProofSetup(sparse_classes=ascent.proof.class_count)
        return self._kept(Certified(self.tree, bound, WINDOWS, 0, 0, setup, packed, recasting.name))

    def _by_windows(self, recasting: Recasting, earlier: SparseProof | None) -> Certified:
        monitor, ascent = self._monitor, self._begun_ascent(recasting, earlier)
        has_limit = monitor.seconds < math.inf
        for_the_tree = _TREE_SHARE * monitor.time_left() if has_limit else 0
        ascent.run(recasting.plain_cost(self.tree.cost), for_the_tree)
        found = self._kept_cuts(ascent, recasting)
        seconds = (
            monitor.time_left()
            if has_limit
            else min(default_seconds(self.tree.problem), monitor.elapsed())
        )
        if found.gap <= WIDE_GAP and can_attempt(self.tree.problem, BRANCH_AND_CUT):
            seconds = min(seconds, _TREE_SHARE * monitor.elapsed())
        if found.gap > 1e-5 and monitor.time_left() > 0:
            self._improve_tree(seconds, ascent.bound, recasting.plain_cost)
        return self._kept(found)

    def _improve_tree(
        self, seconds: float, bound: float, plain_cost: Callable[[float], float]
    ) -> None:
        def watch(_seconds: float, cost: float) -> None:
            self._monitor.report(plain_cost(min(cost, self.tree.cost)), bound)

        tree = self.tree
        try:
            with self._monitor.raising_stops():
                self.tree = solve_problem(
                    tree.problem,
                    seconds=seconds,
                    jobs=self._jobs,
                    start=tree,
                    seed=1,
                    watcher=watch,
                ).tree
        except KeyboardInterrupt as stop:
            self.tree = stop.result.tree if isinstance(stop, SolveInterrupted) else tree
            self._monitor.interrupted = True

    def _kept(self, found: Certified) -> Certified:
        best = found if self._best is None or found.bound >= self._best.bound else self._best
        bound = self._monitor.floor = min(best.bound, self.tree.cost)
        self._best = replace(best, tree=self.tree, bound=bound, seconds=self._monitor.elapsed())
        return self._best

    def _noted(self, result: Certified) -> Certified:
        if (
            result.status == "optimal"
            or self._monitor.seconds < math.inf
            or self._monitor.interrupted
        ):
            return result
        note = (
            f"{self.tree.problem.network.name}: stopped because the bound has stalled, "
            f"{100 * result.gap:.2g}% below the cost; --seconds gives both more time"
        )
        return replace(result, warnings=(note,))
