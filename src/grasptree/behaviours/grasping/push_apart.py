"""Sliding an object away from its neighbours."""

import numpy as np

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import Push

_BUMP = 0.4
"""Newtons."""
_PACE = 0.25
"""A speed scale at which objects slide and are not thrown."""
_LEAST_STROKE = 0.02


class PushApart(Action):
    """Shuts the fingers, lowers them beside an object, slides it along, and draws back.

    A hand with touch stops pushing at a limit of force, and fails if nothing has moved by then.
    """

    INPUT_PORTS = {
        "push": port(Push, "The goal that PlanPath chose."),
        "force_limit": port(float, "Newtons on any one fingertip or link.", 4.2, minimum=0.1),
    }
    COMMANDS = ("arm", "hand")
    NEEDS_STATE = {"holding": False}
    CHANGES_STATE = {"at_object": False, "gripping": False}

    def run(self) -> Ticks[None]:
        robot, arm = self.robot, self.robot.arm
        push, limit = self.read("push"), self.read("force_limit")
        yield from robot.hand.prepare(push)
        force = robot.hand.push_gauge()
        way_in = yield from arm.follow_until(push.approach, lambda: force() > _BUMP)
        if way_in is not push.approach:
            raise TaskError("a fingertip met something on the way in")
        before = arm.palm_in_world()[:3, 3]
        force = robot.hand.push_gauge(with_links=True)
        stroke = yield from arm.follow_until(push.stroke, lambda: force() > limit, _PACE)
        travel = arm.palm_in_world()[:3, 3] - before
        length = float(np.linalg.norm(travel))
        if push.target and length >= _LEAST_STROKE and (item := robot.world.find(push.target)):
            robot.world.move(item, travel * (1 - robot.settings.push.run_up / length))
        yield from arm.follow_line(stroke[::-1])
        yield from arm.follow_line(way_in[::-1])
        if length < _LEAST_STROKE:
            raise TaskError(f"the object did not move for {limit:g} N")
        self.feedback_message = f"{1000 * length:.0f} mm"
