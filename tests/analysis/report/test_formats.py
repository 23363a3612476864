import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest

from analysis.errors import InputError
from analysis.report import (
    FORMATS,
    Column,
    Report,
    Section,
    Stimulus,
    Table,
    Term,
    check_report_path,
    interval_plot,
    render,
    render_html,
    write_report,
)
from analysis.report.latex import latex_text
from analysis.stats import Estimate, Undefined

HOSTILE = ["=1+1", "<script>x</script>", r"$\frac{a$ _b", "\x1b[2J音楽", "url(#a) : #0072b2"]
ESTIMATE = Estimate(0.123456789, (-0.00001, 0.25), 40, 2, "pairs", "BCa")


@pytest.fixture(scope="module")
def report():
    columns = [Column("name", "Name"), Column("score", "τb"), Column("p", "p", "p")]
    rows = [[Term(name, name), ESTIMATE, 1e-9] for name in HOSTILE]
    rows.append([Term("flat", "Flat"), Undefined("it is constant"), None])
    clips = [[Stimulus("007", 'Say "Yes"')], [Stimulus("silent")], [Stimulus("third")]]
    blocks = [
        Table("scores", "Scores.", columns, rows, "Only a rough idea."),
        Table("clips", "Clips.", [Column("clip", "Clip")], clips, shown=2),
        interval_plot("scores", "Plot.", dict.fromkeys(HOSTILE, ESTIMATE), x_label="$x$"),
    ]
    sections = [Section("../models", "Models", blocks)]
    return Report(HOSTILE[1], HOSTILE, sections, headline=[("../models", "scores")])


@pytest.fixture(scope="module")
def archive(report):
    return zipfile.ZipFile(io.BytesIO(render(report, "zip")))


def test_json_is_keyed_and_gives_the_reason_for_what_is_undefined(report):
    scores = json.loads(render(report, "json"))["sections"]["../models"]["tables"]["scores"]
    assert scores["=1+1"]["score"] == {
        "value": 0.123456789,
        "interval": [-0.00001, 0.25],
        "n_used": 40,
        "n_dropped": 2,
        "unit": "pairs",
        "method": "BCa",
    }
    assert scores["flat"]["score"] == {"value": None, "undefined": "it is constant"}


def test_json_holds_the_notes_and_captions_that_the_page_shows(report):
    section = json.loads(render(report, "json"))["sections"]["../models"]
    assert section["notes"] == {"scores": "Only a rough idea."}
    assert section["captions"] == {
        "tables": {"scores": "Scores.", "clips": "Clips."},
        "figures": {"scores": "Plot."},
    }


def test_the_page_runs_and_fetches_nothing(report):
    page = render_html(report)
    assert "<script" not in page
    assert not re.search("https?://", page)
    assert "&lt;script&gt;x&lt;/script&gt;" in page
    assert "url(#a) : #0072b2</text>" in page
    assert "[0.000, 0.250]" in page
    assert "Undefined: it is constant." in page
    assert "third" in page.split("<details>")[1]


def test_stimuli_with_audio_get_players(report):
    page = render_html(report, audio_url={"007": '/audio/7?a=1&b="'}.get)
    assert page.count("<audio") == 1
    assert 'src="/audio/7?a=1&amp;b=&#34;"' in page


def test_a_figure_is_valid_svg_with_names_as_text(archive):
    svg = ElementTree.fromstring(archive.read("figures/01-models-scores.svg"))
    assert {r"$\frac{a$ _b", "<script>x</script>", "$x$"} <= set(svg.itertext())


def test_a_workbook_holds_unrounded_numbers_and_no_formula(report):
    book = openpyxl.load_workbook(io.BytesIO(render(report, "xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {"=1+1", 0.123456789, "007"} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


def test_csv_tables_spread_estimates_over_columns(archive):
    rows = list(csv.DictReader(io.StringIO(archive.read("tables/01-models-scores.csv").decode())))
    assert (rows[0]["name"], rows[0]["score"], rows[0]["score_high"]) == (
        "'=1+1",
        "0.123456789",
        "0.25",
    )
    assert (rows[-1]["score"], rows[-1]["score_note"]) == ("", "Undefined: it is constant.")


def test_latex_prints_users_text_and_runs_none_of_it(archive):
    assert latex_text(r"\input{x} 5% a_b--c") == r"\textbackslash{}input\{x\} 5\% a\_b-{}-c"
    table = archive.read("tables/01-models-scores.tex").decode()
    assert r"Name & $\tau_b$ & p \\" in table
    assert r"\$\textbackslash{}frac\{a\$ \_b & 0.123 [0.000, 0.250] & \textless{} 0.001 \\" in table


def test_the_summary_cannot_steer_a_terminal(report):
    assert "\x1b" not in report.summary()
    assert "0.123 [0.000, 0.250]" in report.summary()


def test_simulated_ratings_are_called_so_at_the_top_of_every_file(report):
    simulated = replace(report, simulated=True)
    assert "simulated" in simulated.summary().splitlines()[0]
    assert "simulated" in render_html(simulated).split("<body>")[1].split("<h1")[0]
    assert json.loads(render(simulated, "json"))["simulated"] is True
    book = openpyxl.load_workbook(io.BytesIO(render(simulated, "xlsx")))
    assert all("simulated" in sheet["A1"].value for sheet in book)
    files = zipfile.ZipFile(io.BytesIO(render(simulated, "zip")))
    assert all(b"simulated" in files.read(name) for name in files.namelist())
    assert "simulated" not in report.summary()


@pytest.mark.parametrize("format", ["html", "json", "zip"])
def test_the_same_report_gives_the_same_bytes(report, format):
    assert render(report, format) == render(report, format)


@pytest.mark.parametrize("format", FORMATS)
def test_a_files_ending_chooses_its_format(report, format, tmp_path):
    path = tmp_path / f"report.{format.upper()}"
    write_report(report, path)
    assert path.read_bytes()[:4] == render(report, format)[:4]


@pytest.mark.parametrize(
    ("name", "message"), [("report.pdf", "must end in"), ("missing/report.html", "no folder")]
)
def test_a_path_that_cannot_work_is_refused_beforehand(name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        check_report_path(tmp_path / name)
