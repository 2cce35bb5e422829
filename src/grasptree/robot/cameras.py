"""Looking through all of a cell's cameras at once."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from grasptree.config.schema import SHIPPED
from grasptree.depth import blindness
from grasptree.devices.clock import Ticks
from grasptree.errors import DeviceError, InputError, TaskError
from grasptree.files import find_file
from grasptree.robot.arm import Arm
from grasptree.robot.arm_drive import TRACKING_TOLERANCE
from grasptree.robot.depth_feed import FRAME_PERIOD, DepthFeed
from grasptree.skills.motion.spheres import moved
from grasptree.skills.perception.colours import part_by_colour
from grasptree.skills.perception.coverage import Coverage
from grasptree.skills.perception.view import View, look
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World

if TYPE_CHECKING:
    from grasptree.skills.known import Location, Model

_LEAST_SHARE_SEEN = 0.1
"""A camera with depth for less of the workspace in its view is taken to be blind."""
_SPACING = 0.004
"""Metres between an object's points, as segmentation gives them."""


class Cameras:
    """The cell's depth cameras, as `robot.cameras`."""

    def __init__(self, arm: Arm, world: World, random: np.random.Generator) -> None:
        self._arm, self._world, self._random = arm, world, random
        self._cell, self._config = arm.cell, arm.cell.config
        self.view: View | None = None
        """The last look that succeeded."""
        self._problem, self._segmentation = "", self._config.settings.segment
        self._solids = [box for _, box in self._config.solids]
        self._coverage = Coverage(self._config.workspace.box, self._solids)
        self._loaded: tuple[tuple[str, int], Model] | None = None
        self._is_carried = np.array([self._config.mount(n).moves for n in self._config.cameras])
        self._feed = DepthFeed(arm)

    def look(self, method: str | None = None) -> Ticks[View]:
        """Take and segment images, leaving the world as it is. Raises `TaskError` if it is blind.

        A `method` of segmentation holds for later looks too.
        """
        if method and method != self._segmentation.method:
            self._segmentation, self.view = replace(self._segmentation, method=method), None  # type: ignore[arg-type]
        try:
            if not self.view or self._cell.time - self.view.images[0].time >= FRAME_PERIOD:
                self.view = yield from self._look()
        except (TaskError, DeviceError) as error:
            self._problem = str(error)
            raise
        self._problem = ""
        return self.view

    def check_last_look(self) -> None:
        """Raise `TaskError` if the last look failed."""
        if self._problem:
            raise TaskError(f"the last look failed: {self._problem}")

    def check_coverage(self) -> None:
        """Raise `TaskError` if no look of this run has shown a part of the workspace."""
        if (gap := self._coverage.gap()) is not None:
            raise TaskError(f"no camera has seen the table round [{gap[0]:.2f}, {gap[1]:.2f}]")

    def locate(
        self, model: "Model | str", least_score: float
    ) -> "Ticks[tuple[TrackedObject | None, Location]]":
        """Look for a model, given also by file or name. If found, the object gets its surface."""
        from grasptree.skills.known.location import locate_on_table

        known = (yield from self._load(model)) if isinstance(model, str) else model
        view = yield from self.look()
        self._world.see(view)
        settings = replace(self._config.settings.locate, least_score=least_score)
        objects, hand = [item.points for item in self._world.on_table], self._config.hand.robot
        found = yield from self._cell.compute(
            lambda: locate_on_table(known, view.images, objects, hand, settings, self._random)
        )
        if found.pose is None:
            return None, found
        surface = known.surface.thinned(_SPACING).moved(found.pose)
        return self._world.recognise(surface.points), found

    @staticmethod
    def model_problem(name: Any, _cell: object = None) -> str | None:
        """A port's check that a file, or a shipped model, has this name."""
        try:
            find_file(name, SHIPPED / "models", "model")
        except InputError as error:
            return f"names no model: {error}"
        return None

    def _load(self, name: str) -> "Ticks[Model]":
        from grasptree.skills.known import load_model

        if self._loaded is None or self._loaded[0] != (name, self._cell.runs):
            try:
                model = yield from self._cell.compute(lambda: load_model(name))
            except InputError as error:
                raise TaskError(str(error)) from error
            self._loaded = (name, self._cell.runs), model
        return self._loaded[1]

    def _look(self) -> Ticks[View]:
        cell, config, arm = self._cell, self._config, self._arm
        frames = yield from self._feed.read()
        images, angles = frames.images, frames.angles
        workspace, walls, settings = config.workspace.box, config.walls, self._segmentation
        for name, image, is_carried in zip(config.cameras, images, self._is_carried, strict=True):
            if is_carried and not self._is_carried.all():
                continue  # It may be too near the table to measure, and others see for it.
            if problem := blindness(image, workspace, _LEAST_SHARE_SEEN):
                raise TaskError(f"the cameras see no table: cameras.{name} is blind, as {problem}")
        palm = arm.palm_in_world(angles)
        hand = moved(palm, arm.hand.spheres())
        robot = np.concatenate([arm.kinematics.spheres_in_world(angles), hand])
        seed = int(self._random.integers(2**31))
        robot[:, 3] += frames.blur
        images = yield from self._feed.aligned(frames)
        view = yield from cell.compute(
            lambda: look(images, robot, workspace, walls, seed, settings, self._solids), "look"
        )
        whole, colours = view.on_table, config.settings.colour
        parts = yield from cell.compute(lambda: part_by_colour(whole, images, colours))
        is_home = np.abs(angles - config.arm.home).max() < TRACKING_TOLERANCE
        self._coverage.add(images, robot, bool(is_home), cell.runs)
        return replace(view, on_table=parts, palm_in_world=palm)
