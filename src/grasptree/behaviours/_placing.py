"""Nodes that choose where a held object goes, and put it there."""

from typing import Any

import numpy as np

from grasptree.behaviours._feeling import follow_back, lower
from grasptree.behaviours._grip import GripState
from grasptree.behaviours._gripping import open_hand
from grasptree.behaviours._steps import STRAIGHT_PACE, check_grip, collision_checker, take_a_look
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined
from grasptree.config.cell import TABLE, CellConfig
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.geometry import UP, unit
from grasptree.skills.grasping.goals import Placement
from grasptree.skills.grasping.placements import Place, plan_placements
from grasptree.skills.grasping.shapes import classify_shape, leaning_faces
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.world.objects import TrackedObject

_TOP_LAYER = 0.008
_HIGHEST_LANDING = 0.055
_PRESS = 0.0035
"""Metres past a placement that the hand aims for, so that it feels the landing as it brakes."""
_SEARCH, _SEARCH_PACE = 0.04, 0.25
"""Metres further, and the speed scale, if nothing was felt: a heap or the object was misjudged."""
_TOPPLING_TIME = 0.5
"""Seconds that a stacked object is given to fall, before the look at it."""


def place_problem(place: Any, cell: CellConfig, *others: str) -> str | None:
    places = [*cell.bins, TABLE, *others]
    if isinstance(place, str) and place not in places:
        return f"cannot be {place!r}: the cell has no such bin. {suggest(place, places)}"
    return None


def place_for(item: TrackedObject, place: str | TrackedObject, config: CellConfig) -> Place:
    if isinstance(place, TrackedObject):
        if place is item or not place.on_table or place.state.piled:
            raise TaskError(f"{place} is not free to be stood on")
        if (
            leaning_faces(place.points)
            or classify_shape(place.points, place.floor).name == "sphere"
        ):
            raise TaskError(f"{place} has no level top to stand on")
        top = fit_box(place.points[place.points[:, 2] > place.top - _TOP_LAYER], floor=0.0)
        return Place(f"on {place}", top, top.centre, onto=place.number)
    if place == TABLE:
        return Place("on the table", config.workspace.box, item.box.centre)
    # Filling from a corner leaves the rest of the floor in one piece.
    inside = config.bins[place].inside
    return Place(f"in the {place} bin", inside, inside.corners[0], bin=place)


class PlanPlacements(Action):
    """Finds the lowest free spots for the held object, with room for the hand to open."""

    INPUT_PORTS = {
        "place": refined(
            port(str | TrackedObject, "The name of a bin, `table`, or an object to stand on."),
            against_cell=place_problem,
        )
    }
    OUTPUT_PORTS = {"placements": port(list[Placement], "Goals for PlanPath, the best first.")}

    def run(self) -> Ticks[None]:
        context, world, grasp = self._context, self._context.world, self._context.grasp
        is_carrying = context.grip_state is not GripState.EMPTY
        if is_carrying and grasp and context.grip:
            for item in () if world.held else world.on_table:  # A plain move has lifted it.
                if item.number == grasp.target:
                    world.pick_up(item, context.grip.closed_at, grasp.up)
        if (held := world.held) is None or grasp is None:
            raise TaskError((context.grip and context.grip.problem) or "nothing has been picked up")
        place, pinch = (
            place_for(held.object, self.read("place"), context.config),
            context.hand.pinches[grasp.pinch],
        )
        hand = context.hand_spheres(and_opened=True)
        checker, start = collision_checker(context), context.arm_angles()
        placements = yield from self._compute(
            lambda: plan_placements(place, held.box_in_palm, pinch.in_palm, hand, checker, start)
        )
        self.write("placements", placements)
        self.feedback_message = place.name


class PutDown(Action):
    """Lowers the held object, lets go, draws back, updates the logic states, and looks again.

    It lowers until the fingertips feel the object land, or the hand has no more room.
    It fails if the object slips out first, is still seen in the hand, or is not seen in its place:
    on another object, it must still stand there half a second later.
    """

    INPUT_PORTS = {"placement": port(Placement, "The goal that PlanPath chose.")}
    NEEDS = ("cameras", "fingertips")
    COMMANDS = ("arm", "hand")

    def run(self) -> Ticks[None]:
        context, world, placement = self._context, self._context.world, self.read("placement")
        if world.held is None:
            raise TaskError((context.grip and context.grip.problem) or "nothing has been picked up")
        way_down = yield from self._lower(placement.approach)
        released = world.put_down(placement, context.palm_in_world())
        yield from open_hand(self)
        yield from follow_back(context, way_down, run_on=not placement.onto)
        if placement.onto:
            yield from self.wait(_TOPPLING_TIME)
        view = yield from take_a_look(self)
        world.see_put_down(released, placement, context.palm_at_look, view)
        where = f" in the {placement.bin} bin" if placement.bin else ""
        self.feedback_message = f"{released.object}{where}"

    def _lower(self, line: np.ndarray) -> Ticks[np.ndarray]:
        """Go down until the object lands. Returns the waypoints that the arm passed."""
        context = self._context
        check_grip(context)
        top, target = (context.arm.palm_in_world(end)[:3, 3] for end in line[[0, -1]])
        # An object that is set on an edge is let go at a planned tilt, and not pressed down.
        is_felt_for = unit(top - target)[2] > 0.999 and context.grip_state is not GripState.UNKNOWN
        if is_felt_for and len(on := self._line_down(line[0], _PRESS, top[2] - target[2])) > 1:
            line = on
        gone, landed = yield from lower(context, line, STRAIGHT_PACE, lambda: check_grip(context))
        if is_felt_for and not landed:
            line = self._line_down(line[-1], _SEARCH)
            more, _ = yield from lower(context, line, _SEARCH_PACE, lambda: check_grip(context))
            gone = np.concatenate([gone, more[1:]])
        check_grip(context)  # A sensor that fails can feel like a landing.
        if (short := context.palm_in_world()[2, 3] - target[2]) > _HIGHEST_LANDING:
            raise TaskError(f"the object met something {1000 * short:.0f} mm above its place")
        return gone

    def _line_down(self, start: np.ndarray, length: float, free: float = 0.0) -> np.ndarray:
        """Joint angles that lower the hand by `free` metres, and up to `length` more if it can."""
        context = self._context
        hand = context.hand_spheres(and_opened=True)
        checker = CollisionChecker(context.arm, context.world.obstacles(), hand)
        for share in (1, 0.75, 0.5, 0.25):
            line = context.arm.straight_line(start, -(free + share * length) * UP)
            if line is not None and not checker.at(line[-1] if free else line, 0.0):
                return line
        return start[None]
