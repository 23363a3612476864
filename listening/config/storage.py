"""The installation's files: in a folder that behaves as an object store does, or in a bucket."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage


class AtomicStorage(FileSystemStorage):
    """Saving keeps the given name, and a file is either whole and on disk or absent."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: File) -> str:
        path = Path(self.path(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, partial = tempfile.mkstemp(dir=path.parent, suffix=".partial")
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.writelines(content.chunks())
                file.flush()
                os.fsync(descriptor)
            Path(partial).replace(path)
        finally:
            Path(partial).unlink(missing_ok=True)
        return name


def is_local() -> bool:
    return isinstance(default_storage, FileSystemStorage)


@contextmanager
def local_copies(names: Iterable[str]) -> Iterator[dict[str, Path]]:
    """A path for each stored file. Files in a bucket are fetched for the while."""
    if is_local():
        yield {name: Path(default_storage.path(name)) for name in names}
        return
    with tempfile.TemporaryDirectory(prefix="concord-") as folder:
        paths = {name: Path(folder, Path(name).name) for name in names}
        for name, path in paths.items():
            with default_storage.open(name) as stored, path.open("wb") as copy:
                shutil.copyfileobj(stored, copy)
        yield paths
