"""Nodes that make room between objects that are too close together to grasp."""

import numpy as np

from grasptree.behaviours._feeling import (
    fingertip_forces,
    follow_back,
    follow_until,
    link_force_gauge,
)
from grasptree.behaviours._steps import check_empty_hand, collision_checker, shape_hand
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port
from grasptree.config.settings.grasping import PushSettings
from grasptree.errors import TaskError
from grasptree.skills.grasping.pushes import PUSHING_GAP, Push, plan_push
from grasptree.skills.world.objects import TrackedObject

_BUMP = 0.4
"""Newtons."""
_PACE = 0.25
"""Of the arm's full speed, so that objects slide and are not thrown."""
_LEAST_STROKE = 0.02


class PlanPush(Action):
    """Finds the push, of an object or of one that crowds it, that leaves the most room.

    If nothing crowds it, the push is along one of its sides, to part objects that look like one.
    """

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}
    OUTPUT_PORTS = {"pushes": port(list[Push], "Goals for PlanPath.")}

    def run(self) -> Ticks[None]:
        context, world, item = self._context, self._context.world, self.read("object")
        check_empty_hand(context)
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        tries, item.pushes = item.pushes, item.pushes + 1
        clouds = {each.number: each.points for each in (item, *world.on_table)}
        fixed, workspace = world.surroundings(), context.config.workspace.box
        checker, start = collision_checker(context), context.arm_angles()
        try:
            push = yield from self._compute(
                lambda: plan_push(clouds, context.hand, fixed, workspace, checker, start, tries)
            )
        except TaskError as cause:
            item.unpushable = True
            raise TaskError(f"{item} cannot be pushed free: {cause}") from None
        self.write("pushes", [push])
        self.feedback_message = f"object {push.target}" if push.target else f"a side of {item}"


class PushApart(Action):
    """Shuts the fingers, lowers them beside an object, slides it along, and draws back.

    It stops pushing at a limit of force, and fails if nothing has moved by then.
    """

    INPUT_PORTS = {
        "push": port(Push, "The goal that PlanPath chose."),
        "force_limit": port(float, "Newtons on any one fingertip or link.", 4.2, minimum=0.1),
    }
    NEEDS = ("fingertips",)
    COMMANDS = ("arm", "hand")

    def run(self) -> Ticks[None]:
        context, push, limit = self._context, self.read("push"), self.read("force_limit")
        check_empty_hand(context)
        context.grasp = None
        yield from shape_hand(self, context.hand.pinches[push.pinch].posture(PUSHING_GAP / 2))
        way_in = yield from follow_until(context, push.approach, lambda: self._force() > _BUMP)
        if way_in is not push.approach:
            raise TaskError("a fingertip met something on the way in")
        before = context.palm_in_world()[:3, 3]
        on_links = link_force_gauge(context)
        stroke = yield from follow_until(
            context, push.stroke, lambda: max(self._force(), on_links()) > limit, _PACE
        )
        travel = context.palm_in_world()[:3, 3] - before
        length = float(np.linalg.norm(travel))
        if push.target is not None and length >= _LEAST_STROKE:
            context.world.slide(push.target, travel * (1 - PushSettings.run_up / length))
        yield from follow_back(context, stroke)
        yield from follow_back(context, way_in)
        if length < _LEAST_STROKE:
            raise TaskError(f"the object did not move for {limit:g} N")
        self.feedback_message = f"{1000 * length:.0f} mm"

    def _force(self) -> float:
        return float(np.linalg.norm(fingertip_forces(self._context), axis=1).max())
