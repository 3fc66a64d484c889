"""Score the trials in a store against its references."""

import json
import sqlite3
from array import array
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from meb_bench.problem import TOLERANCE, Network, Problem, Settings, Tree, reaches
from meb_bench.study.plan import Plan
from meb_bench.study.references import BrokenProofError, Reference
from meb_bench.study.results import Results, summarise

_REFERENCE_TYPES = {
    "instance": object,
    "theta_min": float,
    "nodes": int,
    "cost": float,
    "bound": float,
    "optimal": bool,
    "new_best": bool,
}
_RUN_TYPES = {
    "instance": object,
    "theta_min": float,
    "solver": object,
    "trial": int,
    "seed": int,
    "cost": float,
    "reference": float,
    "seconds": float,
    "seconds_to_best": float,
    "failure": object,
}


def score(database: sqlite3.Connection, plan: Plan | None = None) -> Results:
    """The results of a plan's own trials, or of all that the store holds."""
    solvers = dict(database.execute("SELECT name, id FROM solvers ORDER BY id"))
    if plan is not None:
        solvers = {entrant.name: solvers[entrant.name] for entrant in plan.entrants}
    references, runs, trees = [], [], {}
    lengths, points = [], array("d")
    for number, problem in _problems(database, plan):
        if (first := read_reference(database, number, problem)) is None:
            continue
        key = problem.network.name, problem.theta_min
        best = first._replace(tree=_best_tree(database, number, first))
        cost, trees[key] = best.tree.cost, best.tree
        bound = min(best.bound, cost)
        references.append((*key, problem.size, cost, bound, best.optimal, trees[key] != first.tree))
        for name, solver in solvers.items():
            for trial, seed, found, *rest, trace in _trials(database, number, solver, plan):
                runs.append((*key, name, trial, seed, found, cost, *rest))
                steps = [] if found is None else json.loads(trace)
                lengths.append(len(steps))
                points.extend(chain.from_iterable(steps))
    scored = _scored(_table(runs, _RUN_TYPES))
    traces = pd.DataFrame(np.array(points).reshape(-1, 2), columns=["seconds", "cost"])
    traces.insert(0, "run", np.repeat(np.arange(len(runs)), np.array(lengths, dtype=int)))
    table = _table(references, _REFERENCE_TYPES)
    return Results(table, scored, traces, summarise(scored), trees, _about(database))


def read_reference(database: sqlite3.Connection, number: int, problem: Problem) -> Reference | None:
    parent, bound, seconds = database.execute(
        "SELECT parent, bound, proof_seconds FROM problems WHERE id = ?", [number]
    ).fetchone()
    return None if parent is None else Reference(Tree(problem, json.loads(parent)), bound, seconds)


def spell_flags(values: dict[str, Any]) -> str:
    """Word a protocol as the flags that would set it."""
    words = []
    for name, value in values.items():
        flag = "--" + name.replace("_", "-")
        shown = ",".join(map(_spell, value)) if isinstance(value, list) else _spell(value)
        words.append(f"no {flag}" if value is None else f"{flag} {shown}")
    return ", ".join(words)


def _spell(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _problems(database: sqlite3.Connection, plan: Plan | None) -> list[tuple[int, Problem]]:
    rows = database.execute("SELECT id, instance, theta_min, network, settings FROM problems")
    if plan is not None:
        numbers = {(name, theta_min): number for number, name, theta_min, *_ in rows}
        return [(numbers[p.network.name, p.theta_min], p) for p in plan.problems]
    return [
        (number, Problem(_network(database, name, fingerprint), Settings(**json.loads(settings))))
        for number, name, _, fingerprint, settings in sorted(rows)
    ]


def _network(database: sqlite3.Connection, name: str, fingerprint: str) -> Network:
    text, positions, matrix = database.execute(
        "SELECT labels, positions, matrix FROM networks WHERE fingerprint = ?", [fingerprint]
    ).fetchone()
    labels = tuple(json.loads(text))
    numbers = np.frombuffer(positions or matrix, "<f8").reshape(len(labels), -1)
    if positions:
        return Network(name, positions=numbers, labels=labels)
    return Network(name, matrix=numbers, labels=labels)


def _best_tree(database: sqlite3.Connection, number: int, reference: Reference) -> Tree:
    """The reference's tree, unless any trial in the store beat it."""
    cost, parent, solver = database.execute(
        "SELECT min(cost), parent, name FROM trials JOIN solvers ON solver = id WHERE problem = ?",
        [number],
    ).fetchone()
    if cost is None or reaches(reference.tree.cost, cost):
        return reference.tree
    tree = Tree(reference.tree.problem, json.loads(parent))
    BrokenProofError.check(reference, solver, tree.cost)
    return tree


def _trials(
    database: sqlite3.Connection, problem: int, solver: int, plan: Plan | None
) -> sqlite3.Cursor:
    return database.execute(
        "SELECT trial, seed, cost, seconds, seconds_to_best, failure, trace FROM trials "
        "WHERE problem = ? AND solver = ? AND trial < ? ORDER BY trial",
        [problem, solver, np.inf if plan is None else plan.trials],
    )


def _table(rows: list[Any], types: dict[str, type]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(types), dtype=object).astype(types)


def _scored(runs: pd.DataFrame) -> pd.DataFrame:
    reference = runs.pop("reference")
    hit = reference >= runs["cost"] * (1 - TOLERANCE)
    excess = (100 * (runs["cost"] / reference - 1)).mask(hit, 0.0)
    runs.insert(runs.columns.get_loc("seconds"), "excess_percent", excess)
    runs.insert(runs.columns.get_loc("seconds"), "hit", hit)
    return runs


def _about(database: sqlite3.Connection) -> dict[str, str]:
    def column(query: str) -> str:
        return "; ".join(text for (text,) in database.execute(query))

    rows = database.execute("SELECT flag, value FROM protocol")
    protocol = {flag: json.loads(value) for flag, value in rows}
    seconds, iterations = protocol.pop("seconds", None), protocol.pop("iterations", None)
    limits = [seconds and f"{seconds:g} s", iterations and f"{iterations:,} iterations"]
    in_use = "FROM machines WHERE id IN (SELECT machine FROM trials)"
    return {
        "command": column("SELECT command FROM commands ORDER BY rowid"),
        "budget": " or ".join(filter(None, limits)) + " per trial",
        "settings": spell_flags({k: value for k, value in protocol.items() if value is not None}),
        "versions": column(f"SELECT DISTINCT versions {in_use}"),
        "machine": column(f"SELECT DISTINCT hardware {in_use}"),
    }
