import numpy as np
import pytest
from numpy.testing import assert_array_equal

from analysis.predictions import MatrixPredictions, PairPredictions

NAN = np.nan
IDS = ["x/a.wav", "x/b.wav", "x/c.wav"]
MATRIX = np.array([[0, 1, NAN], [3, 0, NAN], [5, NAN, 0]])


@pytest.fixture(params=["matrix", "pairs"])
def predictions(request):
    if request.param == "matrix":
        return MatrixPredictions(IDS, MATRIX)
    first, second = (side[::-1] for side in np.nonzero(~np.isnan(MATRIX)))
    return PairPredictions(IDS, first, second, MATRIX[first, second])


def test_an_unordered_pair_takes_the_mean_of_its_directions(predictions):
    assert_array_equal(predictions.between(["a", "b"], ["b", "a"]), [2, 2])


def test_an_ordered_pair_takes_its_own_direction(predictions):
    assert_array_equal(predictions.between(["a", "b"], ["b", "a"], ordered=True), [1, 3])


def test_a_pair_known_one_way_takes_that_and_an_unknown_one_is_nan(predictions):
    assert_array_equal(predictions.between(["a", "b", "a"], ["c", "c", "z"]), [5, NAN, NAN])


def test_blocks_of_rows_make_up_the_matrix_and_are_copies(predictions):
    for _, block in predictions.row_blocks():
        block[:] = -1
    assert_array_equal(np.vstack([block for _, block in predictions.row_blocks()]), MATRIX)


def test_an_empty_list_of_pairs_predicts_nothing():
    none = np.array([], dtype=np.intp)
    assert np.isnan(PairPredictions(IDS, none, none, np.array([])).between(["a"], ["b"])).all()


def test_a_matrix_must_fit_its_ids():
    with pytest.raises(ValueError, match="square"):
        MatrixPredictions(IDS, np.zeros((2, 3)))
