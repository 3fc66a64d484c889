"""A window with beams, on the HiGHS LP of the branch and cut.

The senders around it count as reached. Each beam costs what is left of its price once the cuts that
stay have been paid.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from meb_bench.proof.sparse_format import Cut
from models.bounding.listing import Listing
from models.bounding.multipliers import Entries, Improved
from models.relaxation.highs_lp import Relaxation
from models.relaxation.pricing import Effort, Priced, price
from models.relaxation.transmissions import (
    Allowed,
    Floats,
    Geometry,
    Ints,
    Mask,
    Transmissions,
    everything,
    geometry_from,
)

_AROUND = 1.7  # the nodes that a window sees, for each inside it
_ROUNDS, _TAILING_OFF = 8, 0.0003
_MOST_ROUNDS = 200


class BeamWindow(NamedTuple):
    """`nodes` are those inside, which come first in the tables."""

    nodes: Ints
    power: Floats
    bearing: Floats
    antenna: tuple[float, float]
    targets: Ints
    cuts: Mask
    staying: tuple[Mask, Floats]
    outside_gains: Floats  # of the senders that have short beams which the window does not see

    @staticmethod
    def extent(listing: Listing, nodes: Ints) -> tuple[Ints, Ints]:
        """The senders whose beams are priced, which are also all that those cover."""
        near = listing.nearest(nodes[0], int(_AROUND * len(nodes)) + 1)
        around = np.union1d(listing.senders[listing.links_into(nodes)], near)
        senders = np.append(nodes, np.setdiff1d(around, nodes))
        return senders, senders

    @classmethod
    def of(
        cls,
        listing: Listing,
        nodes: Ints,
        senders: Ints,
        is_target: Mask,
        free: Sequence[Cut],
        staying: Entries,
        gains: Floats,
    ) -> "BeamWindow":
        problem, place = listing.problem, np.full(listing.size, -1)
        place[senders] = np.arange(len(senders))
        cuts = np.zeros((len(free), len(senders)), bool)
        fixed = np.zeros((len(staying.amounts), len(senders)), bool)
        for row, cut in zip(cuts, free, strict=True):
            row[place[cut.nodes]] = True
        fixed[staying.cuts, place[staying.nodes]] = True
        pairs, antenna = (senders[:, None], senders), (problem.theta_min, problem.fixed_cost)
        tables = problem.link_powers(*pairs), problem.bearings(*pairs)
        links = listing.links_from(senders)
        outside_gains = gains[senders] * np.isin(
            senders, listing.senders[links[place[listing.receivers[links]] < 0]]
        )
        targets = np.flatnonzero(is_target[nodes])
        return cls(nodes, *tables, antenna, targets, cuts, (fixed, staying.amounts), outside_gains)

    def solve(self, go_on: Callable[[], bool]) -> Improved:
        lp = _WindowLP(self, geometry_from(self.power, self.bearing, *self.antenna))
        bounds = [-np.inf] * _ROUNDS

        def is_rising(bound: float) -> bool:
            bounds.append(bound)
            has_stalled = (
                0 < bound <= bounds[-1 - _ROUNDS] + _TAILING_OFF * lp.worth and lp.is_priced
            )
            return go_on() and not has_stalled and len(bounds) < _MOST_ROUNDS

        relaxed = lp.solve(lp.everything(), lp.most, lp.start_from(self.cuts), is_rising)
        if relaxed.bound >= lp.most:  # the LP gave up, and its multipliers mean nothing
            return Improved([], np.zeros(0))
        cuts = [
            Cut(self.nodes[members], np.ones(len(members), np.uint8), amount)
            for row, amount in zip(relaxed.cuts, relaxed.multipliers.tolist(), strict=True)
            if len(members := np.flatnonzero(row[: len(self.nodes)])) and amount > 1e-9 * lp.worth
        ]
        return Improved(cuts, lp.gains)


class _WindowLP(Relaxation):
    """Each sender's costs are raised by the most that it gains from the cuts that stay.

    So none is below 0, and the LP's bound is what the window adds to the whole.
    """

    def __init__(self, window: BeamWindow, geometry: Geometry) -> None:
        self._staying, self._inside = window.staying, len(window.nodes)
        self._outside_gains = window.outside_gains
        terms = price(geometry, everything(geometry), *window.staying, 0.0).terms
        self.gains = self._raised = np.maximum(-terms.min(axis=1), window.outside_gains)
        self.worth, self.is_priced = _cost_of_a_tree(geometry, self._inside), False
        self.most = 360 / geometry.theta_min * self.worth + self._raised.sum()
        self._set_up(geometry, len(geometry.power) - 1, window.targets, self.most)
        self._seed_short_links(self.most)

    def separate(self, used: Transmissions, shares: Floats, rounds: int) -> Mask:
        around = np.arange(self.size) >= self._inside
        source = np.array([self.source])
        to_all = Transmissions(source, source, np.zeros(1), around[None])
        return super().separate(used.followed_by(to_all), np.append(shares, 1.0), rounds)

    def _price(
        self, allowed: Allowed, cuts: Mask, multipliers: Floats, slack: float, effort: Effort | None
    ) -> Priced:
        all_cuts = np.vstack([cuts, self._staying[0]])
        amounts = np.append(multipliers, self._staying[1])
        priced = price(self.geometry, allowed, all_cuts, amounts, 0.0)
        priced.terms[np.diag_indices(self.size)] -= self._outside_gains
        self.gains = -priced.terms.min(axis=1)
        if effort:
            unpriced = np.maximum(effort.enough + self.gains - self._raised, 0).sum()
            self.is_priced = unpriced <= 0.002 * self.worth
        return priced._replace(terms=priced.terms + self._raised[:, None])

    def _costs(self, columns: Transmissions) -> Floats:
        senders, earned = columns.senders, columns.entering(self._staying[0]) @ self._staying[1]
        elsewhere = self._outside_gains[senders] * (senders == columns.farthest)
        return columns.prices - earned - elsewhere + self._raised[senders]


def _cost_of_a_tree(geometry: Geometry, inside: int) -> float:
    """Prim's, from all the senders around, with a whole beam for each link."""
    power, total = geometry.power[:, :inside], 0.0
    offers, is_waiting = power[inside:].min(axis=0), np.ones(inside, bool)
    for _ in range(inside):
        node = int(np.where(is_waiting, np.minimum(offers, 1e300), np.inf).argmin())
        if offers[node] < np.inf:
            total += geometry.theta_min / 360 * offers[node] + geometry.fixed_cost
        is_waiting[node], offers = False, np.minimum(offers, power[node])
    return 1.01 * total or 1.0
