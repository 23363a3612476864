import tomllib

import pytest

from listening.definition.files import DefinitionError, parse_definition, study_file
from listening.definition.presets import presets
from listening.definition.study import stored_definition
from listening.paradigms import PARADIGMS


def parsed(kind, table=(), **settings):
    least = {"slug": "s", "title": "T", "stimuli": "set", "paradigm": {"kind": kind, **dict(table)}}
    return parse_definition(least | settings)


@pytest.mark.parametrize("kind", sorted(PARADIGMS.keys() - {"pairs"}))
def test_the_kind_alone_makes_a_study_that_survives_its_file_and_the_database(kind):
    definition = parsed(kind.upper())
    assert (definition.paradigm.kind, definition.design.kind) == (kind, "balanced")
    assert parse_definition(tomllib.loads(study_file(definition))) == definition
    assert stored_definition(definition.model_dump_json()) == definition


@pytest.mark.parametrize("kind", sorted(PARADIGMS.keys() - {"pairs"}))
def test_each_kind_has_a_preset_of_its_name(kind):
    assert presets()[kind].definition.paradigm.kind == kind


@pytest.mark.parametrize(
    "labels",
    [
        ["Bad", "Excellent"],
        ["Not natural", "Natural"],
        ["Annoying", "Not annoying"],
        ["Dull", "Fun"],
    ],
)
def test_labels_that_start_with_the_worst_or_say_nothing_of_merit_are_taken(labels):
    assert parsed("mos", scales=[{"labels": labels}]).scales[0].values.label(1) == labels[0]


def test_a_design_or_question_that_is_partly_given_keeps_the_other_defaults():
    assert parsed("abx", design={"listeners_each": 3}).design.repetitions == 16
    asked = [{"id": "natural", "question": "How natural?"}, {"id": "clear", "scale": "1 to 7"}]
    assert [each.values.name for each in parsed("mos", scales=asked).scales] == ["mos", "1 to 7"]


@pytest.mark.parametrize(
    ("kind", "table", "more", "message"),
    [
        ("mushrah", {}, {}, r"^The study, paradigm: kind must be one of pairs, mos, .*out\.$"),
        ("mos", {"tie": True}, {}, "paradigm.tie: this setting does not belong here"),
        ("pairs", {"tie": True}, {}, "paradigm.tie: this setting does not belong here"),
        ("mos", {}, {"design": {"kind": "chart"}}, 'MOS takes the design "balanced"'),
        ("pairs", {}, {"design": {"kind": "balanced"}, "scales": ["fine"]}, 'use "all-pairs"'),
        ("mos", {}, {"scales": ["five-point"]}, "labelled for similarity"),
        ("mos", {}, {"scales": ["1 to 5 reversed"]}, "higher is better"),
        ("mos", {}, {"scales": [{"labels": ["Excellent", "Fair", "Bad"]}]}, "the worst first"),
        ("mos", {}, {"scales": [{"labels": ["Natural", "Not natural"]}]}, "the worst first"),
        ("dmos", {}, {"scales": [{"labels": ["Unhörbar", "Sehr störend"]}]}, "the worst first"),
        ("pairs", {}, {"scales": ["mos"], "design": {"kind": "chart"}}, 'kind = "mos"'),
        ("cmos", {}, {"scales": ["1 to 7"]}, "0 in the middle"),
        ("mushra", {}, {"scales": ["mos"]}, "MUSHRA has one question"),
        ("preference", {}, {"scales": ["mos"]}, "no scale or labels"),
        ("preference", {}, {"checks": {"attention": 1}}, "Set paradigm.tie"),
        ("mos", {}, {"checks": {"attention": 1}}, "paradigm.gold"),
        ("abx", {}, {"checks": {"repeats": 1}}, "design.repetitions"),
        ("mos", {"gold": [{"clips": ["x"], "answer": 6}]}, {}, "an answer that a listener can"),
        ("mos", {"gold": [{"clips": ["x"], "answer": 0}]}, {}, "paradigm: .* and has 0"),
        ("abx", {"traps": [{"clips": ["x", "y"]}]}, {}, "paradigm.traps: ABX has"),
        ("mos", {}, {"scales": [{"labels": ["Good gold or trap", "Bad"]}]}, "scales: labels run"),
        ("dmos", {"gold": [{"clips": ["x"], "answer": 5}]}, {}, "takes 2 in clips"),
        ("preference", {"gold": [{"clips": ["x", "y"], "answer": "tie"}]}, {}, "and has tie"),
    ],
)
def test_settings_that_do_not_fit_the_kind_are_explained(kind, table, more, message):
    with pytest.raises(DefinitionError, match=message):
        parsed(kind, table, **more)
