"""Prove a tree optimal, or say how far from optimal it can be."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from meb_bench import formats
from meb_bench.budget import Budget
from meb_bench.errors import InputError, choices
from meb_bench.imports import load
from meb_bench.problem import DIRECTIONAL, OMNI, Problem, Settings, Tree, reaches
from meb_bench.problem.generator import generate
from meb_bench.problem.settings import DEFAULT_ALPHA
from meb_bench.proof.format import Case, encode
from meb_bench.solving import Solution, SolveInterrupted, read_problem, solve_problem
from meb_bench.warm_up import warm_up
from meb_bench.watch import Progress, Watch

BRANCH_AND_CUT = "branch-and-cut"
_PYOMO_UP_TO = 20
_START_SHARE = 0.1


class Model(NamedTuple):
    """Where a model lives, and the most nodes that it attempts."""

    function: str
    omni_limit: int
    directional_limit: int

    def limit(self, problem: Problem) -> int:
        return self.omni_limit if problem.is_omni else self.directional_limit


MODELS = {
    "beams": Model("models.milp:solve_beams", 200, 60),
    "angles": Model("models.milp:solve_angles", 60, 60),
    BRANCH_AND_CUT: Model("models.branch_and_cut:solve", 400, 150),
}


@dataclass(frozen=True)
class Certified:
    """The best tree found, and a cost that no tree can be below.

    Attributes
    ----------
    seconds
        The time taken, with the search for a starting tree and without compilation.
    leaves
        The size of the branch and cut's search tree, and 0 for the other models.
    """

    tree: Tree
    bound: float
    model: str
    seconds: float
    leaves: int
    _cases: Sequence[Case] = field(repr=False, compare=False)

    @property
    def cost(self) -> float:
        return self.tree.cost

    @property
    def parent(self) -> dict[str, str | None]:
        return self.tree.parent_labels

    @property
    def status(self) -> str:
        """`optimal` if the bound is within 1e-9 of the cost, and `feasible` otherwise."""
        return "optimal" if reaches(self.cost, self.bound) else "feasible"

    def write_certificate(self, path: str | Path) -> None:
        """Write the proof of the bound, for `verify` to check."""
        _require_certificates(self.model)
        formats.replace_file(Path(path), encode(self.tree, self.bound, self._cases))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a proof. `result` holds the tree and the bound reached by then."""

    def __init__(self, result: Certified) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,)


def certify(
    network: Any,
    *,
    model: str | None = None,
    seconds: float | None = None,
    certificate: str | Path | None = None,
    antenna: str | None = None,
    theta_min: float | None = None,
    alpha: float = DEFAULT_ALPHA,
    source: str | None = None,
    targets: Iterable[Any] | None = None,
    max_power: float | None = None,
    power_levels: Iterable[Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Certified:
    """Find the cheapest tree and prove that it is.

    Parameters
    ----------
    network
        Anything that `read` takes.
    model
        `beams`, `angles` or `branch-and-cut`. The default is `beams` up to 20 nodes, and
        `branch-and-cut` above that or when a certificate is wanted.
    seconds
        Stop after this long with the bound reached. By default there is no limit.
    certificate
        Write the proof to this file, even if the clock or Ctrl-C ends it early.
    antenna, theta_min, alpha, source, targets, max_power, power_levels
        As in `Settings`.
    progress
        Called with a `Progress` up to ten times a second.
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
    return certify_problem(
        problem, model=model, seconds=seconds, certificate=certificate, progress=progress
    )


def certify_problem(
    problem: Problem,
    *,
    model: str | None = None,
    seconds: float | None = None,
    certificate: str | Path | None = None,
    start: Tree | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Certified:
    """`certify` for a `Problem`, from the tree `start` if there is one."""
    if model is None:
        model = "beams" if problem.size <= _PYOMO_UP_TO and not certificate else BRANCH_AND_CUT
    _require_attempt(problem, model)
    Budget(seconds=seconds)  # checks it
    if certificate is not None:
        _require_certificates(model)
        formats.check_writable(Path(certificate))
    solve = _compiled(model, problem.is_omni)
    spent, interrupted = 0.0, False
    if start is None:
        try:
            first = _first_tree(problem, seconds)
        except SolveInterrupted as stop:
            first, interrupted = stop.result, True
        start, spent = first.tree, first.seconds
    watch = Watch(seconds, progress, spent)
    watch.interrupted = interrupted
    with watch.catching_ctrl_c():
        tree, bound, leaves, cases = solve(problem, start, watch)
        result = Certified(tree, bound, model, watch.elapsed(), leaves, list(cases))
        if certificate is not None:
            result.write_certificate(certificate)
    if watch.interrupted:
        raise Interrupted(result)
    return result


def pyomo_model(
    network: Any,
    *,
    model: str = "beams",
    tighten: bool = True,
    export: str | Path | None = None,
    **settings: Any,
) -> Any:
    """Build the MILP as a Pyomo `ConcreteModel`, whose objective is the tree's cost.

    `link[i, j]` is 1 if node i is the parent of node j, by index.

    Parameters
    ----------
    model
        The beam encoding: `beams` or `angles`.
    tighten
        Leave out what no optimal tree can use. Turn it off before you add constraints.
    export
        Also write the model to this `.lp` or `.mps` file.
    settings
        The problem's settings, as `certify` takes them.
    """
    problem = read_problem(network, **settings)
    if model == BRANCH_AND_CUT:
        raise InputError(f"{model} is no Pyomo model; use --model beams or --model angles")
    _require_attempt(problem, model)
    if export is not None and Path(export).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{export}: a model's file must end in .lp or .mps")
    start = _first_tree(problem, None).tree if tighten else None
    built = load("models.milp:build")(problem, model, start, Watch())
    if export is not None:
        text = load("models.milp:as_text")(built, Path(export).suffix.lower())
        formats.replace_file(Path(export), text)
    return built


def can_attempt(problem: Problem) -> bool:
    """Whether some exact model takes a problem of this size."""
    return problem.size <= MODELS[BRANCH_AND_CUT].limit(problem)


def _require_attempt(problem: Problem, model: str) -> None:
    if model not in MODELS:
        raise InputError(f"unknown model {model!r}; {choices(str(model), list(MODELS))}")
    limit = MODELS[model].limit(problem)
    if problem.size > limit:
        instead = f"--model {BRANCH_AND_CUT}" if can_attempt(problem) else "solve for a good tree"
        raise InputError(
            f"{problem.network.name}: {problem.size:,} nodes are more than the {limit} that the "
            f"{model} model attempts with this antenna; use {instead}"
        )


def _require_certificates(model: str) -> None:
    if model != BRANCH_AND_CUT:
        raise InputError(f"the {model} model writes no certificate; use --model {BRANCH_AND_CUT}")


@cache
def _compiled(model: str, is_omni: bool) -> Callable[..., Any]:
    """Load a model and run it once on a tiny network, so that no proof pays for compilation."""
    solve = load(MODELS[model].function)
    tiny = Problem(generate(5), Settings(OMNI if is_omni else DIRECTIONAL))
    warm_up(lambda: solve(tiny, Tree(tiny, [None, 0, 1, 2, 3]), Watch()))
    return solve


def _first_tree(problem: Problem, seconds: float | None) -> Solution:
    """A short run of the ant system: a hard proof is far quicker from an optimal tree."""
    # Directional proofs are short, and on large networks an iteration is dear.
    size = problem.size
    iterations = min(size**2 // 24, 40_000 // size) if problem.is_omni else size // 3
    return solve_problem(
        problem, iterations=iterations + 1, seconds=seconds and seconds * _START_SHARE
    )
