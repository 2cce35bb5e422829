"""Looking through all of a cell's cameras at once."""

import itertools
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from grasptree.config.layout import free_lengths, ground_under
from grasptree.config.schema import SHIPPED
from grasptree.config.settings.perception import SegmentSettings
from grasptree.depth import blindness
from grasptree.devices.clock import Ticks
from grasptree.errors import DeviceError, InputError, TaskError
from grasptree.files import find_file
from grasptree.robot.arm import Arm
from grasptree.robot.arm_drive import TRACKING_TOLERANCE
from grasptree.robot.depth_feed import FRAME_PERIOD, DepthFeed
from grasptree.skills.motion.spheres import moved
from grasptree.skills.perception.colours import part_by_colour
from grasptree.skills.perception.coverage import Sighting
from grasptree.skills.perception.evidence import is_proven
from grasptree.skills.perception.view import View, look
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World
from grasptree.values import DepthImage

if TYPE_CHECKING:
    from grasptree.skills.known import Location, Model

_LEAST_SHARE_SEEN = 0.1
"""A camera with depth for less of the workspace in its view is taken to be blind."""
_SPACING = 0.004
"""Metres between an object's points, as segmentation gives them."""
_SURELY_IN_RANGE = 0.4
"""Metres from the table at which a camera on the arm must give depth, objects or no objects."""
_AT_THE_LENS = 0.2
"""Metres within which the arm gives a fixed camera no depth."""
_GLIMPSES_LAST = 2.0
"""Seconds after the last glimpse within which a look joins them."""


class _Shot(NamedTuple):
    images: list[DepthImage]
    robot: np.ndarray
    """Its spheres in the world's frame."""
    angles: np.ndarray
    noise: float


class Cameras:
    """The cell's depth cameras, as `robot.cameras`."""

    def __init__(self, arm: Arm, world: World, random: np.random.Generator) -> None:
        self._arm, self._world, self._random = arm, world, random
        self._cell, self._config = arm.cell, arm.cell.config
        self.view: View | None = None
        """The last look that succeeded."""
        self._problem, self._segmentation = "", self._config.settings.segment
        self._looked_at = -math.inf
        """When the last look ended, if the arm stood still. The next node need not take another."""
        self._glimpses: list[_Shot] = []
        self._layout = world.layout
        """That of the last look."""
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
            is_new = self._cell.time - self._looked_at < FRAME_PERIOD
            if not (self.view and is_new and self._layout is self._world.layout):
                self.view, self._layout = (yield from self._look()), self._world.layout
                self._looked_at = (
                    self.view.images[0].time if self._arm.moving() else self._cell.time
                )
        except (TaskError, DeviceError) as error:
            self._problem = str(error)
            raise
        self._problem = ""
        return self.view

    def glimpse(self, is_first: bool) -> Ticks[None]:
        """Take images on the way to a look, which joins them. Paths avoid all that they show."""
        shot = yield from self._shoot()
        self._glimpses = [shot] if is_first else [*self._glimpses, shot]
        quick = replace(self._segmentation, method="euclidean")
        self._world.glimpse((yield from self._view(shot, [], quick)))

    def check_last_look(self) -> None:
        """Raise `TaskError` if the last look failed."""
        if self._problem:
            raise TaskError(f"the last look failed: {self._problem}")

    def check_coverage(self) -> None:
        """Raise `TaskError` if no look of this run has shown a part of the source."""
        for area in self._world.layout.sources:
            if len(gaps := self._world.coverage.gaps([area])):
                (x, y, _), name = gaps[len(gaps) // 2], area.name + " bin" * (area.kind == "bin")
                raise TaskError(f"no camera has seen the {name} round [{x:.2f}, {y:.2f}]")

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
        shot, shots = (yield from self._shoot()), self._glimpses
        self._glimpses = []
        is_still = shots and np.abs(shots[-1].angles - shot.angles).max() < TRACKING_TOLERANCE
        is_fresh = is_still and self._cell.time - shots[-1].images[0].time < _GLIMPSES_LAST
        view = yield from self._view(shot, shots[:-1] if is_fresh else [], self._segmentation)
        given = view.on_table, view.images, self._config.settings.colour
        return replace(
            view, on_table=(yield from self._cell.compute(lambda: part_by_colour(*given)))
        )

    def _shoot(self) -> Ticks[_Shot]:
        config, arm = self._config, self._arm
        frames = yield from self._feed.read()
        images, angles = frames.images, frames.angles
        hand = moved(arm.palm_in_world(angles), arm.hand.spheres())
        robot = np.concatenate([arm.kinematics.spheres_in_world(angles), hand])
        for name, image, is_carried in zip(config.cameras, images, self._is_carried, strict=True):
            if is_carried and not (self._is_carried.all() and self._is_far_from_all(image)):
                continue  # It may be too near to measure, or others see for it.
            gaps = np.linalg.norm(robot[:, :3] - image.camera_in_world[:3, 3], axis=1) - robot[:, 3]
            if not is_carried and len(images) > 1 and gaps.min() < _AT_THE_LENS:
                continue  # The arm covers it for now, and what it would show stays unseen.
            if problem := blindness(image, config.workspace.box, _LEAST_SHARE_SEEN):
                raise TaskError(f"the cameras see no table: cameras.{name} is blind, as {problem}")
        robot[:, 3] += frames.blur
        return _Shot((yield from self._feed.aligned(frames)), robot, angles, frames.noise)

    def _is_far_from_all(self, image: DepthImage) -> bool:
        """Whether a camera faces the table, with nothing held or fixed just in front of it."""
        eye, forward = image.camera_in_world[:3, 3], image.camera_in_world[:3, 2]
        is_clear = free_lengths(self._world.layout.boxes, eye, forward) > _SURELY_IN_RANGE
        return bool(
            is_clear and eye[2] > _SURELY_IN_RANGE and forward[2] < -0.5 and not self._world.held
        )

    def _view(self, shot: _Shot, earlier: list[_Shot], settings: SegmentSettings) -> Ticks[View]:
        """Segment a shot, with what the carried cameras showed in earlier ones."""
        images, layout = list(shot.images), self._world.layout
        images += [
            im for each in earlier for im in itertools.compress(each.images, self._is_carried)
        ]
        robot = np.concatenate([each.robot for each in (shot, *earlier)])
        seed, is_moving = int(self._random.integers(2**31)), bool(self._is_carried.any())
        parts = self._config.settings.part
        view = yield from self._cell.compute(
            lambda: look(images, robot, layout, seed, settings, is_moving, parts), "look"
        )
        view = self._proven(view, shot.noise) if shot.noise else view
        is_home = bool(np.abs(shot.angles - self._config.arm.home).max() < TRACKING_TOLERANCE)
        self._world.coverage.add(Sighting(view, robot, is_home), layout, self._cell.runs)
        return replace(view, palm_in_world=self._arm.palm_in_world(shot.angles))

    def _proven(self, view: View, noise: float) -> View:
        """Without the clusters that noisy images do not prove."""
        boxes, settings = self._world.layout.boxes, self._config.settings.depth

        def is_real(points: np.ndarray) -> bool:
            floor = ground_under(boxes, points[points[:, 2].argmax(), None]).item()
            return is_proven(points, floor, view.images, noise, settings)

        on_table, elsewhere = ([*filter(is_real, each)] for each in (view.on_table, view.elsewhere))
        return replace(view, on_table=on_table, elsewhere=elsewhere)
