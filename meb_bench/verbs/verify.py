"""`verify`: check a solution or a certificate."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from meb_bench.errors import InputError, listing
from meb_bench.formats import read
from meb_bench.formats.solutions.checking import (
    Verdict,
    check_solution,
    is_our_file,
    reading_for,
    require_agreement,
)
from meb_bench.problem import Network, Problem, Tree, reaches
from meb_bench.proof import best_known
from meb_bench.settings import Reading, Settings
from meb_bench.settings.declaration import flag_of
from meb_bench.settings.keywords import given_for, takes
from meb_bench.simulation.broadcast import Broadcast
from meb_bench.verbs.problems import given_settings

BEST_KNOWN = "best-known"


@takes(Settings, Reading, unset=True)
def verify(
    network: Any,
    solution: Any,
    *,
    antenna: str | None = None,
    encoding: str | None = None,
    **settings: Any,
) -> Verdict:
    """Check a solution or a certificate.

    Parameters
    ----------
    network
        Anything that `read` takes.
    solution
        The path of a certificate, a JSON solution, a radio table or a child,parent list; a result
        of `solve` or `certify`; a `{child: parent}` mapping; or a list of parent indices.
        For a bundled network, "best-known" is the tree and the certificate that come with it.
    antenna
        As for `solve`. It and the settings below are for solutions that record none, and must
        agree with any that are recorded.
    encoding
        The code page of a solution file that is not in Unicode.

    Raises
    ------
    InputError
        If an input is unreadable. A wrong solution is no error, but a `Verdict` with a reason.
    """
    return read_and_check(network, solution, antenna, settings, encoding)


def read_and_check(
    network: Any, solution: Any, antenna: str | None, keywords: dict[str, Any], encoding: str | None
) -> Verdict:
    """`encoding` is the solution's. Any among the `keywords` is the network's."""
    given, reading = given_settings(antenna, keywords), given_for(Reading, keywords)
    if not isinstance(network, Network):
        reading = reading_for(solution, reading)
    nodes = read(network, **reading)
    verdict = check_on(nodes, solution, given, encoding)
    if verdict.tree is None:
        return verdict
    recorded = verdict.tree.problem.settings.changed() | nodes.reading.changed()
    unasked = recorded.keys() - given.keys() - given_for(Reading, keywords).keys()
    has_record = is_our_file(solution, encoding)
    verdict = replace(verdict, from_file=tuple(n for n in recorded if n in unasked and has_record))
    if taken := [flag_of(name) for name in verdict.from_file if name in nodes.reading.changed()]:
        note = f"{nodes.name}: read with {listing(taken)}, which the solution records"
        return replace(verdict, notes=(*verdict.notes, note))
    return verdict


def check_on(nodes: Network, solution: Any, given: dict[str, Any], encoding: str | None) -> Verdict:
    if names_best_known(solution):
        return _check_best_known(Problem(nodes, Settings(**given)))
    verdict = check_solution(nodes, solution, given, encoding)
    if verdict or not nodes.has_ids or not is_our_file(solution, encoding):
        return verdict
    # Version 0.1 knew fewer names for a column of ids, and counted such a table's nodes from 0.
    counted = check_solution(replace(nodes, labels=()), solution, {}, encoding)
    if counted.tree is None or isinstance(counted.tree, Broadcast):
        return verdict
    then, note = (
        counted.tree.problem.settings,
        "the solution counts the nodes from 0, in the file's order",
    )
    settings = replace(
        then,
        source=then.source and nodes.labels[int(then.source)],
        targets=then.targets and tuple(nodes.labels[int(node)] for node in then.targets),
        without=then.without and tuple(nodes.labels[int(node)] for node in then.without),
    )
    problem = Problem(nodes.with_notes(f"{nodes.name}: {note}"), settings)
    require_agreement(given, problem.settings)
    return replace(
        counted, tree=Tree.from_answer(problem, counted.tree.answer), notes=problem.network.notes
    )


def names_best_known(solution: Any) -> bool:
    return isinstance(solution, str) and solution == BEST_KNOWN and not Path(solution).is_file()


def _check_best_known(problem: Problem) -> Verdict:
    """The bundled tree is priced afresh, and its bound is believed only of its certificate."""
    known, name = best_known.lookup(problem), problem.network.name
    if known is None:
        raise InputError(
            f"{name}: only a bundled network, under either antenna alone, has a {BEST_KNOWN} tree"
        )
    verdict = check_solution(problem.network, known.certificate, {}, None)
    if verdict.tree is None or verdict.tree.problem.fingerprint != problem.fingerprint:
        return Verdict(
            False, reason=f"{known.certificate}: {verdict.reason or 'it is of another case'}"
        )
    cost, bound = known.tree.cost, min(verdict.bound or 0.0, known.tree.cost)
    if not reaches(known.bound, bound):
        return Verdict(
            False, reason=f"the bound {known.bound!r} is claimed, and {bound!r} is proved"
        )
    return Verdict(True, cost, bound, reaches(cost, bound), None, known.tree)
