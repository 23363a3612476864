"""Checks on a job's arguments, which spare its owner a wait for the refusal."""

from collections.abc import Mapping
from typing import Any

from analysis.errors import InputError
from analysis.io.options import ReadOptions
from listening.models import StimulusSet

Options = Mapping[str, Any] | None

_SEEDS = range(2**32)


def checked_name(name: str, what: str, *, longest: int = 200) -> str:
    name = name.strip()
    if not 0 < len(name) <= longest or not name.isprintable():
        raise InputError(f"{what} is {name[:60]!r}; it takes 1 to {longest} printable characters.")
    return name


def predictions_name(name: str) -> str:
    from listening.predictions.stored import is_bundled

    name = checked_name(" ".join(name.split()), "The predictions' name")
    if is_bundled(name):
        raise InputError(f'"{name}" is the name of a bundled model. Choose another.')
    return name


def checked_reading(reading: Options) -> dict[str, Any]:
    given = {key: value for key, value in (reading or {}).items() if value}
    columns = given.get("columns", {})
    texts = [*given.values(), *columns, *columns.values()]
    if not all(text.isprintable() for text in texts if isinstance(text, str)):
        raise InputError("The names of sheets, columns and encodings take printable characters.")
    ReadOptions(**given)
    return given


def checked_seed(seed: int) -> int:
    if seed not in _SEEDS:
        raise InputError(f"The seed is {seed}; it takes 0 to {_SEEDS[-1]}.")
    return seed


def require_audio(stimulus_set: StimulusSet) -> None:
    if not stimulus_set.stimuli.exclude(audio="").exists():
        raise InputError(f'The set "{stimulus_set}" has no audio for a model to hear.')
