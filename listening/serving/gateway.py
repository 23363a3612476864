"""The WSGI layer before Django, which keeps slow connections away from the views' threads.

granian gives a request one thread until its last byte is sent, so a handful of slow downloads or
half-sent forms would stop a server with a handful of threads. With hundreds, each would open a
database connection. So granian has many threads, which only wait on the network, and the gateway
hands each request on once it has arrived in full:

- a participant's post goes to the one thread of the `AnswerQueue`;
- an upload of over 1 MB stays on granian's thread;
- every other request goes to a pool of `VIEW_THREADS`.

Without it, 20 half-sent forms stop every answer, and flat out the server stores a sixth fewer
(`benchmarks.load.gateway`).
"""

import io
import json
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIEnvironment

from django.core.handlers.wsgi import WSGIHandler
from django.db import connections
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse

from listening.config import waiting
from listening.config.http_errors import LOCKED, error_body
from listening.security.uploads import SMALL_BYTES, declared_length
from listening.serving.answer_queue import AnswerQueue, Group, LockedOutError

VIEW_THREADS = 4

_PARTICIPANTS = ("/s/", "/api/v1/participate/")
_LONGEST_WAIT_S = 5  # half of the time after which a participant's page gives up and retries
_LONGEST_FORM_WAIT_S = 60  # for a plain form, which only a person would send again
_BUSY = "The server is busy, and has not taken this. Please send it again, or reload the page."

_Response = list[bytes] | HttpResponseBase


class Gateway:
    """The WSGI application that each web process serves. It wraps Django's."""

    def __init__(self, django: WSGIHandler) -> None:
        self._django = django
        self._views = ThreadPoolExecutor(
            VIEW_THREADS, "view", waiting.limit_thread, (waiting.VIEWS,)
        )
        self._answers = AnswerQueue(stuck_after_s=_LONGEST_WAIT_S)

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        length = declared_length(environ)
        if length > SMALL_BYTES:
            return self._take_upload(environ, start, length)
        body = b""
        if length or "HTTP_TRANSFER_ENCODING" in environ:
            body = environ["wsgi.input"].read(length or SMALL_BYTES + 1)
            if len(body) < length:  # Cut short, "rating=10" would be a rating of 1.
                return _refuse(start, "400 Bad Request")
            if len(body) > SMALL_BYTES:
                return _refuse(start, "411 Length Required")
            environ["wsgi.input"], environ["CONTENT_LENGTH"] = io.BytesIO(body), str(len(body))
        if environ["REQUEST_METHOD"] == "POST" and environ["PATH_INFO"].startswith(_PARTICIPANTS):
            return _as_iterable(self._answer(environ, start, body))
        environ[waiting.ANSWERS_STUCK] = self._answers.is_stuck()
        return _as_iterable(self._views.submit(self._respond, environ, start).result())

    def _answer(self, environ: WSGIEnvironment, start: StartResponse, body: bytes) -> _Response:
        """Run a participant's post in the answer queue, or give 503 if it has waited too long."""
        path = environ["PATH_INFO"]
        client_retries = "HTTP_HX_REQUEST" in environ or path.startswith("/api/")
        prefix = next(filter(path.startswith, _PARTICIPANTS))
        study = path.removeprefix(prefix).partition("/")[0]
        heads: list[tuple[Any, ...]] = []

        def attempt() -> _Response:
            # Each attempt reads the request anew, and only the last one's headers are sent.
            request = {**environ, "wsgi.input": io.BytesIO(body)}
            response = self._respond(request, lambda *head: heads.append(head))
            if waiting.LOCKED_OUT in request:
                raise LockedOutError
            return response

        try:
            response = self._answers.run(
                attempt,
                Group(study, is_arrival=path.endswith("/join/")),
                wait_s=_LONGEST_WAIT_S if client_retries else _LONGEST_FORM_WAIT_S,
            )
        except TimeoutError:
            return _unavailable(path, start, _BUSY)
        except LockedOutError:
            return _unavailable(path, start, LOCKED)
        start(*heads[-1])
        return response

    def _take_upload(
        self, environ: WSGIEnvironment, start: StartResponse, length: int
    ) -> Iterable[bytes]:
        """Run a large request on the connection's thread, so that Django can refuse it unread."""
        environ["wsgi.input"] = io.BufferedReader(_CompleteBody(environ["wsgi.input"], length))
        try:
            return _as_iterable(self._respond(environ, start))
        finally:
            connections.close_all()

    def _respond(self, environ: WSGIEnvironment, start: Any) -> _Response:
        """Call Django. A whole response is closed on this thread, whose connection it used."""
        try:
            response = self._django(environ, start)
        except (LookupError, UnicodeError):  # Before any middleware, from a charset such as "hex".
            return _refuse(start, "400 Bad Request")
        if not isinstance(response, HttpResponse):
            return response
        response.close()
        return [response.content]


def _as_iterable(response: _Response) -> Iterable[bytes]:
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


class _CompleteBody(io.RawIOBase):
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


def _unavailable(path: str, start: StartResponse, message: str) -> list[bytes]:
    media_type, text = "text/plain", message
    if path.startswith("/api/"):
        media_type, text = "application/json", json.dumps(error_body("unavailable", message))
    start("503 Service Unavailable", [("Content-Type", media_type), ("Retry-After", "1")])
    return [text.encode()]
