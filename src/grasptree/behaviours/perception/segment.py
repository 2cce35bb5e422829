"""Looking at the table."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Settings, TrackedObject


class Segment(Action):
    """Looks through every camera and finds the objects on the table. There may be none.

    An object that was seen before keeps its number, and its logic state says what lies on what.
    """

    INPUT_PORTS = {
        "method": port(
            str,
            "`convex` tells touching objects apart; `euclidean` is the clustering of Ji et al."
            " The looks of PickUp and PutDown then use it too.",
            Settings().segment.method,
            choices=("convex", "euclidean"),
        )
    }
    OUTPUT_PORTS = {"objects": port(list[TrackedObject], "The objects on the table.")}
    NEEDS = ("cameras",)

    def run(self) -> Ticks[None]:
        robot = self.robot
        yield from robot.look(self.read("method", otherwise=robot.settings.segment.method))
        self.write("objects", robot.world.on_table)
        self.feedback_message = f"{len(robot.world.on_table)} on the table"
