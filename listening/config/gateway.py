"""Keeping slow connections away from the few threads that run views.

granian gives a request one thread until its last byte is sent, so a handful of slow downloads or
half-sent forms would stop a server with a handful of threads. With hundreds, each would open a
database connection. So granian has many, which only wait on the network, and hands each request
to a small pool once it has arrived in full.
"""

import io
import json
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIEnvironment

from django.core.handlers.wsgi import WSGIHandler
from django.db import connections
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse

from listening.api.error_shape import error_body
from listening.config.uploads import SMALL_BYTES, declared_length

VIEW_THREADS = 4

_PARTICIPANTS = ("/s/", "/api/v1/participate/")
_LONGEST_WAIT_S = 5  # half of the time after which a participant's page gives up and retries
_LONGEST_FORM_WAIT_S = 60  # for a plain form, which only a person would send again
_BUSY = "The server is busy, and has not taken this. Please send it again, or reload the page."

_Response = list[bytes] | HttpResponseBase


class Gateway:
    def __init__(self, django: WSGIHandler) -> None:
        self._django = django
        self._views = ThreadPoolExecutor(VIEW_THREADS, "view")
        # Answers take turns at a lock anyway, and rivals would only keep its holder from the GIL.
        self._answers = ThreadPoolExecutor(1, "answer")
        self._arriving = threading.Lock()

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        length = declared_length(environ)
        if length > SMALL_BYTES:
            return self._take_upload(environ, start, length)
        if length or "HTTP_TRANSFER_ENCODING" in environ:
            body = environ["wsgi.input"].read(length or SMALL_BYTES + 1)
            if len(body) < length:  # Cut short, "rating=10" would be a rating of 1.
                return _refuse(start, "400 Bad Request")
            if len(body) > SMALL_BYTES:
                return _refuse(start, "411 Length Required")
            environ["wsgi.input"], environ["CONTENT_LENGTH"] = io.BytesIO(body), str(len(body))
        if environ["REQUEST_METHOD"] == "POST" and environ["PATH_INFO"].startswith(_PARTICIPANTS):
            return _begun(self._answer(environ, start))
        return _begun(self._views.submit(self._respond, environ, start).result())

    def _answer(self, environ: WSGIEnvironment, start: StartResponse) -> _Response:
        """Refuse what cannot begin in time, or requests long given up would crowd out the rest."""
        path = environ["PATH_INFO"]
        sent_again = "HTTP_HX_REQUEST" in environ or path.startswith("/api/")
        wait_s = _LONGEST_WAIT_S if sent_again else _LONGEST_FORM_WAIT_S
        deadline_s = time.monotonic() + wait_s
        with ExitStack() as held:
            # Arrivals queue one at a time, so a rush of them cannot hold up those at work.
            if path.endswith("/join/"):
                if not self._arriving.acquire(timeout=wait_s):
                    return _too_busy(path, start)
                held.callback(self._arriving.release)
            answered = self._answers.submit(self._respond, environ, start)
            try:
                return answered.result(deadline_s - time.monotonic())
            except TimeoutError:
                return _too_busy(path, start) if answered.cancel() else answered.result()

    def _take_upload(
        self, environ: WSGIEnvironment, start: StartResponse, length: int
    ) -> Iterable[bytes]:
        """On the connection's own thread, so that Django can refuse it before reading it."""
        environ["wsgi.input"] = io.BufferedReader(_Whole(environ["wsgi.input"], length))
        try:
            return _begun(self._respond(environ, start))
        finally:
            connections.close_all()

    def _respond(self, environ: WSGIEnvironment, start: Any) -> _Response:
        try:
            response = self._django(environ, start)
        except (LookupError, UnicodeError):  # Before any middleware, from a charset such as "hex".
            return _refuse(start, "400 Bad Request")
        if not isinstance(response, HttpResponse):
            return response
        response.close()
        return [response.content]


def _begun(response: _Response) -> Iterable[bytes]:
    return _Stream(response) if isinstance(response, StreamingHttpResponse) else response


class _Stream:
    """A streamed response, whose first chunk is read while a failure can still be a 500."""

    def __init__(self, response: StreamingHttpResponse) -> None:
        self._response, self._chunks = response, iter(response)
        try:
            self._first = next(self._chunks, b"")
        except BaseException:
            self.close()
            raise

    def __iter__(self) -> Iterator[bytes]:
        yield self._first
        yield from self._chunks

    def close(self) -> None:
        self._response.close()
        connections.close_all()  # An export reads the database from this thread.


class _Whole(io.RawIOBase):
    """A body that fails if it ends early, so that part of an upload is never taken for all."""

    def __init__(self, body: IO[bytes], length: int) -> None:
        self._body, self._left = body, length

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._left:
            return 0
        if not (data := self._body.read(min(len(buffer), self._left))):
            raise ConnectionResetError("The upload was cut short.")
        buffer[: len(data)] = data
        self._left -= len(data)
        return len(data)


def _refuse(start: StartResponse, status: str) -> list[bytes]:
    start(status, [("Content-Type", "text/plain")])
    return [f"{status}\n".encode()]


def _too_busy(path: str, start: StartResponse) -> list[bytes]:
    media_type, text = "text/plain", _BUSY
    if path.startswith("/api/"):
        media_type, text = "application/json", json.dumps(error_body("unavailable", _BUSY))
    start("503 Service Unavailable", [("Content-Type", media_type), ("Retry-After", "1")])
    return [text.encode()]
