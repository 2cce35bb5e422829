"""How an attached program ended, and the words for an exception."""

import sys
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.core.node import why
from grasptree.errors import DeviceError
from grasptree.plugins import place_of, summarise


def explain(error: BaseException, name: str) -> tuple[str, str]:
    """The `ending` and the `reason` of a result, for an exception that came out of `name`."""
    if isinstance(error, KeyboardInterrupt):
        return "interrupted", f"interrupted during {name}"
    if isinstance(error, DeviceError):
        return "fault", f"device fault during {name}: {error}"
    return "exception", f"{name} raised {summarise(error)} at {place_of(error)}"


def result_of(root: Behaviour) -> dict[str, Any]:
    """The result of a tree whose program ended normally, perhaps before the tree did."""
    status = root.status
    return {
        "status": status.name,
        "reason": why(root) if status is Status.FAILURE else "",
        "ending": status.name.lower() if status in (Status.SUCCESS, Status.FAILURE) else "stopped",
    }


def is_a_crash(error: BaseException | None) -> bool:
    if isinstance(error, SystemExit):
        return error.code not in (None, 0)
    return error is not None and not isinstance(error, GeneratorExit)


def uncaught() -> BaseException | None:
    """The latest uncaught exception, or None at an interactive prompt, which survives them."""
    return None if hasattr(sys, "ps1") else getattr(sys, "last_value", None)
