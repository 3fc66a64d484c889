"""Find what kind of thing a solution is given as, and read what it claims."""

import os
import re
from collections.abc import Collection
from typing import Any

from meb_bench.errors import InputError
from meb_bench.formats.networks.arrays import frame_table
from meb_bench.formats.solutions.document import (
    Claim,
    document_claim,
    parse_json,
    plan_claim,
    solution_document,
)
from meb_bench.formats.solutions.geojson import streamed_map
from meb_bench.formats.solutions.parent_list import table_claim
from meb_bench.formats.text.decoding import decode, unicode_encoding
from meb_bench.formats.text.delimited import split_table
from meb_bench.formats.text.files import read_file
from meb_bench.formats.text.table import Table
from meb_bench.formats.text.workbook import is_workbook, workbook_table
from meb_bench.problem import Tree
from meb_bench.proof.format import FORMAT as CERTIFICATE

_JSON = re.compile(r'\s*(?:\{|\[\s*(?:[-\d["{\]]|null))')


def read_claim(
    solution: Any, labels: Collection[str], encoding: str | None = None, as_plan: bool = False
) -> Claim:
    """`as_plan` also takes other programs' levels and repeats, even with no tree beside them."""
    content = (
        _file_content(os.fsdecode(solution), labels, encoding)
        if _is_path(solution)
        else _content(solution)
    )
    if isinstance(content, Table):
        return table_claim(content, labels, as_plan)
    name = os.fsdecode(solution) if _is_path(solution) else "the solution"
    return plan_claim(name, content) if as_plan else document_claim(name, content)


def _is_path(solution: Any) -> bool:
    return isinstance(solution, str | os.PathLike)


def _content(solution: Any) -> Any:
    if hasattr(solution, "columns"):
        return frame_table(solution)
    tree = getattr(solution, "tree", solution)
    if isinstance(tree, Tree):
        return solution_document(tree)
    if hasattr(solution, "to_dict"):  # a Series, whose index holds the children
        solution = solution.to_dict()
    elif hasattr(solution, "tolist"):
        solution = solution.tolist()
    if not isinstance(solution, Collection):
        raise InputError(
            "a solution is a path, a result, a {child: parent} mapping or a list of parent "
            f"indices, not {type(solution).__name__}"
        )
    return solution


def _file_content(path: str, labels: Collection[str], encoding: str | None) -> Any:
    if streamed := streamed_map(path):
        document = parse_json(path, streamed[0])
        document.setdefault("features", streamed[1])
        return document
    data = read_file(path)
    if is_workbook(data):
        return workbook_table(path, data, None, {})
    # The network's code page may be that of another program's file, but ours are always UTF-8.
    text, _ = decode(path, data, unicode_encoding(data) or encoding)
    if text.startswith(f'{{"format":"{CERTIFICATE}"'):
        raise InputError(f"{path}: this certificate has been unpacked; compress it with gzip")
    if _JSON.match(text):
        return parse_json(path, text)
    return split_table(path, text, labels=labels)
