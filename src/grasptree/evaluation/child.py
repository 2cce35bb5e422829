"""The process in which episodes run, so that one can crash or hang and take nothing with it.

It reads a line of JSON for each episode, and writes lines of news of it. The last has `record`,
`picture` or `error`. Whatever skills print goes to its standard error.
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
from grasptree.plugins import summarise

_IDLE = 60
"""Seconds without work after which it ends, in case nobody is left to end it."""


def main() -> None:
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.dup(0), requests), daemon=True).start()
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable(all_threads=False)
    warnings.filterwarnings("ignore", ".*not UTF-8")  # The client has said so.
    gc.set_threshold(50_000)

    def tell(**news: Any) -> None:
        print(json.dumps(news), file=replies, flush=True)

    with contextlib.suppress(queue.Empty):
        while request := json.loads(requests.get(timeout=_IDLE)):
            tell(**_serve(request, tell))
            gc.collect()  # Cells and trees are cycles, which hold a simulator's memory.


def _listen(descriptor: int, requests: "queue.SimpleQueue[bytes]") -> None:
    for line in os.fdopen(descriptor, "rb"):
        requests.put(line)
    os._exit(0)  # Whoever started this process has gone.


def _serve(request: dict[str, Any], tell: Callable[..., None]) -> dict[str, Any]:
    from grasptree.evaluation.episode import picture_of_start, run_episode

    job, root = request["job"], Path(request["root"])
    if job["scene"]:
        importlib.import_module("grasptree.devices.sim.devices")  # Not on the episode's time.
    if request["folder"]:
        os.chdir(request["folder"])
        job = _among_copies(job, root)
    tell(started=True)
    # This says where it hangs, and ends it even if nothing else is left that could.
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
    """Where there are no originals, whole paths must lead to the copies, as the others do."""

    def moved(value: Any) -> Any:
        if isinstance(value, list):
            return [moved(each) for each in value]
        is_whole = isinstance(value, str) and Path(value).is_absolute()
        return str(copy_of(value, root)) if is_whole and copy_of(value, root).exists() else value

    keys = ("tree", "cell", "scene", "meshes", "skills", "nodes", "measure")
    return job | {key: moved(job[key]) for key in keys}


def _forget_modules(files: set[str]) -> None:
    """Those that users' skills import are run afresh, so that no episode depends on the last."""
    for name, module in list(sys.modules.items()) if files else ():
        if getattr(module, "__dict__", {}).get("__file__") in files:
            del sys.modules[name]


if __name__ == "__main__":
    main()
