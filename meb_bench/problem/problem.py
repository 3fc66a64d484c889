"""A network under its settings: all that a solver needs."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from meb_bench.errors import InputError, listing
from meb_bench.problem.energy import ROUNDING, Energy
from meb_bench.problem.network import Floats, Network, Nodes, require_table_size
from meb_bench.problem.reach import bottlenecks
from meb_bench.settings.antenna import OMNI
from meb_bench.settings.problem import DEFAULT_ALPHA, Settings
from meb_bench.settings.radios import radio_of

# Sums and squares of powers must stay finite, and the smallest link must not vanish.
_LARGEST_POWER = 1e150
_LARGEST_LOSS = 900
_ROWS_AT_ONCE = 32


class Problem:
    """One problem to solve. Making it checks that every target can be reached.

    Nodes are the indices 0 to `size - 1`, and `network.labels` holds their names.

    Attributes
    ----------
    source
        The index of the root.
    targets
        The indices that must be reached, in order and without the source.
    settings
        The settings given, with the source filled in.
    fixed_cost
        What each node with a child pays on top of its power. No link's power includes it.
    unit
        The unit of powers and costs: "mW", "mA", or None in the textbook model.
    """

    def __init__(self, network: Network, settings: Settings | None = None) -> None:
        settings = settings or Settings()
        if settings.loss_at_1m is not None:
            network = network.in_metres()
        self.network = network
        self.size = network.size
        self.theta_min = settings.theta_min
        self.is_omni = settings.theta_min == OMNI
        self.source = network.source
        if settings.source is not None:
            self.source = network.find(settings.source, "source")
        wanted = set(range(self.size))
        if settings.targets is not None:
            wanted = {network.find(label, "target") for label in settings.targets}
        self.targets = tuple(sorted(wanted - {self.source}))
        self.settings = replace(settings, source=network.labels[self.source])
        self.fixed_cost = settings.fixed_cost
        self.energy = Energy(network, settings)
        self.unit = self.energy.unit
        self._check_settings_fit()
        self._check_targets_reachable()

    def __repr__(self) -> str:
        return f"Problem({self.network.name!r}, {self.settings})"

    def __getstate__(self) -> dict[str, Any]:
        # The big tables are quicker to rebuild than to send to another process.
        return {key: value for key, value in vars(self).items() if not hasattr(value, "shape")}

    @cached_property
    def link_power(self) -> Floats:
        """`[i, j]` is what an omni antenna at i needs to reach j: ∞ for no link, and for i = j."""
        return self._table(self.link_powers)

    @cached_property
    def bearing(self) -> Floats:
        """`[i, j]` is the direction from i to j. It means nothing where `link_power` is 0."""
        return self._table(self.bearings)

    def link_powers(self, senders: Nodes, receivers: Nodes) -> Floats:
        """Entries of `link_power`, without building the n × n table. The arguments broadcast."""
        if "link_power" in vars(self):
            return self.link_power[senders, receivers]
        power = self.power_for(self.network.measures(senders, receivers))
        return np.where(senders == receivers, np.inf, power)

    def power_for(self, measures: Floats) -> Floats:
        """The powers of links, from `Network.measures`. A greater measure never costs less."""
        power = self.energy.price(measures)
        if self.settings.max_power is None:
            return power
        return np.where(power > self.settings.max_power * ROUNDING, np.inf, power)

    def bearings(self, senders: Nodes, receivers: Nodes) -> Floats:
        """Entries of `bearing`: degrees in [0, 360), anticlockwise from the x axis."""
        if "bearing" in vars(self):
            return self.bearing[senders, receivers]
        if self.network.positions is None:
            raise InputError(f"{self.network.name}: a matrix of link powers has no bearings")
        x, y = self.network.positions.T
        degrees = np.degrees(np.arctan2(y[receivers] - y[senders], x[receivers] - x[senders]))
        degrees = np.where(degrees < 0, degrees + 360, degrees)
        return np.where(degrees < 360, degrees, 0.0)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of all that decides a tree's cost. Stored files rely on it never changing."""
        settings = self.settings
        identity = [
            self.network.fingerprint,
            settings.theta_min,
            settings.alpha,
            self.source,
            self.targets,
            settings.max_power,
            settings.power_levels,
        ]
        if not settings.fits_version_1():
            identity.append({**settings.stored(), "source": None, "targets": None})
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()

    def _table(self, entries: Callable[[Nodes, Nodes], Floats]) -> Floats:
        require_table_size(self.network.name, self.size)
        nodes = np.arange(self.size)
        table = np.empty((self.size, self.size))
        for first in range(0, self.size, _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            table[rows] = entries(nodes[rows, None], nodes)
        table.flags.writeable = False
        return table

    def _check_settings_fit(self) -> None:
        network, alpha = self.network, self.settings.alpha
        if not self.is_omni and (obstacle := obstacle_to_beams(network, self.settings)):
            raise InputError(f"{network.name}: {obstacle}; use --antenna omni")
        if not network.has_lengths:
            self._check_link_values()
            return
        with np.errstate(over="ignore"):
            sides = (
                [_largest_value(network) ** 0.5]
                if network.points is None
                else np.ptp(network.points, axis=0)
            )
            extent = math.hypot(*sides)
        if extent and max(alpha, 2) * abs(math.log(extent)) > math.log(_LARGEST_POWER):
            raise InputError(
                f"{network.name}: distances near {extent:g} with --alpha {alpha:g} give powers "
                "outside the range that we can add up; lower α or rescale the coordinates"
            )

    def _check_link_values(self) -> None:
        network = self.network
        if self.settings.alpha != DEFAULT_ALPHA:
            raise InputError(
                f"{network.name}: --alpha does not apply, since its links' numbers are "
                f"{'decibels' if network.losses else 'powers'} and not distances"
            )
        limit, what = (_LARGEST_LOSS, "loss") if network.losses else (_LARGEST_POWER, "power")
        if _largest_value(network) > limit:
            raise InputError(
                f"{network.name}: a link {what} is above {limit:g}; write inf for no link"
            )

    def _check_targets_reachable(self) -> None:
        network, settings = self.network, self.settings
        if network.points is not None and settings.max_power is None and not settings.has_levels:
            return
        targets = np.array(self.targets, dtype=np.intp)
        hardest = bottlenecks(network, self.source)[targets]
        lost = self.power_for(hardest) == np.inf
        if not lost.any():
            return
        if hardest.max() == np.inf:
            lost = hardest == np.inf
            remedy = "add links, or name the others in --targets"
            cause = f": no chain of links leads there; {remedy}"
        else:
            cause = self._shortfall(hardest.max())
        nodes = listing([repr(network.labels[node]) for node in targets[lost]], most=20)
        source = network.labels[self.source]
        raise InputError(f"{network.name}: source {source!r} cannot reach {nodes}{cause}")

    def _shortfall(self, measure: Floats) -> str:
        """Which setting rules out the hardest link that is needed, and what would do."""
        settings, least = self.settings, self.energy.price(measure)
        if least < np.inf:
            cap = f"--max-power {settings.max_power:.12g}"
            unit = f", in {self.unit}" if self.unit else ""
            return f" under {cap}; the least cap that would do is {least:.12g}{unit}"
        if settings.radio is None:
            least = Energy(self.network, replace(settings, power_levels=None)).price(measure)
            return f" with these --power-levels; the least top level that would do is {least:.12g}"
        needed = self.energy.needed_dbm(measure)
        short = math.ceil(100 * (needed - radio_of(settings.radio).levels[-1][0]) - 1e-7) / 100
        remedy = "lower --margin" if short <= settings.margin else "find a radio that is better"
        return (
            f" with this --radio: a link needs {needed:.4g} dBm, which is {short:g} dB above its "
            f"top level; {remedy} by that much, add relays, or name the others in --targets"
        )


def obstacle_to_beams(network: Network, settings: Settings) -> str | None:
    """Why a network can have omni antennas only, if it can."""
    if network.positions is None:
        return "beams need positions, and this is a matrix of link powers"
    if network.heights is not None:
        return "beams are planar, and cannot be combined with --heights"
    if settings.has_levels:
        return "beams cannot be combined with a radio's levels"
    if settings.loss_at_1m is not None and len(np.unique(network.positions, axis=0)) < network.size:
        return "under --loss-at-1m, a link between nodes on one spot has a cost but no bearing"
    return None


def _largest_value(network: Network) -> float:
    values = network.matrix if network.links is None else network.links.values
    assert values is not None
    return float(values.max(where=np.isfinite(values), initial=0))
