"""Nodes that choose where a held object goes, and put it there."""

from typing import Any

import numpy as np

from grasptree._files import suggest
from grasptree.behaviours._action import Action, Ticks
from grasptree.behaviours._feeling import follow_back, follow_until, landing_test
from grasptree.behaviours._gripping import open_hand
from grasptree.behaviours._ports import port, refined
from grasptree.behaviours._steps import check_grip, collision_checker, take_a_look
from grasptree.config._cell import TABLE, CellConfig
from grasptree.errors import TaskError
from grasptree.skills._grasping.goals import Placement
from grasptree.skills._grasping.placements import Place, plan_placements
from grasptree.skills._grasping.shapes import classify_shape, leaning_faces
from grasptree.skills._perception.boxes import fit_box
from grasptree.skills._world.objects import TrackedObject

_TOP_LAYER = 0.008
_HIGHEST_LANDING = 0.055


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
        context, held, grasp = self._context, self._context.world.held, self._context.grasp
        if held is None or grasp is None:
            raise TaskError("nothing has been picked up")
        place, pinch = (
            place_for(held.object, self.read("place"), context.config),
            context.hand.pinches[grasp.pinch],
        )
        hand = np.concatenate([context.hand_spheres(), pinch.spheres(grasp.opening)])
        checker, start = collision_checker(context), context.arm_angles()
        placements = yield from self._compute(
            lambda: plan_placements(place, held.box_in_palm, pinch.in_palm, hand, checker, start)
        )
        self.write("placements", placements)
        self.feedback_message = place.name


class PutDown(Action):
    """Lowers the held object, lets go, draws back, updates the logic states, and looks again.

    It stops lowering early if the fingertips feel the object land.
    It fails if the object slips out first, is still seen in the hand, or is not seen in its place.
    """

    INPUT_PORTS = {"placement": port(Placement, "The goal that PlanPath chose.")}
    NEEDS = ("cameras", "fingertips")
    COMMANDS = ("arm", "hand")

    def run(self) -> Ticks[None]:
        context, world, placement = self._context, self._context.world, self.read("placement")
        if world.held is None:
            raise TaskError("nothing has been picked up")
        way_down = yield from self._lower(placement.approach)
        released = world.put_down(placement, context.palm_in_world())
        yield from open_hand(self)
        yield from follow_back(context, way_down, run_on=True)
        view = yield from take_a_look(self)
        world.see_put_down(released, placement, context.palm_at_look, view)
        where = f" in the {placement.bin} bin" if placement.bin else ""
        self.feedback_message = f"{released.object}{where}"

    def _lower(self, line: np.ndarray) -> Ticks[np.ndarray]:
        """Go down the line until it ends or the object lands. Returns the part that was gone."""
        context = self._context
        check_grip(context)
        is_supported = landing_test(context)

        def has_landed() -> bool:
            check_grip(context)
            return is_supported()

        gone = yield from follow_until(context, line, has_landed)
        short = np.linalg.norm(
            context.palm_in_world()[:3, 3] - context.arm.palm_in_world(line[-1])[:3, 3]
        )
        if short > _HIGHEST_LANDING:
            raise TaskError(f"the object met something {1000 * short:.0f} mm above its place")
        return gone
