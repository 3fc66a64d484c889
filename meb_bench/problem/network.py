"""A network as its file describes it, before any setting is applied."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from meb_bench.errors import InputError, choices

# Solvers hold a few n × n arrays, which come to about 2.5 GB at this size.
MAX_NODES = 10_000


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes with either positions in the plane or a matrix of link powers.

    Attributes
    ----------
    name
        Names the network in tables and messages.
    positions
        An n × 2 array, or None for a matrix network.
    matrix
        `matrix[i, j]` is the power that i needs to reach j, and ∞ means no link.
    labels
        The nodes' ids, as the file spells them. By default they count from 0.
    source
        The index of the node that broadcasts, unless the settings name another.
    notes
        What the reader decided on the user's behalf, such as a projection.
    """

    name: str
    positions: NDArray[np.float64] | None = None
    matrix: NDArray[np.float64] | None = None
    labels: tuple[str, ...] = ()
    source: int = 0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (self.positions is None) == (self.matrix is None):
            raise InputError(f"{self.name}: give either positions or a matrix of link powers")
        kind = "positions" if self.matrix is None else "matrix"
        size = len(getattr(self, kind))
        require_size(self.name, size)
        values = np.array(getattr(self, kind), dtype=np.float64, order="C")
        labels = tuple(map(str, self.labels if len(self.labels) else range(size)))
        object.__setattr__(self, "labels", labels)
        self._check_labels(size)
        if kind == "positions":
            self._check_positions(values)
        else:
            self._check_matrix(values)
            np.fill_diagonal(values, np.inf)
        values += 0.0  # turns -0.0 into 0.0, so that equal networks share a fingerprint
        values.flags.writeable = False
        object.__setattr__(self, kind, values)

    @property
    def size(self) -> int:
        return len(self.labels)

    @cached_property
    def index_of(self) -> dict[str, int]:
        return {label: index for index, label in enumerate(self.labels)}

    def find(self, label: str, role: str) -> int:
        """The index of a node that the user named as, say, the source."""
        if label not in self.index_of:
            raise InputError(
                f"{self.name}: unknown {role} {label!r}; {choices(label, self.labels)}"
            )
        return self.index_of[label]

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the labels and the numbers. Stored files rely on it never changing."""
        values = self.positions if self.matrix is None else self.matrix
        assert values is not None
        heading = json.dumps(["positions" if self.matrix is None else "matrix", self.labels])
        return hashlib.sha256(heading.encode() + values.astype("<f8").tobytes()).hexdigest()

    def _check_labels(self, size: int) -> None:
        if len(self.labels) != size:
            raise InputError(f"{self.name}: {len(self.labels)} labels for {size} nodes")
        label, count = Counter(self.labels).most_common(1)[0]
        if count > 1:
            raise InputError(f"{self.name}: the id {label!r} is repeated")
        if not 0 <= self.source < size:
            raise InputError(f"{self.name}: the source must be one of the {size} nodes")

    def _check_positions(self, positions: NDArray[np.float64]) -> None:
        if positions.shape != (self.size, 2):
            raise InputError(f"{self.name}: positions must be n × 2, not {positions.shape}")
        faulty = np.flatnonzero(~np.isfinite(positions).all(axis=1))
        if faulty.size:
            raise InputError(f"{self.name}: node {self.labels[faulty[0]]!r} has no finite position")

    def _check_matrix(self, matrix: NDArray[np.float64]) -> None:
        if matrix.shape != (self.size, self.size):
            raise InputError(f"{self.name}: the matrix must be square, not {matrix.shape}")
        faulty = np.argwhere(~(matrix >= 0) & ~np.eye(self.size, dtype=bool))
        if faulty.size:
            sender, receiver = faulty[0]
            raise InputError(
                f"{self.name}: the link from {self.labels[sender]!r} to {self.labels[receiver]!r} "
                f"has power {matrix[sender, receiver]:g}, but must have 0 or more"
            )


def require_size(name: str, size: int) -> None:
    """Refuse a node count that we cannot hold. Call it before allocating for that count."""
    if size < 1:
        raise InputError(f"{name}: the network has no nodes")
    if size > MAX_NODES:
        raise InputError(
            f"{name}: {size:,} nodes are more than the limit of {MAX_NODES:,}; "
            "split the network into regions and solve each"
        )
