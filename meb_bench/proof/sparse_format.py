"""The lines of a sparse certificate: the classes of some parents, and cuts as lists of nodes."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from meb_bench.problem import Network, Problem, Tree
from meb_bench.problem.recasting import Recasting
from meb_bench.proof.format import Bytes, json_line, require
from meb_bench.proof.parsing import Line, is_amount

MAX_SPARSE_NODES = 100_000
MOST_CLASSES = 8
_MOST_NUMBERS = 40_000_000
_MOST_PRICES, _VALUES_AT_ONCE = 1000, 100_000

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]


class Cut(NamedTuple):
    """`states` has a byte for each of its nodes, with a bit for each class that the cut holds."""

    nodes: Indices
    states: Bytes
    multiplier: float


class Parents(NamedTuple):
    """The class of some nodes as parents of others. It is for networks that have no positions."""

    nodes: Indices
    parents: Indices
    classes: Bytes


class SparseProof(NamedTuple):
    class_count: int
    parents: Parents
    cuts: Sequence[Cut]
    bound: float

    @classmethod
    def empty(cls) -> "SparseProof":
        nobody = np.zeros(0, np.int64)
        return cls(1, Parents(nobody, nobody, np.zeros(0, np.uint8)), [], 0.0)

    def lines(self) -> Iterator[bytes]:
        order = np.lexsort((self.parents.parents, self.parents.nodes))
        nodes, parents = self.parents.nodes[order], self.parents.parents[order]
        classes = self.parents.classes[order]
        for part in np.split(np.arange(len(nodes)), np.flatnonzero(np.diff(nodes)) + 1):
            for node in nodes[part[:1]].tolist():
                digits = (classes[part] + ord("0")).tobytes().decode()
                yield json_line({"node": node, "parents": _gaps(parents[part]), "classes": digits})
        for cut in self.cuts:
            order = cut.nodes.argsort()
            states = {"states": cut.states[order].tobytes().hex()} if self.class_count > 1 else {}
            yield json_line(
                {"cut": _gaps(cut.nodes[order]), **states, "multiplier": cut.multiplier}
            )


class EarlierSparse(NamedTuple):
    """A checked certificate to go on from."""

    tree: Tree
    recasting: Recasting
    proof: SparseProof


def class_by_bearing(network: Network, parents: Indices | int, nodes: Indices, count: int) -> Bytes:
    """The quarter or the eighth of the circle in which a parent lies. With no positions it is 0."""
    if network.positions is None or count == 1:
        return np.zeros(np.broadcast(parents, nodes).shape, np.uint8)
    east, north = (axis[parents] - axis[nodes] for axis in network.positions.T)
    return _class_of(east, north, count)


def states_given(network: Network, parents: Indices, nodes: Indices, count: int) -> Bytes:
    """For each node, the bits of all the classes that these parents could have, or more.

    A class is a convex part of the plane, so a box lies in the one that holds its four corners.
    """
    if network.positions is None or count not in (4, 8):
        return np.full(len(nodes), 255, np.uint8)
    east, north = (
        np.array([[axis[parents].min()], [axis[parents].max()]]) - axis[nodes]
        for axis in network.positions.T
    )
    corners = _class_of(east[:, None], north, count)
    return np.where((corners == corners[0, 0]).all(axis=(0, 1)), 1 << corners[0, 0], np.uint8(255))


def _class_of(east: Floats, north: Floats, count: int) -> Bytes:
    bits = (east < 0, north < 0, np.abs(east) < np.abs(north))
    west, south, is_steep = (bit.astype(np.uint8) for bit in bits)
    return ((west + 2 * south + 4 * is_steep) % count).astype(np.uint8)


def price_step(problem: Problem) -> Fraction:
    """The greatest number that divides the price of every disc, if there are few prices, or 0."""
    network, powers = problem.network, {0.0, *(rung.cost for rung in problem.energy.ladder)}
    if not problem.is_omni or (network.points is not None and len(powers) == 1):
        return Fraction(0)
    if network.points is None:
        powers = set()
        values = (network.link_list().values if network.matrix is None else network.matrix).ravel()
        for some in np.array_split(values, 1 + len(values) // _VALUES_AT_ONCE):
            powers.update(np.unique(problem.power_for(some)).tolist())
            if len(powers) > _MOST_PRICES:
                return Fraction(0)
    prices = [Fraction(power) + Fraction(problem.fixed_cost) for power in powers - {np.inf}]
    scale = math.lcm(*(price.denominator for price in prices))
    return Fraction(math.gcd(*(int(price * scale) for price in prices)), scale)


def read_sparse(class_count: Any, lines: Iterator[Line], size: int, bound: float) -> SparseProof:
    require(
        type(class_count) is int and 1 <= class_count <= MOST_CLASSES, "it must have 1 to 8 classes"
    )
    parents, cuts, room = {-1: SparseProof.empty().parents}, [], _MOST_NUMBERS
    for line, record in lines:
        nodes = _nodes(record.get("cut", record.get("parents")), size, line)
        require(
            (room := room - len(nodes) - 10) >= 0, f"it lists more than {_MOST_NUMBERS:,} nodes"
        )
        if "cut" in record:
            require(
                is_amount(record.get("multiplier")), "a multiplier is negative or no finite number"
            )
            states = _bytes(
                record.get("states", "01" * len(nodes)), len(nodes), 2**class_count, line
            )
            cuts.append(Cut(nodes, states, float(record["multiplier"])))
            continue
        node, digits = record.get("node", -1), record.get("classes", 0)
        require(
            type(node) is int and 0 <= node < size and node not in parents,
            f"line {line} has no new node",
        )
        require(type(digits) is str, f"line {line} has no classes")
        classes = _bytes("0" + "0".join(digits), len(nodes), class_count, line)
        parents[node] = Parents(np.full(len(nodes), node), nodes, classes)
    listed = Parents(*map(np.concatenate, zip(*parents.values(), strict=True)))
    return SparseProof(class_count, listed, cuts, bound)


def _gaps(nodes: Indices) -> list[int]:
    return np.diff(nodes, prepend=0).tolist()


def _nodes(gaps: Any, size: int, line: int) -> Indices:
    """The first node, and then the step to each next one. So none can be listed twice."""
    require(
        type(gaps) is list
        and gaps
        and all(type(gap) is int for gap in gaps)
        and gaps[0] >= 0
        and min(islice(gaps, 1, None), default=1) > 0,
        f"line {line} does not list nodes in rising order",
    )
    require(sum(gaps) < size, f"line {line} lists a node beyond the network's {size:,}")
    return np.cumsum(gaps)


def _bytes(text: Any, count: int, limit: int, line: int) -> Bytes:
    try:
        values = np.frombuffer(bytes.fromhex(text), np.uint8)
    except (TypeError, ValueError):
        values = np.zeros(0, np.uint8)
    require(
        len(values) == count and int(values.max()) < limit,
        f"line {line} does not give each node its classes",
    )
    return values
