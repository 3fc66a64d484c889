"""The ant system's settings. `aco` and `aco-2008` are presets of the one algorithm."""

from dataclasses import dataclass, replace

from meb_bench.errors import InputError, require_within

LOCAL_SEARCHES = ("none", "vnd", "exchange")
SMALL_NETWORK = 80  # nodes


@dataclass(frozen=True)
class AntSettings:
    """The defaults are those of `aco` on more than `SMALL_NETWORK` nodes.

    Attributes
    ----------
    ants
        The trees built in each iteration. They are shared out among the jobs.
    mode
        The links that an ant may draw: 1 all; 2 the cheapest into each outside node; 3 all into
        the node that is cheapest to reach; 4 modes 2 and 3 by turns; 0 mode 2 if omni, else 1.
    candidates
        Only this many of the cheapest are kept. 0 keeps all.
    rate, tau_min, tau_max
        The learning rate ρ and the bounds on τ. A rate of 0 switches the pheromone off.
    converged
        The convergence factor beyond which the final phase begins, and then ends in a restart.
    patience
        Also restart after this many iterations without a better restart-best tree. 0 never does.
    local_search
        "exchange" (the descent over exchange, displace and grow moves), "vnd" or "none".
    turn
        Whether an exchange may hang a subtree by a node other than its top.
    grow
        How far a grow move looks beyond a node's range, in nodes. 0 switches it off.
    inherit
        Whether an ant starts from the links of the restart-best tree that the pheromone favours.
    kicks
        How often each ant breaks and rebuilds a part of its tree, per node of the network.
        Narrow beams get fewer.
    region
        The most nodes that a kick silences.
    plant
        The share of kicks that plant a large transmission instead, times θ_min / 360.
    draws
        How many random transmissions are sized up, at most, to find one worth planting.
    slack
        An ant goes on from a dearer tree if it loses at most this share of the planted power.
        It fades on larger networks.
    focus
        Has no effect. It is accepted for the programs and stored studies that set it.
    merge
        Whether the ants' trees and the best trees trade their cheaper parts.
    """

    ants: int = 2
    mode: int = 2
    candidates: int = 8
    rate: float = 0.35
    tau_min: float = 0.01
    tau_max: float = 0.99
    converged: float = 1.0
    patience: int = 6
    local_search: str = "exchange"
    turn: bool = True
    grow: int = 14
    inherit: bool = True
    kicks: float = 0.35
    region: int = 10
    plant: float = 0.8
    draws: int = 15
    slack: float = 0.15
    focus: int = 3
    merge: bool = True

    def __post_init__(self) -> None:
        require_within(self, 0, 4, "mode")
        require_within(self, 0, 1, "converged", "plant", "slack")
        require_within(self, 0, 0.99, "rate")
        require_within(self, 1e-6, 0.5, "tau_min")
        require_within(self, 0.5, 1, "tau_max")
        require_within(self, 1, 1000, "ants", "region", "draws", "focus")
        require_within(self, 0, 10**6, "candidates", "patience", "grow", "kicks")
        if self.local_search not in LOCAL_SEARCHES:
            raise InputError(
                f"the setting local_search must be one of {', '.join(LOCAL_SEARCHES)}, "
                f"not {self.local_search!r}"
            )


DEFAULT = AntSettings()

# A small omni network has a few rival trees that share little, so it pays to move on sooner.
SMALL_OMNI = replace(DEFAULT, ants=1, candidates=0, rate=0.5, kicks=0.5)
SMALL_BEAMS = replace(DEFAULT, candidates=5, patience=4)

PAPER = AntSettings(
    ants=10,
    mode=0,
    candidates=8,
    rate=0.1,
    converged=0.99,
    patience=0,
    local_search="vnd",
    inherit=False,
    kicks=0.0,
    merge=False,
    # Unused unless switched on, but stored with each study:
    grow=6,
    region=14,
    plant=0.7,
    draws=30,
    slack=0.1,
)
