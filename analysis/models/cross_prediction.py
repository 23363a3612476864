"""How well one clip's feature sequences predict another's (Foster, Mauch and Dixon 2014, IV-A1).

Each frame is predicted by what followed, in the other clip, the stretch most like its own past.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

from analysis.audio.frame_features import FEATURES, FRAME_RATE_HZ, RHYTHMIC
from analysis.audio.framing import share
from analysis.models.base import Description, parameter
from analysis.models.feature_distances import FeatureDistances, Values
from analysis.models.foster import FrameModel, deviations
from analysis.models.sound import Sound
from analysis.predictions import Indices

Frames = NDArray[np.float32]

# Sequences are stored as bytes, in sixteenths of a standard deviation. That is a quarter of the
# memory, and running sums of whole numbers this small are exact in single precision.
_STEPS = 16
_REMEMBERED_PAIRS = 50_000
_FRAMED = {name: size for name, size in FEATURES.items() if name not in RHYTHMIC}
_SPLITS = np.cumsum(list(_FRAMED.values()))[:-1]


@dataclass(frozen=True, kw_only=True)
class CrossPrediction(FrameModel):
    embedding: int = parameter(12, low=1, high=20)
    longest_s: float = parameter(30.0, low=1.0, high=360.0)

    @property
    def description_key(self) -> str:
        return f"CrossPrediction {self.settings!r} {self.longest_s} {self.version}"

    def describe(self, sound: Sound) -> Description:
        sequences = self.sequences(sound)
        kept = min(1.0, self.longest_s * FRAME_RATE_HZ / sequences["rms"].shape[1])
        coded = {name: _encode(_middle(values, kept)) for name, values in sequences.items()}
        frames = np.concatenate([coded[name] for name in _FRAMED])
        return {"frames": frames, **{name: coded[name] for name in RHYTHMIC}}

    def compare(self, descriptions: Sequence[Description]) -> FeatureDistances:
        return _PredictionErrors(descriptions, self.embedding)


def prediction_error(one: Frames, other: Frames, *, embedding: int) -> float:
    """The mean square error of predicting each sequence from the other, averaged both ways.

    Sequences are shaped (components, frames). A short one shortens the embedding; one of a single
    frame cannot be predicted, which gives NaN.
    """
    depth = min(embedding, one.shape[1] - 1, other.shape[1] - 1)
    if depth < 1:
        return np.nan
    in_other = np.zeros(one.shape[1] - 1, dtype=np.int32)
    in_one = np.zeros(other.shape[1] - 1, dtype=np.int32)
    _nearest(one, other, depth, in_other, in_one)
    forward = one[:, depth:] - other[:, in_other[depth - 1 :] + 1]
    backward = other[:, depth:] - one[:, in_one[depth - 1 :] + 1]
    return (float((forward * forward).mean()) + float((backward * backward).mean())) / 2


class _PredictionErrors(FeatureDistances):
    """The root of each feature's normalised mean square error."""

    def __init__(self, descriptions: Sequence[Description], embedding: int) -> None:
        super().__init__(len(descriptions), list(FEATURES))
        self._descriptions, self._embedding = descriptions, embedding
        # A pair is costly, and callers often ask for both of its directions.
        self._remembered = lru_cache(_REMEMBERED_PAIRS)(self._errors)

    def by_feature(self, first: Indices, second: Indices) -> Values:
        pairs = zip(first.tolist(), second.tolist(), strict=True)
        errors = [self._remembered(*sorted(pair)) for pair in pairs]
        return np.array(errors).reshape(len(first), len(self.names))

    def _errors(self, first: int, second: int) -> Values:
        if first == second:
            return np.zeros(len(self.names))
        one, other = _decode(self._descriptions[first]), _decode(self._descriptions[second])
        errors = [prediction_error(one[n], other[n], embedding=self._embedding) for n in self.names]
        # With nothing to go on, the guess is the mean, whose normalised error is 1.
        return np.nan_to_num(np.sqrt(errors) / _STEPS, nan=1.0)


def _middle(values: Values, kept: float) -> Values:
    count = max(1, round(kept * values.shape[1]))
    start = (values.shape[1] - count) // 2
    return values[:, start : start + count]


def _encode(values: Values) -> NDArray[np.int8]:
    scores = share(values - values.mean(axis=1, keepdims=True), deviations(values)[:, None])
    return np.rint(scores * _STEPS).clip(-127, 127).astype(np.int8)


def _decode(description: Description) -> dict[str, Frames]:
    frames = np.split(np.ascontiguousarray(description["frames"], dtype=np.float32), _SPLITS)
    rhythmic = {name: description[name].astype(np.float32) for name in RHYTHMIC}
    return dict(zip(_FRAMED, frames, strict=True)) | rhythmic


@njit(cache=True, nogil=True, fastmath=True)
def _nearest(
    one: Frames, other: Frames, depth: int, in_other: NDArray[np.int32], in_one: NDArray[np.int32]
) -> None:
    """For the ``depth`` frames that end at each frame, find where the nearest in the other end.

    The distance between two stretches is a running sum along a diagonal of the distances between
    frames, so its cost does not depend on ``depth``, and one pass serves both directions.
    """
    rows, columns = len(in_other), len(in_one)
    recent = np.zeros((depth + 1, depth + columns), dtype=np.float32)
    diagonals = np.zeros(rows + columns, dtype=np.float32)
    # Positive floats have the order of their bits, and a minimum of integers is vectorised.
    bits = diagonals.view(np.int32)
    least = np.full(columns - depth + 1, 2**31 - 1, dtype=np.int32)
    found = in_one[depth - 1 :]
    for row in range(rows):
        entering = recent[row % (depth + 1), depth:]
        leaving = recent[(row + 1) % (depth + 1)]
        _squared_distances(one, row, other, entering)
        sums = diagonals[rows - row :]
        for column in range(columns):
            sums[column] += entering[column] - leaving[column]
        if row >= depth - 1:
            whole = bits[rows - row + depth - 1 : rows - row + columns]
            in_other[row] = depth - 1 + _keep_nearest(whole, np.int32(row), least, found)


@njit(cache=True, nogil=True, fastmath=True)
def _squared_distances(one: Frames, row: int, other: Frames, out: Frames) -> None:
    for component in range(len(one)):
        value, values = one[component, row], other[component]
        kept = np.float32(component > 0)
        for column in range(len(out)):
            gap = value - values[column]
            out[column] = kept * out[column] + gap * gap


@njit(cache=True, nogil=True)
def _keep_nearest(
    distances: NDArray[np.int32], row: np.int32, least: NDArray[np.int32], found: NDArray[np.int32]
) -> int:
    """Update each column's nearest row, and return this row's nearest column."""
    best = distances[0]
    for column in range(len(distances)):
        distance, before, earlier = distances[column], least[column], found[column]
        best = min(best, distance)
        found[column] = row if distance < before else earlier
        least[column] = min(before, distance)
    count = np.int32(len(distances))
    nearest = count
    for column in range(len(distances)):
        nearest = min(nearest, np.int32(column) if distances[column] == best else count)
    return int(nearest)
