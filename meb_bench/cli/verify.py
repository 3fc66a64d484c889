"""`verify`: check a solution or a certificate."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from meb_bench.cli import options
from meb_bench.cli.files import read_network
from meb_bench.cli.output import FAILED, describe_settings, print_json

if TYPE_CHECKING:
    from meb_bench.verification import Verdict


def verify(
    network: options.NetworkName,
    file: Annotated[
        str, Argument(metavar="FILE", help="A certificate, a solution, or a child,parent list.")
    ],
    antenna: options.Antenna = None,
    theta_min: options.ThetaMin = None,
    alpha: Annotated[
        float | None, Option(metavar="A", help="A link of length d needs power d^A. By default 2.")
    ] = None,
    source: options.Source = None,
    targets: options.Targets = None,
    max_power: options.MaxPower = None,
    power_levels: options.PowerLevels = None,
    columns: options.Columns = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    json: options.Json = False,
) -> None:
    """Check a solution or a certificate, without a solver.

    Our own files record their settings. The settings' flags are for other programs' files.
    """
    from meb_bench import verification

    nodes = read_network(
        network, columns=columns, format=format, encoding=encoding, decimal=decimal
    )
    levels: Any = options.split_list(power_levels)
    verdict = verification.verify(
        nodes,
        file,
        antenna=antenna,
        theta_min=theta_min,
        alpha=alpha,
        source=source,
        targets=options.split_list(targets),
        max_power=max_power,
        power_levels=levels,
        encoding=encoding,
    )
    if json:
        print_json(_document(verdict))
    else:
        print(_summary(verdict))
    if not verdict.valid:
        raise Exit(FAILED)


def _document(verdict: "Verdict") -> dict[str, Any]:
    from meb_bench.formats.solution import settings_document

    keys = ("valid", "cost", "bound", "optimal", "reason")
    settings = settings_document(verdict.tree.problem.settings) if verdict.tree else None
    return {**{key: getattr(verdict, key) for key in keys}, "settings": settings}


def _summary(verdict: "Verdict") -> str:
    if verdict.tree is None:
        return f"invalid: {verdict.reason}"
    if verdict.bound is None:
        standing = "only a certificate can show whether it is optimal"
    elif verdict.optimal:
        standing = "proved optimal"
    else:
        gap = 1 - verdict.bound / verdict.tree.cost
        standing = f"no tree costs less than {verdict.bound:.12g}, a gap of {gap:.2%}"
    settings = describe_settings(verdict.tree.problem)
    return f"valid: cost {verdict.cost:.12g}; {standing}\nunder {settings}"
