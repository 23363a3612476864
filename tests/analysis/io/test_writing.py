import csv
import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analysis import io
from analysis.errors import InputError
from analysis.io.cells import clean

TEXTS = [
    "=1+1",
    "+1",
    "-x",
    "@sum",
    "'=1",
    "'quoted",
    "007",
    "http://x.invalid",
    "<r>&</r>",
    'a,"b',
]
EXPORT = {
    "participant": ["=p1", "=p1", "=p1", "p2"],
    "stimulus_a": ["007", "007", "-1", "007"],
    "stimulus_b": ["-1", "-1", "007", "0001e0"],
    "question": ["overall", "rhythm", "overall", "overall"],
    "scale": ["five-point", "-1 to 1 continuous reversed", "five-point", "five-point"],
    "rating": [4, -0.25, 5, 1],
    "kind": ["ordinary", "ordinary", "repeat", "attention"],
    "excluded": [False, False, False, True],
    "exclusion_reason": ["", "", "", "Too fast"],
    "simulated": [True] * 4,
    "answer_age": ["30", "30", "30", None],
}


def export(path, columns, runs=()):
    header, rows = list(columns), list(zip(*columns.values(), strict=True))
    names = ["system", "query", "candidate"]
    if path.suffix == ".json":
        document = {"format": "concord-export", "format_version": 1}
        document["ratings"] = (dict(zip(header, row, strict=True)) for row in rows)
        document["runs"] = [dict(zip(names, run, strict=True)) for run in runs]
        io.write_text(path, io.iter_json(document))
    elif path.suffix == ".xlsx":
        io.write_xlsx(path, {"runs": (names, runs), "ratings": (header, rows)})
    else:
        io.write_table(path, header, rows)
    return path


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_export_reads_back_as_the_frame_that_it_was_made_from(tmp_path, suffix):
    read = io.read_ratings(export(tmp_path / f"a.{suffix}", EXPORT))
    direct = io.ratings_from_frame(pd.DataFrame(EXPORT))
    for ratings in (read, direct):
        assert ratings.table.to_dict("list") == {name: EXPORT[name] for name in ratings.table}
        assert [scale.code for scale in ratings.scales.values()] == EXPORT["scale"][:2]
        assert ratings.simulated
        assert ratings.participants.to_dict("index") == {
            "=p1": {"excluded": False, "exclusion_reason": "", "answer_age": "30"},
            "p2": {"excluded": True, "exclusion_reason": "Too fast", "answer_age": ""},
        }


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_export_without_ratings_is_empty_and_no_error(tmp_path, suffix):
    path = export(tmp_path / f"a.{suffix}", {name: [] for name in EXPORT})
    assert io.read_ratings(path).table.empty
    assert io.runs_within(path) is None


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
def test_an_export_carries_its_runs(tmp_path, suffix):
    path = export(tmp_path / f"a.{suffix}", EXPORT, runs=[("S", "007", "-1")])
    assert io.runs_within(path).to_numpy().tolist() == [["S", "007", "-1", 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"simulated": [True, False, True, True]}, "row 2 is simulated and row 3 is not"),
        ({"excluded": [False, True, False, True]}, "row 3: excluded differs from row 2"),
        ({"scale": ["broad", "fine", "fine", "fine"]}, "several scales"),
    ],
)
def test_an_export_that_contradicts_itself_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        io.read_ratings(export(tmp_path / "a.csv", EXPORT | change))


def test_an_export_from_a_later_version_is_refused(save):
    with pytest.raises(InputError, match='format version "2"'):
        io.read_ratings(save('{"format": "concord-export", "format_version": 2}'))


def test_csv_text_is_never_a_formula_and_numbers_stay_numbers():
    row = ["=1+1", " @x", "\tx", "-3", -3, 0.1, None, np.nan, np.True_, datetime.date(1985, 4, 3)]
    assert list(csv.reader("".join(io.iter_csv(["=h"], [row])).splitlines())) == [
        ["'=h"],
        ["'=1+1", "' @x", "'\tx", "'-3", "-3", "0.1", "", "", "true", "1985-04-03"],
    ]


def test_workbook_text_is_stored_as_text(tmp_path):
    io.write_xlsx(tmp_path / "a.xlsx", {"a/b": (["h"], [TEXTS, [np.int64(3)]]), "A:B": ((), [])})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["a b", "A B 2"]
    assert [(cell.value, cell.data_type) for cell in book.active[2]] == [(t, "s") for t in TEXTS]
    assert book.active["A3"].value == 3


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(texts=st.lists(st.text("ab'=+-@,;\"\n\t é_x0") | st.sampled_from(TEXTS), max_size=5))
def test_what_is_escaped_is_restored(tmp_path, suffix, texts):
    path = tmp_path / f"a.{suffix}"
    io.write_table(path, ["id", "title"], [("a", text) for text in texts])
    assert io.read_table(path).column("title").tolist() == [clean(text) for text in texts]


def test_json_is_valid_whatever_the_values():
    rows = ({"n": np.int64(n), "x": np.nan, "on": datetime.date(1985, 4, 3)} for n in range(2500))
    document = json.loads("".join(io.iter_json({"version": 1, "none": [], "rows": rows})))
    assert (document["version"], document["none"], len(document["rows"])) == (1, [], 2500)
    assert document["rows"][-1] == {"n": 2499, "x": None, "on": "1985-04-03"}


def test_rows_are_written_as_they_come():
    rows = iter([[1]] * 100_000)
    next(io.iter_csv(["n"], rows))
    assert len(list(rows)) > 90_000


def test_a_failed_write_leaves_the_earlier_file(save, tmp_path):
    path = save("earlier", "a.xlsx")
    with pytest.raises(InputError, match="Write CSV or JSON instead"):
        io.write_table(path, ["text"], [["x" * 40_000]])
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])
