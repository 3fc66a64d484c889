"""The listed discs, and those that enter each cut.

A *level* is one price of one sender. Levels are numbered through all senders, cheapest first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meb_bench.proof.sparse_format import MOST_CLASSES as CLASSES
from meb_bench.runtime.compiled import allocating
from models.bounding.listing import Listing
from models.bounding.multipliers import Entries
from models.relaxation.discs.states import Bytes
from models.relaxation.transmissions import Floats, Ints

Indices = NDArray[np.uint32]
Singles = NDArray[np.float32]

WHOLE = 2**CLASSES - 1


class Levels(NamedTuple):
    """Sender i has the levels from `starts[i]` to `starts[i + 1]`.

    State s, which is `node * CLASSES + class`, is given by the levels in `parents` from
    `parent_starts[s]` to `parent_starts[s + 1]`, and by their senders' higher ones.
    """

    starts: Ints
    senders: Indices
    prices: Floats
    parent_starts: Ints
    parents: Indices


class Rows(NamedTuple):
    """Cut by cut: the level from which a sender enters it, and the sender's states within it."""

    starts: Ints
    levels: Indices
    held: Bytes


def levels_of(listing: Listing) -> Levels:
    is_new = (np.diff(listing.senders, prepend=-1) > 0) | (np.diff(listing.prices, prepend=-1) != 0)
    senders, states = listing.senders[is_new], listing.receivers * CLASSES + listing.classes
    counts = np.bincount(states, minlength=listing.size * CLASSES)
    return Levels(
        np.searchsorted(senders, np.arange(listing.size + 1)),
        senders.astype(np.uint32),
        listing.prices[is_new],
        np.append(0, counts.cumsum()),
        (is_new.cumsum(dtype=np.uint32) - np.uint32(1))[np.argsort(states, kind="stable")],
    )


@allocating
def rows_of(levels: Levels, entries: Entries) -> Rows:
    """It walks the cuts twice: to count, and to fill in."""
    size, starts = len(levels.starts) - 1, np.zeros(len(entries.amounts) + 1, np.int64)
    held, first, senders = np.zeros(size, np.uint8), np.full(size, -1), np.empty(size, np.int64)
    rows = Rows(starts, np.empty(0, np.uint32), np.empty(0, np.uint8))
    for is_filling in (False, True):
        begin, end, filled = 0, 0, 0
        for cut in range(len(entries.amounts)):
            begin, count = end, 0
            while end < len(entries.cuts) and entries.cuts[end] == cut:
                node = entries.nodes[end]
                held[node], end = entries.states[end], end + 1
                for own in range(CLASSES):
                    state = node * CLASSES + own
                    last = levels.parent_starts[state + (held[node] >> own & 1)]
                    for level in levels.parents[levels.parent_starts[state] : last]:
                        sender = levels.senders[level]
                        if first[sender] < 0:
                            senders[count], first[sender], count = sender, level, count + 1
                        first[sender] = min(first[sender], level)
            for sender in senders[:count]:
                if is_filling and held[sender] != WHOLE:
                    rows.levels[filled], rows.held[filled] = first[sender], held[sender]
                filled, first[sender] = filled + (held[sender] != WHOLE), -1
            for node in entries.nodes[begin:end]:
                held[node] = 0
            starts[cut + 1] = filled
        if not is_filling:
            rows = Rows(starts, np.empty(filled, np.uint32), np.empty(filled, np.uint8))
    return rows
