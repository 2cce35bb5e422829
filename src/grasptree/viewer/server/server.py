"""One loopback port that serves the page, its WebSocket, and snapshots for py_trees_js."""

import asyncio
import contextlib
import json
import logging
import re
import secrets
import socket
import threading
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from urllib.parse import parse_qs

from websockets.asyncio.server import ServerConnection, broadcast, serve
from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from grasptree.errors import InputError
from grasptree.viewer.server.feeds import Feed
from grasptree.viewer.server.py_trees_js import snapshot

_PAGE = Path(__file__).parents[1] / "page"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript",
          ".svg": "image/svg+xml"}  # fmt: skip
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
"""Any port is accepted, since a tunnel may forward the page to a different one."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Connection": "close",
}
_FRAME_PERIOD = 0.1
_FAREWELL = 1.0
"""Seconds that clients have to take the last frame."""
_LONGEST_ORDER = 4096

_UNHEARD = logging.Logger(__name__, logging.CRITICAL + 1)
"""A silent logger, or websockets would log each malformed request into the run's output."""


class Server:
    """The viewer's web server. It has its own thread, so the run never waits for it."""

    def __init__(self, open_feed: Callable[[], Feed], port: int = 0) -> None:
        try:
            listening = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
            raise InputError(f"cannot serve the viewer on port {port}: {cause}.") from error
        self._open_feed, self._token = open_feed, secrets.token_urlsafe(16)
        self.url = f"http://127.0.0.1:{listening.getsockname()[1]}/?token={self._token}"
        self._files = {f"/{file.name}": file for file in _PAGE.iterdir() if file.suffix in _TYPES}
        self._files["/"] = _PAGE / "index.html"
        self._feeds: dict[ServerConnection, Feed] = {}
        self._is_closing = False
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(listening)), name="viewer", daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        self._is_closing = True
        self._thread.join()

    async def _serve(self, listening: socket.socket) -> None:
        server = await serve(
            self._attend,
            sock=listening,
            process_request=self._answer,
            compression=None,
            ping_interval=None,
            max_size=_LONGEST_ORDER,
            server_header=None,
            logger=_UNHEARD,
        )
        while not self._is_closing:
            await asyncio.sleep(_FRAME_PERIOD)
            for client, feed in self._feeds.items():
                _send_unless_behind(client, feed)
        for client, feed in self._feeds.items():
            _send(client, feed)
        server.close()
        farewells = [client.wait_closed() for client in self._feeds]
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*farewells), _FAREWELL)
        for client in list(self._feeds):
            client.transport.abort()

    async def _attend(self, client: ServerConnection) -> None:
        feed = self._feeds[client] = self._open_feed()
        try:
            _send(client, feed)
            async for text in client:
                with contextlib.suppress(ValueError, RecursionError):
                    feed.obey(json.loads(text))
                _send_unless_behind(client, feed)
        except ConnectionClosed:
            pass
        finally:
            del self._feeds[client]

    def _answer(self, _client: ServerConnection, request: Request) -> Response | None:
        """Answer an HTTP request, or return None to upgrade it to a WebSocket."""
        hosts, origins = (request.headers.get_all(name) for name in ("Host", "Origin"))
        if len(hosts) != 1 or not _LOOPBACK.fullmatch(hosts[0]):
            return _response(HTTPStatus.FORBIDDEN, "The viewer answers only as 127.0.0.1.")
        if origins not in ([], [f"http://{hosts[0]}"]):
            return _response(HTTPStatus.FORBIDDEN, "The viewer answers only its own page.")
        path, _, query = request.path.partition("?")
        if file := self._files.get(path):
            return _response(HTTPStatus.OK, file.read_text("utf-8"), _TYPES[file.suffix])
        if path not in ("/socket", "/py_trees_js"):
            return _response(HTTPStatus.NOT_FOUND, "There is no such page.")
        token = parse_qs(query).get("token", [""])[0]
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return _response(HTTPStatus.FORBIDDEN, "This needs the token of the printed address.")
        if path == "/socket":
            return None
        feed = self._open_feed()
        with contextlib.suppress(KeyError, ValueError):  # Only a recording has other times.
            feed.obey({"do": "seek", "time": float(parse_qs(query)["time"][0])})
        return _response(HTTPStatus.OK, json.dumps(snapshot(feed.values())), "application/json")


def _send_unless_behind(client: ServerConnection, feed: Feed) -> None:
    if not client.transport.get_write_buffer_size():
        _send(client, feed)


def _send(client: ServerConnection, feed: Feed) -> None:
    if text := feed.take():
        broadcast([client], text)  # Unlike `send`, this never waits.


def _response(status: HTTPStatus, text: str, kind: str = "text/plain") -> Response:
    body = text.encode()
    about = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
    return Response(status, status.phrase, Headers(_HEADERS | about), body)
