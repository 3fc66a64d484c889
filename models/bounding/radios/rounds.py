"""Round after round: find cuts for a sample of the targets, and weigh them with the others."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from models.bounding.dispatch import Dispatcher
from models.bounding.listing import Listing
from models.bounding.multipliers import Entries
from models.bounding.radios.levels import Levels, levels_of, rows_of
from models.bounding.radios.separation import graph_of, weakest_cuts
from models.bounding.radios.weighing import Scales
from models.relaxation.transmissions import Floats

_ROUNDS_PER_PASS = 12
_SAMPLED, _LEAST_SAMPLED = 0.2, 100  # of the targets, since neighbours have much the same cuts
_TARGETS_AT_ONCE = 250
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
            rows = rows_of(self._levels, self._entries)
            amounts = scales.weigh(rows, self._entries.amounts, *_IN_A_ROUND)
            self._entries = self._entries._replace(amounts=amounts)
            yield

    def settled(self, go_on: Callable[[], bool]) -> tuple[Entries, Floats]:
        entries, no_gains = self._entries, np.zeros(self._listing.size)
        if "_levels" not in vars(self):  # the classes are not all chosen yet
            return entries, no_gains
        scales = Scales(self._levels, self._jobs, go_on)
        for softness, steps in _AT_LAST:
            amounts = scales.weigh(rows_of(self._levels, entries), entries.amounts, softness, steps)
            entries = entries._replace(amounts=amounts)
            entries = entries.only(amounts > _NEGLIGIBLE * self._bound_around(entries) / 4)
        return entries, no_gains

    def take_repaired(self, amounts: Floats, gains: Floats) -> None:
        """The rounds go on from their own, softer multipliers."""

    @cached_property
    def _levels(self) -> Levels:
        return levels_of(self._listing)

    def _add_cuts(self, scales: Scales, size: int) -> None:
        share = max(_SAMPLED, _LEAST_SAMPLED / len(self._targets))
        targets = self._targets[self._random.random(len(self._targets)) < share]
        graph = graph_of(self._levels, scales.shares)
        find = partial(weakest_cuts, self._levels, graph, self._listing.problem.source, size)
        count = self._jobs.room * math.ceil(len(targets) / _TARGETS_AT_ONCE / self._jobs.room)
        found = self._jobs.each_anywhere(find, np.array_split(targets, max(count, 1)))
        new = [cuts._replace(amounts=_NEW * self._bound_around(cuts)) for cuts in found]
        old = self._entries
        worth = old.amounts / self._bound_around(old)
        kept = (worth > _NEGLIGIBLE) | (scales.covers < 1)
        best_first = np.argsort(-worth)
        lengths = np.bincount(old.cuts)[best_first] * kept[best_first]
        kept[best_first[lengths.cumsum() > _MOST_ENTRIES]] = False
        self._entries = Entries.joined([old.only(kept), *new])

    def _bound_around(self, cuts: Entries) -> Floats:
        """For each of these cuts, the mean over its nodes of what the bound has on each."""
        own, size = self._entries, self._listing.size
        on_node = np.bincount(own.nodes, (own.amounts / np.bincount(own.cuts))[own.cuts], size)
        on_node = np.maximum(on_node, 1e-6 * self._listing.prices.max())
        return np.bincount(cuts.cuts, on_node[cuts.nodes]) / np.bincount(cuts.cuts)
