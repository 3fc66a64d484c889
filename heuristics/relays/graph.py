"""A network whose links all cost the same and work both ways."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from heuristics.kernels.links import Flags, Nodes
from meb_bench.problem import NO_PARENT, Problem
from meb_bench.problem.graph import adjacency
from meb_bench.problem.link_list import LinkList
from meb_bench.runtime.compiled import by_reference


@by_reference
class Graph(NamedTuple):
    """Node i's neighbours are `neighbours[starts[i] : starts[i + 1]]`."""

    starts: Nodes
    neighbours: Nodes


def graph_of(links: LinkList) -> Graph:
    return Graph(np.searchsorted(links.senders, np.arange(links.size + 1)), links.receivers)


def answer_from(problem: Problem, is_relay: Flags) -> frozenset[int] | Nodes:
    """The set of relays, or from a fixed source their tree."""
    if problem.relay_power is not None:
        return frozenset(np.flatnonzero(is_relay).tolist())
    return tree_of(problem.links, is_relay, problem.source)


def tree_of(links: LinkList, is_relay: Flags, source: int) -> Nodes:
    parents = breadth_first_order(adjacency(links, is_relay), source)[1]
    return np.maximum(parents, NO_PARENT).astype(np.int64)
