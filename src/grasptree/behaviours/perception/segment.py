"""Looking at the table."""

from grasptree.behaviours.core import Action, Ticks, one_of, port
from grasptree.errors import InputError, TaskError
from grasptree.robot import Settings, TrackedObject

_A_DETECTOR = one_of(lambda cell: cell.detectors, "the cell has no such detector")


class Segment(Action):
    """Looks through every camera and finds the objects on the table. There may be none.

    An object that was seen before keeps its number, and its logic state says what lies on what.
    With colour cameras it has a `colour` and a `colour_name`.
    """

    INPUT_PORTS = {
        "method": port(
            str,
            "`convex` tells touching objects apart; `euclidean` is the clustering of Ji et al.,"
            " and `open3d` the same on Open3D. The looks of PickUp and PutDown then use it too.",
            Settings().segment.method,
            choices=("convex", "euclidean", "open3d"),
        ),
        "detector": port(
            str,
            "One of the cell's `detectors`, which gives objects a `label` and a `score`.",
            "",
            check=lambda name, cell: _A_DETECTOR(name, cell) if name else None,
        ),
        "only_named": port(
            bool, "Whether what the detector leaves out is only an obstacle, in this run.", True
        ),
    }
    OUTPUT_PORTS = {"objects": port(list[TrackedObject], "The objects on the table.")}
    NEEDS = ("cameras",)

    def run(self) -> Ticks[None]:
        robot = self.robot
        method = self.read("method", otherwise=robot.settings.segment.method)
        try:
            view = yield from robot.look(method)
        except InputError as error:  # Such as a method whose library is missing.
            raise TaskError(str(error)) from error
        labels = ""
        if detector := self.read("detector"):
            named = yield from robot.detectors.label(detector, view, self.read("only_named"))
            labels = f"; {detector} finds {', '.join(str(i.label) for i in named) or 'nothing'}"
        self.write("objects", robot.detectors.wanted(robot.world.on_table))
        self.feedback_message = f"{len(robot.world.on_table)} on the table{labels}"
