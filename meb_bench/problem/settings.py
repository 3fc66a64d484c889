"""The settings that turn a network into a problem, in the form that files record."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from meb_bench.errors import InputError
from meb_bench.problem.antenna import OMNI

DEFAULT_ALPHA = 2.0


@dataclass(frozen=True)
class Settings:
    """The antenna, the path loss and the variant.

    Attributes
    ----------
    theta_min
        The narrowest beam in degrees, in (0, 360]. 360 is an omni antenna.
    alpha
        The path-loss exponent: a link of length d needs power d ** alpha.
    source
        A label, or None for the network's own source.
    targets
        The labels that must be reached, or None for all. The other nodes may relay.
    max_power
        Links that need more than this do not exist.
    power_levels
        The powers that the radio offers. A link costs the lowest that suffices.
    """

    theta_min: float = OMNI
    alpha: float = DEFAULT_ALPHA
    source: str | None = None
    targets: tuple[str, ...] | None = None
    max_power: float | None = None
    power_levels: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        self._set("theta_min", _positive("--theta-min", self.theta_min, most=OMNI))
        self._set("alpha", _positive("--alpha", self.alpha))
        if self.source is not None:
            self._set("source", str(self.source))
        if self.targets is not None:
            labels = map(str, _items("--targets", self.targets))
            self._set("targets", tuple(dict.fromkeys(labels)))
        if self.max_power == math.inf:
            self._set("max_power", None)
        if self.max_power is not None:
            self._set("max_power", _positive("--max-power", self.max_power))
        if self.power_levels is not None:
            levels = _items("--power-levels", self.power_levels)
            unique = {_positive("--power-levels", level) for level in levels}
            self._set("power_levels", tuple(sorted(unique)))
            if self.theta_min != OMNI:
                raise InputError("--power-levels is for omni antennas only: use --antenna omni")

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def _positive(flag: str, value: Any, most: float = math.inf) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{flag} must be a number, not {value!r}") from None
    if not (0 < number <= most and math.isfinite(number)):
        ceiling = "finite" if most == math.inf else f"at most {most:g}"
        raise InputError(f"{flag} must be above 0 and {ceiling}, not {number:g}")
    return number


def _items(flag: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{flag} must be a list, not {values!r}")
    items = list(values)
    if not items:
        raise InputError(f"{flag} is empty")
    return items
