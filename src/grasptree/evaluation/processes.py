"""Running episodes in child processes, and making a record of one that crashes or hangs."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from grasptree import portable
from grasptree.errors import InputError
from grasptree.signals import ENDING_SIGNALS

_TRIES = 3
"""Attempts at an episode whose process is killed from outside, before it counts as a crash."""
_KILLED = {-number for number in (getattr(signal, "SIGKILL", signal.SIGTERM), *ENDING_SIGNALS)}
_START_UP = 300
"""Seconds that a process may take over its imports."""
_LOG_BYTES = 2000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ANSWERS = {"record", "picture", "error", "raised"}


class Closed(Exception):
    """The pool was closed before the episode ended."""


class Pool:
    """A pool of reusable child processes, one for each concurrent call of `run`."""

    def __init__(self) -> None:
        self._lock, self._closed = threading.Lock(), False
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()

    def run(
        self, job: dict[str, Any], timeout: float, root: Path, folder: Path | None = None
    ) -> dict[str, Any]:
        """Run an episode and return its record, even after a crash. Bad input raises instead.

        `root` holds the copies of the episode's files. `folder` is the working directory among the
        copies, on a machine that has no originals.
        """
        request = {"job": job, "timeout": timeout, "root": str(root), "picture": False}
        request["folder"] = folder and str(folder)
        for _ in range(_TRIES):
            news = self._ask(request)
            was_interrupted = news.get("record", {}).get("ending") == "interrupted"
            was_lost = "status" in news and (news["status"] in _KILLED or "started" not in news)
            if not (was_interrupted or was_lost):
                break
        if "error" in news:
            raise InputError(news["error"])
        record = news.get("record") or _record_of_mishap(news, job, timeout)
        if "record" not in news and job["scene"]:
            request |= {"picture": True, "timeout": _START_UP}
            record["causes"][0]["picture"] = self._ask(request).get("picture")
        return record | ({"log": news["log"]} if record["causes"] and news["log"] else {})

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()  # The thread that waits for the process cleans up.
            while self._idle:
                self._idle.pop().close()

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        with self._lock:
            if self._closed:
                raise Closed
            process = self._idle.pop() if self._idle else _Process()
            self._busy.add(process)
        news = process.ask(request)
        with self._lock:
            self._busy.remove(process)
            if self._closed or "status" in news:
                process.close()
            else:
                self._idle.append(process)
            if self._closed:
                raise Closed
        return news


class _Process:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (until `close`)
        found = os.pathsep.join(str(Path(each).absolute()) for each in sys.path if each)
        self._child = subprocess.Popen(
            [sys.executable, "-Pum", "grasptree.evaluation.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | _ONE_THREAD | {"PYTHONHASHSEED": "0", "PYTHONPATH": found},
            **portable.OWN_GROUP,  # So that Ctrl-C reaches only the client.
        )

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        """Send a request and merge its replies. If the process exits, `status` is its exit code."""
        assert self._child.stdin
        assert self._child.stdout
        news: dict[str, Any] = {}
        started = time.monotonic()
        # The child enforces the timeout itself. This kills a child that cannot.
        backstop = threading.Timer(_START_UP + request["timeout"], self.kill)
        backstop.daemon = True
        backstop.start()
        self._log.truncate(self._log.seek(0))
        # The child died, perhaps in mid-line.
        with contextlib.suppress(OSError, ValueError):
            self._child.stdin.write(json.dumps(request).encode() + b"\n")
            self._child.stdin.flush()
            while not news.keys() & _ANSWERS:
                news |= (latest := json.loads(self._child.stdout.readline()))
                started = time.monotonic() if "started" in latest else started
        if not news.keys() & _ANSWERS:
            news["status"] = self._child.wait()
        backstop.cancel()
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
        log = self._log.read().decode(errors="replace").strip()
        return news | {"log": log, "seconds": time.monotonic() - started}

    def kill(self) -> None:
        """Kill the process and its descendants."""
        portable.kill(self._child)

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._log, self._child:
            pass


def _record_of_mishap(news: dict[str, Any], job: dict[str, Any], timeout: float) -> dict[str, Any]:
    """The record of a crashed or hung episode: like a run's result, but with no referee."""
    ending, status = "crash", news.get("status")
    if status is None:
        reason = f"raised {news['raised']}"
    elif news["seconds"] > 0.99 * timeout and "started" in news:
        ending, reason = "hang", f"hung: no result after {timeout:g} s"
    elif status < 0:
        reason = f"crashed: {signal.strsignal(-status) or f'signal {-status}'}"
    else:
        reason = f"crashed: its process exited with status {status}"
    node = news.get("node", "setting up")
    return {
        "status": "FAILURE",
        "reason": f"{node}: {reason}",
        "ending": ending,
        "cell_time": 0.0,
        "wall_time": round(news["seconds"], 3),
        "objects": [],
        "outputs": {},
        "seed": job["seed"],
        "inputs": job["inputs"],
        "object_count": news.get("object_count", 0),
        "felt": [],
        "causes": [{"node": node, "reason": reason, "object": None, "time": 0.0, "picture": None}],
    }
