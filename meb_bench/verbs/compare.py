"""`compare`: score solvers against proved optima."""

import math
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from meb_bench.errors import InputError
from meb_bench.report import write_report
from meb_bench.report.folder import check_report_folder
from meb_bench.runtime.budget import Budget
from meb_bench.runtime.parallel.workers import default_jobs
from meb_bench.runtime.signals import ending_cleanly
from meb_bench.settings import Reading, Settings
from meb_bench.settings.keywords import given_for, takes
from meb_bench.study.executors.cluster import cluster_executor
from meb_bench.study.executors.local import Execute, local_executor
from meb_bench.study.plan import (
    DEFAULT_SOLVERS,
    Lineup,
    Plan,
    gather_networks,
    line_up,
    pose_problems,
)
from meb_bench.study.progress import Progress
from meb_bench.study.results import Results
from meb_bench.study.running import check_own_settings, run_study
from meb_bench.study.scoring import score, study_notes
from meb_bench.study.store import database
from meb_bench.study.store.writing import Store
from meb_bench.verbs.problems import given_settings

DEFAULT_SECONDS = 1.0


@takes(Settings, Reading)
def compare(
    networks: Any = None,
    *,
    size: int | None = None,
    solvers: Lineup | None = None,
    options: Mapping[str, Any] | None = None,
    trials: int = 30,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    antenna: str | None = None,
    proof_seconds: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    redo: Collection[str] = (),
    progress: bool = False,
    command: str = "meb_bench.compare() in Python",
    **settings: Any,
) -> Results:
    """Run solvers on networks, and score each trial against the optimum or the best known.

    Parameters
    ----------
    networks
        Anything that `read` takes, a folder, or a list of those.
    size
        In place of `networks`: the bundled networks of 20, 50, 100, 200 or 1000 nodes.
    solvers
        One or a list: built-in names, `FILE.py:FUNCTION`, `MODULE:FUNCTION`, entry points,
        programs or functions. `{name: solver}` names them. By default bip, bip+vnd, aco-2008, aco.
    options
        `{"[SOLVER.]SETTING": value}`. A list of values runs the solver once with each.
    trials
        For each randomised solver, network and antenna.
    seconds, iterations
        A trial ends at a proved optimum or at the first of these. With neither, after 1 s.
    seed
        With `iterations` alone, the same seed gives the same trees wherever they run.
    antenna
        omni, directional or both. By default both, but omni where beams make no sense.
    proof_seconds
        The time for each proof. By default there is no limit up to 20 nodes, and 30 s above.
    jobs
        Trials to run at once on this machine. By default one per core, up to 8.
    scheduler
        The address of a Dask scheduler to run on instead.
    out
        A folder that keeps each finished trial and gets the report. A later call resumes from it.
    redo
        Solvers or networks whose trials in `out` are to be discarded first.
    progress
        Whether to show progress and notes on standard error.
    command
        What the report gives as the way to repeat the study.

    Returns
    -------
    Results
        The trials that were asked for. After Ctrl-C, those finished, with `interrupted` set.
        SIGTERM still ends the process, but only once the study's file is whole.

    Raises
    ------
    InputError
        On bad input, or if `out` holds trials that these must not be mixed with.
    """
    given = given_settings(None, settings)
    theta_min = given.pop("theta_min", None)
    shared = Settings(**given)
    budget = _budget(seed, seconds, iterations)
    trials, jobs = (
        _count("--trials", trials),
        _count("--jobs", default_jobs() if jobs is None else jobs),
    )
    proof_seconds = _duration("--proof-seconds", proof_seconds)
    if redo and out is None:
        raise InputError("--redo needs --out")
    entrants = line_up(DEFAULT_SOLVERS if solvers is None else solvers, options or {})
    if scheduler is not None:
        entrants = [replace(e, code=e.code and e.code.packed()) for e in entrants]
    reading = given_for(Reading, settings)
    problems = pose_problems(gather_networks(networks, size, **reading), antenna, theta_min, shared)
    plan = Plan(problems, entrants, trials, budget, shared, Reading(**reading))
    try:
        plan.require_a_trial()
    except InputError as error:
        error.renamed = {**error.renamed, "solver": "solvers"}
        raise
    if out is not None:
        check_report_folder(out)

    shown = Progress(progress)
    with ending_cleanly(), ExitStack() as workers:
        execute = workers.enter_context(_executor(jobs, scheduler, shown))
        check_own_settings(plan, execute)
        with database.writing(None if out is None else Path(out), shown.note) as connection:
            store = Store(connection, plan, command, [redo] if isinstance(redo, str) else redo)
            try:
                for note in study_notes(connection, problems, plan):
                    shown.note(note)
                with workers:
                    run_study(plan, store, execute, shown, proof_seconds)
                if out is not None:
                    shown.note("Writing the report")
                    shown.note(f"The report is {write_report(score(connection), out)}")
            except KeyboardInterrupt:
                return replace(score(connection, plan), interrupted=True)
            return score(connection, plan)


def _budget(seed: int, seconds: float | None, iterations: int | None) -> Budget:
    if seconds is None and iterations is None:
        seconds = DEFAULT_SECONDS
    return Budget(
        _count("--seed", seed, least=0),
        _duration("--seconds", seconds),
        iterations if iterations is None else _count("--iterations", iterations),
    )


def _count(flag: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{flag} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _duration(flag: str, value: Any) -> float | None:
    if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{flag} must be a positive number, not {value!r}")
    return None if value is None else float(value)


def _executor(
    jobs: int, scheduler: str | None, progress: Progress
) -> AbstractContextManager[Execute]:
    if scheduler is None:
        return local_executor(jobs)
    return cluster_executor(scheduler, progress.note)
