import pytest

from listening.designs.base import GENERATED_FROM
from listening.models import Stimulus
from listening.results.methods import audio_warning, methods_notes
from listening.results.tables import StudyTables
from listening.stimuli.checking import LIKE_REFERENCE
from listening.studies.material_checks import material_warnings
from listening.trials.exclusion import override_exclusion
from tests.factories import (
    enter,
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


def test_the_methods_say_what_was_used_and_who_was_overruled():
    study = make_study(design={"kind": "all-pairs", "among": ["clip-00", "clip-01", "clip-02"]})
    rate_all(enter(study))
    override_exclusion(enter(study), excluded=False, reason="a power cut", by=None)
    text = " ".join(methods_notes(study))
    assert "used 3 of a set of 8 clips" in text
    assert "numbered 2 (finished: 1; had not finished: 1)" in text
    assert "kept P0002 whatever the rules (a power cut)" in text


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
