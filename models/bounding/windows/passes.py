"""Pass after pass of windows over the network. Each window replaces the cuts that lie within it."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from models.bounding.dispatch import Dispatcher, Job
from models.bounding.listing import EIGHTHS, QUARTERS, Listing
from models.bounding.multipliers import Entries, Improved, Multipliers
from models.bounding.windows.beams import BeamWindow
from models.bounding.windows.discs import DiscWindow
from models.relaxation.transmissions import Floats, Ints

_FINER_FROM = 70  # the size of window from which eight classes repay their time
_CORE = 0.7  # the share of a window that is near enough to its middle to count as seen to


class Passes:
    """A pass's `size` is the number of nodes in a window."""

    least_size = 0

    def __init__(self, listing: Listing, entries: Entries, gains: Floats, jobs: Dispatcher) -> None:
        self._listing, self._jobs, self._random = listing, jobs, np.random.default_rng(0)
        self._multipliers = Multipliers(entries.as_cuts(), gains)
        self._kind: Any = DiscWindow if listing.problem.is_omni else BeamWindow
        self._is_target = np.isin(np.arange(listing.size), listing.problem.targets)

    def one_pass(self, size: int) -> Iterator[None]:
        """Until each node was near the middle of a window."""
        if size >= _FINER_FROM:
            self._refine_classes()
        is_due = ~self._listing.is_entry
        while left := np.count_nonzero(is_due):
            for centre in self._random.permutation(np.flatnonzero(is_due)).tolist():
                if is_due[centre] and not self._jobs.is_busy[centre]:
                    is_due[self._start_window(centre, size)] = False
                    yield
            if np.count_nonzero(is_due) == left:
                self._jobs.wait_for_one()

    def settled(self, go_on: Callable[[], bool]) -> tuple[Entries, Floats]:
        return Entries.of(list(self._multipliers.cuts.values())), self._multipliers.gains

    def take_repaired(self, amounts: Floats, gains: Floats) -> None:
        self._multipliers.set_amounts(amounts)
        self._multipliers.gains = gains

    def _refine_classes(self) -> None:
        """Halve each quarter of the circle. A cut that held it holds both halves, so none gains."""
        if self._listing.class_count == QUARTERS and self._listing.index is not None:
            self._listing.set_class_count(EIGHTHS)
            self._multipliers.cuts = {
                key: cut._replace(states=cut.states | cut.states << np.uint8(QUARTERS))
                for key, cut in self._multipliers.cuts.items()
            }

    def _start_window(self, centre: int, size: int) -> Ints:
        """Returns the nodes that it sees to: none if it must wait for another window."""
        nodes = self._listing.nearest(centre, size)
        inside = nodes[~self._listing.is_entry[nodes]]
        if not self._is_target[inside].any():
            return np.append(nodes, centre)
        senders, covered = self._kind.extent(self._listing, inside)
        if self._jobs.is_busy[senders].any():
            return nodes[:0]
        self._jobs.start(self._job(inside, senders, covered))
        return np.append(nodes[: math.ceil(_CORE * size)], centre)

    def _job(self, nodes: Ints, senders: Ints, covered: Ints) -> Job:
        keys, cuts = self._multipliers.touching(covered), self._multipliers.cuts
        entries = Entries.of([cuts[key] for key in keys])
        zone = np.zeros(self._listing.size, np.int8)
        zone[covered], zone[nodes] = 1, 2
        stays = np.bincount(entries.cuts, zone[entries.nodes] < 2, len(keys)) > 0
        staying = entries.only(stays, zone[entries.nodes] > 0)
        free = [key for key, is_staying in zip(keys, stays.tolist(), strict=True) if not is_staying]
        old, gains = [cuts[key] for key in free], self._multipliers.gains
        window = self._kind.of(self._listing, nodes, senders, self._is_target, old, staying, gains)
        return Job(window.solve, senders, partial(self._take, free, senders))

    def _take(self, keys: list[int], senders: Ints, found: Improved) -> None:
        multipliers, senders = self._multipliers, senders[: len(found.gains)]
        before = sum(multipliers.cuts[key].multiplier for key in keys)
        after = sum(cut.multiplier for cut in found.cuts)
        if after - found.gains.sum() > before - multipliers.gains[senders].sum():
            multipliers.replace(keys, found.cuts)
            multipliers.gains[senders] = found.gains
