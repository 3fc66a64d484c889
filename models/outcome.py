"""What the exact models and their caller tell each other."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from meb_bench.problem import Tree
from meb_bench.proof.format import Case


class Outcome(NamedTuple):
    """The best tree and a lower bound. Branch and cut adds its certificate's cases."""

    tree: Tree
    bound: float
    leaves: int = 0
    cases: Iterable[Case] = ()


class Watch(Protocol):
    """The caller's clock and display. A model consults it many times a second."""

    def time_left(self) -> float:
        """Seconds to go, which is 0 or less once the model should stop."""

    def report(self, cost: float, bound: float, leaves: int) -> None: ...
