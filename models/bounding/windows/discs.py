"""A window with omni antennas, on the lifted LP of the branch and cut.

The senders around it count as reached: an extra source reaches them for nothing. Each disc costs
what is left of its price once the cuts that stay have been paid.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from meb_bench.proof.sparse_format import Cut
from meb_bench.runtime.compiled import allocating
from models.bounding.listing import Listing
from models.bounding.multipliers import Entries, Improved
from models.relaxation.discs.cutting import Cutter
from models.relaxation.discs.lp import DiscLP, Snapshot
from models.relaxation.discs.simplex import OPTIMAL, UNFINISHED
from models.relaxation.discs.states import Bytes, States
from models.relaxation.transmissions import Floats, Ints, Mask

_PIVOTS_PER_ROUND = 1000
_ROUNDS_PER_INVERSION = 40
_VIOLATION = 0.04
_PERTURBATION = 1e-6
# It ends when so many rounds have gained less than this share.
_ROUNDS, _TAILING_OFF = 8, 0.002


class DiscWindow(NamedTuple):
    """`nodes` are those inside, which come first in the LP. The extra source is last."""

    nodes: Ints
    states: States
    costs: Floats  # by state and level, with ∞ where there is no disc
    tour: Ints
    cuts: Bytes

    @staticmethod
    def extent(listing: Listing, nodes: Ints) -> tuple[Ints, Ints]:
        """The senders whose discs may enter a window, and all that those cover."""
        senders = np.append(nodes, np.setdiff1d(listing.senders[listing.links_into(nodes)], nodes))
        return senders, np.union1d(senders, listing.receivers[listing.links_from(senders)])

    @classmethod
    def of(
        cls,
        listing: Listing,
        nodes: Ints,
        senders: Ints,
        is_target: Mask,
        free: Sequence[Cut],
        staying: Entries,
        _gains: Floats,
    ) -> "DiscWindow":
        listing.choose_classes(nodes)
        inside, size = len(nodes), len(senders) + 1
        place = np.full(listing.size, -1)
        place[nodes] = np.arange(inside)
        order = np.argsort(staying.nodes, kind="stable")
        by_node = Entries(
            staying.cuts[order], staying.nodes[order], staying.states[order], staying.amounts
        )
        links = listing.starts, listing.receivers, listing.prices, listing.classes
        widest = int(np.diff(listing.starts)[senders].max(initial=0))
        near = np.zeros((size, max(widest, size - inside)), np.uint16)
        level, arrives, may = np.zeros((3, *near.shape), np.uint8)
        counts = np.zeros(size, np.int64)
        costs = np.full((size, listing.class_count, widest + 2), np.inf)
        lead = np.full((size, listing.class_count), size - 1)
        _fill(senders, inside, place, links, by_node, (near, level, arrives, counts, lead), costs)
        rim = counts[-1] = size - 1 - inside
        near[-1, :rim], level[-1], arrives[-1], costs[-1, 0, 1] = inside + np.arange(rim), 1, 1, 0.0
        may[:inside], may[inside:] = listing.whole, 1
        depth = int(np.isfinite(costs).any(axis=(0, 1)).nonzero()[0].max()) + 1
        states = States(
            listing.class_count, depth, size - 1, near, counts, level, arrives, may, lead
        )
        targets = np.flatnonzero(is_target[nodes])
        cuts = np.zeros((len(free) + len(targets), size), np.uint8)
        for row, cut in zip(cuts, free, strict=False):
            row[place[cut.nodes]] = cut.states
        cuts[len(free) + np.arange(len(targets)), targets] = listing.whole
        by_state = np.ascontiguousarray(costs[:, :, :depth]).reshape(-1, depth)
        return cls(nodes, states, by_state, _tour(states, targets), np.unique(cuts, axis=0))

    def solve(self, go_on: Callable[[], bool]) -> Improved:
        is_disc = self.costs < np.inf
        paid = self.costs[is_disc & (self.costs > 0)]
        unit = float(np.median(paid)) if paid.size else 1.0
        noise = np.random.default_rng(0).random(self.costs.shape)
        costs = np.where(is_disc, self.costs / unit + _PERTURBATION * noise, 1e6)
        costs[:, 0] = 0
        lp = DiscLP(self.states)
        cutter = Cutter(lp, self.costs, self.tour)
        lp.begin(
            costs / len(self.nodes), is_disc, Snapshot.of_cuts(self.cuts[: len(lp.rows.cuts) - 1])
        )
        cutter.begin()
        bounds = [-np.inf] * _ROUNDS
        while go_on():
            status = lp.optimise(1e6, _PIVOTS_PER_ROUND, _VIOLATION)
            bounds.append(bound := lp.objective)
            has_stalled = bound - bounds[-1 - _ROUNDS] <= _TAILING_OFF * bound
            if status not in (OPTIMAL, UNFINISHED) or has_stalled:
                break
            if status == OPTIMAL and not cutter.add_violated(_VIOLATION):
                break
            if status == UNFINISHED or len(bounds) % _ROUNDS_PER_INVERSION == 0:
                lp.renew()
        inside, found = len(self.nodes), []
        for row, dual in zip(*lp.binding_cuts(), strict=True):
            amount, members = dual * unit * inside, np.flatnonzero(row[:inside])
            if amount > 10 * _PERTURBATION * unit:
                found.append(Cut(self.nodes[members], row[members], float(amount)))
        return Improved(found, np.zeros(0))


def _tour(states: States, targets: Ints) -> Ints:
    """Each target is followed by its nearest that is left, which keeps the flows' paths short."""
    left = dict.fromkeys(targets.tolist())
    visited: list[int] = []
    while left:
        near = (
            states.near[visited[-1], : int(states.counts[visited[-1]])].tolist() if visited else []
        )
        visited.append(next((node for node in near if node in left), next(iter(left))))
        del left[visited[-1]]
    return np.array(visited, np.int64)


@allocating
def _fill(
    senders: Ints,
    inside: int,
    place: Ints,
    links: tuple[Ints, Ints, Floats, Bytes],
    staying: Entries,
    tables: tuple[np.ndarray, Bytes, Bytes, Ints, Ints],
    costs: Floats,
) -> None:
    """A sender gets a level for each price at which it reaches more of the window."""
    starts, receivers, prices, classes = links
    near, level, arrives, counts, lead = tables
    entered, held = np.full(len(staying.amounts), -1), np.zeros(len(staying.amounts), np.uint8)
    class_count = lead.shape[1]
    nearest = np.full(lead.shape, len(receivers))
    for row, sender in enumerate(senders):
        own = range(
            np.searchsorted(staying.nodes, sender), np.searchsorted(staying.nodes, sender + 1)
        )
        for at in own:
            held[staying.cuts[at]] = staying.states[at]
        earned, top, last_price = np.zeros(class_count), 0, -1.0
        for link in range(starts[sender], starts[sender + 1]):
            node, at = receivers[link], np.searchsorted(staying.nodes, receivers[link])
            while at < len(staying.nodes) and staying.nodes[at] == node:
                cut = staying.cuts[at]
                if staying.states[at] >> classes[link] & 1 and entered[cut] != row:
                    entered[cut] = row
                    for state in range(class_count):
                        earned[state] += 0.0 if held[cut] >> state & 1 else staying.amounts[cut]
                at += 1
            if place[node] >= 0:
                top, last_price = top + (prices[link] > last_price), prices[link]
                near[row, counts[row]], level[row, counts[row]] = place[node], top
                arrives[row, counts[row]] = 1 << classes[link]
                counts[row] += 1
                if link - starts[sender] < nearest[place[node], classes[link]]:
                    nearest[place[node], classes[link]] = link - starts[sender]
                    lead[place[node], classes[link]] = row
            for state in range(class_count if top else 0):
                column = state if row < inside else 0  # outside, no state is in a cut of ours
                costs[row, column, top] = min(
                    costs[row, column, top], max(prices[link] - earned[state], 0)
                )
        costs[row, :, 0] = 0.0
        for at in own:
            held[staying.cuts[at]] = 0
