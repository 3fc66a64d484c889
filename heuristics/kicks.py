"""Two ways to break a tree into loose subtrees, so that it may be rebuilt differently."""

import numpy as np

from heuristics.forest import NONE, ROOT, move, silence
from heuristics.links import Links, nth_receiver
from heuristics.paths import connect_by_path
from heuristics.search import Search
from meb_bench.compiled import inline, inner


@inner
def clear_region(links: Links, search: Search, centre: int, count: int) -> None:
    """Silence a node and its nearest neighbours. Those outside the tree may then relay."""
    forest = search.forest
    for rank in range(min(count, links.size)):
        node = nth_receiver(links, centre, rank - 1) if rank else centre
        silence(forest, node)
        if forest[node].parent == NONE:
            forest[node].parent = ROOT


@inner
def plant(links: Links, search: Search, hub: int, count: int) -> bool:
    """Give a hub the range of its `count` nearest nodes, silence those that it covers, and lead
    a path to it. No descent finds such a transmission, since it pays only when whole.

    Fails, leaving the forest broken, if no path leads to the hub.
    """
    forest, power = search.forest, links.power[hub]
    while count > 1 and power[links.receivers[hub, count - 1]] == np.inf:
        count //= 2
    farthest = nth_receiver(links, hub, count - 1)
    if power[farthest] == np.inf:
        return False
    silence(forest, hub)
    move(links, forest, hub, ROOT)
    covered = 0
    for rank in range(links.size - 1):
        child = nth_receiver(links, hub, rank)
        if power[child] > power[farthest]:
            break
        if links.omni or _degrees_apart(links, hub, child, farthest) <= links.theta_min / 2:
            silence(forest, child)
            search.chosen[covered] = child
            covered += 1
    for index in range(covered):
        if search.chosen[index] != links.source:
            move(links, forest, search.chosen[index], hub)
    search.state[0].logged = 0
    return connect_by_path(links, search, hub, np.inf) < np.inf


@inline
def _degrees_apart(links: Links, hub: int, one: int, other: int) -> float:
    turn = abs(links.bearing[hub, one] - links.bearing[hub, other])
    return min(turn, 360 - turn)
