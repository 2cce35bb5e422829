"""Nodes for objects whose shape is known."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from grasptree.behaviours._steps import take_a_look
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined
from grasptree.config.cell import CellConfig
from grasptree.config.schema import SHIPPED
from grasptree.errors import InputError, TaskError
from grasptree.files import find_file
from grasptree.skills.world.objects import TrackedObject

if TYPE_CHECKING:
    from grasptree.skills.known.model import Model

_SPACING = 0.004
"""Metres between an object's points, as segmentation gives them."""


def _model_problem(name: Any, _cell: CellConfig) -> str | None:
    try:
        find_file(name, SHIPPED / "models", "model")
    except InputError as error:
        return f"names no model: {error}"
    return None


class Locate(Action):
    """Finds a known object on the table, through every camera. It fails if it is not there.

    The object then has the model's whole shape, hidden side included, for PlanGrasps.
    """

    INPUT_PORTS = {
        "model": refined(
            port(str, "A file of `grasptree model`, a mesh, a cloud, or a shipped model's name."),
            against_cell=_model_problem,
        ),
        "least_score": port(
            float, "How well it must agree with the view.", 0.7, minimum=0.05, maximum=1
        ),
    }
    OUTPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "pose": port(list, "4x4, from the model's frame to the world's."),
        "graspable": port(bool, "Whether it has opposed faces with room for this hand."),
        "grasp_points": port(list, "The best two such points in the world, or none."),
    }
    NEEDS = ("cameras",)

    _loaded: "tuple[str, Model] | None" = None

    def run(self) -> Ticks[None]:
        from grasptree.config.settings.perception import LocateSettings
        from grasptree.skills.known.location import locate_on_table

        context, name = self._context, self.read("model")
        model = yield from self._compute(lambda: self._load(name))
        view = yield from take_a_look(self)
        context.world.see(view, context.palm_at_look)
        settings = LocateSettings(least_score=self.read("least_score"))
        objects, hand = [item.points for item in context.world.on_table], context.config.hand.robot
        found = yield from self._compute(
            lambda: locate_on_table(model, view.images, objects, hand, settings, context.random)
        )
        if found.pose is None:
            raise TaskError(f"{Path(name).stem} is not found: {found.reason}")
        item = context.world.recognise(model.surface.thinned(_SPACING).moved(found.pose).points)
        self.write("object", item)
        self.write("pose", found.pose.tolist())
        self.write("graspable", found.graspable)
        self.write("grasp_points", found.grasp.points.tolist() if found.grasp else [])
        self.feedback_message = f"{Path(name).stem} is {item}, with a score of {found.score:.2f}"

    def _load(self, name: str) -> "Model":
        from grasptree.skills.known.files import load_model

        if self._loaded is None or self._loaded[0] != name:
            try:
                self._loaded = name, load_model(name)
            except InputError as error:
                raise TaskError(str(error)) from error
        return self._loaded[1]
