from itertools import product

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.models.edm import EDMRhythm, EDMTimbre
from analysis.models.registry import check_model
from analysis.models.sound import Sound
from tests.analysis.audio.drum_machine import KITS, RATE_HZ, RHYTHMS, loop

RHYTHM, KIT = np.array(list(product(RHYTHMS, KITS))).T


@pytest.fixture(scope="module")
def loops():
    return [Sound(loop(r, k, lead_s=0.2), RATE_HZ) for r, k in zip(RHYTHM, KIT, strict=True)]


@pytest.mark.parametrize(
    ("model", "heard", "ignored"), [(EDMRhythm(), RHYTHM, KIT), (EDMTimbre(), KIT, RHYTHM)]
)
def test_each_model_hears_its_own_dimension_and_not_the_other(loops, model, heard, ignored):
    distances = model.compare([model.describe(sound) for sound in loops]).rows(np.arange(9))
    others = ~np.eye(9, dtype=bool)
    near = distances[(heard[:, None] == heard) & others]
    far = distances[(ignored[:, None] == ignored) & others]
    assert near.max() < far.min()
    assert near.mean() < far.mean() / 2


def test_there_are_28_timbre_features_and_21_of_rhythm(loops):
    for model, count in ((EDMTimbre(), 28), (EDMRhythm(), 21)):
        assert len(model.compare([model.describe(loops[0])]).names) == count


def test_bands_out_of_order_are_refused():
    with pytest.raises(InputError, match="900, 800 and 3200; each must lie 50 Hz or more above"):
        check_model("edm-timbre:bass_hz=900")
