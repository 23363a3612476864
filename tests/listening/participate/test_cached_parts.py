"""The parts of a trial's page that are cached are those that would have been rendered."""

import re

import pytest
from django.core.cache import cache

from listening.models import Stimulus
from listening.paradigms import PARADIGMS
from listening.studies import lifecycle
from tests.factories import (
    definition,
    make_study,
    make_systems,
    make_test,
    pass_steps,
    rate,
    respond,
)
from tests.listening.participate.pages import at_first_trial, participant_of

pytestmark = pytest.mark.django_db

NO_CACHE = {"default": {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}}


def shown(client, slug):
    return re.sub(r'"csrfmiddlewaretoken" value="\w+"', "", client.get(f"/s/{slug}/").text)


def top(field, clips):
    return field.options[0].value if field.options else field.question.values.high


@pytest.fixture
def check(settings):
    """Compares a page from the cache, as all earlier pages have filled it, with a fresh one."""
    usual = settings.CACHES
    cache.clear()

    def check(client, slug):
        cached = shown(client, slug)
        settings.CACHES = NO_CACHE
        fresh = shown(client, slug)
        settings.CACHES = usual
        assert "data-trial" in cached
        assert cached == fresh
        return cached

    return check


def test_no_kind_of_test_language_or_trial_gets_the_parts_of_another(check):
    make_systems(("reference", "a", "b", "c"))
    for kind in sorted(PARADIGMS.keys() - {"pairs"}):
        for language in ("en", "de"):
            study = make_test(kind, slug=f"{kind}-{language}", language=language, practice=1)
            client, _ = at_first_trial(f"/s/{study.slug}/")
            check(client, study.slug)
            respond(participant_of(client), top)
            pass_steps(participant_of(client))
            check(client, study.slug)


def test_trials_with_different_numbers_of_clips_have_their_own_parts(check):
    make_systems()
    Stimulus.objects.filter(key="b/s0").delete()
    make_test("mushra", practice=0)
    client, _ = at_first_trial("/s/mushra/")
    n_sliders = set()
    for _ in range(4):
        n_sliders.add(check(client, "mushra").count("data-name="))
        respond(participant_of(client), top)
    assert n_sliders == {2, 3}


def test_an_edited_question_is_shown_at_once(check):
    study = make_study(scales=[{"scale": "five-point", "question": "How alike?"}])
    client, _ = at_first_trial()
    assert "How alike?" in check(client, "pop")
    edited = definition(scales=[{"scale": "five-point", "question": "How close?"}])
    lifecycle.update_study(study, edited)
    client, _ = at_first_trial()
    assert "How close?" in check(client, "pop")
    rate(participant_of(client))
    check(client, "pop")
