import pytest
import soundfile

from listening.designs.base import GENERATED_FROM
from listening.models import Stimulus
from listening.results.methods import audio_warning, methods_notes
from listening.results.tables import StudyTables
from listening.stimuli.checking import LIKE_REFERENCE
from listening.stimuli.loading import load_stimuli
from listening.studies.material_checks import material_warnings
from listening.trials.exclusion import override_exclusion
from tests.audio_files import noise, write_wav
from tests.factories import (
    enter,
    make_audio_set,
    make_set,
    make_study,
    make_systems,
    make_test,
    rate_all,
    respond_all,
)

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("design", "sentence"),
    [
        ({"kind": "chart"}, "No stimulus has a chart date, so every pair is drawn uniformly."),
        (
            {"kind": "retrieval", "systems": ["random"], "queries": 2, "filter_artist": True},
            "The artist filter cannot apply to stimuli without an artist label (8 of 8).",
        ),
    ],
)
def test_missing_labels_are_owned_up_to(design, sentence):
    make_set()
    study = make_study(design=design)
    assert sentence not in methods_notes(study)
    Stimulus.objects.update(labels={}, chart_date=None)
    assert sentence in methods_notes(study)


def test_the_methods_count_no_clip_of_a_pair_that_nobody_rated():
    study = make_study(design={"kind": "all-pairs"})
    rate_all(enter(study), at_most=1)
    assert "The rated pairs used 2 of a set of 8 clips" in " ".join(methods_notes(study))


def test_the_methods_say_what_was_used_and_who_was_overruled():
    study = make_study(design={"kind": "all-pairs", "among": ["clip-00", "clip-01", "clip-02"]})
    rate_all(enter(study))
    override_exclusion(enter(study), excluded=False, reason="a power cut", by=None)
    text = " ".join(methods_notes(study))
    assert "used 3 of a set of 8 clips" in text
    assert "numbered 2 (finished: 1; had not finished: 1)" in text
    assert "kept P0002 whatever the rules (a power cut)" in text


@pytest.mark.parametrize("later", [-30, None])
def test_the_level_is_that_of_the_clips_heard_and_not_of_a_later_load(tmp_path, later):
    make_audio_set(tmp_path, size=2)
    study = make_study(design={"kind": "all-pairs"})
    assert methods_notes(study)[0].endswith("clips, matched towards -23 LUFS.")
    assert load_stimuli(tmp_path, "music", options={"loudness_lufs": later}).kept == 2
    study.stimulus_set.refresh_from_db()
    assert methods_notes(study)[0].endswith("clips, at -23.0 LUFS.")


@pytest.mark.parametrize(
    ("target", "words"), [(-6, "matched towards -6 LUFS."), (None, "at their own levels.")]
)
def test_clips_whose_peaks_held_them_back_still_count_as_levelled(tmp_path, target, words):
    for seed in range(2):
        sound = noise(0.5, seed=seed)
        sound[1000] = 1.5
        soundfile.write(tmp_path / f"{seed}.wav", sound, 48_000, "FLOAT")
    loaded = load_stimuli(tmp_path, "music", options={"loudness_lufs": target})
    assert all(clip.warnings and clip.gain_db < 0 for clip in loaded.stimulus_set.stimuli.all())
    assert methods_notes(make_study(design={"kind": "all-pairs"}))[0].endswith(words)


def test_a_later_load_by_system_does_not_change_the_gain_that_is_reported(tmp_path):
    for system, gain in (("reference", 1), ("quiet", 0.5)):
        (tmp_path / system).mkdir()
        write_wav(tmp_path / system / "s.wav", gain * noise(0.5))
    load_stimuli(tmp_path, "codecs", options={"by_system": True})
    study = make_test("mos")
    assert "one gain for all the clips of an item" in methods_notes(study)[0]
    load_stimuli(tmp_path, "codecs", options={"gain_per": "clip"})
    study.stimulus_set.refresh_from_db()
    quiet, loud = sorted(study.stimuli().values_list("loudness_lufs", flat=True))
    assert loud - quiet == pytest.approx(6, abs=0.1)
    assert methods_notes(study)[0].endswith(f"clips, at {quiet:.1f} to {loud:.1f} LUFS.")


def test_the_methods_count_no_more_repeats_than_a_run_has():
    make_systems(n_items=1)
    study = make_test("mos", checks={"repeats": 5})
    trials = respond_all(enter(study), lambda field, clips: 3)
    assert sum(trial.kind == "repeat" for trial in trials) == 3
    assert "repeated trials: 3)" in " ".join(methods_notes(study))


def test_a_query_that_is_listed_twice_counts_once():
    make_set()
    design = {"kind": "retrieval", "systems": ["random"], "queries": ["clip-00", "clip-01"] * 2}
    assert "each of 2 chosen queries" in " ".join(methods_notes(make_study(design=design)))


def test_faults_of_the_audio_get_one_warning_and_no_advice():
    clips = make_systems(("reference", "No. 5", "anchor-3.5k"), n_items=3).stimuli
    clips.update(loudness_lufs=-23)
    study = make_test("mushra", draft=True, paradigm={"anchors": ["anchor-3.5k"]})
    anchors = clips.filter(key__startswith="anchor")
    for clip in anchors:
        clip.labels[GENERATED_FROM] = "reference"
        clip.save()
    assert audio_warning(study) is None
    anchors.update(warnings=[LIKE_REFERENCE])
    clips.filter(key__startswith="No. 5").update(loudness_lufs=-20)
    warning, methods = audio_warning(study), " ".join(methods_notes(study))
    for text in (warning, methods):
        assert '"No. 5" is 3.0 LU louder' in text
        assert "anchor-3.5k" in text
    assert warning.endswith("See Methods for details.")
    advice = [fault.rpartition(". ")[2] for fault in material_warnings(study)]
    assert len(advice) == 2
    assert not [sentence for sentence in advice if sentence in methods]


@pytest.mark.parametrize(("most", "n_trials"), [(10, 3), (2, 2)])
def test_the_methods_give_the_trials_that_a_full_run_had(most, n_trials):
    make_systems(n_items=3)
    study = make_test("mushra", practice=0, design={"trials_per_participant": most})
    assert len(respond_all(enter(study), lambda field, clips: 100)) == n_trials
    text = " ".join(methods_notes(study))
    assert f"A full run had {n_trials} trials" in text
    assert "10 trials" not in text
    codebook = {row[:2]: row[2] for row in StudyTables(study).rows("codebook")}
    assert f"up to {n_trials} trials" in codebook["study", "design"]
