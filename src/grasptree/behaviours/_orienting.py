"""Nodes that bring a box to an orientation, by what the cameras see."""

from typing import Any

import numpy as np

from grasptree.behaviours._rotating import three_numbers_problem
from grasptree.behaviours._steps import collision_checker
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined
from grasptree.config.cell import CellConfig
from grasptree.errors import TaskError
from grasptree.geometry import inverse, rotation_angle, rotation_from_rpy
from grasptree.skills.grasping.goals import Placement
from grasptree.skills.rotation.measuring import measure_box, recognise, square_to_fingers
from grasptree.skills.rotation.tipping import Turn, on_a_face, plan_set_down, plan_turn
from grasptree.skills.rotation.turning import is_tripod
from grasptree.skills.world.objects import TrackedObject
from grasptree.values import Box

_LEVEL = 0.02
"""Radians within which an orientation is taken to mean the face that it nearly rests on."""


def _rpy_problem(rpy: list[Any], _cell: CellConfig) -> str | None:
    if problem := three_numbers_problem(rpy):
        return problem
    rotation = rotation_from_rpy(*rpy)
    if rotation_angle(on_a_face(rotation) @ rotation.T) > _LEVEL:
        return f"cannot be {rpy}: a box rests only with roll and pitch in steps of 1.571 radians."
    return None


class MeasureBox(Action):
    """Fits a box to an object as it was last seen, and keeps track of which face is which.

    Unless a box is expected, z is up and x is along the longer side, the way nearer to the world's
    x. It fails for an object that is no box.
    """

    INPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "expected": port(list[Box], "How it may lie, from PlanSetDown.", []),
    }
    OUTPUT_PORTS = {"box": port(Box, "Its pose and size.")}

    def run(self) -> None:
        item, expected = self.read("object"), self.read("expected")
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        box = measure_box(item.points, item.floor)
        box = recognise(box, expected) if expected else box
        self.write("box", box)
        self.feedback_message = " x ".join(f"{1000 * side:.0f}" for side in box.size) + " mm"


class PlanTurn(Action):
    """Chooses the next round towards an orientation: to tip a box onto a face, or to swivel it.

    The turn has the fields `error`, the radians that are left; `closing`, for PlanTripodGrasps;
    and `in_hand`, for RotateInHand.
    """

    INPUT_PORTS = {
        "box": port(Box, "From MeasureBox."),
        "rpy": refined(
            port(list, "The goal: fixed-axis roll, pitch and yaw of the box in the world."),
            against_cell=_rpy_problem,
        ),
    }
    OUTPUT_PORTS = {"turn": port(Turn, "The next round.")}

    def run(self) -> None:
        goal = rotation_from_rpy(*self.read("rpy"))
        turn = plan_turn(self.read("box"), goal, self._context.hand.model)
        self.write("turn", turn)
        self.feedback_message = f"{turn.error:.2f} rad to go"


class PlanSetDown(Action):
    """Finds where to put a held box down for a turn: flat, or on an edge from which it topples."""

    INPUT_PORTS = {"turn": port(Turn, "From PlanTurn, before the box was picked up.")}
    OUTPUT_PORTS = {
        "placements": port(list[Placement], "Goals for PlanPath."),
        "expected": port(list[Box], "How the box may then lie, for MeasureBox."),
    }

    def run(self) -> Ticks[None]:
        context, turn = self._context, self.read("turn")
        held, grip, grasp = context.world.held, context.grip, context.grasp
        if held is None or grip is None or grasp is None:
            raise TaskError("nothing has been picked up")
        opened, angles = grip.opened.copy(), context.cell.hand.read().positions
        grasped_at = context.arm.palm_in_world(grasp.approach[-1])
        box_in_palm = turn.box.moved(held.turned @ inverse(grasped_at))
        if is_tripod(grip.pinch):
            tips = [finger.tip(angles[finger.joints])[0] for finger in grip.pinch.fingers]
            box_in_palm = square_to_fingers(box_in_palm, np.array(tips))
        # Fingers that will be under the box only stop pressing, and let it down as they draw back.
        for finger in grip.pinch.fingers[1:] if turn.in_hand else ():
            opened[finger.joints] = angles[finger.joints]
        hand = np.concatenate([context.hand.spheres(posture) for posture in (angles, opened)])
        checker, start = collision_checker(context), context.arm_angles()
        workspace = context.config.workspace.box
        placement, expected = yield from self._compute(
            lambda: plan_set_down(turn, box_in_palm, workspace, hand, checker, start)
        )
        grip.opened = opened
        held.object.tried.clear()  # The grasp worked, so the next round need not avoid it.
        self.write("placements", [placement])
        self.write("expected", expected)
        self.feedback_message = "on an edge" if len(expected) > 1 else "flat"
