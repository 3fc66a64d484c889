"""A report's folder. A list kept in it says which files are the report's to replace or remove."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from meb_bench.errors import InputError
from meb_bench.formats import replace_file

FILE_LIST = "report-files.json"

_VERSION = 1
_ANTENNA = r"(omni|directional|theta[0-9.e-]+)"
_REPORT_NAME = re.compile(
    rf"""report\.html | (runs|summary|references)\.csv
    | tables/(solvers|protocols|(networks|savings|wilcoxon)-{_ANTENNA})\.(csv|md|tex)
    | figures/(trees|messages|hits|excess|profile|ranking-{_ANTENNA})\.(pdf|png)""",
    re.VERBOSE,
)


def check_report_folder(folder: str | os.PathLike[str]) -> None:
    """Raise `InputError` now, and not after a long study, if a file is in the report's way."""
    folder = Path(folder)
    present = [*folder.glob("*"), *folder.glob("tables/*"), *folder.glob("figures/*")]
    names = [path.relative_to(folder).as_posix() for path in present]
    _refuse_strangers(folder, filter(_REPORT_NAME.fullmatch, names), _listed(folder))


def replace_report(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files, and remove those of the last report that are not among them."""
    # A name that the pattern lacks would be written once, and refused as a stranger's ever after.
    assert all(map(_REPORT_NAME.fullmatch, files))
    earlier = _listed(folder)
    _refuse_strangers(folder, files, earlier)
    # Names are listed before they are used, so that a report cut short can be written again.
    _write_list(folder, earlier | files.keys())
    for name, content in files.items():
        replace_file(folder / name, content)
    for name in earlier - files.keys():
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{folder / name}: cannot remove it: {error.strerror}") from None
    _write_list(folder, files)


def _refuse_strangers(folder: Path, needed: Iterable[str], ours: set[str]) -> None:
    for name in needed:
        if name not in ours and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name}: the report needs this name, and did not write this file; "
                "move it away"
            )


def _listed(folder: Path) -> set[str]:
    path = folder / FILE_LIST
    if not os.path.lexists(path):
        return set()
    try:
        document = json.loads(path.read_bytes())
        if document["version"] <= _VERSION:
            # Whatever the list says, only a name that a report uses is ever removed.
            return set(filter(_REPORT_NAME.fullmatch, document["files"]))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: not a list of a report's files; move it away") from None
    raise InputError(f"{path}: written by a newer meb_bench; upgrade to write this report again")


def _write_list(folder: Path, names: Iterable[str]) -> None:
    document = {"version": _VERSION, "files": sorted(names)}
    replace_file(folder / FILE_LIST, f"{json.dumps(document, indent=1)}\n".encode())
