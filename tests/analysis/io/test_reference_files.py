"""Published files read as they are, with nothing assumed. pandas is the independent reader."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from analysis import io

pytestmark = pytest.mark.filterwarnings("error::analysis.io.ReadWarning")


def plain(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def test_every_table_of_ratings(reference_data):
    paths = [*reference_data.glob("timbre/*/*.csv"), *reference_data.glob("foster-table4/*.csv")]
    paths += [
        reference_data / "copyright-pairs/ratings.csv",
        reference_data / "mirex/judgments.csv",
    ]
    assert len(paths) == 15
    for path in paths:
        ratings, expected = io.read_ratings(path), plain(path)
        assert ratings.table["stimulus_a"].tolist() == expected.iloc[:, -3].tolist()
        assert ratings.table["stimulus_b"].tolist() == expected.iloc[:, -2].tolist()
        assert ratings.table["rating"].tolist() == [float(x) for x in expected.iloc[:, -1]]
        assert [scale.reverse for scale in ratings.scales.values()] == ["timbre" in path.parts[-3:]]


def test_broad_and_fine(reference_data):
    ratings = io.read_ratings(reference_data / "mirex/broad-and-fine.csv")
    assert [scale.name for scale in ratings.scales.values()] == ["broad", "fine-100"]
    assert ratings.table["question"].value_counts().to_dict() == {"broad": 4099, "fine": 4099}


def test_webmushra(reference_data):
    path = reference_data / "webmushra/mushra.csv"
    table = io.read_ratings(path).table
    assert (len(table), table["participant"].nunique()) == (408, 17)
    means = table.groupby("stimulus_b")["rating"].mean()
    assert_allclose(means, [3.7206, 1.7353, 3.7941, 2.8971], atol=5e-5)
    assert set(io.runs_within(path)["system"]) == {"C1", "C2", "C3", "C4"}


def test_runs(reference_data):
    runs = io.read_runs(reference_data / "mirex/runs.csv")
    assert runs.drop(columns="rank").equals(plain(reference_data / "mirex/runs.csv"))
    assert runs["rank"].tolist() == [1, 2, 3, 4, 5] * 1800


def test_the_musly_matrix_covers_every_rated_pair(reference_data):
    predictions = io.read_predictions(reference_data / "copyright-pairs/musly.txt")
    table = io.read_ratings(reference_data / "copyright-pairs/ratings.csv").table
    distances = predictions.between(table["stimulus_a"], table["stimulus_b"])
    assert (distances > 0).all()
    assert distances[0] == 0.434774


def test_manifests(reference_data):
    chart = io.read_manifest(reference_data / "billboard/chart-entries.csv")
    days = plain(reference_data / "billboard/chart-entries.csv")["entry_date"].tolist()
    assert [str(entry.chart_date.day) for entry in chart] == days
    stimuli = reference_data / "mirex/stimuli.csv"
    assert [entry.id for entry in io.read_manifest(stimuli)] == plain(stimuli)["id"].tolist()
    with io.open_collection(reference_data / "music") as music:
        assert (len(music.entries), music.problems) == (108, [])
        assert all(entry.labels["artist"] for entry, _ in music.entries)
