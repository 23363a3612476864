import math

import pytest

from analysis.errors import InputError
from analysis.scales import PLAIN, SCALES, custom_scale, get_scale


@pytest.mark.parametrize(
    ("name", "points"),
    [("five-point", (1, 2, 3, 4, 5)), ("broad", (0, 1, 2)), ("fine", ()), ("-1 to 1", (-1, 0, 1))],
)
def test_a_scale_has_its_points(name, points):
    assert get_scale(name).points == points


@pytest.mark.parametrize(
    "scale", [*SCALES.values(), PLAIN, custom_scale(1, 7), custom_scale(0, 0.5, continuous=True)]
)
def test_a_code_rebuilds_its_scale_in_either_direction(scale):
    assert get_scale(scale.code) == scale
    assert get_scale(scale.reversed().code) == scale.reversed()


def test_names_are_read_in_any_case_or_spacing():
    assert get_scale(" Five Point ") == get_scale("five_point") == SCALES["five-point"]


def test_only_values_on_the_scale_are_accepted():
    values = [0, 1, 2.5, 5, 10.5, math.nan, math.inf]
    assert [v for v in values if SCALES["five-point"].accepts(v)] == [1, 5]
    assert [v for v in values if SCALES["fine"].accepts(v)] == [0, 1, 2.5, 5]
    assert [v for v in values if PLAIN.accepts(v)] == [0, 1, 2.5, 5, 10.5]


@pytest.mark.parametrize(
    ("code", "cause"),
    [("likert", "no scale"), ("5 to 1", "empty"), ("0 to 1.5", "whole"), ("0 to 1000", "at most")],
)
def test_a_bad_scale_is_refused_with_its_cause(code, cause):
    with pytest.raises(InputError, match=cause):
        get_scale(code)
