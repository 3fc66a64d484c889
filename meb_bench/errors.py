"""The errors that callers are meant to catch."""

from collections.abc import Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message is one line that names the file, the place and the cause."""


class InvalidTreeError(ValueError):
    """A tree that does not solve its problem."""


def listing(names: Sequence[str], most: int = 8) -> str:
    """Join names for a one-line message, counting those that do not fit."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def choices(wrong: str, names: Sequence[str]) -> str:
    """Say what the user may have meant by `wrong`."""
    close = get_close_matches(wrong, names, n=1, cutoff=0.75)
    return f"did you mean {close[0]!r}?" if close else f"choose from {listing(names, 16)}"


def require_within(settings: object, least: float, most: float, *names: str) -> None:
    """Refuse a solver's settings if one of those named lies outside a closed range."""
    for name in names:
        value = getattr(settings, name)
        if not least <= value <= most:
            raise InputError(f"the setting {name} must be from {least:g} to {most:g}, not {value}")
