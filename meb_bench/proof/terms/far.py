"""The terms of a sparse certificate: a floor under all long transmissions, and the rest exactly."""

from functools import cache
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
_RINGS_FOR_DISCS, _RINGS_FOR_BEAMS = 32, 10  # for each doubling of the power
_WIDER, _SECTORS_PER_WIDTH, _MOST_SECTORS = 1.5, 2, 64
_CELLS_AT_ONCE = 2_000_000
_FIRST_SECTORS, _LAST_SECTORS = 40, 1080
_THIN_RING = 1.03  # its greatest power over its least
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
    A beam is taken to pay for its fan's least width, and to earn from the whole fan.
    """
    top = float(powers.max(where=powers < np.inf, initial=0.0))
    steps = _RINGS_FOR_DISCS if problem.is_omni else _RINGS_FOR_BEAMS
    outer = top * 2.0 ** (np.arange(-steps * _DOUBLINGS, 1) / steps)
    inner, ring_of = np.append(0.0, outer[:-1]), outer.searchsorted(powers).astype(np.uint16)
    gains, fans = np.zeros(len(outer), bool), _fans(problem.theta_min)
    at_once = 1 + _CELLS_AT_ONCE // (1 + len(near.cuts))
    for first in range(0, len(fans.starts), at_once):
        some = _Fans(*(column[first : first + at_once] for column in fans))
        earned = _earned(near, ring_of, len(outer), angles, some)
        gains |= (earned > _price(problem, some.least_widths, inner[:, None], unit)).any(axis=1)
    return float(outer[gains].max(initial=-1.0))


class _Fans(NamedTuple):
    """Arcs, in degrees. Every beam lies within a fan whose least width is at most its own."""

    starts: Floats
    spans: Floats
    least_widths: Floats


@cache
def _fans(theta_min: float) -> _Fans:
    """For beams from one width to the next, there is a fan for each sector where they may begin."""
    fans, width = [], theta_min
    while (widest := _WIDER * width) < 0.75 * OMNI:
        sectors = min(int(_SECTORS_PER_WIDTH * OMNI / widest), _MOST_SECTORS)
        fans += [(at * OMNI / sectors, OMNI / sectors + widest, width) for at in range(sectors)]
        width = widest
    return _Fans(*np.array([*fans, (0, OMNI, width)], float).T)


def _earned(
    near: Entries,
    ring_of: NDArray[np.uint16],
    rings: int,
    angles: tuple[Floats, Floats],
    fans: _Fans,
) -> Floats:
    """By ring and fan. A ring past the last is out of reach."""
    blurs, count = angles[1][:, None] + _ANGLE_ERROR, len(fans.starts)
    turns = (angles[0][:, None] + blurs) % OMNI - fans.starts
    is_seen = np.where(turns < 0, turns + OMNI, turns) <= fans.spans + 2 * blurs
    seen_from = np.where(is_seen, ring_of[:, None], np.uint16(rings))
    innermost = np.minimum.reduceat(seen_from[near.places], np.flatnonzero(_is_first(near.cuts)))
    cells = innermost + (rings + 1) * np.arange(count)
    earned = np.bincount(cells.ravel(), np.repeat(near.amounts, count), (rings + 1) * count)
    return earned.reshape(count, -1).cumsum(axis=1).T[:-1]


def _is_first(values: Units | Floats) -> Mask:
    """Of each run of equal values."""
    is_first = np.ones(len(values), bool)
    is_first[1:] = values[1:] != values[:-1]
    return is_first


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
        # A far cluster fills a thin ring with ranges, which would each need the finer sectors.
        is_thin = ranges[-1] <= _THIN_RING * ranges[0]
        if is_thin and not is_exact and sectors < _LAST_SECTORS:
            waiting.append((ranges, 3 * sectors))
        elif len(ranges) > 1:
            cut = max(ranges.searchsorted(np.sqrt(ranges[0] * ranges[-1])), len(ranges) // 8, 1)
            cut = min(cut, len(ranges) - 1)
            waiting += [(ranges[cut:], sectors), (ranges[:cut], sectors)]
        else:
            least = floor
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
    is_first = _is_first(names)
    first, last = distinct[is_first], distinct[np.append(is_first[1:], True)]
    count, sector = len(first), (is_first.cumsum() - 1)[place]
    is_free = np.zeros(len(amounts), bool)  # a node on the sender's spot is in every beam
    is_free[cuts[needs == 0]] = True
    pairs = np.sort((cuts * count + sector)[~is_free[cuts]])
    cut, sector = np.divmod(pairs[_is_first(pairs)], count)
    # A beam first meets a cut in a sector if it begins after the cut's sector before that one.
    before = np.arange(len(cut)) - 1
    is_head = _is_first(cut)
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
