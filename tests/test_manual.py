"""The manual's `sh` and `python` blocks are run, page by page, and so is the notebook.

A block that takes minutes, or needs the reader's own files, is marked `text`.
"""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from meb_bench import cli, solve

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
STUDY = re.compile(r"meb.bench.compare")
PAGES = [
    pytest.param(page, marks=[pytest.mark.slow] * bool(STUDY.search(text)))
    for page in sorted(ROOT.glob("docs/*.md"))
    if BLOCK.search(text := page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_a_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            if saved := re.search(r"as `(\w+\.py)`:\n\n$", text[: block.start()]):
                Path(saved[1]).write_text(block[2], "utf-8")
            exec(compile(block[2], page.name, "exec"), names)
            continue
        for line in block[2].replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if program == "make":
                assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()
            else:
                assert program == "meb-bench" and not cli._run(arguments), line


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert {"text/html", "image/png"} & cell.outputs[-1]["data"].keys(), cell.source


def test_a_result_shows_its_notes_and_keeps_text_as_text():
    found = solve(
        [["id", "x", "y"], ["<b>", 48.8566, 2.3522], ["b", 48.8591, 2.3554]], solver="bip"
    )
    assert "look like degrees" in repr(found) and "look like degrees" in found._repr_html_()
    assert "<b>" not in found._repr_html_()
    assert "unit of length" in found.plot().axes[0].get_xlabel()


def test_the_command_line_explains_itself(capsys):
    for arguments in (["--version"], ["solve", "-h"], ["solvers"]):
        assert not cli._run(arguments)
    printed = capsys.readouterr().out
    assert printed.startswith("meb-bench 0.") and "Reading the network:" in printed
    assert "Iterated local search" in printed and "offspring=20" in printed
