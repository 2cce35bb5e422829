"""What the robot has seen and intends, as things to draw: cloud, boxes, grasp and path."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from grasptree.geometry import transform
from grasptree.robot import Robot
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.world.objects import TrackedObject
from grasptree.trees.result import describe_object
from grasptree.values import Box, DepthImage, Trajectory
from grasptree.viewer.recording import foxglove
from grasptree.viewer.recording.foxglove import LINE_LIST, LINE_STRIP, WORLD
from grasptree.viewer.recording.messages import Publish

_BOX, _HELD, _GRASP, _PATH = (0.1, 0.66, 0.72), (0.2, 0.72, 0.42), (0.9, 0.28, 0.6), (0.25, 0.5, 1)
_OBSTACLE = 0.9, 0.55, 0.15
_EDGES = [
    corner
    for pair in itertools.combinations(range(8), 2)
    if (pair[0] ^ pair[1]).bit_count() == 1
    for corner in pair
]
_POINTS_PER_CAMERA, _POINTS_IN_CLUSTERS = 1500, 3000
"""How many points are published. A look has hundreds of thousands."""
_POINTS_ON_PATH = 40
_JAW_LENGTH = 0.04


class Belief:
    def __init__(self, robot: Robot, publish: Publish) -> None:
        self._robot, self._publish = robot, publish
        self._write_cloud = foxglove.CloudWriter(WORLD, foxglove.pose(), "cluster")
        self._view: object = None
        self._held: object = None
        self._solids = None if robot.world.added else robot.world.layout.solids
        self._objects: list[dict[str, Any]] | None = None
        self._boxes: dict[TrackedObject, tuple[object, str, dict[str, Any]]] = {}
        """For each object: the points and the text that it was drawn from, and its entity."""
        self._plans: dict[type, Any] = {}
        """The grasp and the path that were written since the last look."""
        self._had_grasp = self._was_moving = False

    def consider(self, value: Any) -> None:
        """Draw a grasp or a path that a node writes, since the robot means to use it next."""
        if isinstance(value, Grasp | Trajectory):
            self._plans[Grasp if isinstance(value, Grasp) else Trajectory] = value

    def look(self, time: float, thorough: bool) -> None:
        robot = self._robot
        thorough |= robot.world.held is not self._held
        thorough |= robot.world.layout.solids is not self._solids
        self._held = robot.world.held
        if robot.cameras.view is not self._view and robot.cameras.view is not None:
            self._view = view = robot.cameras.view
            thorough = True
            rows = _cloud(view.images, [*view.on_table, *view.elsewhere])
            self._publish("/cloud", self._write_cloud(time, rows))
        if thorough:
            self._look_at_objects(time)
        has_grasp = robot.world.grasp is not None and robot.world.held is None
        is_moving = robot.cell.owner("arm") is not None
        if grasp := self._plans.pop(Grasp, None):
            self._draw(time, "grasp", _jaws(grasp))
        elif self._had_grasp and not has_grasp:
            self._draw(time, "grasp", [])
        if path := self._plans.pop(Trajectory, None):
            self._draw(time, "path", self._line_of(path))
        elif self._was_moving and not is_moving:
            self._draw(time, "path", [])
        self._had_grasp, self._was_moving = has_grasp, is_moving

    def _look_at_objects(self, time: float) -> None:
        world, boxes = self._robot.world, {}
        objects = [describe_object(item) | {"missing": item.missing} for item in world.objects]
        if objects != self._objects:
            self._objects = objects
            self._publish("/objects", {"objects": objects})
        for item in (item for item in world.objects if not item.missing):
            held = world.held if world.held and world.held.object is item else None
            source = held or item.points
            text = str(item.number) if item.on_table else ""
            drawn = self._boxes.get(item)
            if drawn is None or drawn[0] is not source or drawn[1] != text:
                box, frame = (held.box_in_palm, "palm") if held else (item.box, WORLD)
                outline = _outline(box, text, _HELD if held else _BOX)
                drawn = source, text, foxglove.entity(time, str(item), frame, outline)
            boxes[item] = drawn
        is_new, self._solids = world.layout.solids is not self._solids, world.layout.solids
        if is_new or [*map(id, boxes.values())] != [*map(id, self._boxes.values())]:
            entities = [entity for _, _, entity in boxes.values()]
            for name, box in world.added.items():
                outline = _outline(box, name, _OBSTACLE)
                entities.append(foxglove.entity(time, f"obstacle {name}", WORLD, outline))
            self._publish("/scene/boxes", foxglove.scene(time, entities))
        self._boxes = boxes

    def _draw(self, time: float, name: str, primitives: Sequence[foxglove.Primitive]) -> None:
        entities = [foxglove.entity(time, name, WORLD, primitives)] if primitives else []
        self._publish(f"/scene/{name}", foxglove.scene(time, entities))

    def _line_of(self, path: Trajectory) -> list[foxglove.Primitive]:
        """The line that the point between the fingertips follows along a path."""
        config = self._robot.config
        if path.positions.shape[1:] != (len(config.arm.home),):
            return []  # It is some other device's.
        pinch = [*next(iter(config.hand.robot.pinches.values())).position, 1]
        angles = [path.at(time)[0] for time in np.linspace(0, path.duration, _POINTS_ON_PATH)]
        points = np.array(
            [self._robot.arm.kinematics.palm_in_world(row)[:3] @ pinch for row in angles]
        )
        end = foxglove.solid("spheres", foxglove.pose(points[-1]), [0.014] * 3, _PATH)
        return [foxglove.line(LINE_STRIP, points, 2.5, _PATH), end]


def _cloud(images: Sequence[DepthImage], clusters: Sequence[np.ndarray]) -> np.ndarray:
    """Rows of x, y, z and the number of the point's cluster, or 0 for a camera's raw point."""
    parts = []
    for image in images:
        step, lens = round((image.depth.size / _POINTS_PER_CAMERA) ** 0.5) or 1, image.intrinsics
        depth = image.depth[::step, ::step]
        v, u = np.nonzero(depth > 0)
        rays = [(u * step - lens.cx) / lens.fx, (v * step - lens.cy) / lens.fy, np.ones(len(u))]
        parts.append((0, transform(image.camera_in_world, (np.array(rays) * depth[v, u]).T)))
    step = sum(map(len, clusters)) // _POINTS_IN_CLUSTERS + 1
    parts += [(number, cluster[::step]) for number, cluster in enumerate(clusters, 1)]
    return np.concatenate([np.c_[points, np.full(len(points), n)] for n, points in parts])


def _outline(box: Box, text: str, colour: foxglove.Colour) -> list[foxglove.Primitive]:
    edges = foxglove.line(LINE_LIST, box.corners[_EDGES], 1.5, colour)
    beside = box.centre + np.array([0, np.hypot(*box.size[:2]) / 2 + 0.015, 0])
    return [edges, foxglove.label(beside, text, colour)] if text else [edges]


def _jaws(grasp: Grasp) -> list[foxglove.Primitive]:
    """A fork that points along the approach, with a ball where each side of the pinch lands."""
    half, back = grasp.opening / 2, -_JAW_LENGTH
    fork = np.array([(0, 0, -half), (back, 0, -half), (back, 0, half), (0, 0, half)])
    stem = np.array([(back, 0, 0), (2 * back, 0, 0)])
    pads = np.array([(0, 0, -grasp.width / 2), (0, 0, grasp.width / 2)])
    fork, stem, pads = (transform(grasp.pinch_in_world, part) for part in (fork, stem, pads))
    return [
        *(foxglove.line(LINE_STRIP, points, 3, _GRASP) for points in (fork, stem)),
        *(foxglove.solid("spheres", foxglove.pose(pad), [0.012] * 3, _GRASP) for pad in pads),
    ]
