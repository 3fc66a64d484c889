"""Where an ant kicks its tree."""

import numpy as np

from aco.settings import SMALL_NETWORK
from heuristics.kernels.forest import NONE
from heuristics.kernels.links import Links, nth_receiver
from heuristics.kernels.search import Search, below, uniform
from heuristics.moves.kicks import replaced_power, share_out_power
from meb_bench.runtime.compiled import inline

# The share of its own power that a planted transmission must look like saving. It varies, since
# the hardest optima hold one that looks poor until the tree around it has changed.
_LEAST_PROMISE, _MOST_PROMISE = 0.62, 0.95


@inline
def tree_node(links: Links, search: Search) -> int:
    node = below(search, links.size)
    while search.forest[node].parent == NONE:
        node = below(search, links.size)
    return node


@inline
def planting_site(links: Links, search: Search, draws: int, width: float) -> tuple[int, int]:
    """A random transmission, as (hub, farthest node): the first that promises, or the best."""
    site, most = (links.source, nth_receiver(links, links.source, 0)), -1.0
    promising = _LEAST_PROMISE + (_MOST_PROMISE - _LEAST_PROMISE) * uniform(search)
    share_out_power(links, search)
    for _ in range(draws):
        hub, rank = below(search, links.size), _random_rank(links, search)
        while rank > 0 and links.power[hub, links.receivers[hub, rank]] == np.inf:
            rank //= 2
        farthest = nth_receiver(links, hub, rank)
        price = width * links.power[hub, farthest] + links.fixed_cost[hub]
        promise = replaced_power(links, search, hub, farthest, width) / price
        if promise > most and price != search.forest[hub].power:
            site, most = (hub, farthest), promise
        if most > promising:
            break
    return site


@inline
def _random_rank(links: Links, search: Search) -> int:
    """All scales alike, and on small networks, where they are cheap to try, more large ones."""
    others = links.size - 1
    if uniform(search) < 0.5 * min(1.0, SMALL_NETWORK / links.size):
        return below(search, others)
    return min(others, int(2 * (links.size / 2) ** uniform(search))) - 1
