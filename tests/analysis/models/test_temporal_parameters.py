"""Every parameter of the temporal models is heard, and works at both ends of its range."""

from dataclasses import fields

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.models.edm import EDMRhythm, EDMTimbre
from analysis.models.fcd import FCD
from analysis.models.motif import Motif
from analysis.models.sound import Sound
from tests.analysis.audio.drum_machine import RATE_HZ, loop, noise
from tests.analysis.models.clips import tune

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DRUMS = loop("break", bpm=170, bars=6, lead_s=0.2)
SOUND = Sound(DRUMS + tune(0, beats=20)[: len(DRUMS)] / 2 + noise(9)[: len(DRUMS)] / 50, RATE_HZ)
PARAMETERS = [
    pytest.param(kind, field, id=f"{kind.__name__}-{field.name}")
    for kind in (FCD, EDMTimbre, EDMRhythm, Motif)
    for field in fields(kind)
    if field.name != "profile_weight"
]


def described(model):
    parts = list(model.describe(SOUND).values())
    if isinstance(model, Motif):  # So short a clip has few motifs, so look at each stage too.
        parts += [model.beat_features(SOUND), model.motifs(np.arange(30) % 7)]
    return np.concatenate([values.ravel() for values in parts])


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "field"), PARAMETERS)
def test_a_parameter_changes_the_description_and_its_key(kind, field):
    usual, changed = described(kind()), False
    for value in set(field.metadata["range"]) - {field.default}:
        try:
            model = kind(**{field.name: value})
        except InputError:  # It crosses another parameter's default.
            model = kind(**{field.name: type(value)(1.5 * field.default)})
        found = described(model)
        assert np.isfinite(found).all()
        assert model.description_key != kind().description_key
        changed |= not np.array_equal(found, usual)
    assert changed


def test_the_weight_of_the_profile_needs_no_new_descriptions():
    assert EDMRhythm(profile_weight=1.0).description_key == EDMRhythm().description_key
