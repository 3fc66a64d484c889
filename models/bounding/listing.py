"""The short links, which the windows work with, and the classes of their senders as parents."""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from meb_bench.problem import Problem
from meb_bench.problem.graph import count_links
from meb_bench.proof.sparse_format import Parents, SparseProof, class_by_bearing
from models.relaxation.discs.classes import classes_of
from models.relaxation.discs.states import Bytes
from models.relaxation.transmissions import Floats, Ints, Mask

QUARTERS, EIGHTHS = 4, 8  # of the circle, as the classes of a node's parents

_NEAREST = 96  # where ranges do not end
_NEAREST_FOR_BEAMS = 8
_MOST_LISTED = 250  # of one sender, since its levels must fit in a byte
_MOST_LINKS = 12_000_000
_FEW_PRICES = 32
_ROWS_AT_ONCE = 256


class Listing:
    """Node i's links are `starts[i]` to `starts[i + 1]`, the cheapest first.

    Attributes
    ----------
    has_few_prices
        Whether these are all the links, for discs at a few prices.
    prices
        Those of discs, with the fixed cost.
    longest
        The power of each node's last link.
    whole
        The bits of all of a node's states. Beams have one class.
    classes
        Of each link's sender as a parent of its receiver.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.size, points = problem, problem.size, problem.network.points
        self.index = None if points is None else KDTree(points)
        every_link = _every_link(problem)
        self.has_few_prices = every_link is not None
        self.senders, self.receivers, powers = every_link or self._cheapest_links()
        self.prices = powers + problem.fixed_cost
        self.starts = np.searchsorted(self.senders, np.arange(self.size + 1))
        self.longest = np.zeros(self.size)
        self.longest[self.senders] = powers
        self.set_class_count(_class_count(problem))
        self.has_classes = np.full(self.size, points is not None)
        self._inward = np.argsort(self.receivers, kind="stable")
        self._inward_starts = np.append(0, np.bincount(self.receivers, None, self.size).cumsum())

    def set_class_count(self, count: int) -> None:
        self.class_count, self.whole = count, 2**count - 1
        self.classes = self.by_bearing(self.senders, self.receivers)

    def parents(self) -> Parents:
        """The classes that a certificate must list."""
        listed = np.flatnonzero(self.classes * (self.index is None))
        return Parents(self.receivers[listed], self.senders[listed], self.classes[listed])

    def restore_classes(self, earlier: SparseProof) -> None:
        self.set_class_count(earlier.class_count)
        keys, (nodes, parents, classes) = self.senders * self.size + self.receivers, earlier.parents
        _, links, found = np.intersect1d(keys, parents * self.size + nodes, return_indices=True)
        self.classes[links], self.has_classes[nodes] = classes[found], True

    def by_bearing(self, parents: Ints, nodes: Ints) -> Bytes:
        return class_by_bearing(self.problem.network, parents, nodes, self.class_count)

    def links_from(self, nodes: Ints) -> Ints:
        return spans(self.starts[nodes], self.starts[nodes + 1])

    def links_into(self, nodes: Ints) -> Ints:
        return self._inward[spans(self._inward_starts[nodes], self._inward_starts[nodes + 1])]

    def nearest(self, centre: int, count: int) -> Ints:
        """By distance, or else by hops."""
        if self.index is not None:
            _, nodes = self.index.query(self.index.data[centre], min(count, self.size))
            return np.atleast_1d(nodes)
        found = last = np.array([centre])
        while len(last) and len(found) < count:
            around = np.append(
                self.senders[self.links_into(last)], self.receivers[self.links_from(last)]
            )
            others, times = np.unique(around[~np.isin(around, found)], return_counts=True)
            found = np.append(found, last := others[np.argsort(-times, kind="stable")])
        return found[:count]

    def choose_classes(self, nodes: Ints) -> None:
        """Without positions, parents share a class if they miss the same of a node's neighbours."""
        for node in nodes[~self.has_classes[nodes]].tolist():
            inward, outward = self.links_into(np.array([node])), self.links_from(np.array([node]))
            parents, measures = self.senders[inward, None], self.problem.network.measures
            missed = measures(parents, self.receivers[outward]) > measures(parents, node)
            missed &= parents != self.receivers[outward]
            self.classes[inward] = classes_of(
                missed.astype(float), np.ones(len(inward)), self.class_count
            )
        self.has_classes[nodes] = True

    @cached_property
    def spanning_links(self) -> tuple[Ints, Ints, Floats]:
        """The ends and the power of each link of a least spanning forest, the cheapest first."""
        ends, network = np.array([self.senders, self.receivers]), self.problem.network
        if network.points is not None and self.size > network.points.shape[1] + 2:
            middle = network.points.mean(axis=0)
            corners = Delaunay(network.points - middle, qhull_options="QJ").simplices.T
            pairs = [corners[[a, b]] for a in range(len(corners)) for b in range(a)]
            ends = np.unique(np.sort(np.hstack(pairs), axis=0).T @ [self.size, 1])
            ends = np.array(np.divmod(ends, self.size))
        # Ranks, since SciPy takes a weight of 0 for no link.
        ranks = network.measures(*ends).argsort(kind="stable").argsort().astype(float) + 1
        forest = coo_array(minimum_spanning_tree(self._graph(ranks, *ends)))
        one, other = (end[forest.data.argsort()].astype(np.int64) for end in forest.coords)
        powers = self.problem.link_powers(one, other)
        return one[powers < np.inf], other[powers < np.inf], powers[powers < np.inf]

    @cached_property
    def is_entry(self) -> Mask:
        """The source, and the nodes at which a long link must enter. Short ones reach the rest."""
        is_entry, source = np.ones(self.size, bool), self.problem.source
        if self.index is None:
            listed = self._graph(np.ones(len(self.senders)), self.senders, self.receivers)
            is_entry[breadth_first_order(listed, source)[0][1:]] = False
            return is_entry
        one, other, _ = self.spanning_links
        parent = breadth_first_order(self._graph(np.ones(len(one)), one, other), source, False)[1]
        is_entry[self.receivers[parent[self.receivers] == self.senders]] = False
        return is_entry

    def _graph(self, values: Floats, senders: Ints, receivers: Ints) -> csr_array:
        ends = senders.astype(np.int32), receivers.astype(np.int32)
        return csr_array((values, ends), (self.size, self.size))

    def _cheapest_links(self) -> tuple[Ints, Ints, Floats]:
        problem, nodes = self.problem, np.arange(self.size)
        most = min(_MOST_LISTED, _MOST_LINKS // self.size)
        if self.index is not None:
            most = _NEAREST if problem.is_omni else _NEAREST_FOR_BEAMS
        parts = []
        if (links := problem.network.links) is not None:
            parts.append((links.senders, links.receivers, links.values))
        for rows in np.array_split(nodes, 1 + self.size // _ROWS_AT_ONCE) if links is None else ():
            if self.index is None:
                near = problem.network.measures(rows[:, None], nodes).argsort()[:, :most]
            else:
                near = self.index.query(
                    self.index.data[rows], range(1, min(most + 1, self.size) + 1)
                )[1]
            senders, near = np.repeat(rows, near.shape[1]), near.ravel()
            kept = problem.link_powers(senders, near) < np.inf
            parts.append(
                (senders[kept], near[kept], problem.network.measures(senders[kept], near[kept]))
            )
        senders, receivers, measures = map(np.concatenate, zip(*parts, strict=True))
        if links is not None:
            order = np.lexsort((measures, senders))
            senders, receivers, measures = senders[order], receivers[order], measures[order]
        powers = problem.power_for(measures)
        ranks = np.arange(len(senders)) - np.searchsorted(senders, senders)
        kept = (ranks < most) & (powers < np.inf)
        return senders[kept], receivers[kept], powers[kept]


def _every_link(problem: Problem) -> tuple[Ints, Ints, Floats] | None:
    """If the antenna is omni, and neither the links nor their prices are too many."""
    network = problem.network
    if network.points is not None:
        count = count_links(problem) if problem.is_omni and problem.has_levels else np.inf
    elif network.links is not None:
        count = len(network.links.values)
    else:  # one row is enough to rule out most matrices
        first_row = problem.link_powers(problem.source, np.arange(problem.size))
        count = problem.size**2 if len(np.unique(first_row)) <= _FEW_PRICES else np.inf
    if count > _MOST_LINKS or len(np.unique((links := problem.links).values)) > _FEW_PRICES:
        return None
    order = np.lexsort((links.values, links.senders))
    return links.senders[order], links.receivers[order], links.values[order]


def _class_count(problem: Problem) -> int:
    """More classes give a better bound. They repay their time where a sender has few levels."""
    if not problem.is_omni:
        return 1
    return EIGHTHS if problem.has_levels or problem.network.points is None else QUARTERS


def spans(starts: Ints, stops: Ints) -> Ints:
    """The numbers of all these ranges, one after another."""
    lengths = stops - starts
    return np.repeat(stops - lengths.cumsum(), lengths) + np.arange(lengths.sum())
