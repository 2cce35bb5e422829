"""A hand with fingers and no sensors, driven like a plain gripper.

A finger that an object stops falls behind its set point, and its servos then press in proportion.
"""

import numpy as np

from grasptree.config.hands.gripper import Drive
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.robot.effectors.jaw_grip import Jaws
from grasptree.robot.effectors.plain_gripper import PlainGripper
from grasptree.robot.effectors.shaping import shape_fingers
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.values import GripperStatus

_NARROWEST = 0.006
"""Metres between fingertips that have met."""
_LEAST_LAG, _MOST_LAG = 0.006, 0.05
"""Metres of width by which the fingers trail. Free fingers trail by less than the first."""
_MAX_SPEED, _RESOLUTION, _LONGEST_STEP = 0.15, 0.0005, 0.02


class _Fingers:
    """A pinch as a `Gripper`. It moves on whenever its status is asked for."""

    def __init__(self, cell: Cell, pinch: PinchKinematics) -> None:
        self._cell, self._pinch = cell, pinch
        half_open = pinch.posture(pinch.hand.model.max_opening / 4)
        thumb, closing = pinch.fingers[0], pinch.in_palm[:3, 2]
        levers = thumb.tip(half_open[thumb.joints])[2] @ closing
        self.stiffness = float(np.mean(pinch.hand.model.servo_stiffness) / (levers @ levers) / 2)
        """Newtons at the thumb for each metre that the width trails."""
        self._goal = self._set_point = self._width()
        self._speed, self._lag, self._time = 0.0, _LEAST_LAG, cell.time

    def move(self, width: float, speed: float, force: float) -> None:
        self._goal, self._speed, self._lag = width, speed, force / self.stiffness

    def status(self) -> GripperStatus:
        now, width = self._cell.time, self._width()
        step, self._time = self._speed * min(now - self._time, _LONGEST_STEP), now
        # It aims past the goal, or a thin object would get no force.
        pressing = max(width - self._lag, 2 * self._pinch.reaches[0])
        self._set_point = max(self._set_point - step, pressing)
        self._cell.hand.command(self._pinch.posture(self._set_point / 2))
        return GripperStatus(now, width, self._set_point == pressing and width > self._goal)

    def _width(self) -> float:
        thumb, *fingers = self._pinch.measure_reaches(self._cell.hand.read().positions)
        return float(thumb + max(fingers))


class BlindPinch(PlainGripper):
    _gripping: Jaws

    _has_jaws = False

    def _jaws(self, pinch: str | None = None) -> Jaws:
        if pinch:
            fingers = _Fingers(self.cell, self.kinematics.pinches[pinch])
            least, most = (lag * fingers.stiffness for lag in (_LEAST_LAG, _MOST_LAG))
            self._gripping = Jaws(fingers, Drive(most, least, _MAX_SPEED, _RESOLUTION), _NARROWEST)
        return self._gripping

    def _move(self, posture: np.ndarray, speed: float | None) -> Ticks[None]:
        return shape_fingers(self.cell, posture, self._time_to(posture, speed))

    def _presses(self) -> bool:
        return False  # Its set points from before the cell opened are unknown.
