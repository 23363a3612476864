import datetime
import os
import subprocess
import sys
import unicodedata
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analysis import io
from analysis.errors import InputError
from analysis.io import ReadOptions, ReadWarning, limits, read_table

CLEAN = "id,title,artist\n007,Déjà vu,Björk\n0001e0,NA,Motörhead\n"
CELLS = [["007", "Déjà vu", "Björk"], ["0001e0", "NA", "Motörhead"]]
SPELLINGS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "unmarked UTF-16": CLEAN.encode("utf-16-le"),
    "unmarked big-endian UTF-16": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces around cells": CLEAN.replace(",", " , "),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "a title": "My songs, all of them\n\n" + CLEAN,
    "export details": "Title,Survey\nDate,2024-01-01\n" + CLEAN,
    "group names": "Clip,Tags,\n" + CLEAN,
    "a declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "a repeated header": CLEAN.replace("0001e0", "id,title,artist\n0001e0"),
    "a code fence": f"```csv\n{CLEAN}```\n",
    "totals": CLEAN + "Total,2,2\n",
}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_an_ordinary_file_reads_as_the_clean_one(save, noting, spelling):
    table = read_table(save(SPELLINGS[spelling]), options=noting)
    assert table.header.names == ("id", "title", "artist")
    assert table.cells.tolist() == CELLS


def test_rows_are_numbered_as_a_spreadsheet_shows_them(save):
    table = read_table(save('Title\n\nid,title\na,"two\nlines"\n\nb,x\n'))
    assert table.to_frame().to_dict("index") == {
        4: {"id": "a", "title": "two\nlines"},
        6: {"id": "b", "title": "x"},
    }


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Beyoncé’s “Señorita” – £5 à Köln"),
        ("cp1250", "Antonín Dvořák a Leoš Janáček"),
        ("cp1250", "Łódź i Gdańsk"),
        ("cp1254", "Barış Manço ve Doğan"),
        ("cp1251", "Звезда по имени Солнце и другие песни о любви которые мы поем вместе"),
        ("cp932", "これは日本の音楽についての長いタイトルです。私たちはいつもこの歌をうたいます"),
    ],
)
def test_a_code_page_is_found_from_the_letters_and_reported(save, encoding, text):
    with pytest.warns(ReadWarning, match=encoding):
        table = read_table(save(f"id,title\na,{text}\n", encoding=encoding))
    assert table.cells[0, 1] == text


def test_an_unclear_code_page_is_shown_both_ways_and_settled_by_the_option(save):
    path = save("id,title\na,Кино\n", encoding="cp1251")
    with pytest.raises(InputError, match=r'row 2: .*"Кино" in cp1251.*--encoding'):
        read_table(path)
    assert read_table(path, options=ReadOptions(encoding="cp1251")).cells[0, 1] == "Кино"


def test_the_encoding_option_leaves_unicode_files_alone(save):
    assert read_table(save(CLEAN), options=ReadOptions(encoding="cp1251")).cells.tolist() == CELLS


def test_quotes_inside_a_title_are_kept(save):
    table = read_table(save('id,title,artist\na,"Heroes" (live),"One, Two"\nb,12" mix,x\n'))
    assert table.cells.tolist() == [["a", '"Heroes" (live)', "One, Two"], ["b", '12" mix', "x"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "upload.csv is empty"),
        ("\n \n", "upload.csv is empty"),
        ('id,title\na,"open\nb,x\nc,"y"\n', "row 2: a quotation mark"),
        ("id,title\na,x\nb,one, two\n", 'row 3: there are 3 cells.*"two"'),
        (CLEAN.encode() + b"c,caf\xe9,x\n", "row 4: .* another encoding"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old or password-protected"),
        (bytes(range(256)), "not text"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        ('[{"id": 1},', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_named_with_its_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content), name="upload.csv")


@pytest.mark.parametrize("limit", ["TEXT_BYTES", "ROWS", "CELLS"])
def test_a_file_past_a_limit_is_refused(save, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(InputError, match=r"too large.*the limit is 20"):
        read_table(save("id,title,artist\n" + "a,b,c\n" * 30))


def test_a_pipe_can_be_read():
    reading, writing = os.pipe()
    os.write(writing, CLEAN.encode())
    os.close(writing)
    assert read_table(f"/dev/fd/{reading}").cells.tolist() == CELLS
    os.close(reading)


def test_a_workbook_gives_text_and_true_row_numbers(tmp_path):
    rows = [[], [None, "Songs"], [None, "id", "date"], [None, 7, datetime.date(1985, 4, 3)]]
    table = read_table(workbook(tmp_path / "misnamed.csv", Sheet=[*rows, [None, "007", 0.5]]))
    assert table.column("id").tolist() == ["7", "007"]
    assert table.column("chart_date").tolist() == ["1985-04-03", "0.5"]
    assert table.rows.tolist() == [4, 5]


def test_the_one_sheet_with_known_columns_is_read_and_two_need_a_choice(tmp_path):
    one, two = [["id", "title"], ["a", "x"]], [["id", "title"], ["b", "y"]]
    path = workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Empty=[], Data=one)
    assert read_table(path).cells.tolist() == [["a", "x"]]
    path = workbook(tmp_path / "b.xlsx", One=one, Two=two)
    with pytest.raises(InputError, match='"One", "Two" with --sheet'):
        read_table(path)
    assert read_table(path, options=ReadOptions(sheet="two")).cells.tolist() == [["b", "y"]]


def test_a_workbook_with_a_cell_in_its_far_corner_is_refused_unread(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="cells in a sheet"):
        read_table(tmp_path / "a.xlsx")


def test_another_kind_of_archive_is_no_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", "<x/>")
    with pytest.raises(InputError, match="no XLSX workbook"):
        read_table(tmp_path / "a.ods")


@pytest.mark.parametrize(
    "wrong", [{"encoding": "klingon"}, {"encoding": "zip"}, {"decimal": "x"}, {"date_order": "x"}]
)
def test_a_bad_option_is_refused(wrong):
    with pytest.raises(InputError, match="There is no"):
        ReadOptions(**wrong)


PIECES = [
    "id",
    "query",
    "candidate",
    "system",
    "rating",
    "distance",
    "year",
    "a",
    "b",
    "a|b",
    "Q/R",
]
PIECES += ["1", "2", "0,5", "a,1", "1e999", "é", '"', "", " ", "file", "start", "kind", "scale"]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=5), st.sampled_from(",;\t"))
def test_no_reader_fails_in_any_other_way_than_by_a_message(save, noting, rows, separator):
    path = save("\n".join(separator.join(row) for row in rows))
    for reader in (io.read_ratings, io.read_manifest, io.read_runs, io.read_predictions):
        try:
            assert reader(path, options=noting) is not None
        except InputError as error:
            message = str(error)
            assert "table.csv" in message


def test_dates_and_options_load_without_pandas():
    code = (
        "from analysis.io import parse_date, ReadOptions, iter_csv; import sys; print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "numpy"} & set(loaded.stdout.split())
