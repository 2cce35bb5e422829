"""Nodes that choose a grasp, go to it, and lift the object."""

import numpy as np

from grasptree.behaviours._action import Action, Ticks
from grasptree.behaviours._ports import port
from grasptree.behaviours._steps import (
    check_grip,
    collision_checker,
    follow_line,
    rising_line,
    shape_hand,
    take_a_look,
)
from grasptree.errors import TaskError
from grasptree.skills._grasping.goals import Grasp
from grasptree.skills._grasping.grasps import lift_for, plan_grasps
from grasptree.skills._world.objects import TrackedObject

_BUMP = 0.4
"""Newtons."""


class PlanGrasps(Action):
    """Finds the best few top or side grasps of an object, unlike those already tried."""

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}
    OUTPUT_PORTS = {"grasps": port(list[Grasp], "Goals for PlanPath, the best first.")}

    def run(self) -> Ticks[None]:
        context, item = self._context, self.read("object")
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        others, checker = context.world.obstacles(without=item), collision_checker(context)
        start = context.arm_angles()
        grasps = yield from self._compute(
            lambda: plan_grasps(
                item.number,
                item.points,
                item.floor,
                item.tried,
                context.hand,
                others,
                checker,
                start,
            )
        )
        self.write("grasps", grasps)
        best = grasps[0]
        self.feedback_message = (
            f"{best.kind} {best.pinch}, {1000 * best.width:.0f} mm, quality {best.quality:.3f}"
        )


class Approach(Action):
    """Opens the hand for a grasp, and moves straight in until the object is between the fingers.

    It stops and fails if a fingertip meets something on the way.
    """

    INPUT_PORTS = {"grasp": port(Grasp, "The goal that PlanPath chose.")}
    COMMANDS = ("arm", "hand")

    def run(self) -> Ticks[None]:
        context, grasp = self._context, self.read("grasp")
        if context.world.held:
            raise TaskError(f"{context.world.held.object} is still in the hand")
        for item in context.world.objects:
            if item.number == grasp.target:
                item.tried.append(grasp)
        context.grasp = None
        yield from shape_hand(self, context.hand.pinches[grasp.pinch].posture(grasp.opening / 2))
        yield from follow_line(context, grasp.approach, guard=self._check_untouched)
        context.grasp = grasp

    def _check_untouched(self) -> None:
        for finger, sensor in self.cell.force.items():
            if np.linalg.norm(sensor.read().force) > _BUMP:
                raise TaskError(f"the {finger} fingertip met something on the way in")


class PickUp(Action):
    """Lifts the gripped object, updates the logic states, and looks at where it was.

    Points that are still there are an object that it covered. It fails if the object slips
    out, is not seen in the hand, or took its known support with it.
    """

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}
    NEEDS = ("cameras", "fingertips")
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        context, world, item = self._context, self._context.world, self.read("object")
        check_grip(context)
        if context.grasp is None or context.grasp.target != item.number:
            raise TaskError(f"the hand grips something other than {item}")
        line = rising_line(context, context.arm_angles(), lift_for(item.top))
        before, grasped_at = item.state, context.palm_in_world()
        world.pick_up(item, grasped_at)
        yield from follow_line(context, line, guard=lambda: check_grip(context))
        view = yield from take_a_look(self)
        finding = world.see_lifted(before, grasped_at, context.palm_in_world(), view)
        self.feedback_message = f"{item}: {finding.value}"
