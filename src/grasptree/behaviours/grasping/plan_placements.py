"""Choosing where the held object goes."""

from grasptree.behaviours.core import Action, Ticks, one_of, port
from grasptree.robot import Placement, TrackedObject


class PlanPlacements(Action):
    """Finds the lowest free spots for the held object, with room for the hand to open."""

    INPUT_PORTS = {
        "place": port(
            str | TrackedObject,
            "The name of a bin, `first_bin`, `table`, or an object to stand on.",
            check=one_of(lambda cell: cell.places, "the cell has no such bin"),
        )
    }
    OUTPUT_PORTS = {"placements": port(list[Placement], "Goals for PlanPath, the best first.")}
    NEEDS_STATE = {"holding": True}

    def run(self) -> Ticks[None]:
        placements, where = yield from self.robot.planner.placements(self.read("place"))
        self.write("placements", placements)
        self.feedback_message = where
