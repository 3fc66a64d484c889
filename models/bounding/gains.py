"""Compiled searches for transmissions that earn more than their price. Entries come by cut."""

import math

import numpy as np

from meb_bench.runtime.compiled import allocating, allocating_inner
from models.bounding.multipliers import Entries
from models.relaxation.discs.states import Bytes
from models.relaxation.transmissions import Floats, Ints, Mask

Antenna = tuple[float, float]  # θ_min and the fixed cost

_RINGS_FOR_DISCS, _RINGS_FOR_BEAMS = 32, 4  # for each doubling of the power
_DOUBLINGS = 20
_SECTORS = 32
_EXACT_UP_TO = 48  # nodes in range; a longer beam is judged by sectors, and rings of this ratio
_FINE_SECTORS = 96
_THINNEST_RING = 1.03
_SPAN_ERROR = 1e-9


@allocating
def may_enter(near: Entries, is_sender: Mask, senders: int, whole: int) -> Mask:
    """Marks the entries of each cut that does not wholly hold all the senders."""
    kept, begin, held = np.ones(len(near.cuts), np.bool_), 0, 0
    for at in range(len(kept)):
        held += is_sender[near.nodes[at]] and near.states[at] == whole
        if at + 1 == len(kept) or near.cuts[at + 1] != near.cuts[at]:
            if held == senders:
                kept[begin : at + 1] = False
            begin, held = at + 1, 0
    return kept


@allocating
def selected(near: Entries, kept: Mask, node_count: int) -> tuple[Entries, Mask]:
    """Some entries, and the nodes that they still use, which are numbered anew."""
    chosen, is_used = np.flatnonzero(kept), np.zeros(node_count, np.bool_)
    nodes = near.nodes[chosen]
    for node in nodes:
        is_used[node] = True
    nodes = (is_used.cumsum() - 1)[nodes]
    return Entries(near.cuts[chosen], nodes, near.states[chosen], near.amounts), is_used


@allocating
def horizon(
    near: Entries, powers: Floats, bearings: Floats, blurs: Floats, antenna: Antenna
) -> float:
    """A power beyond which no sender of a group gains, given the least that reaches each node.

    Seen from any of them, a node lies within `blurs` degrees of `bearings`.
    """
    top = 0.0
    for power in powers:
        top = max(top, power) if power < np.inf else top
    if top == 0:
        return 0.0
    steps, sectors = (_RINGS_FOR_DISCS, 1) if antenna[0] == 360 else (_RINGS_FOR_BEAMS, _SECTORS)
    # Ring k holds the powers from `top` / 2^((k + 1) / steps) up, and the last holds all below.
    rings, ring_of = steps * _DOUBLINGS, np.full(len(powers), -1)
    for at, power in enumerate(powers):
        if power < np.inf:
            ring_of[at] = min(math.log2(top / max(power, top * 1e-30)) * steps, rings - 1)
    widest, outermost = antenna[0], rings
    while True:
        narrowest, widest = widest, min(2 * widest, 360.0)
        earned = _most_earned(near, ring_of, bearings, blurs, widest, sectors, rings)
        for ring in range(outermost):
            least = top * 2.0 ** (-(ring + 1) / steps) * (ring < rings - 1)
            if earned[ring] > (narrowest / 360 * least + antenna[1]) * (1 - 1e-9):
                outermost = ring
                break
        if widest == 360:
            return top * 2.0 ** (-outermost / steps) * (1 + 1e-9)


@allocating_inner
def _most_earned(
    near: Entries,
    ring_of: Ints,
    bearings: Floats,
    blurs: Floats,
    width: float,
    sectors: int,
    rings: int,
) -> Floats:
    """For each ring, the most that a beam of this width earns in and inside it."""
    sectors = 1 if width > 300 else sectors
    earned = np.zeros((rings, sectors))
    last_cut, innermost = np.full(sectors, -1), np.full(sectors, -1)
    for at, node in enumerate(near.nodes):
        # The sectors in which a beam may begin that holds this entry.
        first, last, cut, ring = 0, 0, near.cuts[at], ring_of[node]
        if sectors > 1:
            first = math.floor((bearings[node] - blurs[node] - width) / 360 * sectors)
            last = math.floor((bearings[node] + blurs[node]) / 360 * sectors)
        last = min(last, first + sectors - 1) if ring >= 0 else first - 1
        # What a cut earns moves inwards with each nearer entry.
        for turned in range(first, last + 1):
            sector = turned & (sectors - 1)
            if last_cut[sector] == cut and innermost[sector] >= ring:
                continue
            if last_cut[sector] == cut:
                earned[innermost[sector], sector] -= near.amounts[cut]
            earned[ring, sector] += near.amounts[cut]
            last_cut[sector], innermost[sector] = cut, ring
    most, total = np.zeros(rings), np.zeros(sectors)
    for ring in range(rings - 1, -1, -1):
        for sector in range(sectors):
            total[sector] += earned[ring, sector]
            most[ring] = max(most[ring], total[sector])
    return most


@allocating
def scale_for_discs(
    senders: Ints, near: Entries, prices: Floats, classes: Bytes, whole: int, scales: Floats
) -> None:
    """`prices` and `classes` go by sender and node. A sender that is in no cut is -1."""
    count = len(near.cuts)
    cuts, entry, held = np.empty(count, np.int64), np.empty(count), np.empty(count, np.int64)
    for row, sender in enumerate(senders):
        found, price, own, total = 0, np.inf, 0, 0.0
        for at, node in enumerate(near.nodes):
            own = near.states[at] if node == sender else own
            is_entered = (near.states[at] >> classes[row, node] & 1) & (node != sender)
            price = min(price, prices[row, node] if is_entered else np.inf)
            if at + 1 == count or near.cuts[at + 1] != near.cuts[at]:
                cuts[found], entry[found], held[found] = near.cuts[at], price, own
                if price < np.inf and own != whole:
                    found, total = found + 1, total + near.amounts[near.cuts[at]]
                price, own = np.inf, 0
        order, state = _worth_sorting(cuts[:found], entry, near.amounts, total), 1
        order = order[np.argsort(entry[order])]
        while state <= whole:
            _scale_ranges(order, cuts, entry, held, state, near.amounts, scales)
            state *= 2


@allocating_inner
def _worth_sorting(cuts: Ints, entry: Floats, amounts: Floats, total: float) -> Ints:
    """The cuts up to the last band of prices in which a disc might gain."""
    bands = len(cuts) // 4 + 1
    earned, width = np.zeros(bands + 1), max(total, 1e-300) / bands
    for at, cut in enumerate(cuts):
        earned[int(min(entry[at] / width, bands))] += amounts[cut]
    dearest, so_far = 0.0, 0.0
    for band in range(bands):
        so_far += earned[band]
        if so_far > band * width * (1 - 1e-9):
            dearest = (band + 1) * width * (1 + 1e-9)
    return np.flatnonzero(entry[: len(cuts)] <= dearest)


@allocating_inner
def _scale_ranges(
    order: Ints, cuts: Ints, entry: Floats, held: Ints, state: int, amounts: Floats, scales: Floats
) -> None:
    ratios, earned, least = np.ones(len(order)), 0.0, 1.0
    for place, at in enumerate(order):
        earned += 0.0 if held[at] & state else amounts[cuts[at]]
        if earned > entry[at]:
            ratios[place] = entry[at] / earned
    for place in range(len(order) - 1, -1, -1):
        least, at = min(least, ratios[place]), order[place]
        if not held[at] & state:
            scales[cuts[at]] = min(scales[cuts[at]], least)


@allocating
def scale_for_beams(
    near: Entries,
    needs: Floats,
    bearings: Floats,
    antenna: Antenna,
    limits: tuple[float, float],
    scales: Floats,
) -> float:
    """For one sender, whose ranges are halved until a ring is seen to gain no more, or is thin.

    Returns the most that it still gains. `limits` has the power up to which any gain may stand, and
    the gain that may stand beyond it.
    """
    farthest = horizon(near, needs, bearings, np.full(len(needs), _SPAN_ERROR), antenna)
    needs, bearings = needs[near.nodes], bearings[near.nodes]
    inside, allowed = np.flatnonzero(needs <= farthest), 0.0
    if not len(inside):
        return allowed
    waiting = [(needs[inside].min(), needs[inside].max(), inside)]
    while waiting:
        low, high, inside = waiting.pop()
        inside = inside[needs[inside] <= high]
        ring = near.cuts[inside], needs[inside], bearings[inside]
        is_exact = len(inside) <= 8 * _EXACT_UP_TO and _ranks(ring[2])[1] <= _EXACT_UP_TO
        is_last = low == high or (not is_exact and high <= low * _THINNEST_RING)
        sectors = 0 if is_exact else _FINE_SECTORS if is_last else _SECTORS
        gain = _best_gain(ring, near.amounts, low, antenna, sectors, scales[:0])
        if gain <= allowed:
            continue
        if is_last:
            allowed = max(allowed, gain if high <= limits[0] else min(gain, limits[1]))
            if gain > allowed:
                _best_gain(
                    ring, near.amounts, low, (antenna[0], antenna[1] + allowed), sectors, scales
                )
            continue
        middle = max(min(max(math.sqrt(low * high), high / 8), np.nextafter(high, 0)), low)
        waiting.append((ring[1][ring[1] > middle].min(), high, inside))
        waiting.append((low, ring[1][ring[1] <= middle].max(), inside))
    return allowed


@allocating_inner
def _best_gain(
    ring: tuple[Ints, Floats, Floats],
    amounts: Floats,
    power: float,
    antenna: Antenna,
    sectors: int,
    scales: Floats,
) -> float:
    """Of the beams over neighbouring sectors. Any `scales` are lowered so that none gains.

    With 0 sectors, each bearing is one.
    """
    cuts, needs, turns = ring
    if sectors:
        sector_of = np.minimum(turns / 360 * sectors, sectors - 1).astype(np.int64)
    else:
        sector_of, sectors = _ranks(turns)
    first, last = np.full(sectors, np.inf), np.full(sectors, -np.inf)
    # A cut is first met in a sector by the beams that begin after its sector before.
    met, free, begin = np.zeros((sectors, sectors + 1)), 0.0, 0
    for at in range(len(cuts)):
        sector = sector_of[at]
        first[sector], last[sector] = min(first[sector], turns[at]), max(last[sector], turns[at])
        if at + 1 == len(cuts) or cuts[at + 1] != cuts[at]:
            free += _meet(met, sector_of, needs, begin, at + 1, amounts[cuts[at]])
            begin = at + 1
    for sector in range(sectors):
        for gap in range(sectors - 1, 0, -1):
            met[sector, gap] += met[sector, gap + 1]
    ratios, best = np.ones(sectors), 0.0
    for start in np.flatnonzero(first < np.inf):
        earned = free
        for step in range(sectors):
            end = (start + step) % sectors
            earned += met[end, step + 1]
            span = first[end] - last[start] + 360 * (end < start) - _SPAN_ERROR
            price = max(span, antenna[0]) / 360 * power + antenna[1]
            best = max(best, earned - price)
            for covered in range(
                start, start + step + 1 if len(scales) and earned > price else start
            ):
                ratios[covered % sectors] = min(ratios[covered % sectors], price / earned)
    for at in range(len(cuts) if len(scales) else 0):
        scales[cuts[at]] = min(
            scales[cuts[at]], ratios[sector_of[at]] if needs[at] else ratios.min()
        )
    return best


@allocating_inner
def _ranks(values: Floats) -> tuple[Ints, int]:
    """Each one's place among the distinct values, and their number. `np.unique` compiles slowly."""
    ranks, count, last = np.empty(len(values), np.int64), 0, -np.inf
    for at in np.argsort(values):
        count, last = count + (values[at] > last), values[at]
        ranks[at] = count - 1
    return ranks, count


@allocating_inner
def _meet(
    met: Floats, sector_of: Ints, needs: Floats, begin: int, end: int, amount: float
) -> float:
    """Enter one cut in `met`. Returns its multiplier instead if it lies in every beam."""
    sectors = len(met)
    for at in range(begin, end):
        if needs[at] == 0:
            return amount
    own = sector_of[begin:end].copy()
    if len(own) > 16:
        own = np.flatnonzero(np.bincount(own))
    for place in range(len(own)):
        gap = sectors
        for other in range(len(own)):
            if own[other] != own[place]:
                gap = min(gap, own[place] - own[other] + sectors * (own[other] > own[place]))
            elif other < place:
                gap = 0  # the sector has been entered already
        met[own[place], gap] += amount
    return 0.0
