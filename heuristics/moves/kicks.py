"""Two ways to break a tree into loose subtrees, so that it may be rebuilt differently."""

import numpy as np

from heuristics.kernels.forest import NONE, ROOT, move, silence, total_power
from heuristics.kernels.links import Links, nth_receiver
from heuristics.kernels.search import Search
from heuristics.moves.paths import connect_by_path
from meb_bench.runtime.compiled import inline, inner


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
def plant(
    links: Links, search: Search, hub: int, farthest: int, width: float, limit: float
) -> bool:
    """Let a hub transmit as far as a given node, silence those that it covers, and lead a path
    to it. No descent finds such a transmission, since it pays only when whole.

    `width` is the beam's share of the circle. Fails, leaving the forest broken, if no path
    leads to the hub with a total power below `limit`.
    """
    forest = search.forest
    if links.power[hub, farthest] == np.inf:
        return False
    silence(forest, hub)
    move(links, forest, hub, ROOT)
    covered = _list_covered(links, search, hub, farthest, width)
    for index in range(covered):
        silence(forest, search.chosen[index])
    for index in range(covered):
        if search.chosen[index] != links.source:
            move(links, forest, search.chosen[index], hub)
    search.state[0].logged = 0
    return connect_by_path(links, search, hub, limit - total_power(forest)) < np.inf


@inline
def share_out_power(links: Links, search: Search) -> None:
    """Put in `value` each node's equal share of its parent's power."""
    forest = search.forest
    for node in range(links.size):
        parent = forest[node].parent
        search.value[node] = forest[parent].power / forest[parent].degree if parent >= 0 else 0.0


@inline
def replaced_power(links: Links, search: Search, hub: int, farthest: int, width: float) -> float:
    """Roughly what `plant` would save, after `share_out_power`: the shares of all it covers."""
    total, power = search.forest[hub].power, links.power[hub]
    for rank in range(links.size - 1):
        child = nth_receiver(links, hub, rank)
        if power[child] > power[farthest]:
            break
        if _in_beam(links, hub, farthest, child, width):
            total += search.value[child] * (search.forest[child].parent != hub)
    return total


@inline
def _list_covered(links: Links, search: Search, hub: int, farthest: int, width: float) -> int:
    """Put in `chosen` all that the hub's beam to `farthest` covers. Returns how many."""
    power, count = links.power[hub], 0
    for rank in range(links.size - 1):
        child = nth_receiver(links, hub, rank)
        if power[child] > power[farthest]:
            break
        if _in_beam(links, hub, farthest, child, width):
            search.chosen[count] = child
            count += 1
    return count


@inline
def _in_beam(links: Links, hub: int, aim: int, child: int, width: float) -> bool:
    """Whether a child lies in the beam that points at `aim`."""
    if links.omni:
        return True
    turn = abs(links.bearing[hub, aim] - links.bearing[hub, child])
    return min(turn, 360 - turn) <= 180 * width
