"""BIP (Wieselthier, Nguyen and Ephremides). Under a directional cost the same code is DBIP."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from heuristics.kernels.forest import clear, store
from heuristics.kernels.links import Flags, Links, Nodes, links_of
from heuristics.kernels.runner import KernelRunner
from heuristics.kernels.search import Search, new_search
from heuristics.large.greedy import is_large, large_bip_then, preparation
from heuristics.moves.frontier import connect_cheapest_first, invite_all
from meb_bench.problem import NO_PARENT, Network, Problem, Settings, Tree
from meb_bench.runtime.budget import Budget
from meb_bench.runtime.compiled import kernel


def solve(problem: Problem, budget: Budget) -> Iterator[Any]:
    # These need SciPy, which is slow to import.
    if problem.max_hops is not None and problem.relay_power is not None and problem.size > 1:
        from heuristics.relays.graph import answer_from, graph_of
        from heuristics.relays.hops import within_hops

        is_relay = relays_of_bip(problem)
        within_hops(graph_of(problem.links), is_relay, problem.max_hops)
        yield answer_from(problem, is_relay)
    elif problem.max_hops is not None:
        from heuristics.hops.bip import hop_limited_bip
        from heuristics.hops.lists import link_rows

        yield hop_limited_bip(link_rows(problem))
    elif is_large(problem):
        yield from large_bip_then(None, problem, budget)
    else:
        yield bip_tree(links_of(problem))


def relays_of_bip(problem: Problem) -> Flags:
    """Marks the senders of BIP's tree, with no regard to any hop limit."""
    *_, parent = solve(problem.without_hop_limit(), Budget())
    return np.isin(np.arange(problem.size), parent)


def _prepare(problem: Problem) -> None:
    if problem.max_hops is None or problem.relay_power is not None:
        _prepare_large(problem)
    if problem.max_hops is not None:
        list(solve(tiny_like(problem), Budget()))


_prepare_large = preparation(None)
solve.prepare = _prepare  # type: ignore[attr-defined]


def tiny_like(problem: Problem) -> Problem:
    """A problem of the same kind, whose solving compiles all that this one needs."""
    any_source, max_hops = problem.settings.any_source, problem.max_hops and 3
    line = Network("line", np.array([[0, 0], [1, 0], [2, 0], [3, 0]]))
    return Problem(line, Settings(power_levels=(1,), any_source=any_source, max_hops=max_hops))


def given_start(problem: Problem, budget: Budget) -> Nodes | None:
    """The user's tree, hanging from the problem's own source."""
    if budget.start is None:
        return None
    tree = Tree.from_answer(problem.without_hop_limit(), budget.start)
    parent, node, below = np.array(tree.parent), problem.source, NO_PARENT
    while node != NO_PARENT:  # under `any_source` the root may be another node
        parent[node], node, below = below, parent[node], node
    return parent


def first_tree(problem: Problem, links: Links, budget: Budget) -> Nodes:
    start = given_start(problem, budget)
    return bip_tree(links) if start is None else start


def bip_tree(links: Links) -> Nodes:
    """BIP's tree. No time limit cuts it short, since a trial must end with some tree."""
    parent = np.empty(links.size, dtype=np.int64)
    _build(links, new_search(links.size, halt=np.zeros(1, dtype=bool)), parent)
    return parent


def bip_then(
    improve: Callable[[Links, Search, Nodes], None], problem: Problem, budget: Budget
) -> Iterator[Nodes]:
    links = links_of(problem)
    parent = first_tree(problem, links, budget)
    yield parent.copy()
    with KernelRunner(budget) as runner:
        search = new_search(links.size, runner.halt)
        yield from runner.finish(lambda: parent, improve, (links, search, parent))


@kernel
def _build(links: Links, search: Search, parent: Nodes) -> None:
    clear(links, search.forest)
    invite_all(links, search)
    connect_cheapest_first(links, search)
    store(search.forest, parent)
