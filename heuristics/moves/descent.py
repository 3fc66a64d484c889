"""A descent over exchange, displace, grow and reroute that looks only where the tree changed."""

from heuristics.kernels.forest import total_power, trim
from heuristics.kernels.links import Links
from heuristics.kernels.search import NOISE, Search, below, enqueue
from heuristics.moves.displace import displace
from heuristics.moves.exchange import dearest_child, release
from heuristics.moves.grow import grow, omni_growth_pays
from heuristics.moves.paths import reroute
from meb_bench.runtime.compiled import inline, inner

_LIKELY_SAVING = 0.3  # of the power of the senders that are yet to be looked at


@inner
def descend(links: Links, search: Search, turn: bool, grow_steps: int, goal: float) -> None:
    """Improve around each node whose power differs from the saved tree's, and follow the gains.

    It gives up once the cost is unlikely to come down to `goal`.
    """
    forest, state = search.forest, search.state[0]
    for node in range(links.size):
        if forest[node].power != search.saved[node].power:
            enqueue(search, node)
    cost = total_power(forest)
    noise, is_hopeless = NOISE * cost, False
    while state.queued > 0:
        if cost > goal and not is_hopeless:
            is_hopeless = cost - _LIKELY_SAVING * _queued_power(search) > goal
        place = below(search, state.queued)
        node = search.queue[place]
        state.queued -= 1
        search.queue[place] = search.queue[state.queued]
        search.is_queued[node] = False
        if forest[node].degree == 0 or search.halt[0] or is_hopeless:
            continue
        if _improve(links, search, node, noise, turn, grow_steps):
            _queue_logged(search)
            trim(links, forest)
            cost = total_power(forest)


@inline
def _queued_power(search: Search) -> float:
    total = 0.0
    for index in range(search.state[0].queued):
        total += search.forest[search.queue[index]].power
    return total


@inline
def _improve(
    links: Links, search: Search, node: int, noise: float, turn: bool, grow_steps: int
) -> bool:
    forest = search.forest
    child = dearest_child(links, search, node)
    if release(links, search, child, noise, turn):
        return True
    if not links.omni and forest[node].degree == 2:  # either child's leaving narrows the beam
        first = forest[node].first_child
        other = forest[first].next_sibling if first == child else first
        if release(links, search, other, noise, turn):
            return True
    if not links.omni and displace(links, search, child, noise, turn):
        return True
    if links.multicast and reroute(links, search, child, noise):
        return True
    if grow_steps == 0 or (
        links.omni and not omni_growth_pays(links, search, node, noise, grow_steps)
    ):
        return False
    return grow(links, search, node, noise, grow_steps)


@inline
def _queue_logged(search: Search) -> None:
    forest, log = search.forest, search.log
    for index in range(search.state[0].logged):
        node, old_parent = log[index, 0], log[index, 1]
        merely_turned = index > 0 and log[index - 1, 1] == node and forest[node].degree == 1
        if not merely_turned:
            enqueue(search, node)
            enqueue(search, old_parent)
            enqueue(search, forest[node].parent)
