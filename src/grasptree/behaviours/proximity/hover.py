"""Stopping above an object that may have moved."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Grasp


class Hover(Action):
    """Opens the hand wide, and stops just above the object, where sideways moves cannot hit it."""

    INPUT_PORTS = {"grasp": port(Grasp, "The goal that PlanPath chose. It must be from above.")}
    OUTPUT_PORTS = {"rest": port(Grasp, "The rest of the way, for RefineIR or Approach.")}
    COMMANDS = ("arm", "hand")
    NEEDS_STATE = {"holding": False}
    CHANGES_STATE = {"at_object": False, "gripping": False}

    def run(self) -> Ticks[None]:
        self.write("rest", (yield from self.robot.infrared.hover(self.read("grasp"))))
