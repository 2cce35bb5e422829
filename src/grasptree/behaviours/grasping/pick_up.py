"""Lifting a gripped object, and looking at what it leaves (Ji et al., section 2.3)."""

import numpy as np

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import NotSeenInHand, OffBalance, TrackedObject, View

_SETTING_DOWN_PACE = 0.25
"""A speed scale. An object that has slipped lands early, and is gripped at its limit."""


class PickUp(Action):
    """Lifts the gripped object, updates the logic states, and looks at where it was.

    Points that are still there are an object that it covered. It fails if the object slips
    out, or brought another up with it: the hand then still holds what it has, to be put back. It
    also fails if the object keeps slipping, is not seen in the hand, or is held far from its centre
    of mass, and sets it down first. That last shows in a short trial lift of a long, heavy object.
    """

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}
    NEEDS = ("cameras",)
    COMMANDS = ("arm",)
    NEEDS_STATE = {"gripping": True}
    CHANGES_STATE = {"holding": True}

    def run(self) -> Ticks[None]:
        robot, world, item = self.robot, self.robot.world, self.read("object")
        robot.hand.check_grip(firmly=True)
        if world.grasp is None or world.grasp.target != item.number:
            raise TaskError(f"the hand grips something other than {item}")
        line = robot.arm.line_lifting(item)
        before, grasped_at = item.state, robot.hand.relaxed(robot.arm.palm_in_world())
        world.attach(item, grasped_at, world.grasp.up)
        start = 0
        if trial := robot.hand.trial_height():
            heights = np.array([robot.arm.palm_in_world(angles)[2, 3] for angles in line])
            start = int(np.argmax(heights > heights[0] + trial))
        way_up = line[: start + 1]
        try:
            if start:
                yield from robot.hand.check_balance((yield from self._lift(way_up, 0)))
            view = yield from self._lift(way_up := line, start)
            finding = world.see_lifted(before, grasped_at, view)
        except (NotSeenInHand, OffBalance):
            # It may hang by one end, so nothing is known of the room that a carry would need.
            yield from robot.arm.come_to_rest()
            yield from self._set_down(way_up)
            raise
        self.feedback_message = f"{item}: {finding.value}"

    def _lift(self, line: np.ndarray, start: int) -> Ticks[View]:
        """Follow the line from one of its rows on, and look."""
        robot, is_slipping = self.robot, False

        def guard() -> None:
            nonlocal is_slipping
            is_slipping = robot.hand.has_alarm
            robot.hand.check_grip()

        try:
            yield from robot.arm.follow_line(line[start:], guard, run_on=True, briskly=True)
        except TaskError:
            if is_slipping and robot.world.held:  # It would not last a carry.
                yield from self._set_down((yield from robot.arm.stopped_on(line)))
            raise
        view = yield from robot.cameras.look()
        if robot.world.held is None:  # It was lost during the look.
            robot.hand.check_grip()
        return view

    def _set_down(self, way_up: np.ndarray) -> Ticks[None]:
        """Go back until the object lands. The place that it came from is known to fit it."""
        yield from self.robot.arm.lower(way_up[::-1], _SETTING_DOWN_PACE)
        self.robot.hand.note_set_down()
