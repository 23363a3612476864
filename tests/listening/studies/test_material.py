"""A study of systems checks its set, makes its anchors, and sends its slots blind."""

import io

import numpy as np
import pytest
import soundfile
from django.core.files.storage import default_storage
from django.core.management import call_command

from analysis.errors import InputError
from listening.definition.files import study_file
from listening.jobs.starting import start_opening
from listening.models import Member, Stimulus
from listening.results.forecast import forecast
from listening.stimuli.loading import load_stimuli
from listening.studies import lifecycle
from listening.studies.material_checks import material_warnings
from tests.audio_files import noise, write_wav
from tests.factories import (
    definition,
    enter,
    make_study,
    make_systems,
    make_test,
    make_user,
    respond,
)
from tests.listening.participate.pages import arrive, participant_of

pytestmark = pytest.mark.django_db

BOTH_ANCHORS = {"anchors": ["anchor-3.5k", "anchor-7k"]}
QUIET = '"quiet" is 12.0 LU quieter'


@pytest.fixture
def load(tmp_path):
    def load(name="codecs", **options):
        for system, gain in (("reference", 1), ("quiet", 0.25), ("close", 1.02)):
            (tmp_path / name / system).mkdir(parents=True, exist_ok=True)
            for item in range(2):
                sound = gain * noise(0.1, channels=1, seed=item)
                write_wav(tmp_path / name / system / f"s{item}.wav", sound)
        return load_stimuli(tmp_path / name, name, options={"by_system": True} | options)

    return load


def systems_in(lineup):
    return sorted(member.stimulus.labels["system"] for member in lineup.members.all())


def test_a_set_that_does_not_suit_is_refused_when_the_study_is_saved_or_opened(load):
    load(by_system=False)
    with pytest.raises(InputError, match=r"stimuli: .* --by-system"):
        make_test("mos", draft=True)
    load()
    with pytest.raises(InputError, match='No system is named "clean"'):
        make_test("dmos", draft=True, paradigm={"reference": "clean"})
    study = make_test("mos", draft=True)
    load(by_system=False)
    with pytest.raises(InputError, match="not loaded by system"):
        lifecycle.open_study(study)


def test_every_way_of_opening_shows_the_warnings(load, tmp_path):
    load()
    study = make_test("dmos", draft=True)
    (tmp_path / "study.toml").write_text(study_file(study.definition))
    job = start_opening(study, by=make_user(admin=True))
    assert QUIET in job.problems[0]
    for command in (["load_study", tmp_path / "study.toml"], ["study", "open", "dmos"]):
        call_command(*command, stdout=io.StringIO(), stderr=(errors := io.StringIO()))
        assert QUIET in errors.getvalue()


def test_warnings_are_about_the_systems_and_the_kind_in_use(load):
    load()
    assert material_warnings(make_test("dmos", paradigm={"systems": ["close"]})) == []
    load("matched", gain_per="clip")
    mos, abx = (material_warnings(make_test(kind, stimuli="matched")) for kind in ("mos", "abx"))
    assert ["one gain" in " ".join(warnings) for warnings in (mos, abx)] == [False, True]


def test_a_test_without_a_reference_takes_a_system_that_is_named_almost_like_one():
    make_systems(("Reference", "a"))
    assert make_test("mos").lineups.count() == 8


def test_comparing_listed_systems_with_the_reference_adds_the_reference():
    study = make_test("cmos", paradigm={"compare": "with-reference", "systems": ["b"]})
    assert [lineup.systems for lineup in study.lineups.all()] == [["reference", "b"]] * 4


@pytest.mark.parametrize(
    ("kind", "trap"),
    [
        ("mos", {"clips": ["traps/s0"], "answer": 2}),
        ("triplet", {"clips": ["a/s0", "a/s1", "traps/s0"], "answer": "b"}),
    ],
)
def test_practice_can_come_from_a_set_that_lacks_the_traps(kind, trap):
    make_systems(("reference", "a", "traps"))
    training = make_systems(name="training")
    study = make_test(kind, paradigm={"traps": [trap]}, training_stimuli="training", practice=2)
    practised = Member.objects.filter(lineup__study=study, lineup__role="practice")
    assert {member.stimulus.stimulus_set for member in practised} == {training}
    judged = Member.objects.filter(lineup__study=study, lineup__role="design")
    assert not judged.filter(stimulus__key="traps/s0").exists()


@pytest.mark.parametrize(
    ("kind", "trap", "kept_out"),
    [
        ("odd-one-out", {"clips": ["a/s0", "a/s1", "a/s2"], "answer": "a"}, "a/s0 a/s1 a/s2"),
        ("odd-one-out", {"clips": ["traps/s0", "a/s1", "a/s2"], "answer": "a"}, "traps/s0"),
        ("preference", {"clips": ["a/s0", "b/s0"], "answer": "a"}, "a/s0 b/s0"),
        ("preference", {"clips": ["traps/s0", "b/s0"], "answer": "a"}, "traps/s0"),
        ("dmos", {"clips": ["reference/s0", "b/s0"], "answer": 1}, "b/s0"),
    ],
)
def test_no_other_trial_plays_a_clip_that_may_be_a_traps_voice(kind, trap, kept_out):
    make_systems(("reference", "a", "b", "c", "traps"))
    study = make_test(kind, paradigm={"traps": [trap]})
    judged = Member.objects.filter(lineup__study=study, lineup__role="design")
    played = set(judged.values_list("stimulus__key", flat=True))
    assert set(trap["clips"]) - played == set(kept_out.split())


def test_mushra_makes_anchors_for_its_trials_and_its_training(load):
    load()
    load("training")
    study = make_test("mushra", paradigm=BOTH_ANCHORS, training_stimuli="training")
    signals = ["anchor-3.5k", "anchor-7k", "close", "quiet", "reference"]
    assert [systems_in(lineup) for lineup in study.lineups.all()] == [signals] * 3
    assert study.stimuli().count() == 10


@pytest.mark.parametrize("systems", [[], ["quiet"]])
def test_every_item_has_its_anchor_though_one_was_loaded_and_not_made(load, tmp_path, systems):
    (own := tmp_path / "codecs" / "anchor-7k").mkdir(parents=True)
    write_wav(own / "s0.wav", 0.5 * noise(0.1, channels=1, seed=0))
    load()
    study = make_test("mushra", paradigm={"anchors": ["anchor-7k"], "systems": systems}, practice=0)
    assert [systems_in(lineup).count("anchor-7k") for lineup in study.lineups.all()] == [1, 1]


@pytest.mark.parametrize("design", [{"kind": "all-pairs"}, {"kind": "chart"}])
def test_pairs_leave_out_the_anchors_of_another_study(load, design):
    load()
    make_test("mushra", paradigm=BOTH_ANCHORS)
    study = make_study(stimuli="codecs", design=design, practice=15)
    enter(study)
    paired = Member.objects.filter(lineup__study=study).values("stimulus")
    assert Stimulus.objects.filter(pk__in=paired).count() == study.stimuli().count() == 6


def test_the_forecast_for_pairs_leaves_out_anchors_too(load):
    codecs = load().stimulus_set
    make_test("mushra", paradigm=BOTH_ANCHORS)
    design = {"kind": "all-pairs", "pairs_per_participant": 40}
    assert forecast(definition(design=design), codecs).trials == 6 * 5 / 2


@pytest.mark.parametrize("kind", ["mos", "cmos"])
def test_a_standard_test_cannot_be_replicated_as_pairs(kind):
    respond(enter(make_test(kind)), lambda field, clips: 2)
    with pytest.raises(InputError, match="only pairs can be replicated"):
        make_study(stimuli="codecs", design={"kind": "replication", "study": kind})


@pytest.mark.parametrize(
    ("kind", "n_slots"), [("mushra", 6), ("abx", 3), ("dmos", 2), ("cmos", 2), ("triplet", 3)]
)
def test_nothing_that_is_sent_for_a_slot_tells_it_from_the_others(load, kind, n_slots):
    load()
    make_test(kind, slug="pop", paradigm=BOTH_ANCHORS if kind == "mushra" else {})
    client, _ = arrive()
    trial = participant_of(client).trials.get(position=0)
    links = [f"/s/pop/trials/{trial.token}/{side}" for side in range(1, n_slots + 1)]
    responses = [client.get(link) for link in links]
    bodies = [response.getvalue() for response in responses]

    assert len({tuple(response.headers.items()) for response in responses}) == 1
    assert len({(len(body), body[:42]) for body in bodies}) == 1
    assert len(set(bodies)) == n_slots
    assert client.get(links[-1], headers={"Range": "bytes=50-"}).getvalue() == bodies[-1][50:]
    for stimulus, body in zip(trial.stimuli(), bodies, strict=True):
        stored = soundfile.read(default_storage.path(stimulus.audio))[0]
        assert np.array_equal(soundfile.read(io.BytesIO(body))[0], stored)
