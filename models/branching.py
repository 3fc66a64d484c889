"""Choose how to split a case, by reliability branching."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meb_bench.proof.format import Split
from models.relaxation import Relaxed
from models.rounding import link_shares
from models.transmissions import Allowed, Geometry

import os

_WHOLE = 1e-6
_RELIABLE = int(os.environ.get("REL", 1))
_MOST_TRIALS = int(os.environ.get("TRI", 4))
_EXP = float(os.environ.get("EXP", 1))


class Candidate(NamedTuple):
    """A split, the share of the fractional solution that answers yes, and the power at stake."""

    split: Split
    share: float
    power: float

    def moves(self) -> tuple[float, float]:
        """How much fractional power each side must rearrange."""
        return (1 - self.share) * self.power, self.share * self.power


def sides(geometry: Geometry, allowed: Allowed, split: Split) -> tuple[Allowed, Allowed]:
    """What the yes side and the no side may use."""
    kind, sender, node = split
    if kind == "range":
        yes, no = allowed.ranges.copy(), allowed.ranges.copy()
        short = geometry.power[sender] < geometry.power[sender, node]
        yes[sender, short] = no[sender, ~short] = False
        return Allowed(allowed.links, yes), Allowed(allowed.links, no)
    yes, no = allowed.links.copy(), allowed.links.copy()
    yes[:, node] = no[sender, node] = False
    yes[sender, node] = True
    return Allowed(yes, allowed.ranges), Allowed(no, allowed.ranges)


class Brancher:
    """Learns what each split gains per unit moved, and tries out those that it does not know."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        # Per side, the sum of the rates seen and their number. None holds those of all splits.
        self.seen: dict[Split | None, list[list[float]]] = defaultdict(lambda: [[0, 0], [0, 0]])
        self.seen[None] = [[0.1, 1], [0.1, 1]]

    def learn(self, candidate: Candidate, side: int, gain: float) -> None:
        move = candidate.moves()[side]
        if move > 0 and _WHOLE < candidate.share < 1 - _WHOLE:
            for key in (candidate.split, None):
                self.seen[key][side][0] += max(gain, 0) / move
                self.seen[key][side][1] += 1

    def choose(
        self,
        relaxed: Relaxed,
        allowed: Allowed,
        gap: float,
        try_out: Callable[[Split], list[float]],
    ) -> Candidate | None:
        """The most promising split, if any. `try_out` estimates the bounds of a split's sides."""
        candidates = self._range_candidates(relaxed)
        if self.geometry.theta_min < 360:
            candidates += self._link_candidates(relaxed, allowed)
        scores = {each: _score(self._expected(each), gap) for each in candidates}
        ranked = sorted(candidates, key=scores.__getitem__, reverse=True)[:_MOST_TRIALS]
        for candidate in ranked:
            if self.seen[candidate.split][0][1] < _RELIABLE:
                gains = [min(bound - relaxed.bound, gap) for bound in try_out(candidate.split)]
                scores[candidate] = _score(gains, gap)
                for side, gain in enumerate(gains):
                    self.learn(candidate, side, gain)
        return max(ranked or candidates, key=scores.__getitem__, default=None)

    def _expected(self, candidate: Candidate) -> list[float]:
        own, overall = self.seen.get(candidate.split, self.seen[None]), self.seen[None]
        records = (own[side] if own[side][1] else overall[side] for side in (0, 1))
        return [
            move * total / count
            for move, (total, count) in zip(candidate.moves(), records, strict=True)
        ]

    def _range_candidates(self, relaxed: Relaxed) -> list[Candidate]:
        senders, farthest = relaxed.used.senders, relaxed.used.farthest
        reach = self.geometry.power[senders, farthest]
        shares = ((senders[:, None] == senders) & (reach[:, None] <= reach)) @ relaxed.shares
        narrowest = self.geometry.theta_min / 360
        return [
            Candidate(
                Split("range", int(senders[t]), int(farthest[t])),
                float(shares[t]),
                float(reach[t] * narrowest),
            )
            for t in np.flatnonzero((shares > _WHOLE) & (shares < 1 - _WHOLE) & (reach > 0))
        ]

    def _link_candidates(self, relaxed: Relaxed, allowed: Allowed) -> list[Candidate]:
        """Links in use into a node that still has a choice of parent, the fractional ones first."""
        shares = link_shares(relaxed.used, relaxed.shares)
        open_links = (shares > _WHOLE) & (allowed.links.sum(axis=0) > 1)
        fractional = open_links & (shares < 1 - _WHOLE)
        powers = self.geometry.power * self.geometry.theta_min / 360
        return [
            Candidate(Split("link", i, j), float(shares[i, j]), float(powers[i, j]))
            for i, j in np.argwhere(fractional if fractional.any() else open_links).tolist()
        ]


def _score(gains: list[float], gap: float) -> float:
    yes, no = (min(max(gain, 1e-6 * gap) / gap, 1.0) for gain in gains)
    return yes * no * min(yes, no) ** (_EXP - 1)
