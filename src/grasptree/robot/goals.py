"""Making goals, grasps, placements and pushes from plain poses."""

import numpy as np
from numpy.typing import ArrayLike

from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, pose, rotation_about, shifted, transform
from grasptree.robot.arm import Arm
from grasptree.robot.effectors.hand_state import TOOL_IN_PINCH
from grasptree.skills.grasping.goals import Goal, Grasp, Placement, find_approach
from grasptree.skills.grasping.push_starts import PUSHING_GAP
from grasptree.skills.grasping.pushes import Push
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.spheres import cover_held
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World
from grasptree.values import Box

_POINTING_DOWN = np.diag([1.0, -1.0, -1.0])


class GoalMaker:
    """The part of `Robot` that makes the values which PlanPath takes.

    A `tool` is the pose of the tool point in the world, as a 4x4 array; or its x, y and z in
    metres, with the tool pointing down and turned by `yaw` radians. At a yaw of 0 the pads close
    along y. Each method raises `TaskError` if the arm cannot get there.
    """

    arm: Arm
    world: World

    def goal_at(self, tool: ArrayLike, yaw: float = 0.0) -> Goal:
        """A goal with the tool point at a pose, and the arm as near to how it is as it can be."""
        arm = self.arm
        palm, checker = _pose(tool, yaw) @ inverse(arm.hand.tool_in_palm), arm.collision_checker()
        start, problem = arm.angles(), "it is out of the arm's reach"
        for angles in arm.kinematics.solutions(palm, start):
            if not (collision := checker.at(angles, checker.path_margin)):
                return Goal.at_angles(angles)
            problem = collision
        raise TaskError(f"no goal at {_where(tool)}: {problem}")

    def grasp_at(
        self, item: TrackedObject, tool: ArrayLike, yaw: float = 0.0, clearance: float = 0.012
    ) -> Grasp:
        """A grasp of an object, with `clearance` metres between it and each open pad."""
        name, pinch = next(iter(self.arm.hand.kinematics.pinches.items()))
        frame = _pose(tool, yaw) @ inverse(TOOL_IN_PINCH)
        width = 2 * float(np.abs(transform(inverse(frame), item.points)[:, 2]).max())
        if width > self.arm.hand.max_opening:
            raise TaskError(f"{item} needs {1000 * width:.0f} mm there, which the hand cannot span")
        opening = min(width + 2 * clearance, self.arm.hand.max_opening)
        palm = frame @ inverse(pinch.in_palm)
        approach = self._approach("grasp", tool, palm, frame[:3, 0], pinch.spheres(opening))
        kind = "top" if frame[2, 0] < -0.7 else "side"
        return Grasp(approach, item.number, kind, name, frame, width, opening, quality=0.0)

    def placement_at(self, position: ArrayLike, yaw: float = 0.0) -> Placement:
        """A placement of the held object with the centre of its underside at x, y and z.

        It is turned by `yaw` radians about the vertical from how it now hangs.
        """
        arm, at = self.arm, np.asarray(position, float)
        arm.hand.carried()
        assert self.world.held
        box = self.world.held.box_in_palm
        palm = pose(rotation=rotation_about(UP, yaw) @ arm.palm_in_world(arm.angles())[:3, :3])
        corners = box.moved(palm).corners
        underside = np.append(corners.mean(axis=0)[:2], corners[:, 2].min())
        palm = shifted(palm, at - underside + UP * arm.cell.config.settings.placement.drops[0])
        hand = arm.hand.spheres(and_opened=True)
        approach = self._approach("placement", at, palm, -UP, hand, cover_held(box))
        region = Box.at(at, [*np.ptp(corners, axis=0)[:2] * 2, 2.0])
        return Placement(approach, self.world.layout.bin_at(at), 0, float(at[2]), region)

    def push_at(
        self, item: TrackedObject, tool: ArrayLike, by: ArrayLike, yaw: float = 0.0
    ) -> Push:
        """A push of an object: the shut hand comes to `tool`, and slides by x, y and z."""
        name, pinch = next(iter(self.arm.hand.kinematics.pinches.items()))
        frame = _pose(tool, yaw) @ inverse(TOOL_IN_PINCH)
        palm, shut = frame @ inverse(pinch.in_palm), pinch.spheres(PUSHING_GAP)
        approach = self._approach("push", tool, palm, frame[:3, 0], shut)
        stroke = self.arm.kinematics.straight_line(approach[-1], np.asarray(by, float))
        if stroke is None:
            raise TaskError(f"no push at {_where(tool)}: its end is out of the arm's reach")
        passing = CollisionChecker(
            self.arm.kinematics, self.world.obstacles(self.world.on_table), shut
        )
        if collision := passing.along(stroke, 0.0):
            raise TaskError(f"no push at {_where(tool)}: {collision}")
        return Push(approach, name, stroke, item.number)

    def _approach(
        self,
        what: str,
        where: ArrayLike,
        palm: np.ndarray,
        direction: np.ndarray,
        hand: np.ndarray,
        held: np.ndarray | None = None,
    ) -> np.ndarray:
        arm, travelling = self.arm, self.arm.collision_checker()
        arriving = CollisionChecker(arm.kinematics, travelling.obstacles, hand, held)
        approach = find_approach(palm, direction, arm.angles(), travelling, arriving)
        if isinstance(approach, str):
            raise TaskError(f"no {what} at {_where(where)}: {approach}")
        return approach


def _pose(tool: ArrayLike, yaw: float) -> np.ndarray:
    given = np.asarray(tool, float)
    if given.shape not in ((3,), (4, 4)) or not np.isfinite(given).all():
        raise TaskError("a tool's pose should be x, y and z, or a 4x4 array, of finite numbers")
    return given if given.ndim == 2 else pose(given, rotation_about(UP, yaw) @ _POINTING_DOWN)


def _where(tool: ArrayLike) -> list[float]:
    return _pose(tool, 0.0)[:3, 3].round(3).tolist()
