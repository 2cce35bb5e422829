"""Choosing how to set a box down for a turn."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Box, Placement, Turn


class PlanSetDown(Action):
    """Finds where to put a held box down for a turn: flat, or on an edge from which it topples."""

    INPUT_PORTS = {"turn": port(Turn, "From PlanTurn, before the box was picked up.")}
    OUTPUT_PORTS = {
        "placements": port(list[Placement], "Goals for PlanPath."),
        "expected": port(list[Box], "How the box may then lie, for MeasureBox."),
    }
    NEEDS_STATE = {"holding": True}

    def run(self) -> Ticks[None]:
        placement, expected = yield from self.robot.planner.set_down(self.read("turn"))
        self.write("placements", [placement])
        self.write("expected", expected)
        self.feedback_message = "on an edge" if len(expected) > 1 else "flat"
