"""Studies whose clips or predictions have been deleted since they were saved."""

import pytest

from analysis.errors import InputError
from listening.jobs import starting
from listening.models import Study
from listening.predictions.stored import delete_predictions
from listening.studies import lifecycle
from tests.factories import definition, enter, make_set, make_study, make_test, rate
from tests.listening.console.forms import fields_of
from tests.listening.jobs.helpers import distances, finished

RETRIEVAL = {"kind": "retrieval", "systems": ["mine", "random"], "queries": 2, "top": 2}


@pytest.fixture
def orphaned(researcher):
    music = make_set()
    finished(starting.start_predictions_upload(music, "mine", distances(), by=researcher))
    study = make_study(owner=researcher, design=RETRIEVAL, models=["mine"])
    delete_predictions(music.predictions.get())
    return study


@pytest.mark.parametrize("rated", [False, True])
def test_a_study_is_retitled_after_its_predictions_are_deleted(as_researcher, orphaned, rated):
    if rated:
        rate(enter(orphaned))
    url = "/console/studies/pop/settings/"
    as_researcher.post(url, fields_of(as_researcher.get(url)) | {"title": "New"})
    assert Study.objects.get().definition.title == "New"
    assert orphaned.lineups.filter(runs__system="mine").count() == 4


def test_a_new_plan_or_a_new_name_still_needs_its_predictions(orphaned, researcher):
    for changed, missing in [
        (definition(design=RETRIEVAL | {"top": 3}), "mine"),
        (definition(design=RETRIEVAL, models=["mine", "yours"]), "yours"),
    ]:
        with pytest.raises(InputError, match=f'no model "{missing}"'):
            lifecycle.check_update(orphaned, changed, by=researcher)


@pytest.mark.parametrize("kind", ["dmos", "mushra"])
def test_the_preview_and_the_editor_say_that_the_reference_is_missing(as_admin, kind):
    study = make_test(kind, draft=True, practice=0)
    study.stimulus_set.stimuli.filter(labels__system="reference").delete()
    url = f"/console/studies/{kind}/settings/"
    beside = as_admin.post(url, fields_of(as_admin.get(url)) | {"beside": ""})
    for page in (beside, as_admin.get(f"/s/{kind}/preview/")):
        assert "&quot;reference&quot;" in page.text
