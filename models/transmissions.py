"""Transmissions, priced against the cuts' multipliers without being listed.

A transmission is a sender, the nodes that it covers and its price. They are grouped by sender and
farthest node, in n × n tables whose diagonal stands for silence.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from meb_bench.compiled import inline
from meb_bench.problem import Problem
from meb_bench.proof.format import Split

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Bits = NDArray[np.uint64]


class Geometry(NamedTuple):
    """Link powers with 0 on the diagonal, bearings, and each sender's nodes sorted by both."""

    power: Floats
    bearing: Floats
    by_power: Ints
    by_bearing: Ints
    theta_min: float


class Allowed(NamedTuple):
    """What a part of the search may use: links, and `ranges[i, j]` for j as i's farthest node."""

    links: Mask
    ranges: Mask


class Priced(NamedTuple):
    """For each sender and farthest node: the least term, and the span of the beam that has it.

    A term is a price less the multipliers of the cuts entered. The span is in degrees to the left
    and to the right of the farthest node.
    """

    terms: Floats
    left: Floats
    right: Floats


class Transmissions(NamedTuple):
    senders: Ints
    farthest: Ints
    prices: Floats
    covers: Mask

    @classmethod
    def none(cls, size: int) -> "Transmissions":
        nobody = np.zeros(0, np.int64)
        return cls(nobody, nobody, np.zeros(0), np.zeros((0, size), bool))

    def select(self, which: Mask | Ints) -> "Transmissions":
        return self._make(column[which] for column in self)

    def followed_by(self, *others: "Transmissions") -> "Transmissions":
        return self._make(map(np.concatenate, zip(self, *others, strict=True)))

    def entering(self, cuts: Mask) -> Mask:
        """`[t, c]` says whether transmission t covers a node of cut c from outside it."""
        touches = self.covers.astype(np.float32) @ cuts.T.astype(np.float32)
        return (touches > 0) & ~cuts.T[self.senders]


def geometry_of(problem: Problem) -> Geometry:
    power = problem.link_power.copy()
    np.fill_diagonal(power, 0.0)
    bearing = np.zeros_like(power) if problem.is_omni else problem.bearing.copy()
    by_power, by_bearing = (np.argsort(table, kind="stable") for table in (power, bearing))
    return Geometry(power, bearing, by_power, by_bearing, problem.theta_min)


def everything(geometry: Geometry) -> Allowed:
    """All links, and all ranges but those that repeat another's transmissions."""
    silence = np.eye(len(geometry.power), dtype=bool)
    links = np.isfinite(geometry.power) & ~silence
    ranges = links & (geometry.power > 0)
    if geometry.theta_min == 360:
        ordered = np.take_along_axis(geometry.power, geometry.by_power, axis=1)
        senders, ranks = np.nonzero(ordered[:, :-1] == ordered[:, 1:])
        ranges[senders, geometry.by_power[senders, ranks]] = False
    return Allowed(links, ranges | silence)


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


def transmissions_at(
    geometry: Geometry, links: Mask, ends: tuple[Ints, Ints], left: Floats, right: Floats
) -> Transmissions:
    """The transmissions with these (senders, farthest nodes) and spans."""
    senders, farthest = ends
    reach, needs = geometry.power[ends], geometry.power[senders]
    covers = links[senders] & (needs <= reach[:, None])
    if geometry.theta_min == 360:
        return Transmissions(senders, farthest, reach, covers)
    turn = geometry.bearing[senders] - geometry.bearing[ends][:, None]
    covers &= (turn % 360 <= left[:, None]) | (-turn % 360 <= right[:, None]) | (needs == 0)
    width = np.clip(left + right, geometry.theta_min, 360)
    return Transmissions(senders, farthest, width / 360 * reach, covers)


def price(
    geometry: Geometry, allowed: Allowed, cuts: Mask, multipliers: Floats, slack: float
) -> Priced:
    """Price all that is allowed. A term over `slack` above its sender's best may come out low."""
    size = len(geometry.power)
    member = np.zeros((size, len(cuts) // 64 * 64 + 64), bool)
    member[:, : len(cuts)] = cuts.T
    cuts_of = np.packbits(member, axis=1, bitorder="little").view("<u8")
    priced = Priced(np.full((size, size), np.inf), np.zeros((size, size)), np.zeros((size, size)))
    _price_discs(geometry, allowed, cuts_of, multipliers, priced.terms)
    if geometry.theta_min < 360:
        _price_beams(geometry, allowed, cuts_of, multipliers, slack, priced)
    return priced


@inline
def _enter(entered: Bits, cuts_of: Bits, node: int, multipliers: Floats) -> float:
    """Mark the cuts that hold a node as entered, and add up the new ones' multipliers."""
    earned = 0.0
    for word in range(len(entered)):
        fresh = cuts_of[node, word] & ~entered[word]
        entered[word] |= fresh
        while fresh:
            earned += multipliers[64 * word + np.int64(trailing_zeros(fresh))]
            fresh &= fresh - np.uint64(1)
    return earned


@inline
def _copy(source: Bits, target: Bits) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@njit(cache=True)
def _price_discs(
    geometry: Geometry, allowed: Allowed, cuts_of: Bits, multipliers: Floats, terms: Floats
) -> None:
    """Price each range as if its narrowest beam covered the whole disc, which is exact for omni."""
    power, links, ranges = geometry.power, allowed.links, allowed.ranges
    size, share = len(power), geometry.theta_min / 360
    for sender in range(size):
        entered, order = cuts_of[sender].copy(), geometry.by_power[sender]
        earned, covered = 0.0, 0
        for far in order:
            while covered < size and power[sender, order[covered]] <= power[sender, far]:
                if links[sender, order[covered]]:
                    earned += _enter(entered, cuts_of, order[covered], multipliers)
                covered += 1
            if ranges[sender, far] and (far == sender or links[sender, far]):
                terms[sender, far] = share * power[sender, far] - earned


@njit(cache=True)
def _price_beams(
    geometry: Geometry,
    allowed: Allowed,
    cuts_of: Bits,
    multipliers: Floats,
    slack: float,
    priced: Priced,
) -> None:
    """Replace the discs' optimistic terms, where they matter, by those of the best beams."""
    power, bearing, links, terms = geometry.power, geometry.bearing, allowed.links, priced.terms
    size = len(power)
    near, turns = np.empty(size, np.int64), np.empty((2, size))
    for sender in range(size):
        entered, free = cuts_of[sender].copy(), 0.0
        for node in range(size):
            if links[sender, node] and power[sender, node] == 0:
                free += _enter(entered, cuts_of, node, multipliers)
        best, order = terms[sender, sender], geometry.by_bearing[sender]
        for far in geometry.by_power[sender]:
            reach = power[sender, far]
            if reach == 0 or not terms[sender, far] < best + slack:
                continue
            first, count = 0, 0
            while order[first] != far:
                first += 1
            for place in range(first, first + size):
                node = order[place if place < size else place - size]
                if links[sender, node] and 0 < power[sender, node] <= reach:
                    turn = bearing[sender, node] - bearing[sender, far]
                    turns[0, count] = turn if place < size else turn + 360
                    turns[1, count] = 360 - turn if place < size else -turn
                    near[count] = node
                    count += 1
            most = geometry.theta_min / 360 * reach - terms[sender, far] - free
            beam = geometry.theta_min, reach / 360, most
            term, left, right = _best_beam(near[:count], turns, beam, entered, cuts_of, multipliers)
            terms[sender, far] = term - free
            priced.left[sender, far], priced.right[sender, far] = left, right
            best = min(best, term - free)


@njit(no_cpython_wrapper=True)
def _best_beam(
    near: Ints,
    turns: Floats,
    beam: tuple[float, float, float],
    entered: Bits,
    cuts_of: Bits,
    multipliers: Floats,
) -> tuple[float, float, float]:
    """Widen a beam from `near[0]`, forwards through `near` to the left and backwards to the right.

    `beam` holds θ_min, the price of a degree, and the most that any beam can earn. Of equally good
    beams the widest wins, because it may enter cuts that come later.
    """
    theta_min, per_degree, most = beam
    leftwards, both = entered.copy(), entered.copy()
    best, best_left, best_right, earned_left = np.inf, 0.0, 0.0, 0.0
    for last in range(len(near)):
        left = turns[0, last]
        if last and left > theta_min and left * per_degree - most > best:
            break
        gain = _enter(leftwards, cuts_of, near[last], multipliers)
        if gain == 0 and left > theta_min:
            continue
        earned_left += gain
        _copy(leftwards, both)
        earned, right, first = earned_left, 0.0, len(near)
        while True:
            term = max(left + right, theta_min) * per_degree - earned
            if term < best or (term == best and left + right > best_left + best_right):
                best, best_left, best_right = term, left, right
            first -= 1
            right = turns[1, first]
            if first <= last or (left + right) * per_degree - most > best:
                break
            earned += _enter(both, cuts_of, near[first], multipliers)
    return best, best_left, best_right
