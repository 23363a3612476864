"""Decoding audio files, a block at a time, so that memory does not grow with their length."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np
import soxr
from av.audio.stream import AudioStream
from av.container import InputContainer
from numpy.typing import NDArray

import analysis.audio.lengths as lengths
from analysis.audio.container import AudioFileError, open_audio

Samples = NDArray[np.float32]

_BLOCK_VALUES = 1 << 17
_WARM_UP_S = 1.0  # A lossy frame depends on those before it.
_MAX_LOST_S = 0.5
_AAC_FRAME = 2048
_MAX_AMPLITUDE = 2.0**32  # Some programs write float files on an integer scale.


@dataclass(frozen=True)
class AudioInfo:
    """What a file holds."""

    duration_s: float
    rate_hz: int
    channels: int
    lossless: bool


def probe(path: str | Path) -> AudioInfo:
    """The length and format of a file, without decoding it."""
    with open_audio(path) as (container, stream):
        codec = stream.codec_context
        return AudioInfo(
            duration_s=lengths.measured_s(path, container, stream),
            rate_hz=codec.sample_rate,
            channels=codec.channels,
            lossless=_is_lossless(stream),
        )


def load_mono(
    path: str | Path, *, rate_hz: int, start_s: float = 0.0, duration_s: float | None = None
) -> Samples:
    """The mean of a file's channels at `rate_hz`, shaped (samples,).

    An excerpt that runs past the end stops there. Raises `InputError` for a file that is not
    audio, is damaged, or is longer than an hour.
    """
    reader = Reader(path, start_s=start_s, duration_s=duration_s)
    mono = (_mean_of_channels(block) for block in reader.blocks())
    return np.concatenate(list(resample(mono, reader.rate_hz, rate_hz)))


def resample(blocks: Iterable[Samples], from_hz: int, to_hz: int) -> Iterator[Samples]:
    """The same sound at another rate."""
    if from_hz == to_hz:
        yield from blocks
        return
    stream = None
    for block in blocks:
        stream = stream or soxr.ResampleStream(from_hz, to_hz, block[0].size)
        yield stream.resample_chunk(block)
    if stream:
        yield stream.resample_chunk(block[:0], last=True)


class Reader:
    """A file, or an excerpt of it, at its own rate and with all its channels.

    `flaw` describes damage that `blocks` met and that was too slight to refuse the file for.
    """

    def __init__(
        self, path: str | Path, *, start_s: float = 0.0, duration_s: float | None = None
    ) -> None:
        if not 0 <= start_s < np.inf or not (duration_s is None or 0 < duration_s < np.inf):
            cause = f"has no excerpt of {duration_s} s from {start_s} s; give positive times."
            raise AudioFileError(path, cause)
        with open_audio(path) as (container, stream):
            if lengths.declared_s(stream) > lengths.MAX_DURATION_S:
                lengths.measured_s(path, container, stream)
            self.rate_hz: int = stream.codec_context.sample_rate
            self.channel_names = [channel.name for channel in stream.layout.channels]
            self.sample_bits = stream.format.bits
        self.path = path
        self.flaw = ""
        self._first = round(start_s * self.rate_hz)
        self._count = None if duration_s is None else max(1, round(duration_s * self.rate_hz))
        self._position = 0

    def blocks(self) -> Iterator[Samples]:
        """Consecutive blocks shaped (samples, channels), none of them empty."""
        last = None if self._count is None else self._first + self._count
        with open_audio(self.path) as (container, stream):
            self._position = 0
            # FFmpeg trims other codecs' last frame to the length in the header, but not AAC's.
            padded = stream.codec_context.name == "aac" and lengths.declares_length(
                container, stream
            )
            declared = round(lengths.declared_s(stream) * self.rate_hz)
            for block in self._batches(self._frames(container, stream)):
                begin = self._position
                if padded and 0 < begin + len(block) - declared < _AAC_FRAME:
                    block = block[: max(declared - begin, 0)]
                self._position += len(block)
                lengths.check_limit(self.path, self._position / self.rate_hz)
                wanted = block[max(self._first - begin, 0) : None if last is None else last - begin]
                if len(wanted):
                    yield self._checked(wanted)
                if last is not None and self._position >= last:
                    return
            self._check_end(container, stream)

    def _frames(self, container: InputContainer, stream: AudioStream) -> Iterator[av.AudioFrame]:
        """Decoded frames from shortly before the excerpt; sets the position of the first."""
        tick_s = float(stream.time_base or 0)
        origin = stream.start_time or 0
        skip_s = self._first / self.rate_hz - _WARM_UP_S
        # Only these time their packets to the sample.
        skipping = skip_s > 0 and (container.format.name == "mp3" or _is_lossless(stream))
        skipping = skipping and 0 < tick_s * self.rate_hz < 1.001
        lost_s = 0.0
        for packet in lengths.packets(container, stream):
            if skipping and packet.pts is not None:
                self._position = round((packet.pts - origin) * tick_s * self.rate_hz)
                if self._position < skip_s * self.rate_hz:
                    self._position += round((packet.duration or 0) * tick_s * self.rate_hz)
                    continue
            skipping = False
            if packet.is_corrupt and not lengths.is_open_ended(self.path):
                self.flaw = "is cut short or damaged"
            try:
                frames = stream.decode(packet)
            except av.FFmpegError:
                lost_s += (packet.duration or 0) * tick_s
                if lost_s > _MAX_LOST_S:
                    cause = f"is damaged: over {_MAX_LOST_S} s of it cannot be decoded."
                    raise AudioFileError(self.path, cause) from None
                self.flaw = "has damaged frames, which were left out"
                continue
            yield from frames

    def _batches(self, frames: Iterable[av.AudioFrame]) -> Iterator[Samples]:
        """Frames joined before they are converted, which costs much less than one by one."""
        queue = av.AudioFifo()
        batch = _BLOCK_VALUES // len(self.channel_names)
        for frame in frames:
            frame.pts = None
            try:
                queue.write(frame)
            except ValueError:  # Joined MP3 and Ogg files can change format on the way.
                yield from self._drain(queue)
                queue = av.AudioFifo()
                queue.write(frame)
            if queue.samples >= batch:
                yield from self._drain(queue)
        yield from self._drain(queue)

    def _drain(self, queue: av.AudioFifo) -> Iterator[Samples]:
        frame = queue.read()
        if frame is None:
            return
        block = _to_samples(frame)
        if block.shape[1] != len(self.channel_names):
            block = np.repeat(_mean_of_channels(block)[:, None], len(self.channel_names), axis=1)
        if frame.sample_rate != self.rate_hz:
            block = soxr.resample(block, frame.sample_rate, self.rate_hz)
        yield block

    def _checked(self, block: Samples) -> Samples:
        if not -_MAX_AMPLITUDE < block.min() <= block.max() < _MAX_AMPLITUDE:
            cause = "holds samples that are not numbers (NaN or infinite); export it again."
            raise AudioFileError(self.path, cause)
        return block

    def _check_end(self, container: InputContainer, stream: AudioStream) -> None:
        end_s = self._position / self.rate_hz
        if not self._position:
            raise AudioFileError(self.path, "holds no audio that can be decoded.")
        if self._position <= self._first:
            start_s = self._first / self.rate_hz
            cause = f"ends at {end_s:.2f} s, before the excerpt starts at {start_s:.2f} s."
            raise AudioFileError(self.path, cause)
        header_s = lengths.declared_s(stream)
        if lengths.declares_length(container, stream) and end_s < header_s - lengths.PADDING_S:
            self.flaw = f"is cut short or damaged ({end_s:.1f} of {header_s:.1f} s)"


def _to_samples(frame: av.AudioFrame) -> Samples:
    kind = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
    dtype = np.dtype(kind[frame.format.packed.name])
    channels = frame.layout.nb_channels
    planes = [memoryview(plane) for plane in frame.planes]
    if frame.format.is_planar:
        raw = np.stack([np.frombuffer(plane, dtype, frame.samples) for plane in planes]).T
    else:
        raw = np.frombuffer(planes[0], dtype, frame.samples * channels).reshape(-1, channels)
    with np.errstate(over="ignore", invalid="ignore"):
        samples = raw.astype(np.float32, copy=False)
    if dtype.kind == "u":
        samples -= 128
    if dtype.kind != "f":
        samples *= 2.0 ** (1 - 8 * dtype.itemsize)
    return samples


def _mean_of_channels(block: Samples) -> Samples:
    total = block[:, 0].copy()
    for channel in block.T[1:]:
        total += channel
    total /= block.shape[1]
    return total


def _is_lossless(stream: AudioStream) -> bool:
    return stream.codec_context.name.startswith(("pcm_", "flac", "alac"))
