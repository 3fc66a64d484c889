"""One ant: build a tree from the pheromone, improve it, and kick it to improve it further."""

import numpy as np

from aco.colony import EXCHANGE, FIRST_ANT, RESTART_BEST, VND, Colony
from aco.construction import CHEAPEST_NODE, CHEAPEST_PER_NODE, MIXED, Candidates, construct
from aco.pheromone import confidence
from aco.settings import SMALL_NETWORK
from aco.sites import planting_site, tree_node
from heuristics.kernels.forest import NONE, attach, clear, copy, load, store, total_power
from heuristics.kernels.links import Links
from heuristics.kernels.search import Search, below, seed_stream, uniform
from heuristics.moves.descent import descend
from heuristics.moves.frontier import invite_all
from heuristics.moves.kicks import clear_region, plant
from heuristics.moves.vnd import vnd
from meb_bench.runtime.compiled import inline, inner

_HOPELESS = 1.16  # a rebuilt tree this much dearer is not worth a descent
_LEAST_REGION = 3
_BEAM_KICKS = 0.3  # the share of an omni ant's kicks that even the narrowest beams get
_TINY_NETWORK = 15  # nodes; fewer get no fewer kicks


@inner
def run_ants(
    links: Links, search: Search, candidates: Candidates, colony: Colony, first: int, step: int
) -> None:
    """Run one job's share of an iteration.

    Each ant has random numbers of its own and writes only its own row, so the result does not
    depend on how the ants are shared out.
    """
    rules, progress = colony.rules[0], colony.progress[0]
    for ant in range(first, rules.ants, step):
        seed_stream(search, progress.seed, progress.iteration * rules.ants + ant)
        mode = rules.mode
        if mode == MIXED:
            mode = CHEAPEST_NODE if ant % 2 else CHEAPEST_PER_NODE
        colony.costs[FIRST_ANT + ant] = _run_ant(links, search, candidates, colony, mode, ant)


@inner
def _run_ant(
    links: Links, search: Search, candidates: Candidates, colony: Colony, mode: int, ant: int
) -> float:
    forest, rules, tree = search.forest, colony.rules[0], colony.trees[FIRST_ANT + ant]
    _set_out(links, search, colony)
    if not construct(links, search, colony.pheromone, candidates, mode, False):
        return np.inf
    _improve(links, search, colony, np.inf)
    best = cost = total_power(forest)
    store(forest, tree)
    copy(forest, search.saved)
    # Narrow beams gain more from a fresh ant than from further kicks.
    kicks = rules.kicks * max(links.size * max(links.narrowest, _BEAM_KICKS), _TINY_NETWORK)
    # The larger the network, the less likely is a later kick to make good a loss.
    slack = rules.slack * min(1.0, SMALL_NETWORK / links.size) ** 2
    # Elsewhere, giving up a descent early loses as much as it saves.
    may_give_up = links.omni and links.size <= SMALL_NETWORK
    for _ in range(int(np.ceil(kicks))):
        if search.halt[0]:
            break
        kicked = np.inf
        possible, hub = _kick(links, search, colony, cost * _HOPELESS)
        if (
            possible
            and construct(links, search, colony.pheromone, candidates, mode, True)
            and total_power(forest) <= cost * _HOPELESS
        ):
            bearable = max(cost, best + _allowance(search, hub, slack))
            _improve(links, search, colony, bearable if may_give_up else np.inf)
            kicked = total_power(forest)
        if kicked > max(cost, best + _allowance(search, hub, slack)):
            copy(search.saved, forest)
            continue
        cost = kicked
        copy(forest, search.saved)
        if cost <= best:  # an equal tree too, to cross the plateaus that ties make
            best = cost
            store(forest, tree)
    return best


@inline
def _allowance(search: Search, hub: int, slack: float) -> float:
    """A new large transmission may pay only after further kicks, so it may lose this much."""
    return 0.0 if hub == NONE else slack * float(search.forest[hub].power)


@inline
def _set_out(links: Links, search: Search, colony: Colony) -> None:
    """Start the forest with the links that the ant inherits, and save the tree they are from."""
    clear(links, search.forest)
    if not colony.rules[0].inherit or colony.costs[RESTART_BEST] == np.inf:
        clear(links, search.saved)
    else:
        guide = colony.trees[RESTART_BEST]
        load(links, search.saved, guide)
        for child in range(links.size):
            sender = guide[child]
            if sender != NONE and uniform(search) < confidence(colony.pheromone, sender, child):
                attach(links, search.forest, sender, child)
    invite_all(links, search)


@inner
def _improve(links: Links, search: Search, colony: Colony, goal: float) -> None:
    rules = colony.rules[0]
    if rules.local_search == EXCHANGE:
        descend(links, search, rules.turn, rules.grow, goal)
    elif rules.local_search == VND:
        vnd(links, search)


@inline
def _kick(links: Links, search: Search, colony: Colony, limit: float) -> tuple[bool, int]:
    """Break the tree. Returns whether it may be rebuilt, and the hub planted or `NONE`."""
    rules = colony.rules[0]
    width = links.narrowest
    if not links.omni and links.fixed_cost[below(search, links.size)] > 0:
        width += (1 - width) * uniform(search)  # a wide beam may pay by the senders that it spares
    if uniform(search) < rules.plant * width:
        hub, farthest = planting_site(links, search, rules.draws, width)
        return plant(links, search, hub, farthest, width, limit), hub
    least = min(_LEAST_REGION, rules.region)
    count = least + below(search, rules.region - least + 1)
    clear_region(links, search, tree_node(links, search), count)
    return True, NONE
