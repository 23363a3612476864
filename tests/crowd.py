"""Simulated participants on the real pages of a server on loopback, retrying as browsers do."""

import asyncio
import re
import threading
import time
from collections import Counter
from contextlib import contextmanager
from random import Random
from typing import NamedTuple
from urllib.parse import urlencode

_TIMEOUT_S = 10  # as the page's script has for an answer
_PAGE_TIMEOUT_S = 70  # A browser waits for a page, and the server gives up on a form after 60 s.
_GIVE_UP_S = 90
_RETRY_S = 0.25
_HELD_S = 0.1
_HIDDEN = re.compile(r'type="hidden" name="([^"]+)" value="([^"]*)"')
_ACTION = re.compile(r'<form[^>]* action="([^"]+)"')
_PREFETCH = re.compile(r'data-prefetch="([^"]+)"')
_TIMES = {"response_ms": 9000, "heard_left_ms": 4000, "heard_right_ms": 4000}


class Reply(NamedTuple):
    status: int
    headers: dict
    body: bytes


class Connection:
    """Just enough HTTP/1.1 to leave the processor to the server."""

    def __init__(self, port):
        self._port, self._streams, self._cookies = port, None, {}

    async def request(self, path, form=None, *, htmx=False):
        try:
            async with asyncio.timeout(_TIMEOUT_S if htmx else _PAGE_TIMEOUT_S):
                await self.send(path, form, htmx=htmx)
                return await self._receive()
        except (OSError, EOFError):
            self.close()
            return Reply(0, {}, b"")

    async def send(self, path, form=None, *, htmx=False):
        if self._streams is None or self._streams[0].at_eof():
            self.close()
            self._streams = await asyncio.open_connection("127.0.0.1", self._port, limit=2**20)
        body = urlencode(form or {})
        lines = [f"{'GET' if form is None else 'POST'} {path} HTTP/1.1", "Host: 127.0.0.1"]
        lines.append("Cookie: " + "; ".join(map("=".join, self._cookies.items())))
        if form is not None:
            lines.append("Content-Type: application/x-www-form-urlencoded")
            lines.append(f"Content-Length: {len(body)}")
        lines += ["HX-Request: true"] if htmx else []
        self._streams[1].write("\r\n".join([*lines, "", body]).encode())

    async def _receive(self):
        reader = self._streams[0]
        status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        headers = {}
        for name, _, value in (line.partition(": ") for line in lines):
            headers[name.lower()] = value
            if name.lower() == "set-cookie":
                self._cookies.update([value.strip().split(";")[0].split("=", 1)])
        if "content-length" not in headers:
            raise EOFError("an error page without a length")
        body = await reader.readexactly(int(headers["content-length"]))
        return Reply(int(status.split()[1]), headers, body)

    def close(self):
        if self._streams:
            self._streams[1].close()
        self._streams = None


class Crowd:
    """`acknowledged` has each rating that the server confirmed, by its trial's token."""

    def __init__(self, port, *, size, pause_s=0.0, slug="pop"):
        self.port, self.link = port, f"/s/{slug}/"
        self.size, self.pause_s = size, pause_s
        self.acknowledged, self.failures = {}, Counter()
        self.waits_s = []  # how long each rating took to be confirmed
        self.n_rating = 0
        self.held = False  # while it is set, no one sends a rating
        self.with_audio = False  # while it is set, each also fetches the next pair
        self._stopping = False

    @contextmanager
    def rating(self):
        """Everyone rates until the block ends, and then delivers the answer in hand."""
        errors = []

        def run():
            try:
                asyncio.run(self._run())
            except Exception as error:
                errors.append(error)

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield self
        finally:
            self._stopping = True
            thread.join()
        if errors:
            raise errors[0]

    async def _run(self):
        await asyncio.gather(*(self._take_part(number) for number in range(self.size)))

    async def _take_part(self, number):
        connection, rng = Connection(self.port), Random(number)
        await asyncio.sleep(3 * self.pause_s * number / self.size)
        try:
            page = await self._enter(connection)
            self.n_rating += 1
            due = time.monotonic() + self.pause_s * rng.random()
            while page.headers["concord-screen"] == "trial":
                await self._fetch_next_pair(connection, page)
                await asyncio.sleep(due - time.monotonic())
                while self.held and not self._stopping:
                    await asyncio.sleep(_HELD_S)
                if self._stopping:
                    break
                due += self.pause_s
                page = await self._rate(connection, page, rng.randint(1, 5))
        finally:
            connection.close()

    async def _enter(self, connection):
        welcome = await self._insist(connection, self.link)
        await self._submit(connection, welcome, {"consent": "on"}, htmx=False)
        page = await self._insist(connection, self.link)
        while page.headers["concord-screen"] == "volume":
            page = await self._submit(connection, page, {})
        return page

    async def _fetch_next_pair(self, connection, page):
        if self.with_audio and (links := _PREFETCH.search(page.body.decode())):
            for link in links[1].split():
                await self._insist(connection, link)

    async def _rate(self, connection, page, value):
        start = time.monotonic()
        following = await self._submit(connection, page, {"rating-0": value, **_TIMES})
        self.acknowledged[_ACTION.search(page.body.decode())[1].split("/")[-2]] = value
        self.waits_s.append(time.monotonic() - start)
        return following

    async def _submit(self, connection, page, fields, *, htmx=True):
        text = page.body.decode()
        form = dict(_HIDDEN.findall(text)) | fields
        return await self._insist(connection, _ACTION.search(text)[1], form, htmx=htmx)

    async def _insist(self, connection, path, form=None, *, htmx=False):
        deadline = time.monotonic() + _GIVE_UP_S
        while (reply := await connection.request(path, form, htmx=htmx)).status not in (200, 302):
            self.failures[reply.status] += 1
            assert reply.status == 0 or reply.status >= 500, (path, reply.status, reply.body)
            assert time.monotonic() < deadline, f"{path} has failed for {_GIVE_UP_S} s"
            await asyncio.sleep(_RETRY_S)
        return reply


def stored_ratings(installation):
    """Every rating in the database, as a sorted list of its trial's token and its value."""
    code = "for row in Rating.objects.values_list('trial__token', 'value'): print(*row)"
    rows = (line.split() for line in installation.python(code).splitlines())
    return sorted((token, float(value)) for token, value in rows)
