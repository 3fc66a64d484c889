"""The terms of a sparse certificate: a floor under all long transmissions, and the rest exactly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meb_bench.problem import OMNI, Problem
from meb_bench.proof.format import Bytes
from meb_bench.proof.terms.units import Mask, Units, whole_units

Floats = NDArray[np.float64]

_ANGLE_ERROR = 1e-6  # degrees: more than a bearing and its blur can be out by
_SPAN_ERROR = 1e-12  # more than floating point can lose in a beam's span
_DOUBLINGS = 20
_RINGS_FOR_DISCS, _RINGS_FOR_BEAMS = 32, 3  # for each doubling of the power
_SECTORS_PER_WIDTH, _MOST_SECTORS = 2, 64
_FIRST_SECTORS = 40
_LISTED_NODES = 11


class Entries(NamedTuple):
    """One for each node of each cut, in the order of the cuts. `amounts` go by cut, in units.

    `nodes` lists each node once, and an entry's node is `nodes[place]`.
    """

    cuts: Units
    places: Units
    states: Bytes
    amounts: Floats
    nodes: Units

    def at(self, kept: Mask) -> "Entries":
        """Some of them, with their cuts and places numbered anew."""
        chosen = np.flatnonzero(kept)
        cuts, has_entry = _renumbered(self.cuts[chosen], len(self.amounts))
        places, is_in_cut = _renumbered(self.places[chosen], len(self.nodes))
        amounts, nodes = self.amounts[has_entry], self.nodes[is_in_cut]
        return Entries(cuts, places, self.states[chosen], amounts, nodes)


def _renumbered(numbers: Units, count: int) -> tuple[Units, Mask]:
    is_used = np.zeros(count, bool)
    is_used[numbers] = True
    return (is_used.cumsum() - 1)[numbers], is_used


def horizon(
    problem: Problem, near: Entries, powers: Floats, angles: tuple[Floats, Floats], unit: float
) -> float:
    """A power above which every term is at least 0. `powers` and `angles` go by place.

    A transmission is taken to pay for its ring's inner edge and to earn out to the outer edge.
    A beam is taken to pay for the narrowest width of its kind, and to earn from all the sectors
    that the widest could touch.
    """
    top = float(powers.max(where=powers < np.inf, initial=0.0))
    steps = _RINGS_FOR_DISCS if problem.is_omni else _RINGS_FOR_BEAMS
    outer = top * 2.0 ** (np.arange(-steps * _DOUBLINGS, 1) / steps)
    inner, ring_of = np.append(0.0, outer[:-1]), outer.searchsorted(powers)[near.places]
    gains, width = np.zeros(len(outer), bool), problem.theta_min
    while True:
        widest = min(2 * width, OMNI)
        earned = _most_earned(near, ring_of, len(outer), angles, widest)
        gains |= earned > _price(problem, width, inner, unit)
        if (width := widest) == OMNI:
            return float(outer[gains].max(initial=-1.0))


def _most_earned(
    near: Entries, ring_of: Units, rings: int, angles: tuple[Floats, Floats], width: float
) -> Floats:
    """For each ring, by any beam of this width. A ring past the last is out of reach."""
    sectors = 1 if width > 200 else min(int(_SECTORS_PER_WIDTH * OMNI / width), _MOST_SECTORS)
    innermost = np.full(len(near.amounts) * sectors, rings)
    if sectors == 1:
        np.minimum.at(innermost, near.cuts, ring_of)
    else:
        # The sectors in which a beam may begin that holds the entry.
        bearings, blurs = angles[0][near.places], angles[1][near.places] + _ANGLE_ERROR
        first = np.floor((bearings - blurs - width) / OMNI * sectors).astype(np.int64)
        counts = np.minimum(
            np.floor((bearings + blurs) / OMNI * sectors).astype(np.int64) - first + 1, sectors
        )
        entry = np.repeat(np.arange(len(first)), counts)
        sector = ((first + counts - counts.cumsum())[entry] + np.arange(len(entry))) % sectors
        np.minimum.at(innermost, near.cuts[entry] * sectors + sector, ring_of[entry])
    cells = innermost.reshape(-1, sectors) * sectors + np.arange(sectors)
    earned = np.bincount(cells.ravel(), np.repeat(near.amounts, sectors), (rings + 1) * sectors)
    return earned.reshape(-1, sectors)[:-1].cumsum(axis=0).max(axis=1)


def least_disc_term(
    problem: Problem, sender: int, near: Entries, arrives: Bytes, classes: int, unit: float
) -> int:
    """Over the sender's states and ranges. It gives each node the class `arrives`."""
    is_entered = near.states & (1 << arrives)[near.places] > 0
    powers = np.where(is_entered, problem.link_powers(sender, near.nodes)[near.places], np.inf)
    needs, held = np.full(len(near.amounts), np.inf), np.zeros(len(near.amounts), np.uint8)
    np.minimum.at(needs, near.cuts, powers)
    own = np.flatnonzero((near.nodes == sender)[near.places])
    held[near.cuts[own]] = near.states[own]
    order = needs.argsort()[: np.count_nonzero(needs < np.inf)]
    is_outside = ~held[order] >> np.arange(classes, dtype=np.uint8)[:, None] & 1
    earned = (is_outside * near.amounts[order]).cumsum(axis=1).max(axis=0)
    return int((_price(problem, OMNI, needs[order], unit) - earned).min(initial=0))


def least_beam_term(problem: Problem, sender: int, near: Entries, unit: float) -> int:
    """Rings of ranges are halved, and sectors are made finer, until a floor shows no lower term."""
    is_held = np.bincount(near.cuts, (near.nodes == sender)[near.places]) > 0
    is_in_reach = problem.link_powers(sender, near.nodes) < np.inf
    near = near.at(~is_held[near.cuts] & is_in_reach[near.places])
    needs, bearings = problem.link_powers(sender, near.nodes), problem.bearings(sender, near.nodes)
    blurs = np.where(needs == 0, 180.0, 0.0)
    ranges = np.unique(needs[needs <= horizon(problem, near, needs, (bearings, blurs), unit)])
    # The shortest beams hold most least terms, and are few enough to be listed.
    limit = np.sort(needs)[_LISTED_NODES] if len(needs) > _LISTED_NODES else np.inf
    is_short = needs < limit
    short = near.at(is_short[near.places])
    holds = np.zeros((len(short.nodes), len(short.amounts)))
    holds[short.places, short.cuts] = 1
    least = _least_listed(problem, needs[is_short], bearings[is_short], holds, short.amounts, unit)
    needs, bearings = needs[near.places], bearings[near.places]
    waiting = [(ranges[ranges >= limit], _FIRST_SECTORS)] if (ranges >= limit).any() else []
    while waiting:
        ranges, sectors = waiting.pop()
        inside = needs <= ranges[-1]
        ring = near.cuts[inside], needs[inside], bearings[inside]
        floor, is_exact = _arc_floor(problem, ring, near.amounts, ranges[0], sectors, unit)
        if floor >= least:
            continue
        if len(ranges) > 1:
            cut = max(ranges.searchsorted(np.sqrt(ranges[0] * ranges[-1])), len(ranges) // 8, 1)
            cut = min(cut, len(ranges) - 1)
            waiting += [(ranges[cut:], sectors), (ranges[:cut], sectors)]
        elif is_exact or sectors > 26 * _FIRST_SECTORS:
            least = floor
        else:
            waiting.append((ranges, 3 * sectors))
    return least


def _least_listed(
    problem: Problem, needs: Floats, bearings: Floats, holds: Floats, amounts: Floats, unit: float
) -> int:
    """Try each beam from one node's bearing to another's, out to each node's range."""
    turns = (bearings - bearings[:, None]) % OMNI
    in_arc = (turns[:, None] <= turns[:, :, None]) | (needs == 0)
    covers = in_arc & (needs <= needs[:, None])[:, None, None]
    earned = (covers.reshape(len(needs) ** 3, len(needs)) @ holds > 0) @ amounts
    widths = np.maximum(turns - _SPAN_ERROR, problem.theta_min)
    return int(
        (_price(problem, widths, needs[:, None, None], unit).ravel() - earned).min(initial=0)
    )


def _arc_floor(
    problem: Problem,
    ring: tuple[Units, Floats, Floats],
    amounts: Floats,
    power: float,
    sectors: int,
    unit: float,
) -> tuple[int, bool]:
    """The least term of the beams over neighbouring sectors, and whether each bearing had one."""
    cuts, needs, bearings = ring
    distinct, place = np.unique(bearings, return_inverse=True)
    is_exact = len(distinct) <= sectors
    names = np.arange(len(distinct)) if is_exact else (distinct / OMNI * sectors).astype(np.int64)
    is_first = np.diff(names, prepend=-1) > 0
    first, last = distinct[is_first], distinct[np.append(is_first[1:], True)]
    count, sector = len(first), (is_first.cumsum() - 1)[place]
    is_free = np.zeros(len(amounts), bool)  # a node on the sender's spot is in every beam
    is_free[cuts[needs == 0]] = True
    cut, sector = np.divmod(np.unique((cuts * count + sector)[~is_free[cuts]]), count)
    # A beam first meets a cut in a sector if it begins after the cut's sector before that one.
    before = np.arange(len(cut)) - 1
    is_head = np.diff(cut, prepend=-1) > 0
    before[is_head] = cut.searchsorted(cut[is_head], "right") - 1
    gaps = (sector - sector[before] - 1) % count
    met = np.bincount(sector * count + gaps, amounts[cut], count * count).reshape(count, count)
    met = met[:, ::-1].cumsum(axis=1)[:, ::-1]
    steps = np.arange(count)
    ends = steps[:, None] + steps
    earned = met[ends % count, steps].cumsum(axis=1) + amounts[is_free].sum()
    spans = first[ends % count] - last[:, None] + OMNI * (ends >= count) - _SPAN_ERROR
    return int(
        (_price(problem, np.maximum(spans, problem.theta_min), power, unit) - earned).min()
    ), is_exact


def _price(problem: Problem, width: Floats | float, power: Floats | float, unit: float) -> Floats:
    """Rounded down. One too large to be exact in floating point is above all that can be earned."""
    return whole_units(np.asarray(width / OMNI * power + problem.fixed_cost), unit).astype(float)
