"""All that a user looks at: terminal tables, plots, and a study's report."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from meb_bench.report.wording import solver_label

if TYPE_CHECKING:
    from meb_bench.study.results import Results

__all__ = ["solver_label", "write_report"]


def write_report(results: "Results", folder: str | PathLike[str]) -> Path:
    """Write a study's tables, figures and HTML page into a folder.

    It replaces an earlier report there, and touches no other file.

    Parameters
    ----------
    results
        What `meb_bench.compare` returned.
    folder
        Made if need be.

    Returns
    -------
    Path
        The HTML page, which holds everything and needs no other file.

    Raises
    ------
    InputError
        If the folder cannot be written, or somebody else's file has a name that the report needs.
    """
    # The terminal tables share this package, and must not wait for Matplotlib.
    from meb_bench.report.contents import PAGE, report_files
    from meb_bench.report.folder import replace_report

    replace_report(Path(folder), report_files(results))
    return Path(folder) / PAGE
