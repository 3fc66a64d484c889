"""BIP, alone or followed by SWEEP or VND. Under a directional cost the same code is DBIP."""

from collections.abc import Callable, Iterator

import numpy as np

from heuristics.crew import Crew
from heuristics.forest import clear, load, store
from heuristics.frontier import connect_cheapest_first, invite_all
from heuristics.links import Links, Nodes, links_of
from heuristics.search import Search, new_search, seed_stream
from heuristics.vnd import sweep, vnd
from meb_bench.budget import Budget
from meb_bench.compiled import kernel
from meb_bench.problem import Problem


def bip(problem: Problem, budget: Budget) -> Iterator[Nodes]:
    yield bip_tree(links_of(problem))


def bip_sweep(problem: Problem, budget: Budget) -> Iterator[Nodes]:
    return _bip_then(_sweep_tree, problem, budget)


def bip_vnd(problem: Problem, budget: Budget) -> Iterator[Nodes]:
    return _bip_then(_vnd_tree, problem, budget)


def bip_tree(links: Links) -> Nodes:
    """BIP's tree. No time limit cuts it short, since a trial must end with some tree."""
    parent = np.empty(links.size, dtype=np.int64)
    _build(links, new_search(links.size, halt=np.zeros(1, dtype=bool)), parent)
    return parent


def _bip_then(
    improve: Callable[[Links, Search, Nodes], None], problem: Problem, budget: Budget
) -> Iterator[Nodes]:
    links = links_of(problem)
    parent = bip_tree(links)
    yield parent.copy()
    with Crew(budget) as crew:
        crew.run(improve, (links, new_search(links.size, crew.halt), parent))
    yield parent


@kernel
def _build(links: Links, search: Search, parent: Nodes) -> None:
    clear(links, search.forest)
    invite_all(links, search)
    connect_cheapest_first(links, search)
    store(search.forest, parent)


@kernel
def _sweep_tree(links: Links, search: Search, parent: Nodes) -> None:
    load(links, search.forest, parent)
    sweep(links, search)
    store(search.forest, parent)


@kernel
def _vnd_tree(links: Links, search: Search, parent: Nodes) -> None:
    # One fixed order of visits makes BIP+VND one value per network, as the literature reports it.
    seed_stream(search, 0, 0)
    load(links, search.forest, parent)
    vnd(links, search)
    store(search.forest, parent)
