"""Antennas and their beams. Angles are degrees, anticlockwise from the x axis."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from meb_bench.errors import InputError

OMNI = 360.0
DIRECTIONAL = 30.0
ANTENNAS = {"omni": OMNI, "directional": DIRECTIONAL}


class Beam(NamedTuple):
    """The middle of a beam, and its full width."""

    direction: float
    width: float


def narrowest_beam(bearings: Iterable[float], theta_min: float) -> Beam:
    """The one beam that holds all bearings: the circle less the widest gap between them."""
    ordered = sorted(bearings)
    if not ordered:
        return Beam(0.0, theta_min)
    span, first = ordered[-1] - ordered[0], ordered[0]
    for before, after in pairwise(ordered):
        if 360 - (after - before) < span:
            span, first = 360 - (after - before), after
    return Beam((first + span / 2) % 360, max(span, theta_min))


def antenna_name(theta_min: float) -> str:
    names = {angle: name for name, angle in ANTENNAS.items()}
    return names.get(theta_min, f"θ_min {theta_min:g}°")


def resolve_theta_min(antenna: str | None, theta_min: float | None) -> float:
    """Combine the two ways to name an antenna. With neither, it is omni."""
    if antenna is None:
        return OMNI if theta_min is None else theta_min
    if antenna not in ANTENNAS:
        raise InputError(f"--antenna must be omni or directional, not {antenna!r}")
    if theta_min is None:
        return ANTENNAS[antenna]
    if (antenna == "omni") != (theta_min == OMNI):
        raise InputError(f"--antenna {antenna} contradicts --theta-min {theta_min:g}: give one")
    return theta_min
