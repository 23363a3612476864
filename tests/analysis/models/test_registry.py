import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from analysis.errors import InputError
from analysis.models import QUICK_MODELS, Clip, check_model, predict
from analysis.models.registry import load_model
from tests.analysis.models.clips import matrix, tone, write_clip


def test_a_name_carries_parameters():
    model = load_model("double-gaussian:mfccs=12, delta_weight=0.25")
    assert (model.mfccs, model.delta_weight, model.delta_frames) == (12, 0.25, 2)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gausian", 'no model "gausian". The models are random, gaussian'),
        ("emd:mfcc=12", '"mfcc" is not a parameter; it has mfccs=19, clusters=16'),
        ("emd:mfccs=many", 'mfccs is "many"; it takes a whole number'),
        ("emd:mfccs=1.5", "it takes a whole number"),
        ("emd:mfccs", "it takes a whole number, as in mfccs=19"),
        ("emd:mfccs=40", "mfccs is 40; it takes 1 to 39"),
        ("emd:mfccs=4,mfccs=5", "given twice"),
        ("ssd:full_scale_db=nan", "it takes 40.0 to 140.0"),
        ("random:seed=1", "it has none"),
    ],
)
def test_a_bad_name_says_what_would_do(name, message):
    with pytest.raises(InputError, match=message):
        check_model(name)


def test_listing_models_is_light_and_quick_models_compile_nothing(tmp_path):
    clip = write_clip(tmp_path, "tone", tone())
    script = """
import sys
from analysis.models import QUICK_MODELS, Clip, predict
assert not {"scipy", "av", "joblib", "pandas"} & set(sys.modules)
for name in QUICK_MODELS:
    assert predict([Clip("tone", sys.argv[1])], name).between(["tone"], ["tone"]) == 0
assert not {"numba", "sklearn", "ot", "django"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, clip.path], check=True)
    assert {"random", "gaussian", "blend"} <= set(QUICK_MODELS)


def baseline(names, seed=0):
    return predict([Clip(name, None) for name in names], "random", seed=seed)


def test_random_depends_on_the_seed_and_the_two_ids_alone():
    few, many = baseline("ab"), baseline("zbyax")
    assert few.between("a", "b") == many.between("b", "a", ordered=True)
    assert few.between("a", "b") != baseline("ab", seed=1).between("a", "b")


def test_random_is_uniform_and_has_no_hubs():
    distances = matrix(baseline([str(number) for number in range(300)]))
    assert stats.kstest(distances[np.triu_indices(300, 1)], "uniform").pvalue > 0.01
    assert (distances.sum(axis=1) / 299).std() == pytest.approx((12 * 299) ** -0.5, rel=0.15)
