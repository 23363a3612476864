"""A Concord of its own, run through real processes on loopback."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import requests

ROOT = Path(__file__).resolve().parent.parent
_DATABASE_URL = os.environ.get("DATABASE_URL", "")
POSTGRES = _DATABASE_URL if _DATABASE_URL.startswith("postgres") else ""
READY = "from listening.config.database import ensure_database; ensure_database()"


def eventually(check, *, timeout_s=60):
    """The first true value of `check()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := check()):
        assert time.monotonic() < deadline, f"Still not so after {timeout_s} s: {check}"
        time.sleep(0.1)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def http():
    session = requests.Session()
    session.trust_env = False  # no proxy
    return session


def new_database():
    """The URL of an empty database on the PostgreSQL that the tests were given."""
    name = f"concord_{secrets.token_hex(6)}"
    with psycopg.connect(POSTGRES, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return urlsplit(POSTGRES)._replace(path=f"/{name}").geturl()


class Installation:
    """It uses PostgreSQL if the tests do, unless `DATABASE_URL=""` is among the `settings`."""

    def __init__(self, home, **settings):
        self.home = Path(home)
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("CONCORD_", "AWS_", "DJANGO_", "DATABASE_"))
            and not name.lower().endswith("_proxy")
        }
        if POSTGRES and "DATABASE_URL" not in settings:
            settings["DATABASE_URL"] = new_database()
        self.settings = settings
        self.environment = {
            **inherited,
            "CONCORD_HOME": str(home),
            "CONCORD_WORKER_NICENESS": "0",  # or other tests would starve it
            "PYTHONPATH": str(ROOT),
            **settings,
        }

    def start(self, *arguments, **options):
        command = [sys.executable, "-m", "listening", *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, text=True, **options)

    def run(self, *arguments, status=0):
        """A command's output, or its errors if it is meant to fail."""
        process = self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        try:
            output, errors = process.communicate(timeout=300)
        finally:
            process.kill()
        assert process.returncode == status, errors
        assert "Traceback" not in errors
        return errors if status else output

    def python(self, code):
        """What the code prints, when run with the database ready and `tests.factories` at hand."""
        setup = f"{READY}\nfrom listening.models import *; from tests.factories import *\n"
        return self.run("shell", "--no-imports", "-c", setup + code).strip()

    @contextmanager
    def serving(self, *, processes=1, workers=0, port=None):
        port = port or free_port()
        log = self.home.with_name(f"{self.home.name}-{port}.log")
        options = ("--port", port, "--processes", processes, "--workers", workers)
        with log.open("a") as errors:
            process = self.start(
                "serve", *options, stdout=subprocess.PIPE, stderr=errors, process_group=0
            )
        with process:
            try:
                assert "Concord is serving" in process.stdout.readline(), log.read_text()
                yield Server(process, port, log)
            finally:
                process.send_signal(signal.SIGTERM)
                try:
                    process.wait(30)
                finally:
                    process.kill()


class Server:
    def __init__(self, process, port, log):
        self.process, self.port, self.log = process, port, log
        self.url = f"http://127.0.0.1:{port}"

    def get(self, path, **options):
        with http() as session:
            return session.get(self.url + path, timeout=30, **options)

    def children(self, marker=""):
        """The ids of its live processes whose command line has the marker. Linux only."""
        found = []
        for listing in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
            for pid in _read(listing).split():
                if is_running(pid) and marker in _read(Path(f"/proc/{pid}/cmdline")):
                    found.append(int(pid))
        return sorted(found)


def is_running(pid):
    return bool(_read(Path(f"/proc/{pid}/cmdline")))  # a zombie's is empty


def _read(path):
    try:
        return path.read_text()
    except OSError:
        return ""


@contextmanager
def bucket_server():
    """A local S3 with an empty bucket. Gives the settings for it, and a client."""
    import boto3
    from botocore.config import Config

    port = free_port()
    settings = {
        "CONCORD_S3_BUCKET": "concord/lab",
        "CONCORD_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        "CONCORD_SECRET_KEY": secrets.token_urlsafe(50),
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as moto:
        try:
            eventually(lambda: listens(port), timeout_s=120)
            client = boto3.client(
                "s3",
                endpoint_url=settings["CONCORD_S3_ENDPOINT"],
                aws_access_key_id="dummy",
                aws_secret_access_key="dummy",
                region_name="us-east-1",
                config=Config(proxies={}, defaults_mode="legacy"),
            )
            client.create_bucket(Bucket="concord")
            yield settings, client
        finally:
            moto.kill()
