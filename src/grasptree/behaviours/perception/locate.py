"""Finding an object whose shape is known."""

from pathlib import Path

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import Cameras, Settings, TrackedObject


class Locate(Action):
    """Finds a known object on the table, through every camera. It fails if it is not there.

    The object then has the model's whole shape, hidden side included, for PlanGrasps.
    """

    INPUT_PORTS = {
        "model": port(
            str,
            "A file of `grasptree model`, a mesh, a cloud, or a shipped model's name.",
            check=Cameras.model_problem,
        ),
        "least_score": port(
            float,
            "How well it must agree with the view.",
            Settings().locate.least_score,
            minimum=0.05,
            maximum=1,
        ),
    }
    OUTPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "pose": port(list, "4x4, from the model's frame to the world's."),
        "graspable": port(bool, "Whether it has opposed faces with room for this hand."),
        "grasp_points": port(list, "The best two such points in the world, or none."),
    }
    NEEDS = ("cameras",)

    def run(self) -> Ticks[None]:
        robot, name = self.robot, self.read("model")
        least_score = self.read("least_score", otherwise=robot.settings.locate.least_score)
        item, found = yield from robot.cameras.locate(name, least_score)
        if found.pose is None:
            raise TaskError(f"{Path(name).stem} is not found: {found.reason}")
        self.write("object", item)
        self.write("pose", found.pose.tolist())
        self.write("graspable", found.graspable)
        self.write("grasp_points", found.grasp.points.tolist() if found.grasp else [])
        self.feedback_message = f"{Path(name).stem} is {item}, with a score of {found.score:.2f}"
