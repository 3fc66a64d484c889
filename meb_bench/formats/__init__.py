"""Users' files: networks in, solutions in and out."""

from meb_bench.formats.files import check_writable, replace_file
from meb_bench.formats.network_sets import bundled, network_files
from meb_bench.formats.radio import radio_table
from meb_bench.formats.reading import read
from meb_bench.formats.solution import solution_document, tree_from_document
from meb_bench.formats.spreadsheet import write_csv
from meb_bench.formats.writing import write_network, write_solution

__all__ = [
    "bundled",
    "check_writable",
    "network_files",
    "radio_table",
    "read",
    "replace_file",
    "solution_document",
    "tree_from_document",
    "write_csv",
    "write_network",
    "write_solution",
]
