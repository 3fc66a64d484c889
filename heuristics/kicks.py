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
def plant(links: Links, search: Search, hub: int, farthest: int) -> bool:
    """Let a hub transmit as far as a given node, silence those that it covers, and lead a path
    to it. No descent finds such a transmission, since it pays only when whole.

    Fails, leaving the forest broken, if no path leads to the hub.
    """
    forest, power = search.forest, links.power[hub]
    if power[farthest] == np.inf:
        return False
    silence(forest, hub)
    move(links, forest, hub, ROOT)
    covered = 0
    for rank in range(links.size - 1):
        child = nth_receiver(links, hub, rank)
        if power[child] > power[farthest]:
            break
        if _in_beam(links, hub, farthest, child):
            silence(forest, child)
            search.chosen[covered] = child
            covered += 1
    for index in range(covered):
        if search.chosen[index] != links.source:
            move(links, forest, search.chosen[index], hub)
    search.state[0].logged = 0
    return connect_by_path(links, search, hub, np.inf) < np.inf


@inline
def replaced_power(links: Links, search: Search, hub: int, farthest: int) -> float:
    """Roughly what `plant` would save: each node covered frees its share of its parent's power."""
    forest, power = search.forest, links.power[hub]
    total = forest[hub].power
    for rank in range(links.size - 1):
        child = nth_receiver(links, hub, rank)
        if power[child] > power[farthest]:
            break
        parent = forest[child].parent
        if parent >= 0 and parent != hub and _in_beam(links, hub, farthest, child):
            total += forest[parent].power / forest[parent].degree
    return total


@inline
def _in_beam(links: Links, hub: int, aim: int, child: int) -> bool:
    """Whether a child lies in the narrowest beam that points at `aim`."""
    if links.omni:
        return True
    turn = abs(links.bearing[hub, aim] - links.bearing[hub, child])
    return min(turn, 360 - turn) <= links.theta_min / 2
