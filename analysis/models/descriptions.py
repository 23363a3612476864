"""A set's descriptions by one model, in memory as far as they fit."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, overload

from analysis.errors import InputError
from analysis.models.base import Description, Model
from analysis.models.cache import DescriptionCache, MemoryCache, entry_key, unpack
from analysis.models.clip import Clip
from analysis.models.describing import fill, identify
from analysis.progress import Progress, silent

_HELD_BYTES = 400_000_000


class DescribedSet(NamedTuple):
    """Clips' descriptions, one for each distinct audio, in the order of their content hashes.

    Attributes:
        positions: For each described clip's id, its place in ``descriptions``.
        skipped: For each other id, the reason.
    """

    descriptions: Sequence[Description]
    positions: dict[str, int]
    skipped: dict[str, str]


def load_descriptions(
    clips: Sequence[Clip],
    model: Model,
    *,
    cache: DescriptionCache | None = None,
    progress: Progress = silent,
    jobs: int | None = None,
) -> DescribedSet:
    """Read the clips' descriptions, computing those that the cache lacks."""
    cache = MemoryCache() if cache is None else cache
    contents, skipped = identify(clips, progress=progress)
    store = _Store(cache, model)
    lacking = {content: [model] for content in store.read(sorted(set(contents.values())))}
    failures = fill(clips, contents, lacking, cache=cache, progress=progress, jobs=jobs)
    if store.read(content for content in lacking if content not in failures):
        raise InputError("The cache did not keep the descriptions put in it; use another.")
    reasons = store.reasons | failures
    order = sorted(set(contents.values()) - reasons.keys())
    places = {content: place for place, content in enumerate(order)}
    return DescribedSet(
        _Descriptions(store, order),
        {id_: places[content] for id_, content in contents.items() if content in places},
        skipped | {id_: reasons[key] for id_, key in contents.items() if key in reasons},
    )


class _Store:
    def __init__(self, cache: DescriptionCache, model: Model) -> None:
        self.reasons: dict[str, str] = {}
        self._cache, self._model = cache, model
        self._held: dict[str, Description] = {}
        self._room = _HELD_BYTES

    def read(self, contents: Iterable[str]) -> list[str]:
        """Take in what the cache has, and return the rest."""
        lacking = []
        for content in contents:
            stored = self._stored(content)
            if stored is None:
                lacking.append(content)
            elif isinstance(stored, str):
                self.reasons[content] = stored
            elif self._room > 0:
                self._held[content] = stored
                self._room -= sum(array.nbytes for array in stored.values())
        return lacking

    def description(self, content: str) -> Description:
        stored = self._held[content] if content in self._held else self._stored(content)
        if not isinstance(stored, dict):
            raise InputError("A description left the cache while it was in use; run this again.")
        return stored

    def _stored(self, content: str) -> Description | str | None:
        return unpack(self._cache.get(entry_key(content, self._model)))


class _Descriptions(Sequence[Description]):
    def __init__(self, store: _Store, contents: list[str]) -> None:
        self._store, self._contents = store, contents

    def __len__(self) -> int:
        return len(self._contents)

    @overload
    def __getitem__(self, index: int) -> Description: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Description]: ...

    def __getitem__(self, index: int | slice) -> Description | Sequence[Description]:
        if isinstance(index, slice):
            return _Descriptions(self._store, self._contents[index])
        return self._store.description(self._contents[index])
