"""Faults under load. The ratings stored must be those acknowledged: no fewer, and no more."""

import os
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from random import Random

import pytest

from tests.crowd import Crowd, stored_ratings
from tests.installation import POSTGRES, Installation, eventually, free_port, listens

pytestmark = pytest.mark.slow


def with_study(home, **settings):
    installation = Installation(home, **settings)
    installation.python("make_set(500); make_study()")
    return installation


def wait_for_ratings(crowd, count=30):
    goal = len(crowd.acknowledged) + count
    eventually(lambda: len(crowd.acknowledged) >= goal)


def test_twenty_kills(tmp_path):
    installation, port, rng = with_study(tmp_path / "home"), free_port(), Random(0)
    crowd = Crowd(port, size=20)
    with ExitStack() as last_server, crowd.rating():
        for _ in range(20):
            with installation.serving(processes=2, port=port) as server:
                wait_for_ratings(crowd)
                time.sleep(rng.random() / 5)
                for pid in (*server.children(), server.process.pid):
                    with suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
            eventually(lambda: not listens(port))
        last_server.enter_context(installation.serving(processes=2, port=port))
    assert crowd.failures[0] >= 20
    assert stored_ratings(installation) == sorted(crowd.acknowledged.items())


@pytest.mark.skipif(not POSTGRES, reason="run it through .ci/postgres")
@pytest.mark.parametrize("mode", ["fast", "immediate"])
def test_a_restart_of_postgresql(tmp_path, mode):
    installation = with_study(tmp_path / "home")
    with installation.serving(processes=2) as server, Crowd(server.port, size=20).rating() as crowd:
        wait_for_ratings(crowd)
        subprocess.run([os.environ["POSTGRES_RESTART"], mode], check=True)
        wait_for_ratings(crowd, 100)
    assert crowd.failures
    assert stored_ratings(installation) == sorted(crowd.acknowledged.items())


@contextmanager
def small_disk(folder):
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(path):
    with suppress(OSError), path.open("wb", buffering=0) as file:
        while file.write(bytes(4096)):
            pass


def test_a_full_disk(tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        installation = with_study(disk, DATABASE_URL="")
        with (
            installation.serving(processes=2) as server,
            Crowd(server.port, size=20).rating() as crowd,
        ):
            wait_for_ratings(crowd)
            fill(disk / "ballast")
            eventually(lambda: crowd.failures.total() >= 100)
            (disk / "ballast").unlink()
            wait_for_ratings(crowd, 100)
        assert stored_ratings(installation) == sorted(crowd.acknowledged.items())
