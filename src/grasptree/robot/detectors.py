"""Naming objects with the user's own detectors."""

import functools
from collections.abc import Sequence

from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.robot.user_calls import UserCalls
from grasptree.skills.perception.detections import Detection, checked_detections
from grasptree.skills.perception.labelling import label_clouds
from grasptree.skills.perception.view import View
from grasptree.skills.world.labels import give_label, see_pieces
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World
from grasptree.values import DepthImage


class Detectors:
    """The detectors of the cell file, as `robot.detectors`."""

    def __init__(self, cell: Cell, world: World) -> None:
        self._cell, self._world, self._calls = cell, world, UserCalls(cell.config, "detector")
        self._run, self._choosers = -1, set[str]()
        """The detectors that decide, in one run, which objects are wanted."""
        self._problem = ""

    def label(self, name: str, view: View, only_named: bool = True) -> Ticks[list[TrackedObject]]:
        """Run a detector on each image of `robot.look()`, and return the objects that it names.

        With `only_named`, an object that it has not named is not `wanted` for the rest of the run.
        """
        world, settings = self._world, self._cell.config.settings.detection
        if self._run != self._cell.runs:
            self._run, self._choosers = self._cell.runs, set()
        # First, so that a tree which goes on after a failure does not take every object.
        self._choosers = self._choosers | {name} if only_named else set()
        try:
            found = yield from self._cell.compute(
                lambda: [self._detect(name, image) for image in view.images]
            )
        except TaskError as error:
            self._problem = str(error)
            raise
        self._problem = ""
        best: dict[TrackedObject, Detection] = {}
        for image, detections in zip(view.images, found, strict=True):
            items = world.on_table
            clouds = [item.points for item in items]
            work = functools.partial(label_clouds, clouds, image, detections, settings)
            pieces = yield from self._cell.compute(work)
            for item, piece in see_pieces(world, items, pieces, name).items():
                assert piece.detection
                if item not in best or piece.detection.score > best[item].score:
                    best[item] = piece.detection
                    give_label(item, piece.detection.label, piece.detection.score, name)
        world.palette.see(world.on_table, view)
        return [item for item in world.on_table if item in best]

    def wanted(self, items: Sequence[TrackedObject]) -> list[TrackedObject]:
        """These objects, less those that a detector of this run has left out."""
        if self._run != self._cell.runs or not self._choosers:
            return list(items)
        return [item for item in items if item.appearance.detector in self._choosers]

    def check_last_call(self) -> None:
        """Raise `TaskError` if the last detector of this run failed, and so named nothing."""
        if self._problem and self._run == self._cell.runs:
            raise TaskError(self._problem)

    def _detect(self, name: str, image: DepthImage) -> list[Detection]:
        own = image._replace(depth=image.depth.copy(), camera_in_world=image.camera_in_world.copy())
        if image.colour is not None:  # A detector may well draw on what it is given.
            own = own.with_colour(image.colour.copy())
        return self._calls.call(name, own, lambda got: checked_detections(got, image.depth.shape))
