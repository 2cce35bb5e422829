"""What being watched costs: an episode's compute, a tick's time, and the page's work."""

import argparse
import contextlib
import itertools
import json
import multiprocessing
import os
import shutil
import socket
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import py_trees
from _common import report
from py_trees.common import Status
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from grasptree import load_tree, open_cell
from grasptree.config.scene import default_scene
from grasptree.viewer import attach

TICK_PERIOD = 0.02
TICKS_IN_A_TURN = 25


def read_all(url, readers, stalled, orders, ready):
    """The clients. They have a process of their own, as a browser does."""
    address = url.replace("http://", "ws://").replace("/?", "/socket?")

    def read(client):
        with contextlib.suppress(ConnectionClosed):
            while True:
                client.recv(decode=False)

    with contextlib.ExitStack() as closing:
        for _ in range(stalled):
            narrow = socket.socket()
            narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            narrow.connect(("127.0.0.1", urlsplit(url).port))
            closing.enter_context(connect(address, sock=narrow, max_size=None, max_queue=0))
        clients = [
            closing.enter_context(connect(address, proxy=None, max_size=None))
            for _ in range(readers)
        ]
        for order in orders:
            clients[0].send(json.dumps(order))
        ready.set()
        with ThreadPoolExecutor(readers) as pool:
            list(pool.map(read, clients))


@contextlib.contextmanager
def watched_by(viewer, readers, stalled=0, orders=()):
    spawning = multiprocessing.get_context("spawn")
    ready = spawning.Event()
    clients = spawning.Process(target=read_all, args=(viewer.url, readers, stalled, orders, ready))
    clients.start()
    try:
        assert ready.wait(120), "the clients did not connect"
        yield
    finally:
        clients.kill()
        clients.join()


class Turns:
    """Two runs take turns, so that the machine's changes of speed strike them alike."""

    def __init__(self):
        self._changed, self._waiting = threading.Condition(), [0, 1]

    def run(self, side, tree, cell):
        """The result, and the CPU time of the thread that ticks."""
        ticks = itertools.count(1)
        began = time.thread_time()
        try:
            self._wait(side)
            result = tree.run(
                cell, on_tick=lambda: next(ticks) % TICKS_IN_A_TURN or self._pass(side)
            )
        finally:
            with self._changed:
                self._waiting.remove(side)
                self._changed.notify_all()
        return result, time.thread_time() - began

    def _pass(self, side):
        with self._changed:
            self._waiting.reverse()
            self._changed.notify_all()
        self._wait(side)

    def _wait(self, side):
        with self._changed:
            self._changed.wait_for(lambda: self._waiting[0] == side)


def overhead(name, speed):
    """All the CPU time that a viewer, its client and a recording add to one episode."""
    with contextlib.ExitStack() as closing:
        recording = Path(closing.enter_context(tempfile.TemporaryDirectory()), "run.mcap")
        trees = [load_tree(name) for _ in range(2)]
        cells = [closing.enter_context(open_cell("sim", scene=default_scene(name))) for _ in trees]
        began = time.process_time()
        with (
            attach(trees[1], cells[1], record=recording) as viewer,
            watched_by(viewer, 1, orders=[{"do": "speed", "speed": speed}]),
            ThreadPoolExecutor(2) as pool,
        ):
            (plain, alone), (watched, ticking) = pool.map(Turns().run, (0, 1), trees, cells)
        in_all = time.process_time() - began
        assert watched.referee == plain.referee
        return {
            "overhead": round((in_all - alone) / alone - 1, 3),
            "of_it_in_the_tick": round(ticking / alone - 1, 3),
            "plain_cpu_seconds": round(alone, 2),
            "megabytes_a_minute": round(recording.stat().st_size / plain.cell_time * 60e-6, 1),
        }


class Flicker(py_trees.behaviour.Behaviour):
    """Its feedback changes on every tenth tick."""

    def __init__(self, name, phase):
        super().__init__(name)
        self._ticks = itertools.count(phase)

    def update(self):
        self.feedback_message = f"round {next(self._ticks) // 10}"
        return Status.RUNNING


def busy_tree(nodes):
    """Every tick visits every node, and a tenth of the leaves have news."""

    def parallel(name, children):
        policy = py_trees.common.ParallelPolicy.SuccessOnAll()
        return py_trees.composites.Parallel(name, policy, children)

    leaves = ([Flicker(f"leaf {b}.{n}", b + n) for n in range(9)] for b in range(nodes // 10))
    return parallel("root", [parallel(f"branch {b}", its) for b, its in enumerate(leaves)])


def tick_times(root, ticks):
    """On the wall's clock, with the ticks paced as a robot's are."""
    times = []
    for _ in range(ticks):
        began = time.perf_counter()
        root.tick_once()
        times.append(time.perf_counter() - began)
        time.sleep(max(TICK_PERIOD - times[-1], 0))
    return times


def delay(nodes, rounds=20):
    """A tick's time with ten clients, one of which reads nothing, over that with none."""
    alone, crowded = busy_tree(nodes), busy_tree(nodes)
    times = {alone: [], crowded: []}
    with attach(alone), attach(crowded) as viewer, watched_by(viewer, 9, stalled=1):
        for root in [alone, crowded] * rounds:
            times[root] += tick_times(root, TICKS_IN_A_TURN)
    without, with_ten = (np.quantile(times[root], [0.5, 0.95]) for root in (alone, crowded))
    median, slow = (with_ten / without).round(2).tolist()
    return {"median": median, "95th_percentile": slow, "tick_seconds": round(without[0], 5)}


def page_work(nodes, browser):
    """CPU seconds of the page's thread, with every node unfolded."""
    page, root = browser.new_page(viewport={"width": 1280, "height": 720}), busy_tree(nodes)
    metrics = page.context.new_cdp_session(page)
    metrics.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cost(work):
        def spent():
            page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
            found = metrics.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in found if each["name"] == "TaskDuration")

        before = spent()
        work()
        return round(spent() - before, 3)

    with attach(root) as viewer:
        page.goto(viewer.url)
        page.locator(".node").first.wait_for()
        figures = {
            "to_unfold": cost(lambda: page.locator("#expand").dispatch_event("click")),
            "to_search": cost(lambda: page.locator("#search").fill("leaf 7.3")),
        }
        assert page.locator(".node").count() == nodes + 1

        def update():
            """A tenth of a second's ticks, which the page is sent as one frame or a few."""
            tick_times(root, 5)
            time.sleep(0.2)

        figures["to_update"] = float(np.median([cost(update) for _ in range(9)]))
    page.close()
    return figures


def pages():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        return "not measured: there is no Chromium on the PATH"
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        return {f"{nodes}_nodes": page_work(nodes, browser) for nodes in (100, 1000)}


def episodes(name):
    """A first run keeps imports and compiling out of the figures."""
    with open_cell("sim", scene=default_scene(name)) as cell:
        load_tree(name).run(cell)
        attach(load_tree(name), cell, record=os.devnull).close()
    return {"in_real_time": overhead(name, 1), "at_full_speed": overhead(name, 0)}


def main():
    parts = {
        "episode": lambda: episodes(arguments.tree),
        "clients": lambda: {f"{nodes}_nodes": delay(nodes) for nodes in (50, 1000)},
        "page": pages,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--tree", default="sort", help="a shipped tree, for the episode")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    chosen = [arguments.only] if arguments.only else parts
    report({name: parts[name]() for name in chosen}, arguments.json)


if __name__ == "__main__":
    main()
