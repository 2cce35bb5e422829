"""The robot's belief about the table. It changes only by what is seen, felt, done and told."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.layout import ground_under
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.from_open3d import points_of
from grasptree.geometry import UP, transform
from grasptree.skills.grasping.goals import Grasp, Placement
from grasptree.skills.perception.columns import columns_under
from grasptree.skills.perception.coverage import Coverage
from grasptree.skills.perception.view import View
from grasptree.skills.world import logic
from grasptree.skills.world.objects import MEASURED, Held, TrackedObject, update
from grasptree.skills.world.tracking import Tracker
from grasptree.values import Box

_SPACING = 0.004
"""Metres between the points of an object that is given as a box."""
_RIM = 0.01
_HOOKED = 0.05
"""Metres: from the tool point to what has caught on a finger, and from that to its support."""


class World(Tracker):
    """The objects that the robot knows of, and the one in its hand, as `robot.world`.

    It belongs to the cell, so it lasts from one run to the next. Lengths are in metres, points
    have the shape (n, 3), and poses are 4x4; all are in the world's frame.
    """

    def find(self, number: int) -> TrackedObject | None:
        """The object of this number, if it is still known."""
        return next((item for item in self._objects if item.number == number), None)

    def in_bin(self, name: str) -> list[TrackedObject]:
        """The objects that were put in a bin."""
        return [item for item in self._objects if item.bin == name]

    def shows_hooked(self, view: View, tool: np.ndarray) -> bool:
        """Whether a view has a thing at the x, y and z of an empty hand, with a gap under it."""
        for cluster in () if self.held or self.grasp else view.on_table + view.elsewhere:
            if np.linalg.norm(cluster - tool, axis=1).min() < _HOOKED:
                boxes = self.layout.boxes
                gaps = columns_under(cluster, boxes, view)[:, 3] - ground_under(boxes, cluster)
                floats = (cluster[:, 2] - ground_under(boxes, cluster)).min() > _HOOKED
                if np.quantile(gaps, 0.9 if floats else 0.5) > _HOOKED:
                    return True
        return False

    def add(self, shape: Box | ArrayLike, **attributes: Any) -> TrackedObject:
        """Add an object, as a box or as points on its surface. Later looks track it."""
        points = _surface(shape) if isinstance(shape, Box) else np.array(points_of(shape), float)
        if points.shape[1:] != (3,) or len(points) < 4 or not np.isfinite(points).all():
            raise TaskError("an object is a Box, or at least 4 finite points of shape (n, 3)")
        _check_names(attributes)
        self.label(item := self._discover(points), **attributes)
        self._see_supports()
        return item

    def forget(self, item: TrackedObject) -> None:
        """Drop an object. If it is still there, the next look finds it as a new one."""
        if self.held and self.held.object is item:
            raise TaskError(f"{item} is in the hand")
        if item in self._objects:
            super().forget(item)
            self._see_supports()

    def label(self, item: TrackedObject, **attributes: Any) -> None:
        """Set `stiffness`, `stiffness_class` or attributes of your own, as in `$object.colour`."""
        _check_names(attributes)
        update(item, **{name: attributes.pop(name) for name in MEASURED if name in attributes})
        item.attributes.update(attributes)

    def move(self, item: TrackedObject, motion: ArrayLike) -> None:
        """An object has moved by a 4x4 motion, or slid by x, y and z. Looks expect that."""
        motion = np.asarray(motion, float)
        if motion.ndim == 2:
            update(item, points=transform(motion, item.points))
        else:
            update(item, points=item.points + motion, view=None)

    def arrive(self, grasp: Grasp | None) -> None:
        """The open hand is round an object, or with None is no longer."""
        self.grasp = grasp

    def attach(self, item: TrackedObject, palm_in_world: np.ndarray, up: np.ndarray = UP) -> None:
        """The object is gripped. From here on it moves with the hand, and is no obstacle.

        `up` is the object's axis that should be vertical when it is put down.
        """
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        self._set_states(logic.pick_up(self._states(), item.number))
        self._uncover(item)
        for other in self._objects:
            update(other, unpushable=False)
        self._hold(item, item.points, item.box_along(up), palm_in_world)

    def turn_in_hand(self, before: Held, motion: np.ndarray) -> None:
        """The fingers have moved what was held `before` by a motion in the palm's frame."""
        if self.held:
            points, box = transform(motion, before.points_in_palm), before.box_in_palm.moved(motion)
            turned = motion @ before.turned
            self.held = replace(before, points_in_palm=points, box_in_palm=box, turned=turned)

    def detach(self, palm_in_world: np.ndarray | None = None) -> None:
        """The hand is empty. The object is where this pose left it, or else where it was picked."""
        if (held := self.held) is not None:
            self.held = None
            update(held.object, state=logic.LogicState())
            if palm_in_world is not None:
                update(held.object, points=transform(palm_in_world, held.points_in_palm), view=None)

    def put_down(self, placement: Placement, palm_in_world: np.ndarray) -> Held:
        """Detach the object at a placement. Returns what was held, for `see_put_down`."""
        if (held := self.held) is None:
            raise TaskError("nothing has been picked up")
        item, self.held = held.object, None
        self._set_states(logic.put_down(self._states(), item.number, placement.onto))
        update(item, points=transform(palm_in_world, held.points_in_palm), view=None)
        update(item, floor=placement.floor, bin=placement.bin, handled=True)
        for rider, points in held.riders.items():
            update(rider, points=transform(palm_in_world, points))
        self._find_ground(item)
        if item.bin:
            self._add_clutter(item)
        return held

    def empty_bin(self, name: str) -> None:
        """Someone has emptied a bin: forget its objects, and that they are in the way."""
        bins = {area.name: area for area in self.layout.areas if area.kind == "bin"}
        if name not in bins:
            raise TaskError(f"the cell has no bin {name!r}. {suggest(name, bins)}")
        for item in self.in_bin(name):
            self.forget(item)
        self._clutter = self._clutter[~bins[name].holds(self._clutter, _RIM)]

    @contextlib.contextmanager
    def taking_from(self, source: str) -> Iterator[None]:
        """Meanwhile looks find the objects of a bin, a surface, `"table"` or `"everywhere"`.

        What they show elsewhere is only an obstacle.
        """
        names, before = self.layout.source_names, self.layout.source
        if source not in names:
            raise TaskError(f"the cell has no bin or surface {source!r}. {suggest(source, names)}")
        self.layout = replace(self.layout, source=source)
        for item in self.in_bin(source):  # The next look finds them as they now lie.
            self.forget(item)
        try:
            yield
        finally:
            self.layout = replace(self.layout, source=before)

    def reset(self) -> None:
        """Forget everything, apart from an object in the hand."""
        for item in self.objects:
            if not (self.held and self.held.object is item):
                self.forget(item)
        self._clutter = self._glimpsed = self._clutter[:0]
        self.coverage = Coverage()
        if self.held:
            self.held.riders.clear()

    def note_failure(self, item: TrackedObject, reason: str) -> None:
        """Count a failure against an object."""
        item.failures.append(reason)

    def note_grasp(self, item: TrackedObject, grasp: Grasp | None) -> None:
        """A grasp is being tried, so later plans avoid its like. None forgets all that were."""
        update(item, tried=[*item.tried, grasp] if grasp else [])

    def note_push(self, item: TrackedObject) -> None:
        update(item, pushes=item.pushes + 1)

    def note_unpushable(self, item: TrackedObject) -> None:
        update(item, unpushable=True)


def _check_names(attributes: dict[str, Any]) -> None:
    for name in attributes:
        is_own = name in TrackedObject.__dataclass_fields__ or hasattr(TrackedObject, name)
        if (is_own and name not in MEASURED) or name.startswith("_"):
            raise TaskError(f"an object's {name} cannot be set: give your attribute another name")


def _surface(box: Box) -> np.ndarray:
    counts = np.clip(np.rint(box.size / _SPACING), 1, 100).astype(int) + 1
    grid = np.indices(tuple(counts)).reshape(3, -1).T
    shares = grid[((grid == 0) | (grid == counts - 1)).any(axis=1)] / (counts - 1)
    return transform(box.pose, (shares - 0.5) * box.size)
