"""Lower multipliers until no transmission, however long, gains more than its sender is allowed.

A gain is what a transmission earns beyond its price, and the bound loses each sender's greatest.
The windows see only short transmissions. Each longer one that gains too much asks for its cuts to
be scaled down, and each cut takes the least scale that is asked of it. To find them, the senders
are halved again and again, and each part keeps only the cuts within its horizon: the range beyond
which none of its senders gains.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from meb_bench.proof.sparse_format import states_given
from models.bounding import gains
from models.bounding.listing import Listing
from models.bounding.multipliers import Entries
from models.relaxation.discs.states import Bytes
from models.relaxation.transmissions import Floats, Ints, Mask

_LEAF_SENDERS = 24
_SHARES = 16
_DIGITS = 6
_ROUNDING = 1e-9


class _Near(NamedTuple):
    """The entries that matter to some senders. Their `nodes` are places in this `nodes`."""

    entries: Entries
    nodes: Ints

    def at(self, kept: Mask) -> "_Near":
        entries, is_used = gains.selected(self.entries, kept, len(self.nodes))
        return _Near(entries, self.nodes[is_used])


class Repair:
    """`allowed` is what each sender may gain. It looks no farther than each one's `reach`."""

    def __init__(
        self, listing: Listing, allowed: Floats, go_on: Callable[[], bool], reach: Floats
    ) -> None:
        self.gained = np.zeros(listing.size)
        self._listing, self._allowed, self._go_on, self._reach = listing, allowed, go_on, reach

    def amounts(self, entries: Entries, each: Callable[..., list[Floats]]) -> Floats | None:
        """The new multipliers, rounded down so that a file stays small, or None if told to stop.

        `each` is a `map` that may use several threads.
        """
        if not len(entries.amounts):
            return entries.amounts
        parts = [np.arange(self._listing.size)]
        while len(parts) < _SHARES and len(parts[0]) > 4 * _LEAF_SENDERS:
            parts = [half for part in parts for half in _halves(self._listing, part)]
        scales = np.min(each(partial(self._scales, entries), parts), axis=0)
        if np.isnan(scales).any():
            return None
        amounts = entries.amounts * scales * (1 - _ROUNDING)
        unit = 10.0 ** (np.floor(np.log10(np.maximum(amounts, 1e-290))) + 1 - _DIGITS)
        return np.array([float(f"{low:.{_DIGITS}g}") for low in np.floor(amounts / unit) * unit])

    def _scales(self, entries: Entries, senders: Ints) -> Floats:
        listing, scales = self._listing, np.ones(len(entries.amounts))
        scale = self._scale_for_discs if listing.problem.is_omni else self._scale_for_beams
        waiting = [(senders, _Near(entries, np.arange(listing.size)))]
        while waiting:
            if not self._go_on():
                return np.full(len(scales), np.nan)
            senders, near = waiting.pop()
            near = _within_horizon(listing, senders, near, self._reach[senders].max())
            if not len(near.nodes):
                continue
            if len(senders) > _LEAF_SENDERS:
                waiting += [(half, near) for half in _halves(listing, senders)]
            else:
                scale(senders, near, scales)
        return scales

    def _scale_for_discs(self, senders: Ints, near: _Near, scales: Floats) -> None:
        listing, problem = self._listing, self._listing.problem
        prices = problem.link_powers(senders[:, None], near.nodes) + problem.fixed_cost
        places = np.where(np.isin(senders, near.nodes), near.nodes.searchsorted(senders), -1)
        classes = _classes(listing, senders, near.nodes)
        gains.scale_for_discs(places, near.entries, prices, classes, listing.whole, scales)

    def _scale_for_beams(self, senders: Ints, near: _Near, scales: Floats) -> None:
        problem, pairs = self._listing.problem, (senders[:, None], near.nodes)
        antenna = problem.theta_min, float(problem.fixed_cost)
        tables = problem.link_powers(*pairs), problem.bearings(*pairs)
        for sender, needs, bearings in zip(senders.tolist(), *tables, strict=True):
            outside = gains.may_enter(near.entries, near.nodes == sender, 1, 1)
            entries, is_used = gains.selected(near.entries, outside, len(near.nodes))
            limits = self._listing.longest[sender], self._allowed[sender]
            self.gained[sender] = gains.scale_for_beams(
                entries, needs[is_used], bearings[is_used], antenna, limits, scales
            )


def _classes(listing: Listing, senders: Ints, nodes: Ints) -> Bytes:
    if listing.index is not None:
        return listing.by_bearing(senders[:, None], nodes)
    table, links = np.zeros((len(senders), listing.size), np.uint8), listing.links_from(senders)
    rows = np.repeat(np.arange(len(senders)), np.diff(listing.starts)[senders])
    table[rows, listing.receivers[links]] = listing.classes[links]
    return np.ascontiguousarray(table[:, nodes])


def _halves(listing: Listing, senders: Ints) -> list[Ints]:
    if (points := listing.problem.network.points) is not None:
        own = points[senders]
        senders = senders[own[:, np.ptp(own, axis=0).argmax()].argsort(kind="stable")]
    return np.array_split(senders, 2)


def _within_horizon(listing: Listing, senders: Ints, near: _Near, reach: float) -> _Near:
    problem, network = listing.problem, listing.problem.network
    is_sender, entries = np.isin(near.nodes, senders), near.entries
    given = states_given(network, senders, near.nodes, listing.class_count)
    given[is_sender] = listing.whole
    if network.links is not None:
        reached = network.links.receivers[np.isin(network.links.senders, senders, kind="table")]
        given *= is_sender | np.isin(near.nodes, reached)
    kept = gains.may_enter(entries, is_sender, len(senders), listing.whole)
    near = near.at(kept & (entries.states & given[entries.nodes] > 0))
    if (points := network.points) is None:
        return near
    low, high = points[senders].min(axis=0), points[senders].max(axis=0)
    radius = float(np.linalg.norm(high - low)) / 2 * (1 + _ROUNDING)
    offsets = points[near.nodes] - (low + high) / 2
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) * (1 - _ROUNDING)
    powers = problem.power_for(np.square(np.maximum(lengths - radius, 0)))
    bearings = blurs = np.zeros(len(lengths))
    if not problem.is_omni:
        bearings = np.degrees(np.arctan2(offsets[:, 1], offsets[:, 0]))
        blurs = np.degrees(np.arcsin(radius / np.maximum(lengths, radius or 1e-300))) + 1e-6
        blurs[lengths <= radius] = 180
    antenna = problem.theta_min, float(problem.fixed_cost)
    horizon = min(gains.horizon(near.entries, powers, bearings, blurs, antenna), reach)
    return near.at((powers <= horizon)[near.entries.nodes])
