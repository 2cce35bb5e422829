"""Setting the held object down, and checking that it stays (Ji et al., section 2.3)."""

import numpy as np

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import GripState, Placement, StillInHand

_HIGHEST_LANDING = 0.055
_PRESS = 0.0035
"""Metres past a placement that the hand aims for, so that it feels the landing as it brakes."""
_SEARCH, _SEARCH_PACE = 0.04, 0.25
"""Metres further, and the speed scale, if nothing was felt: a heap or the object was misjudged."""
_CREEP, _CREEP_PACE = 0.008, 0.02
"""Metres above a placement from which a gentle landing is felt for, and at what speed scale."""
_FREEINGS, _FREEING_DEPTH, _FREEING_FORCE = 2, 0.015, 15.0
"""Tries to free a stuck object, by going so many metres lower, or to these newtons on a pad."""
_TOPPLING_TIME = 0.5
"""Seconds that a stacked object is given to fall, before the look at it."""


class PutDown(Action):
    """Lowers the held object, lets go, draws back, updates the logic states, and looks again.

    It lowers until the fingertips feel the object land, or the hand has no more room.
    It fails if the object slips out first, is still seen in the hand, or is not seen in its place:
    on another object, it must still stand there half a second later. A gripper
    presses what has stuck in it flat, and if that does not free it, grips it again.
    """

    INPUT_PORTS = {
        "placement": port(Placement, "The goal that PlanPath chose."),
        "gently": port(bool, "Whether a hand with touch creeps the last millimetres.", False),
    }
    NEEDS = ("cameras",)
    COMMANDS = ("arm", "hand")
    NEEDS_STATE = {"holding": True}
    CHANGES_STATE = {"at_object": False, "gripping": False, "holding": False}

    def run(self) -> Ticks[None]:
        robot, world, placement = self.robot, self.robot.world, self.read("placement")
        item = robot.hand.carried()
        way_down = yield from self._lower(placement.approach)
        lower = robot.arm.line_down(way_down[-1], _FREEING_DEPTH)  # While it is no obstacle.
        released = world.put_down(placement, robot.arm.palm_in_world())
        width = robot.hand.width()
        if placement.onto:
            yield from robot.hand.release()
            yield from robot.arm.follow_line(way_down[::-1])
            yield from robot.wait(_TOPPLING_TIME)
        else:
            back = robot.arm.follow_line(
                way_down[::-1], run_on=True, pace=robot.settings.pace.retreat
            )
            yield from robot.hand.release(then=back)
        try:
            for tries_left in reversed(range(1 + _FREEINGS)):
                view = yield from robot.cameras.look()
                is_kept = yield from robot.hand.keeps(width, view.shows_in_place(item.points))
                if not (is_kept and tries_left):
                    break
                yield from self._free(np.concatenate([way_down, lower[1:]]))
            world.see_put_down(released, placement, view, is_kept)
        except StillInHand:
            if not robot.hand.has_touch:  # Open jaws cannot feel it, and would shed it anywhere.
                yield from robot.arm.follow_line(way_down)
                if (yield from robot.hand.go_to(0.0)):
                    world.attach(item, robot.arm.palm_in_world())
            raise
        self.feedback_message = f"{item} in the {placement.bin} bin" if placement.bin else str(item)

    def _free(self, line: np.ndarray) -> Ticks[None]:
        """Press an object that has tipped and jammed in the open jaws flat on its support.

        Squeezing would only lock it, and open jaws grip so lightly that it slides between them.
        """
        arm, hand = self.robot.arm, self.robot.hand
        yield from hand.go_to(hand.max_opening)
        force = hand.push_gauge()
        gone = yield from arm.follow_until(line, lambda: force() > _FREEING_FORCE)
        yield from arm.follow_line(gone[::-1])

    def _lower(self, line: np.ndarray) -> Ticks[np.ndarray]:
        """Go down until the object lands. Returns the waypoints that the arm passed."""
        arm, hand = self.robot.arm, self.robot.hand
        hand.check_grip()
        top, target = (arm.palm_in_world(end)[:3, 3] for end in line[[0, -1]])
        # An object that is set on an edge is let go at a planned tilt, and not pressed down.
        is_upright = top[2] - target[2] > 0.999 * np.linalg.norm(top - target)
        is_felt_for = is_upright and hand.has_touch and hand.state is not GripState.UNKNOWN
        past, pace = (-_CREEP, _CREEP_PACE) if self.read("gently") else (_PRESS, _SEARCH_PACE)
        if is_felt_for and len(pressing := arm.line_down(line[0], past, top[2] - target[2])) > 1:
            line = pressing
        gone, landed = yield from arm.lower(line, guard=hand.check_grip, briskly=True)
        if is_felt_for and not landed:
            line = arm.line_down(line[-1], _SEARCH)
            more, _ = yield from arm.lower(line, pace, hand.check_grip)
            gone = np.concatenate([gone, more[1:]])
        hand.check_grip()  # A sensor that fails can feel like a landing.
        if (short := arm.palm_in_world()[2, 3] - target[2]) > _HIGHEST_LANDING:
            raise TaskError(f"the object met something {1000 * short:.0f} mm above its place")
        return gone
