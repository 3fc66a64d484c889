"""Find violated cuts by maximum flow, with one extra vertex for each transmission in use."""

from typing import NamedTuple

import numpy as np
from numba import njit

from models.transmissions import Floats, Ints, Mask

VIOLATION = 1e-6
_EMPTY = 1e-10


class Graph(NamedTuple):
    """Arcs in pairs, so that `arc ^ 1` is the reverse, in linked lists by the vertex they enter."""

    first_into: Ints
    next_into: Ints
    tail: Ints
    capacity: Floats


@njit(cache=True)
def violated_cuts(senders: Ints, covers: Mask, shares: Floats, source: int, targets: Ints) -> Mask:
    """Node sets that the transmissions enter less than once, at most one for each target.

    A target that has had its turn joins the sources. That keeps the paths short and the cuts
    different, and it still finds a violated cut whenever there is one.
    """
    size = covers.shape[1]
    graph = _flow_graph(senders, covers, shares)
    vertices = len(graph.first_into)
    supplied = np.zeros(vertices, np.bool_)
    supplied[source] = True
    onward, queue = np.empty(vertices, np.int64), np.empty(vertices, np.int64)
    cuts, count = np.zeros((len(targets), size), np.bool_), 0
    for target in targets:
        room, flow = graph.capacity.copy(), 0.0
        while flow < 1 - VIOLATION:
            start = _search_back(graph, room, supplied, target, onward, queue)
            if start < 0:
                for node in range(size):
                    cuts[count, node] = onward[node] >= 0
                count += 1
                break
            flow += _push(graph, room, onward, start, target)
        supplied[target] = True
    return cuts[:count]


@njit(cache=True)
def _flow_graph(senders: Ints, covers: Mask, shares: Floats) -> Graph:
    count, size = covers.shape
    arcs = 2 * count
    for covered in covers.flat:
        arcs += 2 * covered
    first_into, next_into = np.empty(size + count, np.int64), np.empty(arcs, np.int64)
    tail, capacity = np.empty(arcs, np.int64), np.zeros(arcs)
    first_into[:] = -1
    arc = 0
    for used in range(count):
        for node in range(size):
            if node == senders[used]:
                start, end, capacity[arc] = node, size + used, shares[used]
            elif covers[used, node]:
                start, end, capacity[arc] = size + used, node, 2.0
            else:
                continue
            tail[arc], next_into[arc], first_into[end] = start, first_into[end], arc
            tail[arc + 1], next_into[arc + 1], first_into[start] = end, first_into[start], arc + 1
            arc += 2
    return Graph(first_into, next_into, tail, capacity)


@njit(cache=True)
def _search_back(
    graph: Graph, room: Floats, supplied: Mask, target: int, onward: Ints, queue: Ints
) -> int:
    """Find a supplied vertex with a path to the target, or -1. `onward` holds the paths' arcs."""
    first_into, next_into, tail, _ = graph
    onward[:] = -1
    onward[target], queue[0] = 0, target
    done, queued = 0, 1
    while done < queued:
        arc = first_into[queue[done]]
        done += 1
        while arc >= 0:
            vertex = tail[arc]
            if room[arc] > _EMPTY and onward[vertex] < 0:
                onward[vertex] = arc
                if supplied[vertex]:
                    return vertex
                queue[queued] = vertex
                queued += 1
            arc = next_into[arc]
    return -1


@njit(cache=True)
def _push(graph: Graph, room: Floats, onward: Ints, start: int, target: int) -> float:
    amount, vertex = 1.0, start
    while vertex != target:
        amount = min(amount, room[onward[vertex]])
        vertex = graph.tail[onward[vertex] ^ 1]
    vertex = start
    while vertex != target:
        room[onward[vertex]] -= amount
        room[onward[vertex] ^ 1] += amount
        vertex = graph.tail[onward[vertex] ^ 1]
    return amount
