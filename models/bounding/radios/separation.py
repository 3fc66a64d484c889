"""Find the cut around each target that the discs' shares enter least, by Dinic's maximum flow.

The flow runs backwards, from the target. A state passes any amount to its parents' levels, and a
level passes any amount to its sender's next, and its share to each of its sender's states. The flow
ends at the source, or at any node outside the target's neighbourhood.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from meb_bench.runtime.compiled import allocating, allocating_inner
from models.bounding.multipliers import Entries
from models.bounding.radios.levels import CLASSES, WHOLE, Indices, Levels, Singles
from models.relaxation.transmissions import Ints

Numbers = NDArray[np.int32]
Arc = tuple[Any, Any, Any]  # the tail, the head and the room

_FAINT = 5e-4  # a smaller share is left out
_EMPTY = 1e-6
_ANY_AMOUNT = 4.0
_ENOUGH = 0.97  # a cut that is entered this much is not worth adding


class Graph(NamedTuple):
    """Its vertices are the states and the levels that are in use. Each arc has a `reverse`.

    Attributes
    ----------
    starts, heads, room
        The arcs that leave each vertex, where they lead, and what they can carry.
    node_of
        For each vertex that is a state. It is -1 for a level.
    of_state, of_level
        The vertex, or -1. A level that is not in use has that of the next one that is.
    """

    starts: Numbers
    heads: Numbers
    reverse: Numbers
    room: Singles
    node_of: Numbers
    of_state: Numbers
    of_level: Numbers


class _Search(NamedTuple):
    """`depth` is -1 where the last search did not come. `path` holds arcs."""

    room: Singles
    is_inside: NDArray[np.bool_]
    depth: Numbers
    next_arc: Numbers
    queue: Numbers
    path: Numbers


@allocating
def graph_of(levels: Levels, shares: Singles) -> Graph:
    """`shares` go by level and class."""
    size, count = len(levels.starts) - 1, 0
    of_state = np.full(size * CLASSES, -1, np.int32)
    of_level = np.full(len(levels.prices), -1, np.int32)
    node_of: list[int] = []
    arcs: list[Arc] = []
    for sender in range(size):
        higher = -1
        for level in range(levels.starts[sender + 1] - 1, levels.starts[sender] - 1, -1):
            vertex = higher
            for own in range(CLASSES):
                if shares[level, own] <= _FAINT:
                    continue
                if vertex == higher:
                    vertex, count = count, count + 1
                    node_of.append(-1)
                    if higher >= 0:
                        arcs.append((vertex, higher, _ANY_AMOUNT))
                state = sender * CLASSES + own
                if of_state[state] < 0:
                    of_state[state], count = count, count + 1
                    node_of.append(sender)
                arcs.append((vertex, np.int64(of_state[state]), np.float64(shares[level, own])))
            of_level[level] = higher = vertex
    for state in range(len(of_state)):
        if of_state[state] < 0:
            continue
        for level in _parents(levels, state, 1):
            if of_level[level] >= 0:
                arcs.append((np.int64(of_state[state]), np.int64(of_level[level]), _ANY_AMOUNT))
    starts, heads, reverse, room = _by_tail(arcs, count)
    return Graph(starts, heads, reverse, room, np.array(node_of, np.int32), of_state, of_level)


@allocating_inner
def _by_tail(arcs: list[Arc], vertices: int) -> tuple[Numbers, Numbers, Numbers, Singles]:
    """Lay out the arcs and their reverses as a `Graph` has them."""
    starts = np.zeros(vertices + 1, np.int32)
    for tail, head, _ in arcs:
        starts[tail + 1] += 1
        starts[head + 1] += 1
    starts = starts.cumsum().astype(np.int32)
    heads, reverse = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32)
    room, free = np.zeros(starts[-1], np.float32), starts.copy()
    for tail, head, most in arcs:
        forth, back = free[tail], free[head]
        heads[forth], heads[back], reverse[forth], reverse[back] = head, tail, back, forth
        room[forth], free[tail], free[head] = most, forth + 1, back + 1
    return starts, heads, reverse, room


@allocating
def weakest_cuts(levels: Levels, graph: Graph, source: int, most: int, targets: Ints) -> Entries:
    """For each target that has a violated cut among so many nodes around it."""
    size, count = len(levels.starts) - 1, len(graph.node_of) + 1
    search = _Search(
        graph.room.copy(),
        np.zeros(size, np.bool_),
        np.full(count, -1, np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
    )
    cuts, nodes = np.empty(len(targets) * most, np.int64), np.empty(len(targets) * most, np.int64)
    states, filled, found = np.empty(len(cuts), np.uint8), 0, 0
    for target in targets:
        around = _around(levels, source, target, most, search.is_inside)
        roots = graph.of_level[_parents(levels, target * CLASSES, CLASSES)]
        roots, sent = roots[roots >= 0], 0.0
        used = [0][:0]  # empty, in a way that shows Numba the type
        while True:
            reached, has_end = _find_depths(graph, search, roots)
            if has_end:
                sent += _send(graph, search, roots, _ENOUGH + _EMPTY - sent, used)
            else:
                for node in around:
                    held = WHOLE if node == target else _held(levels, graph, search, node)
                    cuts[filled], nodes[filled], states[filled] = found, node, held
                    filled += held > 0
                found += 1
            search.depth[search.queue[:reached]] = -1
            if sent >= _ENOUGH or not has_end:
                break
        for arc in used:
            back = graph.reverse[arc]
            search.room[arc], search.room[back] = graph.room[arc], graph.room[back]
        search.is_inside[around] = False
    return Entries(cuts[:filled], nodes[:filled], states[:filled], np.zeros(found))


@allocating_inner
def _parents(levels: Levels, first_state: int, states: int) -> Indices:
    starts = levels.parent_starts
    return levels.parents[starts[first_state] : starts[first_state + states]]


@allocating_inner
def _around(
    levels: Levels, source: int, target: int, most: int, is_inside: NDArray[np.bool_]
) -> Ints:
    """Mark and list the target and the nodes that reach it in the fewest links."""
    around, count, done = np.full(most, target), 1, 0
    is_inside[target] = True
    while done < count < most:
        done += 1
        for level in _parents(levels, around[done - 1] * CLASSES, CLASSES):
            sender = levels.senders[level]
            if not is_inside[sender] and sender != source and count < most:
                around[count], is_inside[sender], count = sender, True, count + 1
    return around[:count]


@allocating_inner
def _find_depths(graph: Graph, search: _Search, roots: Numbers) -> tuple[int, bool]:
    """Returns how many vertices it queued, and whether the flow can end at any."""
    depth, queue, count, done, has_end = search.depth, search.queue, 0, 0, False
    for root in roots:
        depth[root], queue[count], count = 0, root, count + 1
    while done < count:
        vertex, done = queue[done], done + 1
        search.next_arc[vertex] = graph.starts[vertex]
        if graph.node_of[vertex] >= 0 and not search.is_inside[graph.node_of[vertex]]:
            has_end = True
            continue
        for arc in range(np.uint32(graph.starts[vertex]), np.uint32(graph.starts[vertex + 1])):
            head = np.uint32(graph.heads[arc])
            if (search.room[arc] > _EMPTY) & (depth[head] < 0):
                depth[head], queue[count], count = depth[vertex] + 1, head, count + 1
    return count, has_end


@allocating_inner
def _send(graph: Graph, search: _Search, roots: Numbers, wanted: float, used: list[Any]) -> float:
    """Along paths that go ever deeper, until all are full. `used` gains their arcs."""
    room, depth, path, sent = search.room, search.depth, search.path, 0.0
    for root in roots:
        length = 0
        while length >= 0 and sent < wanted:
            vertex = graph.heads[path[length - 1]] if length else root
            if graph.node_of[vertex] >= 0 and not search.is_inside[graph.node_of[vertex]]:
                amount = room[path[0]]
                for step in range(length):
                    amount = min(amount, room[path[step]])
                sent += amount
                for step in range(length - 1, -1, -1):
                    room[path[step]] -= amount
                    room[graph.reverse[path[step]]] += amount
                    used.append(np.int64(path[step]))
                    length = step if room[path[step]] <= _EMPTY else length
                continue
            arc, last, deeper = search.next_arc[vertex], graph.starts[vertex + 1], depth[vertex] + 1
            while arc < last and not ((room[arc] > _EMPTY) & (depth[graph.heads[arc]] == deeper)):
                arc += 1
            search.next_arc[vertex] = arc
            if arc < last:
                path[length], length = arc, length + 1
            else:
                depth[vertex], length = -1, length - 1
    return sent


@allocating_inner
def _held(levels: Levels, graph: Graph, search: _Search, node: int) -> int:
    """The node's states that the flow reached, and the idle ones that add no share to the cut."""
    held, idle = 0, 0
    for own in range(CLASSES):
        state = node * CLASSES + own
        if graph.of_state[state] >= 0:
            held |= (search.depth[graph.of_state[state]] >= 0) << own
            continue
        is_free, has_parent = True, False
        for level in _parents(levels, state, 1):
            vertex = graph.of_level[level]
            if vertex >= 0:
                is_free, has_parent = is_free and search.depth[vertex] >= 0, True
        held |= (is_free and has_parent) << own
        idle |= is_free << own
    return held | idle if held else 0
