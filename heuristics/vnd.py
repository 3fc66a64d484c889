"""SWEEP, r-shrink, and the variable neighbourhood descent over them."""

from heuristics.forest import (
    NONE,
    ROOT,
    extra_power,
    least_extra,
    list_subtree,
    move,
    power_after_swap,
    total_power,
    trim,
)
from heuristics.links import Links
from heuristics.search import NOISE, Search, mark_ancestors, mark_nodes, shuffle, try_move, undo
from meb_bench.compiled import inline, inner


@inner
def sweep(links: Links, search: Search) -> None:
    """Let each sender adopt the nodes that it covers anyway, bar its ancestors."""
    forest = search.forest
    for sender in range(links.size):
        if forest[sender].degree == 0 or search.halt[0]:
            continue
        ancestor = mark_ancestors(search, sender)
        for child in range(links.size):
            link = links.power[sender, child]
            if (
                link <= forest[sender].reach
                and search.mark[child] != ancestor
                and forest[child].parent not in (NONE, sender)
                and extra_power(links, forest, sender, child, link) == 0
            ):
                move(links, forest, child, sender)
    trim(links, forest)


@inner
def vnd(links: Links, search: Search) -> None:
    if links.omni:
        sweep(links, search)
    r = 1
    while r <= _highest_degree(search) and not search.halt[0]:
        r = 1 if shrink(links, search, r) else r + 1


@inner
def shrink(links: Links, search: Search, r: int) -> bool:
    """One r-shrink pass over the nodes in random order. Returns whether it improved."""
    forest, state, count = search.forest, search.state[0], 0
    state.ceiling = 0.0
    for node in range(links.size):
        state.ceiling = max(state.ceiling, forest[node].power)
        if forest[node].degree >= r:
            search.order[count] = node
            count += 1
    shuffle(search, search.order, count)
    noise, improved = NOISE * total_power(forest), False
    for index in range(count):
        sender = search.order[index]
        if forest[sender].degree >= r and not search.halt[0]:
            improved |= _shrink_node(links, search, sender, r, noise)
    trim(links, forest)
    return improved


@inline
def _shrink_node(links: Links, search: Search, sender: int, r: int, noise: float) -> bool:
    _rank_children(links, search, sender, r)
    state = search.state[0]
    state.logged, change = 0, 0.0
    for place in range(r):
        change += try_move(links, search, search.chosen[place], ROOT)
    for place in range(r):
        child = search.chosen[place]
        cheapest = _cheapest_sender(links, search, child, -noise - change)
        if cheapest == NONE:
            undo(links, search, 0)
            return False
        change += try_move(links, search, child, cheapest)
        state.ceiling = max(state.ceiling, search.forest[cheapest].power)
    return True


@inline
def _rank_children(links: Links, search: Search, sender: int, r: int) -> None:
    """Put in `chosen` the r children whose leaving saves most, the farther first on a tie."""
    ranked, without, power = search.chosen, search.value, links.power[sender]
    count, child = 0, search.forest[sender].first_child
    while child != NONE:
        without[child] = (
            0.0 if links.omni else power_after_swap(links, search.forest, sender, child, NONE)
        )
        place, key = count, (without[child], -power[child])
        while place > 0 and key < (without[ranked[place - 1]], -power[ranked[place - 1]]):
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = child
        count, child = min(count + 1, r), search.forest[child].next_sibling


@inline
def _cheapest_sender(links: Links, search: Search, child: int, limit: float) -> int:
    """The node outside a loose subtree that can adopt it cheapest, if for less than `limit`."""
    forest, best = search.forest, NONE
    if limit <= 0:
        return best
    inside = mark_nodes(search, search.listed, list_subtree(forest, child, search.listed, 0))
    hopeless = (limit + search.state[0].ceiling) / links.narrowest
    for sender in range(links.size):
        link = links.inbound[child, sender]
        if (
            link <= hopeless
            and least_extra(links, forest, sender, link) < limit
            and search.mark[sender] != inside
            and forest[sender].parent != NONE
        ):
            extra = extra_power(links, forest, sender, child, link)
            if extra < limit:
                limit, best = extra, sender
    return best


@inline
def _highest_degree(search: Search) -> int:
    highest = 0
    for node in search.forest:
        highest = max(highest, node.degree)
    return highest
