"""A thousand participants who each rate every 10 s, on real music, while other things go on."""

import re
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from benchmarks.harness import print_table, reference_data
from tests.crowd import Crowd
from tests.installation import Installation, eventually, http

_SIZE = 1000
_PAUSE_S = 10
_STEADY_S = 45  # long enough for the chart design to use up the fresh pairs of 108 clips
_STUDIES = """
make_study(slug="music", stimuli="music")
make_study(slug="music-too", stimuli="music", design={"kind": "all-pairs", "ratings_per_pair": 20})
make_user("admin", admin=True)
"""
_TOKEN = """
from listening.accounts.tokens import create_token
print(create_token(User.objects.get(), "benchmark")[1])
"""
_REPORTS = """
from listening.jobs.starting import start_report
for seed in range(40):
    start_report(Study.objects.get(slug="music"), seed=seed, by=User.objects.get())
"""


def prepare(installation: Installation) -> None:
    installation.run("load_stimuli", reference_data() / "music", "--name", "music")
    installation.python(_STUDIES)


def measure(installation: Installation, port: int, seconds: float) -> list[Crowd]:
    rows = []

    @contextmanager
    def timing(name: str, crowd: Crowd) -> Iterator[None]:
        n_answers, n_failures, start = len(crowd.waits_s), crowd.failures.total(), time.monotonic()
        yield
        waits_s = crowd.waits_s[n_answers:]
        rate = len(waits_s) / (time.monotonic() - start)
        times = (f"{1000 * wait_s:.0f} ms" for wait_s in np.percentile(waits_s, [50, 95]))
        rows.append([name, f"{rate:.0f}", *times, crowd.failures.total() - n_failures])

    def arrive_and_rate(design: str, crowd: Crowd) -> None:
        start = time.monotonic()
        with timing(f"{design}: while all arrive within 30 s", crowd):
            eventually(lambda: crowd.n_rating == crowd.size, timeout_s=180)
        rows[-1][0] += f" (all in after {time.monotonic() - start:.0f} s)"
        with timing(f"{design}: once all are there", crowd):
            time.sleep(_STEADY_S)

    with Crowd(port, size=_SIZE, pause_s=_PAUSE_S, slug="music-too").rating() as all_pairs:
        arrive_and_rate("all-pairs", all_pairs)
        token = installation.python(_TOKEN)
        with timing("all-pairs: the study is exported again and again", all_pairs):
            _export_for(seconds, port, token)
        all_pairs.with_audio = True
        with timing("all-pairs: each also fetches both 30 s clips", all_pairs):
            time.sleep(seconds)
    with Crowd(port, size=_SIZE, pause_s=_PAUSE_S, slug="music").rating() as chart:
        arrive_and_rate("chart", chart)
        with _stalled_downloads(port, 100), timing("chart: 100 stalled downloads", chart):
            time.sleep(seconds)
        installation.python(_REPORTS)
        with timing("chart: both workers build reports", chart):
            time.sleep(seconds)
        assert installation.python("print(Job.objects.filter(state='running').count())") != "0"
    print_table(["1,000 participants", "Ratings a second", "Median", "95% (≤ 100)", "Failed"], rows)
    return [chart, all_pairs]


def _export_for(seconds: float, port: int, token: str) -> None:
    link = f"http://127.0.0.1:{port}/api/v1/studies/music-too/export.xlsx"
    until = time.monotonic() + seconds
    with http() as session:
        while time.monotonic() < until:
            session.get(link, headers={"Authorization": f"Bearer {token}"}).raise_for_status()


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
