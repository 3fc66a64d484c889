"""The cuts that have a multiplier, found by the nodes that they hold."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from meb_bench.proof.sparse_format import Cut
from models.relaxation.discs.states import Bytes
from models.relaxation.transmissions import Floats, Ints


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


class Multipliers:
    def __init__(self, size: int, cuts: Iterable[Cut]) -> None:
        self.cuts: dict[int, Cut] = {}
        self._holding: list[set[int]] = [set() for _ in range(size)]
        self.gains = np.zeros(size)  # the most that each sender earns beyond its price
        self._keys, self.total = count(), 0.0
        self.replace([], cuts)

    @property
    def bound(self) -> float:
        """It holds only just after a repair."""
        return self.total - float(self.gains.sum())

    def touching(self, nodes: Ints) -> list[int]:
        return sorted(set().union(*(self._holding[node] for node in nodes.tolist())))

    def replace(self, keys: Iterable[int], cuts: Iterable[Cut]) -> None:
        for key in keys:
            self.total -= (old := self.cuts.pop(key)).multiplier
            for node in old.nodes.tolist():
                self._holding[node].remove(key)
        for cut in cuts:
            self.cuts[key := next(self._keys)] = cut
            self.total += cut.multiplier
            for node in cut.nodes.tolist():
                self._holding[node].add(key)

    def set_amounts(self, amounts: Floats) -> None:
        """In the order of `cuts`."""
        for (key, cut), amount in zip(list(self.cuts.items()), amounts.tolist(), strict=True):
            self.cuts[key] = Cut(cut.nodes, cut.states, amount)
        self.total = float(amounts.sum())


class Improved(NamedTuple):
    """A window's cuts, and the gains that they give its first senders."""

    cuts: list[Cut]
    gains: Floats
