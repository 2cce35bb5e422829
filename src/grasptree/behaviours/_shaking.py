"""A node that puts a grasp to the test (Machado and McGinnity, section 3.7)."""

import contextlib

import numpy as np

from grasptree.behaviours._steps import check_grip, check_sound_grip, collision_checker, follow
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port
from grasptree.errors import TaskError
from grasptree.geometry import UP, unit
from grasptree.skills.motion.timing import JointLimits, time_curve


class Shake(Action):
    """Moves the held object to and fro in a straight line, and ends where it began.

    It fails before it moves if the way is not free, and stops if the object is lost.
    """

    INPUT_PORTS = {
        "direction": port(
            str,
            "`horizontal` is to either side, as seen from the arm's base. `vertical` is above, "
            "or below if only that is free.",
            choices=("horizontal", "vertical"),
        ),
        "amplitude": port(
            float, "Metres from the middle to each end.", 0.08, minimum=0.002, maximum=0.3
        ),
        "cycles": port(int, "How many times.", 2, minimum=1),
        "pace": port(float, "The share of the arm's full speed.", 0.8, minimum=0.01, maximum=1),
    }
    NEEDS = ("fingertips",)
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        context, amplitude = self._context, self.read("amplitude")
        check_sound_grip(context)
        if self.read("direction") == "vertical":
            away = self._up_or_down(2 * amplitude)
            strokes = [away, away[::-1]] * self.read("cycles")
        else:
            sideways = amplitude * unit(np.cross(UP, context.palm_in_world()[:3, 3]))
            left, right = self._line(sideways), self._line(-sideways)
            across = np.concatenate([left[::-1], right[1:]])
            strokes = [left, *[across, across[::-1]] * self.read("cycles")]
            strokes[-1] = right[::-1]
        arm = context.config.arm
        limits = JointLimits(arm.max_speed, arm.max_acceleration).scaled(self.read("pace"))
        for stroke in strokes:
            yield from follow(context, time_curve(stroke, limits), lambda: check_grip(context))

    def _up_or_down(self, length: float) -> np.ndarray:
        try:
            return self._line(length * UP)
        except TaskError:
            with contextlib.suppress(TaskError):
                return self._line(-length * UP)
            raise

    def _line(self, offset: np.ndarray) -> np.ndarray:
        context = self._context
        line = context.arm.straight_line(context.arm_angles(), offset)
        if line is None:
            raise TaskError(f"the arm cannot reach {np.linalg.norm(offset):.2f} m from here")
        if collision := collision_checker(context).at(line[1:], 0.0):
            raise TaskError(f"there is no room to shake: {collision}")
        return line
