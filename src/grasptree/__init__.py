"""Behaviour trees for robot grasping and sorting.

docs/api.md lists what is public: the names in the `__all__` of each package.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from grasptree.behaviours import Action, port, skill
    from grasptree.devices import driver
    from grasptree.devices.open import open_cell
    from grasptree.errors import TaskError
    from grasptree.robot import Robot, World
    from grasptree.trees import load_tree

__version__ = "0.1.0"
__all__ = [
    "Action",
    "Robot",
    "TaskError",
    "World",
    "driver",
    "load_tree",
    "open_cell",
    "port",
    "skill",
]

_HOMES = {
    "Action": "behaviours",
    "Robot": "robot",
    "World": "robot",
    "port": "behaviours",
    "skill": "behaviours",
    "driver": "devices",
    "open_cell": "devices.open",
    "TaskError": "errors",
    "load_tree": "trees",
}


def __getattr__(name: str) -> Any:
    """These load on first use, so that `grasptree --help` answers at once."""
    if name not in _HOMES:
        raise AttributeError(f"module 'grasptree' has no attribute {name!r}")
    return getattr(importlib.import_module(f"grasptree.{_HOMES[name]}"), name)
