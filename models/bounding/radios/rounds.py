"""Round after round: find cuts for a sample of the targets, and weigh them with the others."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from models.bounding.dispatch import Dispatcher
from models.bounding.listing import Listing
from models.bounding.multipliers import Entries
from models.bounding.radios.levels import Levels, levels_of
from models.bounding.radios.separation import graph_of, weakest_cuts
from models.bounding.radios.weighing import Scales
from models.relaxation.transmissions import Floats, Ints

_ROUNDS_PER_PASS = 12
_SAMPLED, _LEAST_SAMPLED = 0.2, 100  # of the targets, since neighbours have much the same cuts
_TARGETS_AT_ONCE, _LEAST_PARTS = 100, 8
_NODES_AT_ONCE = 500
# The softness and the steps of a round, and of the last weighing before a repair.
_IN_A_ROUND = 0.02, 30
_AT_LAST = (0.007, 80), (0.002, 150)
# As shares of the bound on each node around it: a new cut's multiplier, and one that is dropped.
_NEW, _NEGLIGIBLE = 0.05, 0.004
_MOST_ENTRIES = 10_000_000


class Rounds:
    """A pass's `size` is the number of nodes around a target that its cut may hold."""

    def __init__(
        self, listing: Listing, entries: Entries, _gains: Floats, jobs: Dispatcher
    ) -> None:
        self._listing, self._jobs, self._entries = listing, jobs, entries.only(entries.amounts > 0)
        self._targets, self._random = np.array(listing.problem.targets), np.random.default_rng(0)
        self.least_size = 2 * len(listing.senders) // listing.size  # twice a node's neighbours

    def one_pass(self, size: int) -> Iterator[None]:
        listing = self._listing
        for nodes in np.array_split(np.arange(listing.size), 1 + listing.size // _NODES_AT_ONCE):
            listing.choose_classes(nodes)
            yield
        scales = Scales(self._levels, self._jobs, self._jobs.has_time)
        for round_number in range(_ROUNDS_PER_PASS + 1):
            if round_number:
                self._add_cuts(scales, size)
            self._entries = self._entries._replace(
                amounts=scales.weigh(self._entries, *_IN_A_ROUND)
            )
            yield

    def settled(self, go_on: Callable[[], bool]) -> tuple[Entries, Floats]:
        entries, no_gains = self._entries, np.zeros(self._listing.size)
        if "_levels" not in vars(self):  # the classes are not all chosen yet
            return entries, no_gains
        scales, on_node = Scales(self._levels, self._jobs, go_on), self._bound_on_nodes()
        for softness, steps in _AT_LAST:
            amounts = scales.weigh(entries, softness, steps)
            entries = entries._replace(amounts=amounts)
            entries = entries.only(amounts > _NEGLIGIBLE / 4 * _mean_over(entries, on_node))
        return entries, no_gains

    def take_repaired(self, amounts: Floats, gains: Floats) -> None:
        """The rounds go on from their own, softer multipliers."""

    @cached_property
    def _levels(self) -> Levels:
        return levels_of(self._listing)

    def _add_cuts(self, scales: Scales, size: int) -> None:
        share = max(_SAMPLED, _LEAST_SAMPLED / len(self._targets))
        targets = self._targets[self._random.random(len(self._targets)) < share]
        graph, source = graph_of(self._levels, scales.shares), self._listing.problem.source
        old, on_node = self._entries, self._bound_on_nodes()

        def new_cuts(some: Ints) -> Entries:
            some = some if self._jobs.has_time() else some[:0]
            cuts = weakest_cuts(self._levels, graph, source, size, some)
            return cuts._replace(amounts=_NEW * _mean_over(cuts, on_node))

        count = max(len(targets) // _TARGETS_AT_ONCE, _LEAST_PARTS)
        new = self._jobs.each(new_cuts, np.array_split(targets, count))
        worth = old.amounts / _mean_over(old, on_node)
        kept = (worth > _NEGLIGIBLE) | (scales.covers < 1)
        best_first = np.argsort(-worth)
        lengths = np.bincount(old.cuts)[best_first] * kept[best_first]
        kept[best_first[lengths.cumsum() > _MOST_ENTRIES]] = False
        self._entries = Entries.joined([old.only(kept), *new])

    def _bound_on_nodes(self) -> Floats:
        """With each multiplier spread evenly over its cut."""
        cuts = self._entries
        spread = (cuts.amounts / np.bincount(cuts.cuts))[cuts.cuts]
        on_node = np.bincount(cuts.nodes, spread, self._listing.size)
        return np.maximum(on_node, 1e-6 * self._listing.prices.max())


def _mean_over(cuts: Entries, on_node: Floats) -> Floats:
    return np.bincount(cuts.cuts, on_node[cuts.nodes]) / np.bincount(cuts.cuts)
