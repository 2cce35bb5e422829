"""Short, checked moves of the open hand round a grasp whose object may not be where it was seen."""

from dataclasses import replace

import numpy as np

from grasptree.config.settings.proximity import ReachingSettings
from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_about, transform
from grasptree.skills.grasping.goals import CLOSE_MARGIN, Grasp
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.proximity.offsets import CLOSURE, DEPTH, Room, in_planned, only

_STRAIGHT_DOWN = 0.95
"""The least cosine between the approach and the vertical."""
_LONGEST_TURN = 1.0
"""Radians. A joint that would turn more for so short a move is passing a singularity."""


class Reaching:
    """Turns offsets from a grasp into angles of the arm and the hand.

    `others` excludes the object to be grasped, whose position only the sensors know.
    """

    def __init__(
        self,
        grasp: Grasp,
        pinch: PinchKinematics,
        arm: ArmKinematics,
        others: Obstacles,
        start: np.ndarray,
        settings: ReachingSettings = ReachingSettings(),
    ) -> None:
        if -grasp.pinch_in_world[2, 0] < _STRAIGHT_DOWN:
            raise TaskError("only a grasp from above can be refined")
        self.grasp, self.pinch, self._settings = grasp, pinch, settings
        self._arm, self._others, self._start = arm, others, start
        self._origin = grasp.pinch_in_world @ pose([-settings.stop_short, 0, 0])

    def opening(self, offset: np.ndarray) -> float:
        return float(self.grasp.opening - 2 * offset[CLOSURE])

    def palm_in_world(self, offset: np.ndarray) -> np.ndarray:
        return self._origin @ in_planned(offset) @ inverse(self.pinch.in_palm)

    def offset_of(self, palm_in_world: np.ndarray) -> np.ndarray:
        """The offset of a hand that is on the grasp's line of approach, at the grasp's opening."""
        centre = (inverse(self._origin) @ palm_in_world @ self.pinch.in_palm)[:3, 3]
        if np.linalg.norm(centre[1:]) > self._settings.least_clearance:
            raise TaskError("the hand is not over the object: Hover comes first")
        return only(DEPTH, centre[DEPTH])

    def angles(self, offset: np.ndarray) -> np.ndarray:
        solutions = self._arm.solutions(self.palm_in_world(offset), self._start)
        if not len(solutions) or np.abs(solutions[0] - self._start).max() > _LONGEST_TURN:
            raise TaskError("it is out of the arm's reach")
        return solutions[0]

    def hindrance(self, start: np.ndarray, end: np.ndarray) -> str | None:
        """Why a move between two offsets is forbidden, or None. Both openings are checked."""
        try:
            line = np.array([self.angles(start), self.angles(end)])
        except TaskError as problem:
            return str(problem)
        return self.collision(line, self.opening(start), self.opening(end))

    def collision(self, line: np.ndarray, *openings: float) -> str | None:
        hand = np.concatenate([self.pinch.spheres(opening) for opening in openings])
        return CollisionChecker(self._arm, self._others, hand).along(line, CLOSE_MARGIN)

    def clear_depth(self, top: float) -> float:
        """The DEPTH down to which the hand, however far closed, is above an object's top."""
        openings = np.linspace(self.grasp.width, self.grasp.opening, 4)
        hand = np.concatenate([self.pinch.spheres(opening) for opening in openings])
        heights = transform(self.palm_in_world(np.zeros(7)), hand[:, :3])[:, 2] - hand[:, 3]
        return float(heights.min() - top - self._settings.headroom) / -self._origin[2, 0]

    def room(self, start: np.ndarray, farthest: float) -> Room:
        """The allowed offsets: within `farthest` of the plan, and wider than the object."""
        settings = self._settings
        turns = [settings.most_yaw, settings.most_tilt, settings.most_tilt]
        closure = max((self.grasp.opening - self.grasp.width) / 2 - settings.least_clearance, 0)
        upper = np.array([max(start[DEPTH], 0), farthest, farthest, *turns, closure])
        lower = -upper
        lower[[DEPTH, CLOSURE]] = min(start[DEPTH], -settings.stop_short), 0
        return Room(lower, upper, self.hindrance)

    def widest(self, top: float) -> np.ndarray:
        """The offset above the object with the widest opening that has room to descend."""
        hindrance = None
        for clearance in self._settings.clearances:
            opening = min(self.grasp.width + 2 * clearance, self.pinch.hand.model.max_opening)
            opened = only(CLOSURE, (self.grasp.opening - opening) / 2)
            above = opened + only(DEPTH, self.clear_depth(top))
            if not (hindrance := self.hindrance(above, self._all_the_way(opened))):
                return above
        raise TaskError(f"there is no room to open the hand: {hindrance}")

    def grasp_from(self, offset: np.ndarray) -> Grasp:
        """The grasp that lies straight ahead of an offset, and starts there."""
        end = self._all_the_way(offset)
        if hindrance := self.hindrance(offset, end):
            raise TaskError(f"the hand cannot go on to the grasp: {hindrance}")
        steps = max(int((end - offset)[DEPTH] / 0.01), 1)
        return replace(
            self.grasp,
            approach=np.array([self.angles(on) for on in np.linspace(offset, end, steps + 1)]),
            pinch=self.pinch.name,
            pinch_in_world=self._origin @ in_planned(end),
            opening=self.opening(offset),
        )

    def motion_of_object(self, offset: np.ndarray) -> np.ndarray:
        """The object's planar motion, as a 4x4 transform, implied by a hand centred at `offset`."""
        before, after = self._origin, self._origin @ in_planned(offset)
        turn = after[:3, :3] @ before[:3, :3].T
        motion = pose(rotation=rotation_about([0, 0, 1], np.arctan2(turn[1, 0], turn[0, 0])))
        motion[:2, 3] = (after[:3, 3] - motion[:3, :3] @ before[:3, 3])[:2]
        return motion

    def _all_the_way(self, offset: np.ndarray) -> np.ndarray:
        return offset + only(DEPTH, self._settings.stop_short - offset[DEPTH])
