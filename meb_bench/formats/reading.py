"""The one way in: find what kind of thing a network is given as, and hand it to its reader."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from meb_bench.errors import InputError, choices
from meb_bench.formats.arrays import read_array
from meb_bench.formats.columns import Wishes, parse_wishes
from meb_bench.formats.decoding import decode
from meb_bench.formats.delimited import split_table
from meb_bench.formats.essence import is_essence, read_essence
from meb_bench.formats.files import read_file
from meb_bench.formats.minizinc import is_minizinc, read_minizinc
from meb_bench.formats.network_sets import BUNDLED_NAMES, bundled_network
from meb_bench.formats.numerals import check_decimal
from meb_bench.formats.tables import read_table
from meb_bench.formats.tsplib import is_tsplib, read_tsplib
from meb_bench.formats.workbook import is_workbook, workbook_table
from meb_bench.problem import Network

TABLE_FORMATS = ("coordinates", "matrix")
FORMATS = (*TABLE_FORMATS, "tsplib", "essence", "minizinc")


def read(
    origin: Any,
    *,
    columns: str | Mapping[str, object] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a network. The keywords are needed only where an error or a note asks for one.

    Parameters
    ----------
    origin
        A path (`book.xlsx#Sheet` for one sheet of several), a bundled name such as `p50.07`, an
        array, a list of rows, a DataFrame, or a `Network`, which is returned as it is.
    columns
        The column of each role (`id`, `x`, `y`, `lat`, `lon`, `z`), by its name or by its number
        from 1: `{"x": "east", "y": 3}` or `"x=east,y=3"`.
    format
        `coordinates`, `matrix`, `tsplib`, `essence` or `minizinc`. By default the content decides.
    encoding
        The encoding of a text file that has no byte-order mark.
    decimal
        The decimal mark, `.` or `,`.

    Returns
    -------
    Network
        Its `notes` say what was decided on your behalf.

    Raises
    ------
    InputError
        If the input is unreadable, ambiguous or past a limit.
    """
    if isinstance(origin, Network):
        return origin
    wishes = parse_wishes(columns)
    _check_format(format, wishes)
    check_decimal(decimal)
    if not isinstance(origin, str | os.PathLike):
        if format not in (None, *TABLE_FORMATS):
            raise InputError(f"--format {format} is for files; an array is coordinates or matrix")
        return read_array(origin, wishes, format, decimal)
    path = os.fsdecode(origin)
    if not os.path.isfile(path):  # noqa: PTH113, since Path's raises on a name that is too long
        if path in BUNDLED_NAMES:
            return bundled_network(path)
        if re.fullmatch(r"p\d+\.\d+", path):
            raise InputError(
                f"{path}: no such file, and the bundled networks are p20.00 to p20.29, "
                "and likewise for p50 and p100"
            )
    return _read_file(path, wishes, format, encoding, decimal)


def _check_format(format: str | None, wishes: Wishes) -> None:
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown --format {format!r}; {choices(str(format), FORMATS)}")
    if wishes and format not in (None, "coordinates"):
        raise InputError(f"--columns is for tables of coordinates, not for --format {format}")


def _read_file(
    path: str, wishes: Wishes, format: str | None, encoding: str | None, decimal: str | None
) -> Network:
    match = re.fullmatch(r"(.*\.xls[xm])#([^/]+)", path, re.IGNORECASE)
    file, sheet = match.groups() if match and not os.path.lexists(path) else (path, None)
    data = read_file(file)
    notes: list[str] = []
    if is_workbook(data):
        table = workbook_table(file, data, sheet, wishes)
        table.decimal = decimal
        network = read_table(table, wishes, format)
    else:
        text, notes = decode(path, data, encoding)
        network = _read_text(path, text, wishes, format or _format_of(path, text), decimal)
    return replace(network, name=Path(path).name, notes=(*notes, *network.notes))


def _format_of(path: str, text: str) -> str | None:
    """The content decides, since files get renamed. None is a table of either kind."""
    if re.match(r"\s*(?:\[\s*)?\{|\s*<(?:\?xml|!doctype|html)", text[:1000], re.IGNORECASE):
        raise InputError(f"{path}: JSON, XML and HTML are no network formats; save a table as CSV")
    tests = {"tsplib": is_tsplib, "essence": is_essence, "minizinc": is_minizinc}
    return next((format for format, test in tests.items() if test(text)), None)


def _read_text(
    name: str, text: str, wishes: Wishes, format: str | None, decimal: str | None
) -> Network:
    if wishes and format not in (None, "coordinates"):
        raise InputError(f"{name}: --columns is for tables of coordinates, and this is {format}")
    if format == "tsplib":
        return read_tsplib(name, text, decimal)
    if format == "essence":
        return read_essence(name, text)
    if format == "minizinc":
        return read_minizinc(name, text)
    table = split_table(name, text)
    table.decimal = decimal
    return read_table(table, wishes, format)
