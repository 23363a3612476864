"""Ratings through the real pages of `concord serve`, from this second process on loopback.

It uses SQLite, or PostgreSQL when run through `.ci/postgres`.
"""

import argparse
import asyncio
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table, reference_data
from listening.config.gateway import VIEW_THREADS
from tests.crowd import Connection, Crowd, stored_ratings
from tests.installation import Installation, eventually, free_port, http, listens

_PROCESSES = 2
_FLAT_OUT_CLIENTS = 32
_WARM_UP_S = 3  # until every web process listens, or the first takes all the connections
_STUDIES = """
make_set(24_502, name="billboard")
make_study(slug="chart", stimuli="billboard")
make_set(400, name="many")
make_study(slug="all-pairs", stimuli="many", design={
    "kind": "all-pairs", "pairs_per_participant": 500})
make_study(slug="music", stimuli="music")
make_study(slug="music-too", stimuli="music")
make_user("admin", admin=True)
"""
_REPORTS = """
from listening.jobs.starting import start_report
for seed in range(20):
    start_report(Study.objects.get(slug="music"), seed=seed, by=User.objects.get())
"""


def _measure(crowd: Crowd, seconds: float) -> tuple[float, float, float]:
    """Ratings a second and the median and 95th percentile in ms, once everyone has joined."""
    eventually(lambda: crowd.n_rating == crowd.size, timeout_s=180)
    start = time.monotonic() + 1
    time.sleep(1 + seconds)
    waits_s = [wait_s for at, wait_s in crowd.answers if start <= at < start + seconds]
    median_ms, slow_ms = 1000 * np.percentile(waits_s or [np.nan], [50, 95])
    return len(waits_s) / seconds, median_ms, slow_ms


def _bare_rate(environment: dict[str, str], seconds: float) -> float:
    async def client(port: int, until: float) -> int:
        connection, count = Connection(port), 0
        while time.monotonic() < until:
            count += (await connection.request("/", {"value": 3})).status == 200
        connection.close()
        return count

    async def clients(port: int, seconds: float) -> int:
        until = time.monotonic() + seconds
        return sum(await asyncio.gather(*(client(port, until) for _ in range(_FLAT_OUT_CLIENTS))))

    port = free_port()
    options = f"--interface wsgi --no-log --workers {_PROCESSES} --blocking-threads {VIEW_THREADS}"
    command = [sys.executable, "-m", "granian", *options.split(), f"--port={port}"]
    with subprocess.Popen(
        [*command, "benchmarks.bare_view:application"], env=environment
    ) as server:
        try:
            eventually(lambda: listens(port))
            asyncio.run(clients(port, _WARM_UP_S))
            return asyncio.run(clients(port, seconds)) / seconds
        finally:
            server.terminate()


@contextmanager
def _stalled_downloads(port: int, count: int) -> Iterator[None]:
    """Ask for a clip on many connections, and read none of it."""
    with http() as session, ExitStack() as sockets:
        link = f"http://127.0.0.1:{port}/s/music/"
        hidden = re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', session.get(link).text)
        page = session.post(f"{link}join/", dict(hidden, consent="on")).text
        (clip,) = re.findall(r'data-prefetch="(\S+)', page)
        cookie = f"concord_participant={session.cookies['concord_participant']}"
        for _ in range(count):
            slow = sockets.enter_context(socket.socket())
            slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            slow.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
            slow.connect(("127.0.0.1", port))
            slow.sendall(
                f"GET {clip} HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: {cookie}\r\n\r\n".encode()
            )
            assert slow.recv(12).endswith(b"200")
        yield


def _flat_out(installation: Installation, port: int, seconds: float) -> list[Crowd]:
    environment, crowds, rows = installation.environment, [], []
    subprocess.run([sys.executable, "-m", "benchmarks.bare_view"], env=environment, check=True)
    peers = [_bare_rate(environment | {"KEEP_CONNECTION": keep}, seconds) for keep in ("", "1")]
    for slug in ("chart", "all-pairs"):
        with Crowd(port, size=_FLAT_OUT_CLIENTS, slug=slug).rating() as crowd:
            rate, _, _ = _measure(crowd, seconds)
        crowds.append(crowd)
        rows.append([slug, f"{rate:.0f}", *(f"{rate / peer:.2f} of {peer:.0f}" for peer in peers)])
    print_table(["Flat out", "Ratings a second", "Bare view", "Bare view, connection kept"], rows)
    return crowds


def _paced(installation: Installation, port: int, seconds: float) -> list[Crowd]:
    rows = []

    def measure(name: str, crowd: Crowd) -> None:
        rate, median_ms, slow_ms = _measure(crowd, seconds)
        times = (f"{median_ms:.0f} ms", f"{slow_ms:.0f} ms (≤ 100)")
        rows.append([name, f"{rate:.0f}", *times, crowd.failures.total()])

    with Crowd(port, size=1000, pause_s=10, slug="music").rating() as crowd:
        measure("1,000", crowd)
        with _stalled_downloads(port, 100):
            measure("1,000, with 100 stalled downloads", crowd)
        installation.python(_REPORTS)
        measure("1,000, while reports are built", crowd)
        assert installation.python("print(Job.objects.filter(state='running').count())") != "0"
    installation.python("Job.objects.all().delete()")
    with Crowd(port, size=500, pause_s=10, slug="music-too", with_audio=True).rating() as hearing:
        measure("500, each also fetching both 30 s clips", hearing)
    print_table(["Rating every 10 s", "Ratings a second", "Median", "95%", "Failures"], rows)
    return [crowd, hearing]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15, help="the length of each measurement")
    parser.add_argument("--only", choices=["flat-out", "paced"])
    options = parser.parse_args()
    parts = {"flat-out": _flat_out, "paced": _paced}
    with tempfile.TemporaryDirectory(prefix="concord-benchmark-") as folder:
        # All come from one address. The workers keep their usual low priority.
        settings = {"CONCORD_JOIN_LIMIT": "0", "CONCORD_WORKER_NICENESS": ""}
        installation = Installation(Path(folder, "home"), **settings)
        installation.run("load_stimuli", reference_data() / "music", "--name", "music")
        installation.python(_STUDIES)
        with installation.serving(processes=_PROCESSES, workers=2) as server:
            time.sleep(_WARM_UP_S)
            crowds = [
                crowd
                for name in ([options.only] if options.only else parts)
                for crowd in parts[name](installation, server.port, options.seconds)
            ]
        confirmed = sorted(rating for crowd in crowds for rating in crowd.acknowledged.items())
        stored = stored_ratings(installation)
    failed = sum(crowd.failures.total() for crowd in crowds)
    print_table(
        ["Acknowledged", "Stored", "The same", "Failed requests"],
        [[f"{len(confirmed):,}", f"{len(stored):,}", stored == confirmed, failed]],
    )


if __name__ == "__main__":
    main()
