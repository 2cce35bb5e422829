"""Choosing the next round of reorienting a box."""

from grasptree.behaviours.core import Action, port, three_numbers
from grasptree.robot import Box, Planner, Turn


class PlanTurn(Action):
    """Chooses the next round towards an orientation: to tip a box onto a face, or to swivel it.

    The turn has the fields `error`, the radians that are left; `closing`, for PlanTripodGrasps;
    and `in_hand`, for RotateInHand.
    """

    INPUT_PORTS = {
        "box": port(Box, "From MeasureBox."),
        "rpy": port(
            list,
            "The goal: fixed-axis roll, pitch and yaw of the box in the world.",
            check=lambda rpy, cell: three_numbers(rpy, cell) or Planner.rpy_problem(rpy),
        ),
    }
    OUTPUT_PORTS = {"turn": port(Turn, "The next round.")}

    def run(self) -> None:
        self.write("turn", turn := self.robot.planner.turn(self.read("box"), self.read("rpy")))
        self.feedback_message = f"{turn.error:.2f} rad to go"
