"""Choosing the part of a file that listeners hear, and fading its cut edges."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from analysis.audio.container import AudioFileError
from analysis.audio.decode import Samples

Position = Literal["start", "middle", "segment"]

MIN_DURATION_S = 0.05


@dataclass(frozen=True)
class Excerpt:
    """A part of a file. `duration_s` is None where it runs to the end."""

    start_s: float = 0.0
    duration_s: float | None = None


def choose_excerpt(
    path: Path,
    total_s: float,
    *,
    start_s: float | None,
    duration_s: float | None,
    position: Position,
) -> Excerpt:
    """The excerpt asked for, within the file. `position` places one that has no start."""
    if start_s is None:
        start_s = _place(path, total_s, duration_s, position)
    if start_s >= total_s:
        cause = f"ends at {total_s:.2f} s, before the excerpt starts at {start_s:.2f} s."
        raise AudioFileError(path, cause)
    if duration_s is not None and start_s + duration_s > total_s - 0.001:
        duration_s = None
    length_s = total_s - start_s if duration_s is None else duration_s
    if length_s < MIN_DURATION_S:
        cause = (
            f"gives {length_s * 1000:.0f} ms of sound; {MIN_DURATION_S * 1000:.0f} is the least."
        )
        raise AudioFileError(path, cause)
    return Excerpt(start_s, duration_s)


def fade(blocks: Iterable[Samples], *, fade_in: int, fade_out: int) -> Iterator[Samples]:
    """Blocks with raised-cosine ramps of so many samples at their two ends."""
    held = None
    rise = _ramp(fade_in)
    for block in blocks:
        if len(rise):
            count = min(len(rise), len(block))
            block = np.concatenate([block[:count] * rise[:count], block[count:]])
            rise = rise[count:]
        # The end is only known when it comes, so the last samples wait for the next block.
        held = block if held is None or not len(held) else np.concatenate([held, block])
        ready = max(len(held) - fade_out, 0)
        yield held[:ready]
        held = held[ready:]
    if held is not None:
        yield held * _ramp(len(held))[::-1]


def _ramp(samples: int) -> Samples:
    angles = np.linspace(0, np.pi / 2, samples, endpoint=False, dtype=np.float32)
    return np.square(np.sin(angles))[:, None]


def _place(path: Path, total_s: float, duration_s: float | None, position: Position) -> float:
    if duration_s is None or duration_s >= total_s or position == "start":
        return 0.0
    if position == "middle":
        return (total_s - duration_s) / 2
    from analysis.audio.segmentation import pick_excerpt  # Slow to import, and seldom needed.

    return float(pick_excerpt(path, duration_s))
