"""Matching the names that different files give to one stimulus."""

import unicodedata
from collections.abc import Iterable, Sequence

AUDIO_EXTENSIONS = (
    ".wav",
    ".aif",
    ".aiff",
    ".aifc",
    ".flac",
    ".mp3",
    ".ogg",
    ".oga",
    ".opus",
    ".m4a",
)


def strip_extension(name: str) -> str:
    """The name less its audio extension; other dots are part of the name."""
    return name.rpartition(".")[0] if name.lower().endswith(AUDIO_EXTENSIONS) else name


class IdMatcher:
    """Finds names among known ids, exactly if it can and loosely if that is unambiguous."""

    def __init__(self, ids: Sequence[str]) -> None:
        self._exact = {name: position for position, name in enumerate(ids)}
        self._loose: dict[str, int] = {}
        for position, name in enumerate(ids):
            key = _loose_key(name)
            self._loose[key] = -1 if key in self._loose else position

    def locate(self, names: Iterable[str]) -> list[int]:
        """Each name's position among the ids, or -1."""
        return [
            self._exact[name] if name in self._exact else self._loose.get(_loose_key(name), -1)
            for name in names
        ]


def _loose_key(name: str) -> str:
    return strip_extension(unicodedata.normalize("NFC", name).replace("\\", "/").split("/")[-1])
