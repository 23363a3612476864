import pytest

from analysis.stats.estimate import Estimate, Undefined, gain_in_words


@pytest.mark.parametrize(
    ("interval", "words"),
    [
        ((0.01, 0.3), "a clear gain"),
        ((-0.1, 0.3), "no clear gain"),
        ((-0.3, -0.01), "a clear loss"),
        (Undefined("too few pairs"), "no clear gain"),
    ],
)
def test_a_difference_is_worded_by_its_interval(interval, words):
    assert gain_in_words(Estimate(0.0, interval, 40, 0, "pairs", "")) == words
