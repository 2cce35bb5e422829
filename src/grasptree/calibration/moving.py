"""Moving the arm between the images of a calibration."""

from collections.abc import Callable
from typing import Any

import numpy as np

from grasptree.behaviours.core.function import skill
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.robot import Robot
from grasptree.trees.runner import run_root

_COMING_TO_REST = 0.4
"""Seconds in which the arm stops ringing, and a camera delivers an image of it at rest."""


def move(cell: Cell, to: Any, accept: Callable[[np.ndarray], bool] = lambda _path: True) -> bool:
    """Plan and follow a collision-free path, and come to rest.

    Returns False, with nothing moved, if there is no path or `accept` refuses its rows of joint
    angles. Any other failure is raised.
    """
    has_path = False

    @skill(commands=["arm"])
    def go_to_posture(robot: Robot) -> Ticks[None]:
        nonlocal has_path
        path, _ = yield from robot.plan(to)
        if has_path := accept(path.positions):
            yield from robot.follow(path)
            yield from robot.wait(_COMING_TO_REST)

    result = run_root(go_to_posture(), cell, dict)
    if result.error:
        raise result.error
    if has_path and result.reason:
        raise TaskError(result.reason)
    return has_path
