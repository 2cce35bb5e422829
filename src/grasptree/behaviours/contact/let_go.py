"""Leaving an object where a contact move has put it."""

import numpy as np

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError

_PROUD, _FEWEST = 0.006, 8
"""An object has slid in the hand if so many points are seen these metres over its top."""


class LetGo(Action):
    """Opens the hand, notes that the object stays where it is, draws the tool back, and looks.

    It is for an object that something supports. It fails if the object then stands higher than
    the hand took it, as it does when it has slid between the fingers.
    """

    INPUT_PORTS = {
        "back": port(float, "Metres along the tool's axis.", 0.08, minimum=0.001, maximum=1)
    }
    NEEDS = ("cameras",)
    COMMANDS = ("arm", "hand")
    NEEDS_STATE = {"holding": True}
    CHANGES_STATE = {"at_object": False, "gripping": False, "holding": False}

    def run(self) -> Ticks[None]:
        robot, arm = self.robot, self.robot.arm
        item = robot.hand.carried()
        yield from arm.come_to_rest()
        robot.hand.check_grip(firmly=True)
        line = arm.line_out(-self.read("back") * robot.tool_in_world()[:3, 2])
        robot.world.detach(arm.palm_in_world())
        yield from robot.hand.release()
        yield from arm.follow_line(line)
        box, top = item.box, item.top
        view = yield from robot.look()
        seen = np.concatenate([np.zeros((0, 3)), *view.on_table, *view.elsewhere])
        over = seen[box.contains(seen * [1, 1, 0] + [0, 0, box.centre[2]]), 2] - top
        if (over > _PROUD).sum() >= _FEWEST:
            raise TaskError(
                f"{item} has slid in the hand: it stands {1000 * over.max():.0f} mm proud"
            )
