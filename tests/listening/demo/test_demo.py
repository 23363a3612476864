import re
from io import StringIO

import numpy as np
import pytest
from django.contrib.auth import authenticate
from django.core.management import call_command
from scipy.stats import spearmanr

from analysis.errors import InputError
from analysis.io import read_predictions
from analysis.models import MODELS
from listening.config.paths import bundled
from listening.demo.building import build_demo
from listening.demo.music import catalogue, likeness
from listening.demo.predictions import write_predictions
from listening.designs import DESIGNS
from listening.models import Rating, Study
from listening.results.reporting import study_ratings
from listening.studies.lifecycle import open_study
from tests.factories import make_set

SHIPPED = bundled("fixtures") / "demo" / "predictions"


def start_demo():
    output = StringIO()
    call_command("demo", no_serve=True, stdout=output)
    return output.getvalue()


@pytest.mark.slow
def test_the_demo_has_each_design_open_and_finished_and_starts_again(db, client):
    first = start_demo()
    for link in re.findall(r"/s/[\w-]+/", first):
        assert client.get(link)["Concord-Screen"] == "welcome"
    for studies in (Study.objects.filter(state="open"), Study.objects.filter(simulated=True)):
        assert sorted(study.definition.design.kind for study in studies) == sorted(DESIGNS)
    assert not Rating.objects.filter(trial__participant__study__simulated=False).exists()

    simulated = Study.objects.get(slug="simulated-chart")
    ratings, tracks = study_ratings(simulated), {track.id: track for track in catalogue()}
    pairs = ratings.table[["stimulus_a", "stimulus_b"]].values
    truth = [likeness(tracks[a], tracks[b]).overall for a, b in pairs]
    assert ratings.simulated
    assert ratings.table["participant"].str.startswith("simulated-").all()
    assert spearmanr(truth, ratings.table["rating"]).statistic > 0.5
    with pytest.raises(InputError, match="simulated"):
        open_study(simulated)

    n_ratings, second = Rating.objects.count(), start_demo()
    old, new = (re.search(r"Password: (\S+)", output)[1] for output in (first, second))
    assert Rating.objects.count() == n_ratings
    assert authenticate(username="demo-admin", password=new)
    assert not authenticate(username="demo-admin", password=old)


def test_the_demo_leaves_a_users_own_set_of_that_name_alone(db):
    make_set(name="demo")
    with pytest.raises(InputError, match="of your own"):
        build_demo(lambda *progress: None)


def test_every_model_has_predictions_for_every_clip():
    assert sorted(path.stem for path in SHIPPED.iterdir()) == sorted(MODELS)
    for path in SHIPPED.iterdir():
        assert set(read_predictions(path).ids) == {track.id for track in catalogue()}


@pytest.mark.slow
def test_the_shipped_predictions_are_what_the_models_give(tmp_path):
    write_predictions(tmp_path, list(MODELS))
    for model in MODELS:
        fresh, shipped = (read_predictions(each / f"{model}.txt") for each in (tmp_path, SHIPPED))
        rows = np.arange(len(shipped.ids))
        assert fresh.ids == shipped.ids
        # Rounding differs between processors, and can move a clip's beat or cluster.
        close = np.isclose(fresh.rows(rows), shipped.rows(rows), rtol=0.02)
        assert close.mean() > 0.9, f"{model} has changed: run `make fixtures`"
