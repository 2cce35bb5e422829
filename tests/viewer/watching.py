"""A client of the viewer, and a run in a thread of its own for it to drive."""

import contextlib
import http.client
import json
import threading
import time
from concurrent.futures import Future
from urllib.parse import urlsplit

from mcap.reader import make_reader
from websockets.sync.client import connect

from grasptree import load_tree, open_cell
from grasptree.viewer import attach

PATIENCE = 60
"""Seconds. Only a test that fails waits so long."""


def socket_url(url):
    return url.replace("http://", "ws://").replace("/?", "/socket?")


class Client:
    def __init__(self, url):
        self._closing = contextlib.ExitStack()
        self.socket = self._closing.enter_context(
            connect(
                socket_url(url), proxy=None, max_size=None, max_queue=None, open_timeout=PATIENCE
            )
        )
        self.state = {}

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self._closing.close()

    def receive(self, timeout=PATIENCE):
        self.state |= json.loads(self.socket.recv(timeout))["changes"]

    def until(self, holds):
        deadline = time.monotonic() + PATIENCE
        while "/tick" not in self.state or not holds():
            self.receive(deadline - time.monotonic())

    def order(self, what, **details):
        self.socket.send(json.dumps({"do": what, **details}))

    def id_of(self, name):
        self.until(lambda: True)
        return next(node["id"] for node in self.state["/tree"]["nodes"] if node["name"] == name)

    def node(self, name):
        return self.state.get(f"/node/{self.id_of(name)}") or {"status": "INVALID", "runs": 0}

    def run_to(self, name):
        """Go on until a node is about to start."""
        node = self.id_of(name)
        self.order("breakpoint", node=node, on=True)
        self.order("resume")
        self.until_before(node)
        self.order("breakpoint", node=node, on=False)

    def until_before(self, node):
        self.until(lambda: self.state["/controls"]["at"] == node)

    @property
    def time(self):
        return self.state["/tick"]["time"]


class Run:
    """A tree with a viewer, paused before its first tick."""

    def __init__(self, tree, cell="mock", **options):
        self.tree, self.cell = load_tree(tree), open_cell(cell, **options)
        self.viewer = attach(self.tree, self.cell, paused=True)
        self.url = self.viewer.url
        self._result, self._is_abandoned = Future(), False
        self.on_tick = lambda: None
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        def on_tick():
            self.on_tick()
            if self._is_abandoned:
                raise KeyboardInterrupt

        with self.viewer:
            result = self.tree.run(self.cell, on_tick=on_tick)
        self._result.set_result(result)

    @property
    def result(self):
        return self._result.result(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self._is_abandoned = True
        self.viewer.close()
        self._thread.join()
        self.cell.close()


def get(url, path, **headers):
    """The status, headers and body of the answer to a request to the viewer at `url`."""
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read().decode()


def messages(path):
    """By topic, its schema and its messages, as the MCAP library reads them through the index."""
    found = {}
    with path.open("rb") as file:
        for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages():
            found.setdefault(channel.topic, (schema, []))[1].append(json.loads(message.data))
    return found
