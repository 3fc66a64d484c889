"""Check a sparse certificate, in about linear time. docs/certificates.md gives the argument.

The senders are halved again and again. Each part keeps only the entries within its horizon: a power
beyond which no transmission of its senders can have a term below 0. What is left is priced exactly.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from meb_bench.problem import Problem
from meb_bench.proof.format import Bytes, require
from meb_bench.proof.sparse_format import (
    Indices,
    SparseProof,
    class_by_bearing,
    price_step,
    states_given,
)
from meb_bench.proof.terms.far import Entries, horizon, least_beam_term, least_disc_term
from meb_bench.proof.terms.units import whole_units

# Sums of whole units stay below 2**52, so that they are exact in floating point too.
_COST_BITS, _MOST_UNITS = 42, 2**52
_FEW_SENDERS = 12
_LENGTH_ERROR = 1e-9  # far more than floating point can lose, as a share


def check_sparse(problem: Problem, proof: SparseProof) -> None:
    if not proof.bound:
        return
    require(proof.cuts, "it has no cuts")
    require(problem.is_omni or proof.class_count == 1, "classes are for omni antennas only")
    has_positions = problem.network.points is not None
    require(
        not (has_positions and len(proof.parents.nodes)), "with positions it may list no parents"
    )
    unit = max(math.ldexp(1, math.frexp(proof.bound)[1] - _COST_BITS), math.ulp(0))
    amounts = whole_units(np.array([cut.multiplier for cut in proof.cuts]), unit)
    total = sum(amounts.tolist())
    require(total < _MOST_UNITS, "the multipliers are too large to add up")
    entries = Entries(
        np.repeat(np.arange(len(amounts)), [len(cut.nodes) for cut in proof.cuts]),
        np.concatenate([cut.nodes for cut in proof.cuts]),
        np.concatenate([cut.states for cut in proof.cuts]),
        amounts.astype(float),
        np.arange(problem.size),
    )
    is_whole = entries.states == 2**proof.class_count - 1
    is_target = np.isin(entries.places, problem.targets) & is_whole
    require(
        np.bincount(entries.cuts, is_target).all() and problem.source not in entries.places,
        "a set is no cut: it must hold a target and not the source",
    )
    goal = _goal(problem, Fraction(proof.bound), Fraction(unit))
    for term in _least_terms(problem, proof, entries, unit):
        total += term
        require(total >= goal, "its cuts do not prove the bound")
    require(total >= goal, "its cuts do not prove the bound")


def _goal(problem: Problem, bound: Fraction, unit: Fraction) -> int:
    """In units. Where all prices are multiples of a step, passing the multiple below is enough."""
    goal = math.ceil(bound / unit)
    if step := price_step(problem):
        below = (math.ceil(bound / step) - 1) * step
        return min(goal, math.floor(below / unit) + 1)
    return goal


def _least_terms(
    problem: Problem, proof: SparseProof, entries: Entries, unit: float
) -> Iterator[int]:
    """Of each sender that has any entry within its horizon. The others' is that of silence, 0."""
    points, waiting = problem.network.points, [(np.arange(problem.size), entries)]
    class_of = _Classes(problem, proof)
    while waiting:
        senders, near = waiting.pop()
        near = _within_horizon(problem, senders, near, proof.class_count, unit)
        if len(senders) > _FEW_SENDERS and len(near.cuts):
            if points is not None:
                longest_axis = np.ptp(points[senders], axis=0).argmax()
                senders = senders[points[senders, longest_axis].argsort()]
            waiting += [(half, near) for half in np.array_split(senders, 2)]
            continue
        for sender in senders.tolist() if len(near.cuts) else ():
            if problem.is_omni:
                arrives = class_of(sender, near.nodes)
                yield least_disc_term(problem, sender, near, arrives, proof.class_count, unit)
            else:
                yield least_beam_term(problem, sender, near, unit)


def _within_horizon(
    problem: Problem, senders: Indices, near: Entries, classes: int, unit: float
) -> Entries:
    network, is_ours = problem.network, np.isin(near.nodes, senders)
    # Nothing enters a cut from inside it, or by a state that it cannot give.
    held = np.bincount(near.cuts, is_ours[near.places] & (near.states == 2**classes - 1))
    given = np.where(is_ours, 255, states_given(network, senders, near.nodes, classes))
    near = near.at((held[near.cuts] < len(senders)) & (near.states & given[near.places] > 0))
    if network.links is not None:
        reached = network.links.receivers[np.isin(network.links.senders, senders, kind="table")]
        return near.at(np.isin(near.nodes, np.append(reached, senders))[near.places])
    if network.points is None or not len(near.cuts):
        return near
    own = network.points[senders]
    centre = own.min(axis=0) / 2 + own.max(axis=0) / 2
    radius = np.linalg.norm(own - centre, axis=1).max() * (1 + _LENGTH_ERROR)
    offsets = network.points[near.nodes] - centre
    lengths = np.linalg.norm(offsets, axis=1) * (1 - _LENGTH_ERROR)
    # No sender needs less to reach an entry, nor sees it farther from this bearing than its blur.
    powers = problem.power_for(np.square(np.maximum(lengths - radius, 0)))
    bearings = np.degrees(np.arctan2(offsets[:, 1], offsets[:, 0]))
    blurs = np.full(len(lengths), 180.0)
    blurs[lengths > radius] = np.degrees(np.arcsin(radius / lengths[lengths > radius]))
    is_near = powers <= horizon(problem, near, powers, (bearings, blurs), unit)
    return near.at((is_near | (lengths <= radius))[near.places])


class _Classes:
    """The class of a sender as a parent of some nodes."""

    def __init__(self, problem: Problem, proof: SparseProof) -> None:
        self._network, self._count = problem.network, proof.class_count
        order = proof.parents.parents.argsort()
        self._nodes, self._parents, self._classes = (column[order] for column in proof.parents)

    def __call__(self, sender: int, nodes: Indices) -> Bytes:
        if not len(self._nodes):
            return class_by_bearing(self._network, sender, nodes, self._count)
        own, classes = (
            slice(*self._parents.searchsorted([sender, sender + 1])),
            np.zeros(self._network.size, np.uint8),
        )
        classes[self._nodes[own]] = self._classes[own]
        return classes[nodes]
