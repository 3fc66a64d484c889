"""`aco` on a large network: a greedy tree, the large discs, and then pass after pass of windows."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import takewhile
from time import perf_counter

import numpy as np

from aco.ant_system import improve_tree
from aco.settings import DEFAULT, AntSettings
from aco.windows.choice import Chooser
from aco.windows.full_range import suits_relay_search, with_fewer_senders
from aco.windows.window import Viewer, splice
from heuristics.bip import given_start
from heuristics.kernels.links import Nodes
from heuristics.kernels.runner import KernelRunner
from heuristics.kernels.search import NOISE
from heuristics.large.bip import build_bip
from heuristics.large.cover import build_cover
from heuristics.large.discs import plant_discs, plant_one
from heuristics.large.greedy import large_vnd
from heuristics.large.steiner import steiner_tree
from heuristics.large.workspace import cost_of, load_tree, new_workspace, parents_in
from meb_bench.problem import Problem
from meb_bench.problem.generator import generate
from meb_bench.runtime.budget import Budget

_FIRST_SIZE, _LAST_SIZE = 60, 1000  # nodes in a window
_GROWTH = 1.4  # of the windows, after a pass that gains less than...
_STALL = 0.0005  # ...this share of the cost
_SHRINK_PASSES = 6  # windows soon gain more than the rest of VND would
_FEW_TARGETS = 0.3  # of all nodes
_UNPOLISHED_WORTH = 0.92  # the share of its cost that the first tree would keep without discs
_RESERVE = 0.035  # of the time limit, up to 1 s, is left for pricing and writing the last tree
_PAUSES = 20  # the search runs this many times as long as the caller takes over a tree


def search_by_windows(problem: Problem, budget: Budget, settings: AntSettings) -> Iterator[Nodes]:
    """Pricing a large tree takes long, so not each better one is yielded. The last always is."""
    with KernelRunner(budget) as runner:
        search = _Search(problem, budget, settings, runner)
        if (start := given_start(problem, budget)) is None:
            runner.run(build_bip, (search.links, search.workspace))
        else:
            load_tree(search.links, search.workspace, start)
        # The first tree of each cost is kept, so that the clock does not choose among equal ones.
        unshown, least, due = None, np.inf, 0.0
        try:
            for _ in search.steps():
                if (cost := cost_of(search.workspace)) < least * (1 - NOISE):
                    unshown, least = parents_in(search.workspace), cost
                if unshown is not None and (began := perf_counter()) >= due:
                    yield unshown
                    unshown, taken = None, perf_counter() - began
                    runner.reserve = max(taken, min(_RESERVE * (budget.seconds or 0), 1.0))
                    due = perf_counter() + _PAUSES * taken
        except KeyboardInterrupt:
            runner.stop()
            if unshown is None or cost_of(search.workspace) < least:
                unshown = parents_in(search.workspace)
            yield unshown
            raise
        if cost_of(search.workspace) < least * (1 - NOISE):
            unshown = parents_in(search.workspace)
        if unshown is not None:
            yield unshown


@cache
def compile_windows() -> None:
    budget = Budget(iterations=1)
    with KernelRunner(budget) as runner:
        search = _Search(Problem(generate(9)), budget, DEFAULT, runner)
        build_bip(search.links, search.workspace)
        list(search.steps())
        build_cover(search.links, search.workspace)
        plant_one(search.links, search.workspace, 0, 0.0, 1.0)


class _Search:
    def __init__(
        self, problem: Problem, budget: Budget, settings: AntSettings, runner: KernelRunner
    ) -> None:
        self._problem, self._budget, self._settings = problem, budget, settings
        self._runner, self._random = runner, np.random.default_rng(budget.seed)
        self.links, self.workspace = new_workspace(problem, runner.halt)

    def steps(self) -> Iterator[None]:
        """Improve the tree in the forest, and pause wherever it may be read."""
        links, workspace, runner = self.links, self.workspace, self._runner
        yield
        if not self._problem.targets or not runner.has_time():
            return
        runner.run(self._start, ())
        yield
        self._thin_out_senders()
        yield
        if not runner.has_time():
            return
        chooser, size, passes = Chooser(links, workspace), _FIRST_SIZE, 0
        viewers = [Viewer(links, workspace.search.forest) for _ in range(self._budget.jobs)]
        while runner.allows(passes):
            if passes.bit_count() <= 1:  # ever more seldom
                self._plant(_UNPOLISHED_WORTH if passes == 0 else 1.0)
                yield
            gain = 0.0
            for batch in chooser.one_pass(size, self._random):
                if not runner.has_time():
                    return
                gain += self._improve(batch, viewers)
                yield
            passes += 1
            if gain <= _STALL * cost_of(workspace):
                size = min(int(size * _GROWTH), _LAST_SIZE)

    def _start(self) -> None:
        """Go on from the cheapest of the first trees that suit the problem."""
        links, workspace, problem = self.links, self.workspace, self._problem
        large_vnd(links, workspace, _SHRINK_PASSES)
        if problem.fixed_cost or problem.has_levels or links.power.is_list:
            self._try(lambda: build_cover(links, workspace))
        if len(problem.targets) < _FEW_TARGETS * links.size and not links.power.is_list:
            self._try(
                lambda: load_tree(
                    links, workspace, steiner_tree(problem, links, parents_in(workspace))
                )
            )

    def _thin_out_senders(self) -> None:
        """A tree with fewer senders is taken even if dearer, since its levels are not yet tuned."""
        links, workspace, problem = self.links, self.workspace, self._problem
        powers = workspace.search.forest["power"]
        if self._runner.has_time() and suits_relay_search(problem, powers, self._budget):
            known = parents_in(workspace)
            parent = with_fewer_senders(problem, known, powers.max(), self._budget)
            if len(np.unique(parent)) < len(np.unique(known)):
                load_tree(links, workspace, parent)
                self._runner.run(large_vnd, (links, workspace, _SHRINK_PASSES))

    def _try(self, build: Callable[[], None]) -> None:
        if self._runner.has_time():
            known, cost = parents_in(self.workspace), cost_of(self.workspace)
            build()
            large_vnd(self.links, self.workspace, _SHRINK_PASSES)
            if cost_of(self.workspace) > cost:
                load_tree(self.links, self.workspace, known)

    def _plant(self, worth: float) -> None:
        if self.links.omni and not self.links.power.is_list and self._settings.plant > 0:
            goes_on = self._runner.has_time
            plant_discs(self._problem, self.links, self.workspace, self._random, worth, goes_on)

    def _improve(self, batch: list[Nodes], viewers: list[Viewer]) -> float:
        """All windows see the same tree and are spliced in order, so the jobs change nothing."""
        seeds = self._random.integers(2**32, size=len(batch)).tolist()
        places = iter(range(len(batch)))
        found: dict[int, tuple[Nodes, Nodes, Nodes]] = {}

        def solve_some(viewer: Viewer) -> None:
            halt = self._runner.halt
            while not halt[0] and (place := next(places, None)) is not None:
                links, old, cost = viewer.window_on(batch[place])
                if cost > 0:
                    better, _ = improve_tree(links, (old, cost), self._settings, seeds[place], halt)
                    found[place] = batch[place], old, better

        self._runner.run(solve_some, *((viewer,) for viewer in viewers), watched=True)
        in_time = takewhile(lambda _: self._budget.time_left() > 0, sorted(found))
        return -sum(splice(self.links, self.workspace.search, *found[place]) for place in in_time)
