"""The cuts that have a multiplier, found by the nodes that they hold."""

from collections.abc import Iterable, Sequence
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from meb_bench.proof.sparse_format import Cut
from models.relaxation.discs.states import Bytes
from models.relaxation.transmissions import Floats, Ints, Mask


class Entries(NamedTuple):
    """One for each node of each cut. Cuts are numbered from 0, and `amounts` go by them."""

    cuts: Ints
    nodes: Ints
    states: Bytes
    amounts: Floats

    @classmethod
    def of(cls, cuts: Sequence[Cut]) -> "Entries":
        return cls(
            np.repeat(np.arange(len(cuts)), [len(cut.nodes) for cut in cuts]),
            np.concatenate([np.zeros(0, np.int64), *(cut.nodes for cut in cuts)]),
            np.concatenate([np.zeros(0, np.uint8), *(cut.states for cut in cuts)]),
            np.array([cut.multiplier for cut in cuts], float),
        )

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        firsts = np.cumsum([0, *(len(part.amounts) for part in parts)])
        moved = [
            part._replace(cuts=part.cuts + at) for part, at in zip(parts, firsts, strict=False)
        ]
        return cls(*map(np.concatenate, zip(*moved, strict=True)))

    def only(self, cuts: Mask, entries: Mask | bool = True) -> "Entries":
        kept, numbers = cuts[self.cuts] & entries, cuts.cumsum() - 1
        return Entries(
            numbers[self.cuts[kept]], self.nodes[kept], self.states[kept], self.amounts[cuts]
        )

    def as_cuts(self) -> list[Cut]:
        starts = np.searchsorted(self.cuts, np.arange(len(self.amounts) + 1)).tolist()
        return [
            Cut(self.nodes[begin:end], self.states[begin:end], amount)
            for (begin, end), amount in zip(pairwise(starts), self.amounts.tolist(), strict=True)
        ]


class Multipliers:
    """`gains` has the most that each sender earns beyond its price."""

    def __init__(self, cuts: Iterable[Cut], gains: Floats) -> None:
        self.cuts: dict[int, Cut] = {}
        self._holding: list[set[int]] = [set() for _ in gains]
        self.gains, self._keys = gains, count()
        self.replace([], cuts)

    def touching(self, nodes: Ints) -> list[int]:
        return sorted(set().union(*(self._holding[node] for node in nodes.tolist())))

    def replace(self, keys: Iterable[int], cuts: Iterable[Cut]) -> None:
        for key in keys:
            for node in self.cuts.pop(key).nodes.tolist():
                self._holding[node].remove(key)
        for cut in cuts:
            self.cuts[key := next(self._keys)] = cut
            for node in cut.nodes.tolist():
                self._holding[node].add(key)

    def set_amounts(self, amounts: Floats) -> None:
        """In the order of `cuts`."""
        for (key, cut), amount in zip(list(self.cuts.items()), amounts.tolist(), strict=True):
            self.cuts[key] = Cut(cut.nodes, cut.states, amount)


class Improved(NamedTuple):
    """A window's cuts, and the gains that they give its first senders."""

    cuts: list[Cut]
    gains: Floats
