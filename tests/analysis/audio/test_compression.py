import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio.compression import compression_rates, decorrelate, downsample, ppm_rates


def plain_ppm_rate(string, levels, order):
    """PPM-C with every order and its escapes, one symbol at a time."""
    followers = defaultdict(Counter)
    for at, symbol in enumerate(string):
        for depth in range(min(order, at) + 1):
            followers[tuple(string[at - depth : at])][symbol] += 1

    def probability(context, symbol):
        seen = followers[context]
        total = seen.total() + len(seen)
        if symbol in seen:
            return seen[symbol] / total
        escape = len(seen) / total if seen else 1
        return escape * (probability(context[1:], symbol) if context else 1 / levels)

    bits = [
        -math.log2(probability(tuple(string[max(0, at - order) : at]), symbol))
        for at, symbol in enumerate(string)
    ]
    return sum(bits) / len(string)


@given(st.integers(1, 300), st.integers(2, 5), st.integers(0, 6), st.integers(0, 99))
def test_rates_equal_those_of_a_plain_coder(length, levels, order, seed):
    strings = np.random.default_rng(seed).integers(levels, size=(3, length))
    strings[1].sort()
    expected = [plain_ppm_rate(string.tolist(), levels, order) for string in strings]
    assert ppm_rates(strings, levels=levels, order=order) == pytest.approx(expected, abs=1e-12)


def test_rate_of_a_string_worked_out_by_hand():
    # 0 opens with 3/(4+2); after 0 come 0 twice and 1 once: 2/5, 2/5, 1/5.
    bits = -math.log2(3 / 6 * 2 / 5 * 2 / 5 * 1 / 5)
    assert ppm_rates(np.array([[0, 0, 0, 1]]), levels=2, order=1) == pytest.approx([bits / 4])


def test_levels_are_equally_frequent_whatever_the_distribution():
    values = np.random.default_rng(0).normal(size=(1, 6000))
    rates = compression_rates(np.exp(3 * values), order=0)
    assert rates[0] == pytest.approx(np.log2([6003 / 2000, 6004 / 1500, 6005 / 1200]))
    assert compression_rates(np.exp(3 * values)) == pytest.approx(compression_rates(values))


def test_equal_values_share_a_level_so_a_constant_costs_almost_nothing():
    assert compression_rates(np.ones((1, 1200))).max() < 0.002


def test_a_periodic_sequence_compresses_better_than_noise():
    periodic = np.tile([0.0, 3, 1, 4, 2, 5], 200)
    noise = np.random.default_rng(0).normal(size=1200)
    low, high = compression_rates(np.array([periodic, noise]))
    assert low.max() < 0.1 < 1 < high.min()


def test_components_are_uncorrelated_largest_first_and_zero_beyond_the_rank():
    rng = np.random.default_rng(0)
    mixed = rng.normal(size=(4, 2)) @ rng.normal(size=(2, 500)) + 7
    components = decorrelate(mixed)
    expected = np.linalg.svd(mixed - mixed.mean(axis=1, keepdims=True), compute_uv=False) ** 2
    assert components @ components.T == pytest.approx(np.diag(expected), abs=1e-6)
    assert not components[2:].any()


def test_downsampling_averages_runs_and_keeps_the_remainder():
    assert downsample(np.array([[1.0, 3, 5, 9, 4]]), 2).tolist() == [[2, 7, 4]]
