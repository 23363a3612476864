import datetime

import pytest

from analysis.errors import InputError
from analysis.io import ChartDate, ReadOptions, parse_date, read_ratings


def values(save, cells, separator="\t", **options):
    rows = [("stimulus_a", "stimulus_b", "rating"), *(("a", "b", cell) for cell in cells)]
    path = save("\n".join(map(separator.join, rows)))
    return read_ratings(path, options=ReadOptions(**options)).table["rating"].tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0,5", "1,234"], [0.5, 1.234]),
        (["0.5", "1,234", "1.234"], [0.5, 1234, 1.234]),
        (["1.234,5", "1.234", "1 234,5"], [1234.5, 1234, 1234.5]),
        (["1.234", "2"], [1.234, 2]),
        (["0.2e-4", "−3", "+4", "５", "1,5E+01"], [0.00002, -3, 4, 5, 15]),
    ],
)
def test_a_column_settles_its_own_decimal_mark(save, cells, expected):
    assert values(save, cells) == expected


def test_a_comma_that_reads_both_ways_needs_semicolons_or_the_option(save):
    with pytest.raises(InputError, match=r"row 3: .*1\.234 or 1234.*--decimal"):
        values(save, ["2", "1,234"])
    assert values(save, ["1,234"], separator=";") == values(save, ["1,234"], decimal=",") == [1.234]
    assert values(save, ["1,234"], decimal=".") == [1234]


@pytest.mark.parametrize(
    "text",
    [
        "1985-04-23",
        "1985/4/23",
        "19850423",
        "1985-04-23T00:00:00Z",
        "1985-04-23 00:00:00+01:00",
        "23.04.1985",
        "4/23/1985 12:00 AM",
        "23-Apr-85",
        "April 23rd, 1985",
        "Tuesday, 23 April 1985",
        "23 de abril de 1985",
        "1985年4月23日",
    ],
)
def test_common_spellings_give_one_day(text):
    assert parse_date(text) == ChartDate(datetime.date(1985, 4, 23), "day")


@pytest.mark.parametrize("text", ["1984", "1984.0", "1984-00-00"])
def test_a_bare_year_is_its_middle(text):
    assert parse_date(text) == ChartDate(datetime.date(1984, 7, 2), "year")


@pytest.mark.parametrize("text", ["1985-08", "08/1985", "Aug 1985", "August 1985"])
def test_a_bare_month_is_its_middle(text):
    assert parse_date(text) == ChartDate(datetime.date(1985, 8, 15), "month")


def test_a_date_that_reads_both_ways_needs_an_order():
    with pytest.raises(InputError, match=r"1985-04-03 \(--date-order dmy\) or 1985-03-04"):
        parse_date("03/04/1985")
    assert parse_date("03/04/1985", order="mdy").day == datetime.date(1985, 3, 4)
    assert parse_date("1985-04-03", order="mdy").day == datetime.date(1985, 4, 3)
    assert parse_date("04/04/1985").day == datetime.date(1985, 4, 4)


@pytest.mark.parametrize("text", ["", "soon", "1985-02-30", "0000", "1980s", "31140", "1985-1986"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InputError, match="date"):
        parse_date(text)
