"""Choosing the next object and its grasps during a carry."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import TrackedObject, place_problem


class PlanAhead(Action):
    """Finds the next object and its grasps while the arm carries this one. It never fails.

    It belongs after `place` in a Parallel `until: first`. If the next look shows the table
    unchanged, NextObject and PlanGrasps then answer at once. Where a search takes none of the
    cell's time, it does nothing.
    """

    INPUT_PORTS = {
        "attempts": port(int, "As for the NextObject that follows.", 4, minimum=1),
        "place": port(
            str | dict | TrackedObject,
            "As for the PlanGrasps that follows.",
            "anywhere",
            check=lambda place, cell: place_problem(place, cell, ("anywhere", "any_bin")),
        ),
    }

    def run(self) -> Ticks[None]:
        planner = self.robot.planner
        try:
            item = yield from planner.plan_ahead(
                self.read("attempts"), planner.places(self.read("place"))
            )
        except TaskError as cause:
            self.feedback_message = str(cause)
        else:
            self.feedback_message = str(item)
