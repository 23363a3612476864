"""As many ratings as the server can take, beside a bare view that shows how fast the machine is.

They take short turns, so that a change in the machine's speed falls on all alike.
"""

import asyncio
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from benchmarks.harness import print_table
from tests.crowd import Connection, Crowd
from tests.installation import Installation, eventually, free_port, listens

PROCESSES = 2
WARM_UP_S = 4  # until every web process listens, or the first takes all the connections

_CLIENTS = 32
_THREADS = 4  # as many as run Concord's views
_TURN_S = 2.0
_SETTLE_S = 0.3
_BARE_VIEW = "benchmarks.load.bare_view"
_SLUGS = {
    "chart-crowd": "chart, after the first 100 participants",
    "chart": "chart, the first 100",
    "all-pairs": "all-pairs",
}
_STUDIES = """
make_set(24_502, name="billboard")
make_study(slug="chart", stimuli="billboard")
make_study(slug="chart-crowd", stimuli="billboard")
Study.objects.filter(slug="chart-crowd").update(n_joined=100)
make_set(400, name="many")
make_study(slug="all-pairs", stimuli="many", design={
    "kind": "all-pairs", "pairs_per_participant": 1000})
"""


def prepare(installation: Installation) -> None:
    installation.python(_STUDIES)
    subprocess.run([sys.executable, "-m", _BARE_VIEW], env=installation.environment, check=True)


def measure(installation: Installation, port: int, seconds: float) -> list[Crowd]:
    with ExitStack() as running:
        crowds = [running.enter_context(waiting_crowd(port, slug)) for slug in _SLUGS]
        turns: list[Callable[[], float]] = [partial(rating_turn, crowd) for crowd in crowds]
        bare_view = f"{_BARE_VIEW}:application"
        peer = running.enter_context(plain_server(installation.environment, bare_view))
        turns.append(partial(_bare_turn, peer))
        rounds = [[turn() for turn in turns] for _ in range(max(round(seconds / _TURN_S), 1))]
    *rates, bare = np.mean(rounds, axis=0)
    rows = [
        [name, f"{rate:.0f}", f"{bare:.0f}", f"{rate / bare:.2f}"]
        for name, rate in zip(_SLUGS.values(), rates, strict=True)
    ]
    print_table(["Flat out", "Ratings a second (≥ 150)", "Bare view's requests", "Ratio"], rows)
    return crowds


@contextmanager
def waiting_crowd(port: int, slug: str) -> Iterator[Crowd]:
    crowd = Crowd(port, size=_CLIENTS, slug=slug)
    crowd.held = True
    with crowd.rating():
        eventually(lambda: crowd.n_rating == crowd.size)
        yield crowd


def rating_turn(crowd: Crowd) -> float:
    crowd.held = False
    time.sleep(_SETTLE_S)
    before = len(crowd.waits_s)
    time.sleep(_TURN_S)
    rate = (len(crowd.waits_s) - before) / _TURN_S
    crowd.held = True
    time.sleep(_SETTLE_S)
    return rate


@contextmanager
def plain_server(environment: dict[str, str], application: str) -> Iterator[int]:
    """Serve a WSGI application with granian alone, and yield the port."""
    port = free_port()
    options = f"--interface wsgi --no-log --workers {PROCESSES} --blocking-threads {_THREADS}"
    command = [sys.executable, "-m", "granian", *options.split(), f"--port={port}"]
    with subprocess.Popen([*command, application], env=environment) as server:
        try:
            eventually(lambda: listens(port))
            time.sleep(WARM_UP_S)
            yield port
        finally:
            server.terminate()


def _bare_turn(port: int) -> float:
    start = time.monotonic() + _SETTLE_S

    async def client() -> int:
        connection, count = Connection(port), 0
        while time.monotonic() < start + _TURN_S:
            reply = await connection.request("/", {"value": 3})
            count += reply.status == 200 and start <= time.monotonic() < start + _TURN_S
        connection.close()
        return count

    async def clients() -> int:
        return sum(await asyncio.gather(*(client() for _ in range(_CLIENTS))))

    return asyncio.run(clients()) / _TURN_S
