"""Telling the planner of something that is in the way."""

from typing import Any

import numpy as np

from grasptree.behaviours.core import Action, describe, port, three_numbers
from grasptree.robot import Box, CellConfig, frame_problem

_LONGEST = 5.0


def _size_problem(size: Any, cell: CellConfig) -> str | None:
    if three_numbers(size, cell) or not 0 < min(size) <= max(size) <= _LONGEST:
        return f"should be three lengths, above 0 and within {_LONGEST:g} m, not {describe(size)}."
    return None


class AddObstacle(Action):
    """Adds a box that paths avoid and the cameras ignore, or replaces one of this name.

    It stays until it is removed, in later runs too. The simulator has nothing there.
    """

    INPUT_PORTS = {
        "obstacle": port(str, "A name for it."),
        "size": port(list, "Metres along its x, y and z.", check=_size_problem),
        "at": port(str | dict, "The pose of its centre, or a frame's name.", check=frame_problem),
    }

    def run(self) -> None:
        box = Box(self.robot.pose(self.read("at")), np.array(self.read("size"), float))
        self.robot.world.add_obstacle(self.read("obstacle"), box)
