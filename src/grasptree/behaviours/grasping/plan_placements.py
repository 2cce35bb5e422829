"""Choosing where the held object goes."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Placement, TrackedObject, place_problem


class PlanPlacements(Action):
    """Finds the lowest free spots for the held object, with room for the hand to open."""

    INPUT_PORTS = {
        "place": port(
            str | dict | TrackedObject,
            "A bin's name, `first_bin`, `table`, an object to stand on, a frame's name or a pose.",
            check=place_problem,
        )
    }
    OUTPUT_PORTS = {"placements": port(list[Placement], "Goals for PlanPath, the best first.")}
    NEEDS_STATE = {"holding": True}

    def run(self) -> Ticks[None]:
        placements, where = yield from self.robot.planner.placements(self.read("place"))
        self.write("placements", placements)
        self.feedback_message = where
