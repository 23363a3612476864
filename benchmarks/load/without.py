"""What the gateway and SQLite's file lock are worth: the same load with each one taken out.

Run it as `python -m benchmarks.load.without`, or through `.ci/postgres` for the gateway alone.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table
from benchmarks.load import flat_out, paced
from tests.crowd import Crowd
from tests.installation import POSTGRES, Installation, eventually

_SECONDS = 15
# As many ratings a second as from 1,000 who rate every 10 s, with less time spent on arriving.
_SIZE, _PAUSE_S = 200, 2
_APPLICATION = "listening.config.wsgi:application"


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="concord-benchmark-") as folder:
        installation = Installation(Path(folder, "home"), CONCORD_JOIN_LIMIT="10000")
        paced.prepare(installation)
        plain = partial(flat_out.plain_server, installation.environment, _APPLICATION)
        servers: dict[str, Callable[[], AbstractContextManager[int]]] = {
            "As it is": partial(_concord, installation),
            "No file lock": partial(_without_file_lock, installation),
            "No gateway, 4 threads a process": partial(plain, n_threads=4),
            "No gateway, 128 threads a process": partial(plain, n_threads=128),
        }
        if POSTGRES:
            del servers["No file lock"]
        rows = []
        for name, server in servers.items():
            with server() as port:
                rows.append([name, *_measure(port)])
    columns = ["95% (≤ 100 ms)", "Slowest", "Ratings a second beside 100 stalled downloads"]
    print_table(["100 ratings a second", *columns, "Flat out: ratings a second", "95%"], rows)


def _measure(port: int) -> list[str]:
    with Crowd(port, size=_SIZE, pause_s=_PAUSE_S, slug="music-too").rating() as crowd:
        eventually(lambda: crowd.n_rating == crowd.size)
        time.sleep(_PAUSE_S)
        steady = _waits_ms(crowd)
        with paced.stalled_downloads(port, 100):
            beside_stalled = _waits_ms(crowd)
    with Crowd(port, size=64, slug="music-too").rating() as crowd:
        eventually(lambda: crowd.n_rating == crowd.size)
        rushed = _waits_ms(crowd, seconds=5)  # before anyone has rated all 60 of their pairs
    return [
        f"{np.percentile(steady, 95):.0f} ms",
        f"{max(steady):.0f} ms",
        f"{len(beside_stalled) / _SECONDS:.0f}",
        f"{len(rushed) / 5:.0f}",
        f"{np.percentile(rushed, 95):.0f} ms",
    ]


def _waits_ms(crowd: Crowd, seconds: float = _SECONDS) -> list[float]:
    before = len(crowd.waits_s)
    time.sleep(seconds)
    return [1000 * wait_s for wait_s in crowd.waits_s[before:]]


@contextmanager
def _concord(installation: Installation) -> Iterator[int]:
    with installation.serving(processes=flat_out.PROCESSES) as server:
        time.sleep(flat_out.WARM_UP_S)
        yield server.port


@contextmanager
def _without_file_lock(installation: Installation) -> Iterator[int]:
    """A folder in the lock file's place cannot be opened, and Concord then goes on without it."""
    lock = installation.home / "concord.sqlite3-queue"
    lock.unlink()
    lock.mkdir()
    try:
        with _concord(installation) as port:
            yield port
    finally:
        lock.rmdir()


if __name__ == "__main__":
    main()
