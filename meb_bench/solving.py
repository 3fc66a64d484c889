"""Find a cheap tree with one solver."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from meb_bench import formats
from meb_bench.budget import Budget
from meb_bench.errors import InputError, InvalidTreeError
from meb_bench.problem import Problem, Settings, Tree
from meb_bench.problem.antenna import resolve_theta_min
from meb_bench.problem.settings import DEFAULT_ALPHA
from meb_bench.study.entrants import SolverName, resolve_solver
from meb_bench.study.runner import run_trial

_NODES_PER_SECOND = 25
_LONGEST_DEFAULT = 30.0


@dataclass(frozen=True)
class Solution:
    """The best tree that a solver found. Nothing is proved about it: `certify` does that.

    Attributes
    ----------
    seconds, seconds_to_best
        How long the solver ran, and when it found this tree. Neither counts compilation.
    failure
        Why a user's solver broke down after it had given this tree, or None.
    """

    tree: Tree
    solver: str
    seconds: float
    seconds_to_best: float
    failure: str | None = None

    @property
    def cost(self) -> float:
        return self.tree.cost

    @property
    def parent(self) -> dict[str, str | None]:
        return self.tree.parent_labels

    def table(self) -> Any:
        """A DataFrame of each node's parent, power and beam."""
        return formats.radio_table(self.tree)


class SolveInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best tree found by then."""

    def __init__(self, result: Solution) -> None:
        super().__init__()
        self.result = result


def solve(
    network: Any,
    *,
    solver: SolverName = "aco",
    seconds: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    options: Mapping[str, Any] | None = None,
    antenna: str | None = None,
    theta_min: float | None = None,
    alpha: float = DEFAULT_ALPHA,
    source: str | None = None,
    targets: Iterable[Any] | None = None,
    max_power: float | None = None,
    power_levels: Iterable[Any] | None = None,
) -> Solution:
    """Find a cheap tree.

    Parameters
    ----------
    network
        Anything that `read` takes.
    solver
        A built-in's name, `file.py:function`, or a function.
    seconds, iterations
        Stop at whichever comes first. With neither, a randomised solver gets one second for every
        25 nodes, from 1 to 30 s.
    target
        Stop as soon as a tree costs this or less.
    seed, jobs
        The same seed and `iterations` give the same tree, on any number of cores.
    options
        The solver's own settings, such as `{"mode": 3}`.
    antenna, theta_min, alpha, source, targets, max_power, power_levels
        As in `Settings`. `antenna` is "omni", the default, or "directional" for θ_min = 30.
    """
    problem = read_problem(
        network,
        antenna,
        theta_min,
        alpha=alpha,
        source=source,
        targets=targets,
        max_power=max_power,
        power_levels=power_levels,
    )
    return solve_problem(
        problem,
        solver=solver,
        seconds=seconds,
        iterations=iterations,
        target=target,
        seed=seed,
        jobs=jobs,
        options=options,
    )


def solve_problem(
    problem: Problem,
    *,
    solver: SolverName = "aco",
    seconds: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> Solution:
    """`solve` for a `Problem`."""
    if target is not None and not 0 <= target < math.inf:
        raise InputError(f"--target must be a cost of 0 or more, not {target:g}")
    entrant = resolve_solver(solver, options)
    if seconds is None and iterations is None and entrant.randomised:
        seconds = min(max(problem.size / _NODES_PER_SECOND, 1.0), _LONGEST_DEFAULT)
    outcome = run_trial(entrant, problem, Budget(seed, seconds, iterations, jobs), target)
    if outcome.parent is None:
        if outcome.interrupted:
            raise KeyboardInterrupt
        raise InvalidTreeError(f"{entrant.name} failed: {outcome.failure}")
    tree = Tree(problem, outcome.parent)
    found = Solution(tree, entrant.name, outcome.seconds, outcome.seconds_to_best, outcome.failure)
    if outcome.interrupted:
        raise SolveInterrupted(found)
    return found


def read_problem(
    network: Any, antenna: str | None = None, theta_min: float | None = None, **others: Any
) -> Problem:
    """The problem that the API's keywords describe."""
    settings = Settings(resolve_theta_min(antenna, theta_min), **others)
    return Problem(formats.read(network), settings)
