"""The settings of the three rivals of the 2008 ant system."""

from dataclasses import dataclass

from meb_bench.errors import require_within


@dataclass(frozen=True)
class ElsSettings:
    """`offspring` in each generation, and the first chance, `rate`, that a node is raised."""

    offspring: int = 20
    rate: float = 0.1

    def __post_init__(self) -> None:
        require_within(self, 1, 10**6, "offspring")
        require_within(self, 0, 1, "rate")


@dataclass(frozen=True)
class IlsSettings:
    """The most `exchanges` in one perturbation, and the `nearest` senders that each draws from."""

    exchanges: int = 16
    nearest: int = 10

    def __post_init__(self) -> None:
        require_within(self, 1, 10**6, "exchanges", "nearest")


@dataclass(frozen=True)
class NpSettings:
    """The `samples` of each region, and the chance, `greed`, that one adds its cheapest link."""

    samples: int = 2
    greed: float = 0.8

    def __post_init__(self) -> None:
        require_within(self, 1, 10**6, "samples")
        require_within(self, 0, 1, "greed")


ELS, ILS, NP = ElsSettings(), IlsSettings(), NpSettings()
