"""One loopback port that serves the page, its WebSocket, and snapshots for py_trees_js."""

import asyncio
import contextlib
import json
import logging
import socket
import threading
import time
from collections.abc import Callable, Iterable

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from grasptree.errors import InputError
from grasptree.viewer.server.feeds import Feed
from grasptree.viewer.server.files import file_names, file_response
from grasptree.viewer.server.guard import add_headers, guard, new_token
from grasptree.viewer.server.py_trees_js import snapshot

LARGEST_REQUEST = 1024 * 1024
"""Bytes."""
CLOSING = web.AppKey("closing", threading.Event)
"""Set when the server is closing. A handler that streams must then end."""

_FRAME_PERIOD, _POLL = 0.1, 0.02
_FAREWELL = 1.0
"""Seconds that clients have to take the last frame."""
_LONGEST_ORDER = 4096

_UNHEARD = logging.Logger(__name__, logging.CRITICAL + 1)
"""A silent logger, or each malformed request would be logged into the run's output."""


class Server:
    """The viewer's web server. It has its own thread, so the run never waits for it."""

    def __init__(
        self,
        open_feed: Callable[[], Feed],
        port: int = 0,
        routes: Iterable[web.RouteDef] = (),
        home: str = "index.html",
        token: str | None = None,
    ) -> None:
        """`routes` are extra routes, which need the token. `home` is the file that `/` gives."""
        try:
            listening = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
            raise InputError(f"cannot serve the viewer on port {port}: {cause}.") from error
        self._open_feed, token = open_feed, token or new_token()
        self.url = f"http://127.0.0.1:{listening.getsockname()[1]}/?token={token}"
        self._files = {f"/{name}": name for name in file_names()} | {"/": home}
        self._closing = threading.Event()
        self._requests = 0
        """How many requests are being answered."""

        middlewares = guard(token, public=self._files), self._counting
        app = web.Application(middlewares=middlewares, client_max_size=LARGEST_REQUEST)
        app[CLOSING] = self._closing
        app.on_response_prepare.append(add_headers)
        app.add_routes([web.get(path, self._file) for path in self._files])
        app.add_routes([web.get("/socket", self._socket), web.get("/py_trees_js", self._snapshot)])
        app.add_routes(routes)
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(app, listening)), name="viewer", daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    async def _serve(self, app: web.Application, listening: socket.socket) -> None:
        runner = web.AppRunner(
            app, access_log=None, logger=_UNHEARD, shutdown_timeout=_POLL, auto_decompress=False
        )
        await runner.setup()
        await web.SockSite(runner, listening).start()
        while not self._closing.is_set():
            await next_frame()
        for _ in range(round(_FAREWELL / _POLL)):
            await asyncio.sleep(_POLL if self._requests else 0)
        await runner.cleanup()

    @web.middleware
    async def _counting(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._requests += 1
        try:
            return await handler(request)
        finally:
            self._requests -= 1

    async def _file(self, request: web.Request) -> web.Response:
        return file_response(self._files[request.path])

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        return await attend(request, self._open_feed())

    async def _snapshot(self, request: web.Request) -> web.Response:
        feed = self._open_feed()
        with contextlib.suppress(KeyError, ValueError):
            feed.obey({"do": "seek", "time": float(request.query["time"])})
        return web.json_response(snapshot(feed.values()))


async def next_frame() -> None:
    """Sleep until the next frame. All clients wake together, and so share one frame's text."""
    await asyncio.sleep(_FRAME_PERIOD - time.monotonic() % _FRAME_PERIOD)


async def attend(request: web.Request, feed: Feed) -> web.WebSocketResponse:
    """Keep a WebSocket client up to date with a feed, and pass on its orders."""
    client = web.WebSocketResponse(compress=False, max_msg_size=_LONGEST_ORDER, timeout=_FAREWELL)
    await client.prepare(request)

    async def send(unless_behind: bool) -> None:
        """Send what is new. A client that does not read is sent nothing, and so has no queue."""
        transport = request.transport
        if transport and not (unless_behind and transport.get_write_buffer_size()):
            for text in feed.take():
                await client.send_str(text)

    async def listen() -> None:
        with contextlib.suppress(ConnectionError):
            async for message in client:
                with contextlib.suppress(ValueError, RecursionError):
                    feed.obey(json.loads(message.data) if message.type is WSMsgType.TEXT else {})
                async with sending:
                    await send(unless_behind=True)

    sending = asyncio.Lock()
    listening = asyncio.create_task(listen())
    try:
        with contextlib.suppress(ConnectionError):
            while not listening.done():
                is_last = request.app[CLOSING].is_set()
                async with sending:
                    await send(unless_behind=not is_last)
                if is_last:
                    await client.close()
                    break
                await next_frame()
    finally:
        listening.cancel()
    return client
