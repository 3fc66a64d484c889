"""Proved optima and scored heuristics for the minimum energy broadcast problem."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from meb_bench.errors import InputError, InvalidTreeError

if TYPE_CHECKING:
    from meb_bench.budget import Budget
    from meb_bench.certification import certify, pyomo_model
    from meb_bench.comparison import compare
    from meb_bench.formats import read
    from meb_bench.problem import Network, Problem, Settings, Tree
    from meb_bench.problem.generator import generate
    from meb_bench.solving import solve
    from meb_bench.verification import verify

__version__ = "0.1.0"

__all__ = [
    "Budget",
    "InputError",
    "InvalidTreeError",
    "Network",
    "Problem",
    "Settings",
    "Tree",
    "certify",
    "compare",
    "generate",
    "pyomo_model",
    "read",
    "solve",
    "verify",
]

# Imported on first use, so that `--help` loads none of the numerical libraries.
_HOME = {
    "Budget": "budget",
    "Network": "problem",
    "Problem": "problem",
    "Settings": "problem",
    "Tree": "problem",
    "certify": "certification",
    "compare": "comparison",
    "generate": "problem.generator",
    "pyomo_model": "certification",
    "read": "formats",
    "solve": "solving",
    "verify": "verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'meb_bench' has no attribute {name!r}")
    return getattr(import_module(f"meb_bench.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
