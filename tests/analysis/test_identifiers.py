import unicodedata

import pytest

from analysis.identifiers import IdMatcher, default_ids, strip_extension


@pytest.mark.parametrize(
    ("name", "stem"),
    [("D.O.G._In_Me.mp3", "D.O.G._In_Me"), ("Piano.A3", "Piano.A3"), ("LOUD.WAV", "LOUD")],
)
def test_only_an_audio_extension_is_stripped(name, stem):
    assert strip_extension(name) == stem


@pytest.mark.parametrize(
    "name",
    [
        "Café's",
        unicodedata.normalize("NFD", "Café's.mp3"),
        "C:\\music\\Café's.flac",
        "/elsewhere/Café's.wav",
        "CAFÉ’S",
    ],
)
def test_a_name_is_found_across_forms_folders_and_extensions(name):
    assert IdMatcher(["other.wav", "full/Café's.wav"]).locate([name]) == [1]


@pytest.mark.parametrize(
    ("ids", "names", "expected"),
    [
        (["/d/rock/01.wav", "/d/jazz/01.wav"], ["jazz/01", "rock/01", "01"], [1, 0, -1]),
        (["rock/01", "jazz/01"], ["/d/jazz/01.mp3"], [1]),
        (["/d/jazz/01.wav"], ["rock/01", "jazz/01"], [-1, 0]),
        (["jazz/01"], ["rock/01", "jazz/01"], [-1, 0]),
        (["01.wav"], ["rock/01", "jazz/01"], [-1, -1]),
        (["a", "x/a"], ["a.wav", "x/a.wav"], [0, 1]),
        (["a.wav", "a.mp3"], ["x/a.mp3", "a"], [1, -1]),
        (["a1", "A1"], ["A1.wav", "a1.wav"], [1, 0]),
        (["A1"], ["A1", "a1"], [0, -1]),
        (["x/a.wav"], ["a", "a.wav", "x/a.wav", "a"], [0, 0, 0, 0]),
        (["007", "1e0"], ["7", "1", "007"], [-1, -1, 0]),
    ],
)
def test_namesakes_are_told_apart_or_left_unmatched(ids, names, expected):
    assert IdMatcher(ids).locate(names) == expected


def test_default_ids_take_folders_only_where_names_clash():
    files = ["a/rock/01.mp3", "a/jazz/01.mp3", "b/jazz/01.mp3", "a/solo.wav", "01.wav"]
    assert default_ids(files) == ["rock/01", "a/jazz/01", "b/jazz/01", "solo", "01"]
