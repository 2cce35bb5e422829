"""A served simulated cell's memory, threads and open files over many runs.

    python benchmarks/serving.py [--runs 500] [--json]

It starts `grasptree serve` and runs a short tree through the HTTP API, with a page's socket and a
stream of events open throughout. The scene is reset every `--reset` runs.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import threading
import urllib.request
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from _common import report
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

TREE = """\
version: 1
inputs: {by: null}
root:
  Sequence:
    - Segment
    - NextObject: {object: $object}
    - MoveStraight: {by: [0, 0, $by]}
"""
WARM_UP = 0.2
"""The share of the runs after which the caches and the kept runs and events are full."""

_open = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


def drain(source):
    with suppress(ConnectionClosed, OSError), source() as messages:
        for _ in messages:
            pass


def measure(url, process, runs, reset):
    def address(path):
        return url.replace("/?", f"/{path}{'&' if '?' in path else '?'}")

    def post(path, **body):
        with _open(address(f"api/{path}"), json.dumps(body).encode()) as answer:
            return json.load(answer)

    socket = address("socket").replace("http", "ws", 1)
    for source in (
        lambda: connect(socket, proxy=None, max_size=None, ping_interval=None),
        lambda: _open(address("api/events")),
    ):
        threading.Thread(target=drain, args=[source], daemon=True).start()
    samples, succeeded = [], 0
    for index in range(runs):
        if index and index % reset == 0:
            post("reset", seed=index)
        inputs = {"by": 0.005 * (-1) ** index}
        run = post("runs?wait=600", tree="look.yaml", inputs=inputs, speed=0)
        succeeded += run["status"] == "SUCCESS"
        used = process.memory_info().rss / 2**20, process.num_threads(), process.num_fds()
        samples.append([*used, sum(process.cpu_times()[:2])])
    return np.array(samples), succeeded


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--reset", type=int, default=25)
    parser.add_argument("--cell", default="sim")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "look.yaml").write_text(TREE)
        words = [sys.executable, "-m", "grasptree", "serve", folder, "--cell", arguments.cell]
        with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as server:
            try:
                url = next(line for line in server.stderr if "token=" in line).split()[-1]
                threading.Thread(target=server.stderr.read, daemon=True).start()
                process = psutil.Process(server.pid)
                samples, succeeded = measure(url, process, arguments.runs, arguments.reset)
            finally:
                server.terminate()
    warm = samples[int(WARM_UP * len(samples)) :]
    first, *_, last = (np.median(part, axis=0) for part in np.array_split(warm, 4))
    figures = {
        "runs": len(samples),
        "succeeded": succeeded,
        "megabytes_by_tenth": [round(np.median(p)) for p in np.array_split(samples[:, 0], 10)],
        "memory_ratio": round(last[0] / first[0], 3),
        "kilobytes_a_run": round(1024 * np.polyfit(range(len(warm)), warm[:, 0], 1)[0], 1),
        "threads": [int(first[1]), int(last[1])],
        "open_files": [int(first[2]), int(last[2])],
        "cpu_seconds_a_run": round(np.diff(warm[:, 3]).mean(), 3),
    }
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
