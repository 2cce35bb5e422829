"""Weighing the held object."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import CellConfig


def _lacks_sensors(is_wanted: bool, cell: CellConfig) -> str | None:
    if is_wanted and not (cell.has("wrist_force") or cell.has("fingertips.force")):
        return "is true, but the cell has no force sensor at its wrist or in its fingertips."
    return None


class Weigh(Action):
    """Brings the arm to rest, and gives the held object its `mass`.

    It uses the wrist's force sensor if the cell has one, and otherwise the fingertips'.
    """

    INPUT_PORTS = {
        "wanted": port(
            bool, "With false it does nothing, and needs no sensor.", True, check=_lacks_sensors
        )
    }
    OUTPUT_PORTS = {"mass": port(float, "Kilograms.")}
    COMMANDS = ("arm",)
    NEEDS_STATE = {"holding": True}

    def run(self) -> Ticks[None]:
        if self.read("wanted"):
            robot = self.robot
            item, mass = robot.hand.carried(), (yield from robot.hand.weigh())
            robot.world.label(item, mass=mass)
            self.write("mass", mass)
            self.feedback_message = f"{item}: {1000 * mass:.0f} g"
