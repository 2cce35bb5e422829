"""Choosing how to hold an object over a hole."""

from grasptree.behaviours.core import Action, port
from grasptree.robot import Goal, hole_problem


class PlanInsertion(Action):
    """Finds goals with the held object over a hole, from which the hand can take it in.

    It allows for how the object sits in the hand. A box's longer side lies along the frame's x.
    """

    INPUT_PORTS = {
        "into": port(
            str | dict,
            "A frame or a pose at the hole's mouth, with z out of it.",
            check=hole_problem,
        ),
        "depth": port(float, "Metres that the object is to go in.", minimum=0.001, maximum=1),
    }
    OUTPUT_PORTS = {
        "goals": port(list[Goal], "For PlanPath, the best first."),
        "height": port(float, "Metres from the object's underside down to the mouth, at each."),
        "has_corners": port(bool, "Whether its yaw matters."),
    }
    NEEDS_STATE = {"holding": True}

    def run(self) -> None:
        robot = self.robot
        goals, height, is_round = robot.contact.entries(
            robot.pose(self.read("into")), self.read("depth")
        )
        self.write("goals", goals)
        self.write("height", height)
        self.write("has_corners", not is_round)
        self.feedback_message = f"{1000 * height:.0f} mm over the mouth"
