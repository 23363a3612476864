import shutil
import subprocess

import pytest

from analysis.report import Column, Table
from analysis.report.latex import latex_table, latex_text

NAMES = ["a&b_%#$", "Ω ≥ 5", "Кино", "東京 🎵", "Łódź", "[x]*", r"\input{x}", "very wide " * 30]


@pytest.fixture
def long_table():
    rows = [[NAMES[n % len(NAMES)], 1000 + n] for n in range(80)]
    table = Table("t", "Кино & co.", [Column("name", "Name"), Column("n", "N")], rows)
    return latex_table(table, "tab:t", simulated=False)


def test_accents_are_composed_and_doubled_marks_stay_two():
    assert latex_text("Beyonce\u0301,,''") == "Beyonc\u00e9,{},'{}'"


def test_a_long_table_goes_on_over_pages_with_one_caption_and_every_row(long_table):
    assert (long_table.count(r"\begin{table}"), long_table.count(r"\caption")) == (3, 1)
    assert [long_table.count(f"& {1000 + n:,} ") for n in range(80)] == [1] * 80


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_sets_any_text_within_the_page(long_table, tmp_path):
    preamble = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{booktabs,graphicx}"
    document = rf"{preamble}\begin{{document}}{long_table}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert run.returncode == 0, run.stdout
    assert b"Overfull" not in run.stdout
    assert b"too large" not in run.stdout
