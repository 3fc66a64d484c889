"""Flags that several commands share."""

import csv
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from meb_bench.errors import InputError

NetworkName = Annotated[
    str, Argument(metavar="NETWORK", help="A file, or a bundled name such as p50.07.")
]
Antenna = Annotated[
    str | None, Option(metavar="NAME", help="omni (the default) or directional (θ_min 30).")
]
ThetaMin = Annotated[
    float | None, Option(metavar="DEG", help="The narrowest beam, in (0, 360]. 360 is omni.")
]
Alpha = Annotated[float, Option(metavar="A", help="A link of length d needs power d^A.")]
Source = Annotated[
    str | None, Option(metavar="LABEL", help="The root. By default the file's, or the first node.")
]
Targets = Annotated[
    str | None, Option(metavar="LABEL,LABEL", help="Reach only these nodes. Others may relay.")
]
MaxPower = Annotated[float | None, Option(metavar="P", help="Drop links that need more than P.")]
PowerLevels = Annotated[
    str | None, Option(metavar="P,P", help="The powers that the radio offers. Omni only.")
]
Columns = Annotated[
    str | None,
    Option(metavar="ROLE=NAME,...", help="Which columns to read, such as id=mote,x=east,y=3."),
]
Format = Annotated[
    str | None, Option("--format", metavar="NAME", help="The kind of file, where it is ambiguous.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's encoding, such as cp1252.")
]
Decimal = Annotated[str | None, Option(metavar="MARK", help="The file's decimal mark: . or ,")]
Seed = Annotated[int, Option(metavar="N", help="The same seed and --iterations repeat a result.")]
Iterations = Annotated[int | None, Option(metavar="N", help="End a trial after N iterations.")]
TreeFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write the tree as .json, or as a .csv for the radios."),
]
PlotFile = Annotated[
    Path | None, Option(metavar="FILE", help="Draw the tree as .png, .pdf or .svg.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]

_ONLY_ONCE = {
    "--targets": "list them all in one, with commas",
    "--power-levels": "list them all in one, with commas",
    "--antenna": "compare runs both by default",
    **dict.fromkeys(("--theta-min", "--alpha", "--source", "--max-power", "--size"), "give one"),
}


def split_list(text: str | None) -> list[str] | None:
    """Split `a,b`. An item that holds a comma goes in double quotes."""
    if text is None:
        return None
    try:
        items = next(csv.reader([text], skipinitialspace=True))
    except csv.Error:
        raise InputError(f"{text!r} is not a list with commas between its items") from None
    return [item.strip() for item in items if item.strip()]


def split_settings(flags: list[str]) -> dict[str, list[str]]:
    """The values that `--set NAME=A,B` flags give to each name."""
    settings: dict[str, list[str]] = {}
    for flag in flags:
        name, equals, values = flag.partition("=")
        if not (name.strip() and equals):
            raise InputError(f"--set takes [SOLVER.]NAME=VALUE, not {flag!r}")
        settings.setdefault(name.strip(), []).extend(split_list(values) or [])
    return settings


def refuse_repeats(arguments: list[str]) -> None:
    """A repeated flag keeps only its last value, which would pose another problem than meant."""
    flags = [argument.partition("=")[0] for argument in arguments]
    for flag, remedy in _ONLY_ONCE.items():
        if flags.count(flag) > 1:
            raise InputError(f"{flag} is given more than once; {remedy}")
