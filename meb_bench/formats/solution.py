"""Solutions as JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from meb_bench.errors import InvalidTreeError
from meb_bench.problem import Problem, Settings, Tree

VERSION = 1


def solution_document(tree: Tree) -> dict[str, Any]:
    """The JSON object of a solution. Commands add keys of their own."""
    return {
        "version": VERSION,
        "network": tree.problem.network.name,
        "settings": settings_document(tree.problem.settings),
        "cost": tree.cost,
        "parent": dict(tree.parent_labels),
    }


def settings_document(settings: Settings) -> dict[str, Any]:
    fields = asdict(settings).items()
    return {name: list(value) if isinstance(value, tuple) else value for name, value in fields}


def tree_from_document(document: Mapping[str, Any], problem: Problem) -> Tree:
    """The tree of a solution, priced afresh under `problem`."""
    if not isinstance(document.get("parent"), Mapping):
        raise InvalidTreeError('the solution has no "parent" object')
    return Tree.from_labels(problem, document["parent"])
