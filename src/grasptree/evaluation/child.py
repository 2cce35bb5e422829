"""The child process that runs episodes, so that a crash or a hang affects nothing else.

It reads one JSON line per episode, and replies with JSON lines of progress. The last has `record`,
`picture`, `error` or `raised`. Whatever skills print goes to standard error.
"""

import contextlib
import faulthandler
import gc
import importlib
import json
import os
import queue
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grasptree.copies import copy_of, reading_copies
from grasptree.errors import InputError
from grasptree.libraries import importing
from grasptree.plugins import summarise

_IDLE = 60
"""Seconds without work after which the process exits, in case its parent is gone."""


def main() -> None:
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.dup(0), requests), daemon=True).start()
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable(all_threads=False)
    warnings.filterwarnings("ignore", ".*not UTF-8")  # The client has already warned.
    gc.set_threshold(50_000)

    def tell(**news: Any) -> None:
        print(json.dumps(news), file=replies, flush=True)

    with contextlib.suppress(queue.Empty):
        while request := json.loads(requests.get(timeout=_IDLE)):
            tell(**_serve(request, tell))
            gc.collect()  # Cells and trees form reference cycles that hold a simulator's memory.


def _listen(descriptor: int, requests: "queue.SimpleQueue[bytes]") -> None:
    for line in os.fdopen(descriptor, "rb"):
        requests.put(line)
    os._exit(0)  # The parent process has gone.


def _serve(request: dict[str, Any], tell: Callable[..., None]) -> dict[str, Any]:
    job, root = request["job"], Path(request["root"])
    with importing():  # Before the timeout starts.
        from grasptree.evaluation.episode import picture_of_start, run_episode

        if job["scene"]:
            importlib.import_module("grasptree.devices.sim.devices")
    if request["folder"]:
        os.chdir(request["folder"])
        job = _among_copies(job, root)
    tell(started=True)
    # On timeout, print a traceback of the hang and exit, even if the parent is gone.
    faulthandler.dump_traceback_later(request["timeout"], exit=True)
    try:
        with reading_copies(root):
            if request["picture"]:
                return {"picture": picture_of_start(job)}
            return {"record": run_episode(job, tell)}
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:
        traceback.print_exc()
        return {"raised": summarise(error)}
    finally:
        faulthandler.cancel_dump_traceback_later()
        _forget_modules({*job["modules"], *(str(copy_of(m, root)) for m in job["modules"])})


def _among_copies(job: dict[str, Any], root: Path) -> dict[str, Any]:
    """Point a job's absolute paths at the copies, on a machine that has no original files."""

    def moved(value: Any) -> Any:
        if isinstance(value, list):
            return [moved(each) for each in value]
        is_whole = isinstance(value, str) and Path(value).is_absolute()
        return str(copy_of(value, root)) if is_whole and copy_of(value, root).exists() else value

    keys = ("tree", "cell", "scene", "meshes", "skills", "nodes", "measure")
    return job | {key: moved(job[key]) for key in keys}


def _forget_modules(files: set[str]) -> None:
    """Unload the modules that users' skills import, so that no state passes between episodes."""
    for name, module in list(sys.modules.items()) if files else ():
        if getattr(module, "__dict__", {}).get("__file__") in files:
            del sys.modules[name]


if __name__ == "__main__":
    main()
