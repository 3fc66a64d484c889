import csv
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from made_up_results import AWKWARD, random_results, results_of
from markdown_it import MarkdownIt

from meb_bench import InputError
from meb_bench.report import write_report
from meb_bench.report.figures.study import study_figures
from meb_bench.report.folder import FILE_LIST, check_report_folder, replace_report
from meb_bench.report.media.latex import latex_document
from meb_bench.report.media.latex_text import escape
from meb_bench.report.tables.networks import directional_table, network_table
from meb_bench.report.tables.table import rows
from meb_bench.study.statistics import network_scores

pytestmark = pytest.mark.filterwarnings("error")

SWEEP = [f"aco-2008[mode={m},candidates={c}]" for m in (1, 2, 3, 4) for c in (4, 8, "all")]


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"{names[0]} is not installed")


@pytest.fixture(scope="module")
def awkward():
    results = random_results(AWKWARD, AWKWARD, trials=2, optimal=False)
    results.runs["failure"] = results.runs.failure.mask(results.runs.index == 0, "<script>x\x07")
    return results


@pytest.fixture(scope="module")
def report(awkward, tmp_path_factory):
    return write_report(awkward, tmp_path_factory.mktemp("report") / "new").parent


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_the_files_of_a_report(report):
    tables = ["solvers", "savings-directional"]
    tables += [f"{t}-{a}" for t in ("networks", "wilcoxon") for a in ("omni", "directional")]
    figures = ["trees", "hits", "excess", "profile", "ranking-omni", "ranking-directional"]
    assert files_in(report) == {
        *["report.html", "runs.csv", "summary.csv", "references.csv", FILE_LIST],
        *[f"tables/{name}.{kind}" for name in tables for kind in ("csv", "md", "tex")],
        *[f"figures/{name}.{kind}" for name in figures for kind in ("png", "pdf")],
    }
    # Were a name unknown to the folder's list, the next report would call the file a stranger.
    replace_report(report, {name: (report / name).read_bytes() for name in listed(report)})


def listed(folder):
    return json.loads((folder / FILE_LIST).read_text())["files"]


def test_csv_keeps_every_digit_and_holds_no_formula(awkward, report):
    runs = csv.DictReader((report / "runs.csv").read_text("utf-8-sig").splitlines())
    assert [float(run["cost"]) for run in runs] == awkward.runs.cost.tolist()
    for path in report.rglob("*.csv"):
        cells = [c for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for c in row]
        assert "'=1+1" in cells
        assert not any(cell.startswith("=") for cell in cells)


def test_markdown_renders_labels_as_text(report):
    text = (report / "tables/networks-omni.md").read_text("utf-8")
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(text)
    first_cells = re.findall(r"<tr>\s*<td[^>]*>([^<]*)</td>", page)
    assert [html.unescape(cell) for cell in first_cells] == [*AWKWARD, "mean"]
    assert all(f">{html.escape(label)} excess</th>" in page for label in AWKWARD)


def test_the_directional_table_by_hand():
    references = [("n", 360, 1000, True), ("n", 30, 100, False)]
    trials = [("bip+vnd", 125, 1, 1), ("aco", 100, 1, 1), ("aco", 110, 2, 5), ("aco", 120, 3, 5)]
    results = results_of(references, [("n", 30, *trial) for trial in trials])
    table = directional_table(results.references, network_scores(results.runs), 30)
    assert dict(zip((c.heading for c in table.columns), rows(table.columns)[0], strict=True)) == {
        "network": "n",
        "best known": "≤ 100",
        "dbip+vnd": "125",
        "best": "100",
        "deviation": "-20.00%",
        "saving": "90.00%",
        "mean (std)": "110 (10)",
        "time (std)": "2.00 s (1.00 s)",
    }
    assert table.data["saving_percent aco"][0] == pytest.approx(90)


def test_the_directional_table_without_its_baselines():
    results = results_of([("n", 30, 100, True)], [("n", 30, "aco", 110, 1, 1)])
    table = directional_table(results.references, network_scores(results.runs), 30)
    assert rows(table.columns)[0] == ("n", "100", "110", "10.00%", "1.00 s")
    assert "against the best known" in table.note


def compiled_text(source, folder):
    """Compile once, refuse anything that sticks out of a page, and read the PDF back."""
    (folder / "t.tex").write_text(source)
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout[-1000:]
    assert not re.search("Overfull|too large|Missing character", (folder / "t.log").read_text())
    command = [program("pdftotext"), "-layout", "-enc", "UTF-8", "t.pdf", "-"]
    return subprocess.check_output(command, cwd=folder, encoding="utf-8")


@pytest.mark.parametrize(
    "name", ["solvers", "networks-omni", "savings-directional", "wilcoxon-omni"]
)
def test_latex_compiles_and_labels_stay_text(report, tmp_path, name):
    text = compiled_text((report / f"tables/{name}.tex").read_text(), tmp_path).replace(" ", "")
    assert all(label in text for label in ["<b>", "=1+1", "b%", "a|b", "[bold]", "*x*", r"\u7db2"])
    assert ("≤" in text) == name.startswith(("networks", "savings"))


def test_latex_sets_every_character(tmp_path):
    characters = "".join(map(chr, [*range(0x250), *range(0x370, 0x420), *range(0x1E00, 0x1F00)]))
    lines = [rf"\mbox{{{escape(characters[k : k + 6])}}}\par" for k in range(0, len(characters), 6)]
    source = "\n".join([r"\documentclass{article}\begin{document}", *lines, r"\end{document}"])
    assert "α" in compiled_text(source, tmp_path)
    assert escape("Küche") == escape("Ku\u0308che") == r"K\"{u}che"


def test_latex_splits_a_wide_and_long_table(tmp_path):
    networks = [f"p{k}" for k in range(70)] + ["W" * 300]
    results = random_results(networks, SWEEP, trials=2, thetas=[360])
    source = latex_document(network_table(results.references, network_scores(results.runs), 360))
    assert max(map(len, re.findall(r"\\begin{tabular}{(lr+)}", source))) <= 2 + 3 * 4
    assert len(re.findall(r"\b[012]/2\b", compiled_text(source, tmp_path))) == 71 * 12


def test_legends_keep_labels_as_they_are(awkward):
    _, *charts = study_figures(awkward, network_scores(awkward.runs))
    assert len(charts) == 3
    for chart in charts:
        texts = chart.figure.legends[0].get_texts()
        expected = [label.replace("網絡", r"\u7db2\u7d61") for label in AWKWARD]
        assert [text.get_text() for text in texts] == expected
        assert not any(text.get_parse_math() for text in texts)


def test_the_page_in_a_browser(report, tmp_path):
    """The page is alone in a frame of a phone's width, and the frame's owner inspects it."""
    (tmp_path / "page.html").write_bytes((report / "report.html").read_bytes())
    (tmp_path / "probe.html").write_text("""<script>function inspect(frame) {
        const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
        document.body.textContent = JSON.stringify({
            cells: all("td, dd").map(cell => cell.textContent),
            foreign: all("b, i, script, link, [src]:not([src^='data:'])").length,
            widths: all("img").map(image => image.naturalWidth),
            first: page.querySelector("main h2").textContent,
            folded: all("details:not([open])").map(section => section.id),
            dead: all("a").filter(link => !page.getElementById(link.hash.slice(1))).length,
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth});
        }</script><iframe width="400" src="page.html" onload="inspect(this)"></iframe>""")
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
        --disable-background-networking --disable-component-update --allow-file-access-from-files"""
    command = [program("chromium", "chromium-browser", "google-chrome"), *flags.split()]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # it will not start as root otherwise
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", run.stdout, re.DOTALL)[1]))
    assert {*AWKWARD, r"<script>x\x07", "meb-bench compare <i>&"} <= set(seen["cells"])
    assert [width > 500 for width in seen["widths"]] == [True] * 6
    assert seen["first"] == "Ranking, omni antennas"
    assert seen["folded"] == ["wilcoxon-omni", "wilcoxon-directional"]
    assert (seen["foreign"], seen["dead"], seen["overflow"]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("references", "trials", "expected"),
    [
        ([], [], "No network was finished."),
        ([("n", 30, 5, False)], [], "≤ 5"),
        ([("n", 360, 5, True)], [("n", 360, "s", "crashed", None, 0)], "crashed"),
        ([("n", 22.5, 0, True)], [("n", 22.5, "s", 0, 0, 0), ("n", 22.5, "t", 1, 1, 1)], "∞"),
    ],
    ids=["empty", "no trial", "all failed", "zero cost"],
)
@pytest.mark.slow
def test_thin_results(tmp_path, references, trials, expected):
    page = write_report(results_of(references, trials), tmp_path).read_text("utf-8")
    assert expected in page
    assert not re.search(r"\b(nan|None)\b", re.sub('src="[^"]*"', "", page))
    check_report_folder(tmp_path)


def test_a_new_report_removes_its_own_stale_files_and_no_other(report, tmp_path):
    shutil.copytree(report, tmp_path, dirs_exist_ok=True)
    theirs = {"notes.txt", "tables/mine.csv", "tables/networks-theta45.csv"}
    for name in theirs:
        (tmp_path / name).write_text("mine")
    write_report(results_of([], []), tmp_path)
    ours = {"report.html", "runs.csv", "summary.csv", "references.csv", FILE_LIST}
    assert files_in(tmp_path) == theirs | ours


@pytest.mark.parametrize("name", ["summary.csv", "report.html", FILE_LIST])
def test_somebody_elses_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        check_report_folder(tmp_path)
    with pytest.raises(InputError, match=name):
        write_report(results_of([], []), tmp_path)
    assert files_in(tmp_path) == {name}
    assert (tmp_path / name).read_text() == "mine"


def test_the_list_cannot_claim_other_files(tmp_path):
    (tmp_path / "thesis.tex").touch()
    (tmp_path / FILE_LIST).write_text('{"version": 1, "files": ["thesis.tex"]}')
    replace_report(tmp_path, {})
    assert (tmp_path / "thesis.tex").exists()


def test_a_report_cut_short_can_be_written_again(tmp_path):
    files = {"runs.csv": b"1", "tables/solvers.md": b"2"}
    (tmp_path / "tables").touch()
    with pytest.raises(InputError, match="tables"):
        replace_report(tmp_path, files)
    (tmp_path / "tables").unlink()
    replace_report(tmp_path, files)
    assert files_in(tmp_path) == {*files, FILE_LIST}


def test_a_version_1_list_opens_and_a_newer_one_is_refused(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "stored/report-files-v1.json", tmp_path / FILE_LIST)
    (tmp_path / "report.html").touch()
    replace_report(tmp_path, {})
    assert files_in(tmp_path) == {FILE_LIST}
    (tmp_path / FILE_LIST).write_text('{"version": 2}')
    with pytest.raises(InputError, match="newer"):
        replace_report(tmp_path, {})
