import json

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.io import ReadOptions
from analysis.learning import FittedModel, predict_features, read_features
from analysis.models import check_model, predict
from tests.analysis.learning.planted import stored_clips

# Written out in full: files that were saved in this form must always open.
REGRESSION = {
    "format": "concord-model",
    "format_version": 1,
    "concord_version": "1.0.0",
    "kind": "regression",
    "about": "A line.",
    "sources": [],
    "trained_on": [],
    "intercept": 1.0,
    "weights": {"pitch": 2.0},
    "scales": {"pitch": {"size": 1, "low": 100.0, "span": 50.0, "log_offset": None}},
}
FCD = {"model": "fcd", "parameters": {"order": 5}, "version": 1}
YEARS = {"kind": "years", "sources": [FCD], "weights": [0] * 438, "earliest": 1, "latest": 2}
RATINGS = {"kind": "ratings", "sources": [FCD], "levels": [1, 2], "intercepts": [0, 0]}


def written(tmp_path, text, name="features.csv", encoding="utf-8"):
    (tmp_path / name).write_text(text, encoding=encoding)
    return tmp_path / name


def model_file(tmp_path, **changes):
    return written(tmp_path, json.dumps(REGRESSION | changes), "model.json")


def test_a_file_of_the_first_format_opens(tmp_path):
    table = read_features(written(tmp_path, "id,Pitch\nlow,100\nhigh,125\n"))
    predictions = predict_features(table, FittedModel.load(model_file(tmp_path)))
    assert predictions.between(["low"], ["high"]) == pytest.approx([1 + 2 * 25 / 50])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "concord-report"}, "it is JSON, but not a fitted model"),
        ({"format_version": 2}, "format version is 2, and this Concord reads 1"),
        ({"kind": "forest"}, "the model is damaged"),
        ({"intercept": float("nan")}, "intercept is damaged"),
        ({"weights": {"other": 1}}, "must name the same features"),
        ({"sources": [FCD]}, "sources do not suit a model of regression"),
        ({"sources": [FCD | {"model": "os.system"}]}, "features that this Concord lacks"),
        ({"sources": [{**FCD, "model": "edm-timbre", "parameters": {}}]}, 'feature "pitch"'),
        (YEARS | {"weights": [0] * 5}, "weights is damaged"),
        (YEARS | {"sources": [FCD | {"parameters": {"order": 99}}]}, "order is 99"),
        (RATINGS | {"weights": {"fcd 1/rms": [1]}}, "one number a level"),
        (RATINGS | {"weights": {"fcd 1/rms": [1, 2]}}, "weights and sources disagree"),
    ],
)
def test_a_damaged_model_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"model.json: .*{message}"):
        FittedModel.load(model_file(tmp_path, **changes))


@pytest.mark.parametrize("text", ["", "{", "[" * 100_000, "\x80\x04"], ids=range(4))
def test_what_is_not_json_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="it is not JSON"):
        FittedModel.load(written(tmp_path, text, "model.json", "latin-1"))


def test_a_model_of_older_features_still_applies_and_says_so(tmp_path):
    path = model_file(tmp_path, **YEARS | {"sources": [FCD | {"version": 0}]})
    clips, cache, _ = stored_clips(2)
    assert "features have changed since" in predict(clips, str(path), cache=cache).provenance


def test_a_file_is_a_model_only_where_files_are_allowed(tmp_path):
    check_model(str(model_file(tmp_path)), files=True)
    with pytest.raises(InputError, match="only bundled models can be named here"):
        check_model(str(model_file(tmp_path)))
    with pytest.raises(InputError, match=r"gone\.json: No such file"):
        check_model(str(tmp_path / "gone.json"), files=True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,name,tone: pitch,shape[2],shape[1]\n007,Flûte,1.5,4,3\né,Oboe,2.5,6,5\n", "utf-8"),
        (
            "Sounds\n\nname;ID;tone: pitch;shape[1];shape[2]\nx;007;1,5;3;4\n\ny;é;2,5;5;6\n",
            "cp1252",
        ),
        (",file,name,tone: pitch,shape[1],shape[2]\n0,007,x,1.5,3,4\n1,é,y,2.5,5,6\n", "utf-16"),
        (
            "sound\tname\ttone: pitch\tshape[1]\tshape[2]\n007\tx\t1.5\t3\t4\né\ty\t2.5\t5\t6",
            "utf-8",
        ),
    ],
)
def test_feature_tables_read_alike_however_they_were_saved(tmp_path, text, encoding):
    notes = []
    path = written(tmp_path, text, encoding=encoding)
    table = read_features(path, options=ReadOptions(notify=notes.append))
    assert (table.ids, table.groups) == (["007", "é"], {"tone": ["tone: pitch"]})
    assert np.hstack(list(table.features.values())).tolist() == [[1.5, 3, 4], [2.5, 5, 6]]
    assert 'left out "name", as not numbers' in notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x\na,1\nb,\nc,3\n", "row 3: x is empty"),
        ("id,x\na,1\nb,high\nc,3\n", 'row 3: x is "high"'),
        ("id,x\na,1\nb,inf\nc,3\n", 'row 3: x is "inf"'),
        ("id,x\na,1\na,2\n", 'row 3: "a" is already listed in row 2'),
        ("id,x,x\na,1,2\n", 'both named "x"'),
        ("id,title\na,One\n", "has no features"),
        ("id,x\n", "has no features"),
    ],
)
def test_faults_in_a_feature_table_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_features(written(tmp_path, text))
