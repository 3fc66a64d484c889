"""`verify`: check a solution or a certificate."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

from meb_bench.cli import options
from meb_bench.cli.output import (
    FAILED,
    against_record,
    describe_settings,
    one_line,
    print_json,
    record_facts,
    unit_of,
    warn,
)
from meb_bench.cli.settings import with_settings

if TYPE_CHECKING:
    from meb_bench.formats.solutions.checking import Verdict


@with_settings
def verify(
    network: options.NetworkName,
    file: Annotated[
        str,
        Argument(
            metavar="FILE", help="A certificate, a solution, a child,parent list, or best-known."
        ),
    ],
    antenna: options.Antenna = None,
    json: options.Json = False,
    **settings: Any,
) -> None:
    """Check a solution or a certificate, without a solver.

    Our own files record their settings. The settings' flags are for other programs' files.
    """
    from meb_bench.verbs.verify import read_and_check

    verdict = read_and_check(network, file, antenna, settings, settings.get("encoding"))
    for note in verdict.notes:
        warn(note)
    if json:
        print_json(_document(verdict))
    else:
        print(_summary(verdict))
    if not verdict.valid:
        raise Exit(FAILED)


def _document(verdict: "Verdict") -> dict[str, Any]:
    keys = ("valid", "cost", "bound", "optimal", "reason", "notes", "from_file")
    document = {key: getattr(verdict, key) for key in keys} | {"settings": None, "reading": None}
    if verdict.tree:
        document["settings"] = verdict.tree.problem.settings.stored()
        document["reading"] = verdict.tree.problem.network.reading.stored()
        document |= record_facts(verdict.tree)
        if verdict.tree.problem.unit:
            document["unit"] = verdict.tree.problem.unit
    return document


def _summary(verdict: "Verdict") -> str:
    from meb_bench.simulation.broadcast import Broadcast

    if verdict.tree is None:
        return one_line(f"invalid: {verdict.reason}")
    if isinstance(verdict.tree, Broadcast):
        standing = f"a protocol's powers, which cover a tree of cost {verdict.tree.tree_cost:.12g}"
    elif verdict.bound is None:
        standing = "only a certificate can show whether it is optimal"
    elif verdict.optimal:
        standing = "proved optimal"
    else:
        gap = 1 - verdict.bound / verdict.tree.cost
        standing = f"no tree costs less than {verdict.bound:.12g}, a gap of {gap:.2%}"
    settings = describe_settings(verdict.tree.problem)
    cost = f"{verdict.cost:.12g}{unit_of(verdict.tree.problem)}"
    lines = [f"valid: cost {cost}; {standing}", f"under {settings}"]
    if verdict.from_file:
        taken = ", ".join(verdict.from_file).replace("_", "-")
        lines.append(f"taken from the file, so check that you mean them: {taken}")
    if description := verdict.tree.problem.network.description:
        lines.append(one_line(f"read {description}"))
    return "\n".join([*lines, *filter(None, [against_record(verdict.tree)])])
