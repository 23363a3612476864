"""How long a file is, by its header and by what it holds."""

from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer

from analysis.audio.container import AudioFileError

MAX_DURATION_S = 3600
PADDING_S = 0.25
"""How far a lossy encoder's padding can set the two lengths apart."""

_SLACK_S = 1.0


def packets(container: InputContainer, stream: AudioStream) -> Iterator[av.Packet]:
    """The stream's packets, up to where the container stops making sense."""
    try:
        yield from container.demux(stream)
    except (av.FFmpegError, IndexError):  # PyAV raises IndexError for a stream that starts late.
        return


def declared_s(stream: AudioStream) -> float:
    return float((stream.duration or 0) * (stream.time_base or 0))


def declares_length(container: InputContainer, stream: AudioStream) -> bool:
    """Whether the header states a length. For MP3 and raw AAC, FFmpeg may only be guessing."""
    if container.format.name == "mp3":
        return bool(stream.start_time)  # Only a Xing header gives an encoder delay.
    return container.format.name != "aac" and bool(stream.duration)


def is_open_ended(path: str | Path) -> bool:
    """Whether this is a WAV file that was written to a pipe, and so never got its size."""
    with Path(path).open("rb") as file:
        return file.read(8) in (b"RIFF\xff\xff\xff\xff", b"RIFF\0\0\0\0")


def measured_s(path: str | Path, container: InputContainer, stream: AudioStream) -> float:
    """The length of what is really there: a file cut short keeps its header."""
    header_s = declared_s(stream) if declares_length(container, stream) else np.inf
    if header_s < np.inf and container.format.name != "mp3":
        check_limit(path, header_s)
    tick_s = float(stream.time_base or 0)
    found_s = 0.0
    for packet in packets(container, stream):
        found_s += (packet.duration or 0) * tick_s
        check_limit(path, found_s)
    if not found_s:
        raise AudioFileError(path, "holds no audio that can be decoded.")
    return header_s if abs(found_s - header_s) < PADDING_S else found_s


def check_limit(path: str | Path, duration_s: float) -> None:
    if duration_s > MAX_DURATION_S + _SLACK_S:
        raise AudioFileError(path, "is longer than the limit of one hour; cut it first.")
