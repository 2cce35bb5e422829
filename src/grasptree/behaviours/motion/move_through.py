"""Moving the tool on straight lines through several poses."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import poses_problem


class MoveThrough(Action):
    """Moves the tool point on straight lines through poses, and turns it evenly on the way.

    It does not start if any line is out of reach, passes a singularity or meets something known.
    It stops and fails if the hand is pushed on the way, or a held object slips out.
    """

    INPUT_PORTS = {
        "poses": port(list, "Poses of the tool point, or waypoints' names.", check=poses_problem),
        "speed": port(float, "The most metres a second of the tool point.", 0.25, minimum=0.001),
        "blend": port(
            float,
            "Metres before each pose from which its corner is rounded. With 0 it stops there.",
            0.0,
            minimum=0,
        ),
        "max_force": port(
            float, "Newtons by which the force on the hand may change.", 10.0, minimum=0.1
        ),
        "pace": port(float, "The share of the joints' full speed.", 1.0, minimum=0.01, maximum=1),
    }
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        given = map(self.read, ("poses", "speed", "blend", "pace", "max_force"))
        yield from self.robot.move_through(*given)
