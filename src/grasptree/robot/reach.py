"""Whether a cell's arm can bring its tool to a pose. It minds no obstacles."""

import itertools

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.geometry import UP, inverse, pose, rotation_about, unit
from grasptree.robot.effectors.hand_state import TOOL_IN_PINCH
from grasptree.skills.grasping.kinematics import kinematics_of
from grasptree.skills.motion.arm import ArmKinematics

POINTING_DOWN = np.diag([1.0, -1.0, -1.0])

_HEIGHTS = (0.02, 0.08, 0.16, 0.3)
"""Metres over an object's underside at which the tool may hold it."""
_STAND_OFF, _OFF_CENTRE = 0.06, 0.04
"""Metres of the shortest way down to a place, and by which a grasp may be nearer to the arm."""
_SPARE_REACH = 0.3
"""Metres by which a hand and what it holds may outreach the arm's links."""


class Reach:
    def __init__(self, cell: CellConfig) -> None:
        hand, self._model, self._home = cell.hand.robot, cell.arm.robot, np.array(cell.arm.home)
        pinches = kinematics_of(hand).pinches
        pinch = pinches[next(iter(pinches))]
        self._palm_in_tool = inverse(pinch.in_palm @ TOOL_IN_PINCH)
        self._arm = ArmKinematics(self._model, hand.mount.in_parent)

    def has(self, tool: np.ndarray) -> bool:
        """Whether some posture puts the tool point at this 4x4 pose."""
        return bool(len(self._arm.solutions(tool @ self._palm_in_tool, self._home)))

    def from_above(self, place: np.ndarray, heights: tuple[float, ...] = _HEIGHTS[:1]) -> bool:
        """Whether the tool can come down a pose's z axis, to one of these heights over it."""
        return any(
            all(self.has(place @ pose(UP * (height + more), turn)) for more in (0, _STAND_OFF))
            for height, turn in itertools.product(heights, _yaws(4) @ POINTING_DOWN)
        )

    def down_a_hole(self, mouth: np.ndarray) -> bool:
        """Whether it can do so with an object of any length."""
        return self.from_above(mouth, _HEIGHTS)

    def in_any_way(self, place: np.ndarray) -> bool:
        """Whether some grasp of some object may stand it at a pose."""
        base, *links = self._model.links
        outwards = place[:3, 3] - base.position
        longest = sum(np.linalg.norm(each.position) for each in (*links, self._model.flange))
        if np.linalg.norm(outwards) > longest + _SPARE_REACH:
            return False
        if len(links) < 5:  # Five joints reach too few orientations for a sample to find them.
            return True
        position = place[:3, 3] - _OFF_CENTRE * unit(outwards * [1, 1, 0])
        facing = rotation_about(UP, np.arctan2(outwards[1], outwards[0]))
        tilts = [rotation_about([0, -1, 0], tilt) for tilt in np.linspace(0, np.pi / 2, 4)]
        return any(
            self.has(pose(position + UP * height, yaw @ facing @ tilt @ POINTING_DOWN))
            for yaw, tilt, height in itertools.product(_yaws(8), tilts, _HEIGHTS)
        )


def _yaws(count: int) -> np.ndarray:
    return np.array([rotation_about(UP, 2 * np.pi * step / count) for step in range(count)])
