"""Writing FLAC and MP3, which every current browser plays, with no tags."""

from collections.abc import Iterable
from pathlib import Path

import av
import numpy as np
import soundfile

from analysis.audio.decode import Samples

MP3_RATES_HZ = (32_000, 44_100, 48_000)

# Two whole 30 s clips take 1.2 s to fetch at 10 Mbit/s. A constant rate also keeps seeking exact.
_MP3_BIT_RATE = 192_000
_LAME_SCALE = 0.97  # LAME turns its input down by this much at that bit rate.


def write_flac(
    path: Path, blocks: Iterable[Samples], *, rate_hz: int, channels: int, bits: int
) -> None:
    """Write 16 or 24 bits. Samples that fit them stay exact, and others are dithered."""
    noise = np.random.default_rng(0)
    full_scale = 2 ** (bits - 1)
    subtype = f"PCM_{bits}"
    try:
        with soundfile.SoundFile(path, "w", rate_hz, channels, subtype, format="FLAC") as file:
            for block in blocks:
                steps = block * np.float32(full_scale)
                if bits == 16 and (steps != np.rint(steps)).any():
                    # One noise for both channels keeps a mono sound's sides identical.
                    first, second = noise.random((2, len(steps), 1), np.float32)
                    steps += first - second
                whole = np.clip(np.rint(steps), -full_scale, full_scale - 1)
                file.write(whole.astype(np.int32) << (32 - bits))
    except soundfile.LibsndfileError as error:
        raise OSError(f"cannot write audio in {path.parent}; is the disk full?") from error


def write_mp3(path: Path, blocks: Iterable[Samples], *, rate_hz: int, channels: int) -> None:
    """Write at one of `MP3_RATES_HZ`, with the header that lets players trim the padding."""
    layout = "mono" if channels == 1 else "stereo"
    options = {"id3v2_version": "0", "fflags": "+bitexact"}
    with path.open("wb") as file, av.open(file, "w", "mp3", container_options=options) as output:
        stream = output.add_stream("libmp3lame", rate_hz, layout=layout, format="fltp")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = _MP3_BIT_RATE
        position = 0
        for block in blocks:
            if not len(block):
                continue
            planes = np.ascontiguousarray(block.T / _LAME_SCALE)
            frame = av.AudioFrame.from_ndarray(planes, format="fltp", layout=layout)
            frame.sample_rate, frame.pts = rate_hz, position
            position += len(block)
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
