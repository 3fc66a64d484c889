"""Results go to standard output, and all else to standard error."""

import json
import sys
from contextlib import AbstractContextManager
from typing import Any

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def warn(message: str) -> None:
    """Print one line on standard error, with any control character in users' text spelled out."""
    print("".join(c if c.isprintable() else repr(c)[1:-1] for c in message), file=sys.stderr)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def working(message: str) -> AbstractContextManager[Any]:
    """A spinner while the block runs, if standard error is a terminal."""
    from rich.console import Console

    return Console(stderr=True).status(message)
