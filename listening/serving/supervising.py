"""Keeping a worker running beside the server."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from tempfile import TemporaryDirectory

logger = logging.getLogger(__name__)

_POLL_S = 0.2
_RESTART_S = 1.0
_LONGEST_PAUSE_S = 30.0
_GRACE_S = 5.0


class SupervisedWorker(threading.Thread):
    """Runs `concord worker`, and again whenever it dies, until `stopping` is set."""

    def __init__(self, stopping: threading.Event) -> None:
        super().__init__(daemon=True)
        self._stopping = stopping

    def run(self) -> None:
        pause_s = _RESTART_S
        while not self._stopping.is_set():
            started_s = time.monotonic()
            try:
                # A killed worker cannot remove what it had unpacked.
                with TemporaryDirectory(prefix="concord-", ignore_cleanup_errors=True) as scratch:
                    fate = f"ended with status {self._run_once(scratch)}"
            except OSError as error:
                fate = f"could not be started ({error})"
            if time.monotonic() - started_s > _LONGEST_PAUSE_S:
                pause_s = _RESTART_S
            if not self._stopping.wait(pause_s):
                logger.error("A worker %s, and is started again.", fate)
            # Starting takes seconds of a core, so one that keeps failing is tried ever less often.
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _run_once(self, scratch: str) -> int:
        command = [sys.executable, "-P", "-m", "listening", "worker", "--with-parent"]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": scratch}
        # A group of its own, so that the processes which it starts can be ended with it.
        group = None if sys.platform == "win32" else 0
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, env=environment, process_group=group
        ) as process:
            while process.poll() is None and not self._stopping.wait(_POLL_S):
                pass
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_S)
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
        return process.returncode
