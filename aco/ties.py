"""`aco` where every sender pays the same, so that the ants' descent has no slope to follow."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from heuristics.bip import relays_of_bip
from meb_bench.problem import Problem, Tree
from meb_bench.problem.energy import ROUNDING
from meb_bench.runtime.budget import Budget

_MOST_LINKS = 10_000_000
_PAUSES = 20  # the search runs this many times as long as the caller takes over a tree
_FREE_SHARE = 0.1  # of the budget goes to finding the fewest relays with no hop limit


def has_one_cost(problem: Problem) -> bool:
    """Whether all nodes are targets, and all links work both ways at one cost."""
    if problem.relay_power is not None:
        return problem.size > 1
    if problem.network.points is not None:
        cap = (problem.settings.max_power or np.inf) * ROUNDING
        if len({rung.cost for rung in problem.energy.ladder if rung.cost <= cap}) != 1:
            return False
    elif problem.network.matrix is not None:  # the quick answer for most matrices
        powers = problem.link_powers(problem.source, np.arange(problem.size))
        if np.ptp(powers[powers < np.inf]):
            return False
    return has_two_way_links(problem) and not np.ptp(problem.links.values)


def has_two_way_links(problem: Problem) -> bool:
    """Whether it is an omni broadcast on few enough links to list, each as dear as its reverse."""
    if len(problem.targets) < max(problem.size - 1, 1):
        return False
    if not problem.is_omni or problem.max_hops is not None:
        return False
    if problem.network.points is not None:
        from meb_bench.problem.graph import count_links  # SciPy is slow to import

        return count_links(problem) <= _MOST_LINKS
    links = problem.links
    return bool((links.at(links.receivers, links.senders) == links.values).all())


def search_relays(problem: Problem, budget: Budget) -> Iterator[Any]:
    """Pricing a large tree takes long, so not each better one is yielded. The last always is."""
    from heuristics.relays.graph import answer_from, graph_of
    from heuristics.relays.hops import fewer_within_hops, within_hops
    from heuristics.relays.search import fewer_relays

    graph, is_relay = graph_of(problem.links), relays_of_bip(problem)
    if budget.start is not None:
        relays = Tree.from_answer(problem, budget.start).transmissions
        is_relay = np.isin(np.arange(problem.size), list(relays))
    source = problem.source if problem.relay_power is None else -1
    if problem.max_hops is None:
        gains = fewer_relays(graph, is_relay, source, budget)
    else:
        if budget.start is None:
            list(fewer_relays(graph, is_relay, source, budget.part(_FREE_SHARE)))
            free = Tree.from_answer(problem.without_hop_limit(), answer_from(problem, is_relay))
            if free.hops > problem.max_hops:
                within_hops(graph, is_relay, problem.max_hops, budget.seed)
        gains = fewer_within_hops(graph, is_relay, min(problem.max_hops, problem.size), budget)
    yield answer_from(problem, is_relay)
    unshown, due = None, 0.0
    try:
        for has_shrunk in gains:
            unshown = is_relay.copy() if has_shrunk else unshown
            if unshown is not None and (began := perf_counter()) >= due:
                yield answer_from(problem, unshown)
                unshown, due = None, perf_counter() + _PAUSES * (perf_counter() - began)
    except KeyboardInterrupt:
        yield answer_from(problem, is_relay if unshown is None else unshown)
        raise
    if unshown is not None:
        yield answer_from(problem, unshown)
