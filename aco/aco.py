"""`aco`: the ant system with inheritance, exchange moves, kicks and merging."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from aco.ant_system import run_colony
from aco.settings import DEFAULT, SMALL_BEAMS, SMALL_NETWORK, SMALL_OMNI
from aco.windows.search import compile_windows, search_by_windows
from heuristics.bip import bip_tree
from heuristics.kernels.links import Nodes, links_of
from heuristics.large.greedy import is_large
from meb_bench.problem import Problem
from meb_bench.runtime.budget import Budget

WINDOWS_FROM = 500  # nodes


def solve(problem: Problem, budget: Budget, **options: Any) -> Iterator[Nodes]:
    """It answers with BIP's tree first, in case no ant finishes in time."""
    small = SMALL_OMNI if problem.is_omni else SMALL_BEAMS
    preset = small if problem.size <= SMALL_NETWORK else DEFAULT
    settings = replace(preset, **options) if options else preset
    if is_large(problem, WINDOWS_FROM):
        yield from search_by_windows(problem, budget, settings)
        return
    links = links_of(problem)
    yield bip_tree(links)
    if problem.targets:
        yield from run_colony(problem, links, budget, settings)


def _prepare(problem: Problem) -> None:
    if is_large(problem, WINDOWS_FROM):
        compile_windows()


solve.prepare = _prepare  # type: ignore[attr-defined]
