"""Lower multipliers until no transmission, however long, gains more than its sender is allowed.

A gain is what a transmission earns beyond its price, and the bound loses each sender's greatest.
The windows see only short transmissions. Each longer one that gains too much asks for its cuts to
be scaled down, and each cut takes the least scale that is asked of it. To find them, the senders
are halved again and again, and each part keeps only the cuts within its horizon: the range beyond
which none of its senders gains.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from models.bounding import gains
from models.bounding.listing import Listing
from models.bounding.multipliers import Entries
from models.relaxation.discs.states import Bytes
from models.relaxation.transmissions import Floats, Ints

_LEAF_SENDERS = 12
_SHARES = 16
_DIGITS = 6
_ROUNDING = 1e-9


def repaired(
    listing: Listing,
    entries: Entries,
    allowed: Floats,
    go_on: Callable[[], bool],
    each: Callable[..., Iterator[Floats]] = map,
) -> tuple[Floats, Floats] | None:
    """The new multipliers, rounded down so that a file stays small, and each sender's gain.

    None if told to stop. `each` is a `map` that may use several threads.
    """
    parts, gained = [np.arange(listing.size)], np.zeros(listing.size)
    while len(parts) < _SHARES and len(parts[0]) > 4 * _LEAF_SENDERS:
        parts = [half for part in parts for half in _halves(listing, part)]
    scales = np.min(
        [*each(partial(_scales, listing, entries, (allowed, gained), go_on), parts)], axis=0
    )
    if np.isnan(scales).any():
        return None
    amounts = entries.amounts * scales * (1 - _ROUNDING)
    unit = 10.0 ** (np.floor(np.log10(np.maximum(amounts, 1e-290))) + 1 - _DIGITS)
    rounded = [float(f"{amount:.{_DIGITS}g}") for amount in np.floor(amounts / unit) * unit]
    return np.array(rounded), gained


def _scales(
    listing: Listing,
    entries: Entries,
    gains_of: tuple[Floats, Floats],
    go_on: Callable[[], bool],
    senders: Ints,
) -> Floats:
    (allowed, gained), whole = gains_of, listing.whole
    problem, scales = listing.problem, np.ones(len(entries.amounts))
    waiting = [(senders, entries)]
    while waiting:
        if not go_on():
            return np.full(len(scales), np.nan)
        senders, near = waiting.pop()
        near = _within_horizon(listing, senders, near, whole)
        if not len(near.cuts):
            continue
        if len(senders) > _LEAF_SENDERS:
            waiting += [(half, near) for half in _halves(listing, senders)]
            continue
        powers = problem.link_powers(senders[:, None], near.nodes)
        if problem.is_omni:
            classes = _classes(listing, senders, near.nodes)
            gains.scale_for_discs(
                senders, near, powers + problem.fixed_cost, classes, whole, scales
            )
        else:
            bearings = problem.bearings(senders[:, None], near.nodes)
            antenna = problem.theta_min, float(problem.fixed_cost)
            for sender, needs, turns in zip(senders.tolist(), powers, bearings, strict=True):
                needs[np.isin(near.cuts, near.cuts[near.nodes == sender])] = np.inf
                limits = listing.longest[sender], allowed[sender]
                gained[sender] = gains.scale_for_beams(near, needs, turns, antenna, limits, scales)
    return scales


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


def _within_horizon(listing: Listing, senders: Ints, near: Entries, whole: int) -> Entries:
    problem, points = listing.problem, listing.problem.network.points
    is_sender = np.zeros(problem.size, bool)
    is_sender[senders] = True
    # Nothing enters a cut from inside it.
    held = np.bincount(
        near.cuts[is_sender[near.nodes] & (near.states == whole)], minlength=len(near.amounts)
    )
    kept = held[near.cuts] < len(senders)
    if points is not None:
        low, high = points[senders].min(axis=0), points[senders].max(axis=0)
        radius = float(np.linalg.norm(high - low)) / 2 * (1 + _ROUNDING)
        offsets = points[near.nodes] - (low + high) / 2
        lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) * (1 - _ROUNDING)
        powers = problem.power_for(np.square(np.maximum(lengths - radius, 0)))
        powers[~kept] = np.inf
        antenna = problem.theta_min, float(problem.fixed_cost)
        bearings = blurs = np.zeros(len(lengths))
        if not problem.is_omni:
            bearings = np.degrees(np.arctan2(offsets[:, 1], offsets[:, 0]))
            blurs = np.degrees(np.arcsin(radius / np.maximum(lengths, radius or 1e-300))) + 1e-6
            blurs[lengths <= radius] = 180
        horizon = gains.horizon(near, powers, bearings, blurs, antenna)
        kept = (powers <= horizon) & kept
    elif (links := problem.network.links) is not None:
        is_sender[links.receivers[is_sender[links.senders]]] = True
        kept &= is_sender[near.nodes]
    return Entries(near.cuts[kept], near.nodes[kept], near.states[kept], near.amounts)
