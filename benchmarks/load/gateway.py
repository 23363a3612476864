"""What the gateway is worth: the same load on `concord serve`, and on Django under granian alone.

The servers take turns, so that a change in the machine's speed falls on all alike. Run it as
`python -m benchmarks.load.gateway`.
"""

import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table
from benchmarks.load import flat_out
from tests.crowd import Crowd
from tests.installation import Installation, eventually

_ROUNDS = 3
_TURN_S = 7
_FLAT_OUT_TURNS = 5
# As many ratings a second as from 1,000 who rate every 10 s, with less time spent on arriving.
_SIZE, _PAUSE_S = 100, 1
_SLOW_SENDERS = 20
_STUDY = 'make_set(1000); make_study(slug="chart"); Study.objects.update(n_joined=100)'


@dataclass
class _Server:
    name: str
    port: int
    waits_s: list[float] = field(default_factory=list)
    flat_out_rates: list[float] = field(default_factory=list)
    rate_beside_slow_senders: float = 0


def main() -> None:
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="concord-")))
        servers = [
            _Server(name, running.enter_context(serve(_installation(folder / str(number)))))
            for number, (name, serve) in enumerate(_WAYS.items())
        ]
        time.sleep(flat_out.WARM_UP_S)
        for turn in range(_ROUNDS):
            for server in servers:
                _paced_turn(server, with_slow_senders=turn == _ROUNDS - 1)
        crowds = [running.enter_context(flat_out.waiting_crowd(s.port, "chart")) for s in servers]
        for _ in range(_FLAT_OUT_TURNS):
            for server, crowd in zip(servers, crowds, strict=True):
                server.flat_out_rates.append(flat_out.rating_turn(crowd))
        rows = [_row(server, crowd) for server, crowd in zip(servers, crowds, strict=True)]
    paced = ["At 100 a second: 95%", f"Ratings a second beside {_SLOW_SENDERS} half-sent forms"]
    print_table(["", *paced, "Flat out: ratings a second", "Flat out: slowest"], rows)


def _row(server: _Server, flat_out_crowd: Crowd) -> list[str]:
    return [
        server.name,
        f"{1000 * np.percentile(server.waits_s, 95):.0f} ms",
        f"{server.rate_beside_slow_senders:.0f}",
        f"{np.mean(server.flat_out_rates):.0f}",
        f"{1000 * max(flat_out_crowd.waits_s):.0f} ms",
    ]


def _paced_turn(server: _Server, *, with_slow_senders: bool) -> None:
    with Crowd(server.port, size=_SIZE, pause_s=_PAUSE_S, slug="chart").rating() as crowd:
        eventually(lambda: crowd.n_rating == crowd.size)
        time.sleep(_PAUSE_S)
        server.waits_s += _waits_s(crowd)
        if with_slow_senders:
            with _half_sent_forms(server.port):
                server.rate_beside_slow_senders = len(_waits_s(crowd)) / _TURN_S


def _waits_s(crowd: Crowd) -> list[float]:
    before = len(crowd.waits_s)
    time.sleep(_TURN_S)
    return crowd.waits_s[before:]


@contextmanager
def _half_sent_forms(port: int) -> Iterator[None]:
    """Begin to post, and then send no more, as a phone does that has lost its signal."""
    start = (
        "POST /s/chart/step/ HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        f"Cookie: csrftoken={'a' * 32}\r\nContent-Type: application/x-www-form-urlencoded\r\n"
        "Content-Length: 200\r\n\r\nstep="
    )
    with ExitStack() as sockets:
        for _ in range(_SLOW_SENDERS):
            sender = sockets.enter_context(socket.create_connection(("127.0.0.1", port)))
            sender.sendall(start.encode())
        yield


def _installation(home: Path) -> Installation:
    installation = Installation(home, CONCORD_JOIN_LIMIT="10000")
    installation.python(_STUDY)
    return installation


@contextmanager
def _with_gateway(installation: Installation) -> Iterator[int]:
    with installation.serving(processes=flat_out.PROCESSES) as server:
        yield server.port


@contextmanager
def _without_gateway(installation: Installation) -> Iterator[int]:
    application = "listening.config.wsgi:application"
    with flat_out.plain_server(installation.environment, application) as port:
        yield port


_WAYS = {"With the gateway": _with_gateway, "Without it": _without_gateway}

if __name__ == "__main__":
    main()
