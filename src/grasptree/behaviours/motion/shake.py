"""Putting a grasp to the test (Machado and McGinnity, section 3.7)."""

import contextlib

import numpy as np

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError

_UP = np.array([0.0, 0.0, 1.0])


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
    COMMANDS = ("arm",)
    NEEDS_STATE = {"gripping": True}

    def run(self) -> Ticks[None]:
        arm, hand, amplitude = self.robot.arm, self.robot.hand, self.read("amplitude")
        hand.check_grip(firmly=True)
        if self.read("direction") == "vertical":
            away = self._up_or_down(2 * amplitude)
            strokes = [away, away[::-1]] * self.read("cycles")
        else:
            sideways = np.cross(_UP, arm.palm_in_world()[:3, 3])
            sideways = amplitude * (sideways / max(np.linalg.norm(sideways), 1e-9))
            left, right = self._line(sideways), self._line(-sideways)
            across = np.concatenate([left[::-1], right[1:]])
            strokes = [left, *[across, across[::-1]] * self.read("cycles")]
            strokes[-1] = right[::-1]
        for stroke in strokes:
            yield from arm.follow(
                arm.timed(stroke, self.read("pace"), gently=False), hand.check_grip
            )

    def _up_or_down(self, length: float) -> np.ndarray:
        try:
            return self._line(length * _UP)
        except TaskError:
            with contextlib.suppress(TaskError):
                return self._line(-length * _UP)
            raise

    def _line(self, offset: np.ndarray) -> np.ndarray:
        arm = self.robot.arm
        if (line := arm.kinematics.straight_line(arm.angles(), offset)) is None:
            raise TaskError(f"the arm cannot reach {np.linalg.norm(offset):.2f} m from here")
        if collision := arm.collision_checker().at(line[1:], 0.0):
            raise TaskError(f"there is no room to shake: {collision}")
        return line
