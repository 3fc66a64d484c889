"""`aco`: the ant system with inheritance, exchange moves, kicks and merging."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from aco.ant_system import run_colony
from aco.settings import DEFAULT, SMALL_BEAMS, SMALL_NETWORK, SMALL_OMNI
from aco.spots import Spots, shared_spots
from aco.ties import has_one_cost, search_relays
from aco.windows.search import compile_windows, search_by_windows
from heuristics import bip
from heuristics.bip import bip_tree, tiny_like
from heuristics.kernels.links import Links, Nodes, links_of
from heuristics.large.greedy import is_large
from meb_bench.problem import Problem, Tree
from meb_bench.runtime.budget import Budget

WINDOWS_FROM = 500  # nodes
_SPOTS_SHARE = 0.3
_AMPLE_SECONDS = 0.1  # a hundred times what the first ant takes on a small network


def solve(problem: Problem, budget: Budget, **options: Any) -> Iterator[Any]:
    """It never ends above BIP, whose tree comes first unless an ant is sure to finish in time."""
    if budget.start is None and (spots := shared_spots(problem)):
        return _by_spots(spots, budget, options)
    return _search(problem, budget, options)


def _by_spots(spots: Spots, budget: Budget, options: dict[str, Any]) -> Iterator[Any]:
    """Nodes on one spot can each aim a beam, so with beams the search goes on among them all."""
    problem = spots.original
    for tree in _search(
        spots.merged, budget if problem.is_omni else budget.part(_SPOTS_SHARE), options
    ):
        yield (best := spots.spread(np.asarray(tree)))
    if problem.is_omni and problem.size > WINDOWS_FROM:
        return
    least = Tree(problem, best).cost
    for tree in (
        bip.solve(problem, budget) if problem.is_omni else _search(problem, budget, options)
    ):
        if Tree(problem, tree).cost < least:
            yield tree


def _search(problem: Problem, budget: Budget, options: dict[str, Any]) -> Iterator[Any]:
    if has_one_cost(problem):
        yield from search_relays(problem, budget)
        return
    if problem.max_hops is not None:
        from aco.hops.search import search_under_hop_limit  # SciPy is slow to import

        yield from search_under_hop_limit(problem, budget, partial(solve, **options))
        return
    small = SMALL_OMNI if problem.is_omni else SMALL_BEAMS
    preset = small if problem.size <= SMALL_NETWORK else DEFAULT
    settings = replace(preset, **options) if options else preset
    if is_large(problem, WINDOWS_FROM):
        yield from search_by_windows(problem, budget, settings)
        return
    links = links_of(problem)
    if problem.targets and settings is small and budget.time_left() > _AMPLE_SECONDS:
        yield from _then_bip(problem, links, run_colony(problem, links, budget, settings))
        return
    yield bip_tree(links)
    if problem.targets:
        yield from run_colony(problem, links, budget, settings)


def _then_bip(problem: Problem, links: Links, trees: Iterator[Nodes]) -> Iterator[Nodes]:
    """On a small network, BIP's tree would take a good part of the time to the optimum."""
    last = None
    for last in trees:
        yield last
    greedy = bip_tree(links)
    if last is None or Tree(problem, greedy).cost < Tree(problem, last).cost:
        yield greedy


def _prepare(problem: Problem) -> None:
    if spots := shared_spots(problem):
        _prepare(spots.merged)
        if problem.is_omni:
            return
    if has_one_cost(problem):
        bip.solve.prepare(problem)  # type: ignore[attr-defined]
    elif is_large(problem, WINDOWS_FROM):
        compile_windows()
    may_count_relays = problem.has_levels and problem.is_omni and is_large(problem, WINDOWS_FROM)
    if problem.max_hops is not None or may_count_relays or has_one_cost(problem):
        list(solve(tiny_like(problem), Budget(iterations=1)))


solve.prepare = _prepare  # type: ignore[attr-defined]
