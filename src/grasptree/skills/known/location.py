"""Where a known object is, if it is there, and where to grasp it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.hands.choice import AnyHandModel
from grasptree.config.robot import hand_model
from grasptree.config.settings.perception import LocateSettings
from grasptree.errors import TaskError
from grasptree.geometry import UP, transform
from grasptree.skills.known.antipodal import GraspPoints, grasp_points
from grasptree.skills.known.model import Model
from grasptree.skills.known.planes import set_planes_aside
from grasptree.skills.known.scene import (
    FEWEST_POINTS,
    Scene,
    Shot,
    shots_from_round_about,
    shots_of_objects,
)
from grasptree.skills.known.search import Match, search
from grasptree.skills.known.surface import readings
from grasptree.values import DepthImage

_MOST_POINTS = 1_000_000
_FARTHEST = 10.0
"""Metres. No depth camera shows the shape of something to grasp from farther away."""


@dataclass(frozen=True, eq=False)
class Location:
    """The result of `locate`: a known object's pose, and where it can be grasped."""

    pose: np.ndarray | None
    """The model's pose in the cloud's frame, shape (4, 4), in metres. None if it was not found."""
    score: float
    """From 0 to 1: how well the best pose agrees with the view."""
    grasp: GraspPoints | None = None
    """The grasp, in the cloud's frame. None if the object was not found or cannot be grasped."""
    reason: str = ""
    """Why the object was not found, or cannot be grasped. Otherwise empty."""

    @property
    def found(self) -> bool:
        """Whether the object was found, and so `pose` is set."""
        return self.pose is not None

    @property
    def graspable(self) -> bool:
        """Whether the hand can grasp the object, and so `grasp` is set."""
        return self.grasp is not None


def locate(
    model: Model,
    points: ArrayLike,
    settings: LocateSettings = LocateSettings(),
    *,
    hand: str | AnyHandModel = "allegro",
    seed: int = 0,
) -> Location:
    """Estimate a known object's pose in a point cloud, and find a grasp for it.

    Args:
        model: The object's model.
        points: A cloud of the object alone or of a whole scene, shape (n, 3), in metres, in the
            camera frame. Rows of NaN or zero are missing readings. Or Open3D's `PointCloud`.
        settings: The least score to accept, the tolerance, and the methods of search.
        hand: The hand whose grasp is sought, such as "allegro" or "gripper".
        seed: The random seed. The same seed gives the same result.

    Returns:
        The location. If the object is absent, its `found` is false and its `reason` says why.

    Raises:
        InputError: The points have the wrong shape, or the hand is unknown.
    """
    hand = hand_model(hand) if isinstance(hand, str) else hand
    cloud, random = readings(points, _MOST_POINTS, _FARTHEST), np.random.default_rng(seed)
    if len(cloud) < FEWEST_POINTS:
        return Location(
            None, 0.0, reason=f"the cloud has {len(cloud)} points within {_FARTHEST:g} m"
        )
    searched, table = set_planes_aside(cloud, model.area, random)
    shots = [Shot(np.zeros(3), cloud, searched)]
    if table is None:
        shots += shots_from_round_about(cloud, model)
    locations = (_locate(model, [shot], table, hand, settings, random) for shot in shots)
    return max(locations, key=lambda location: location.score)


def locate_on_table(
    model: Model,
    images: Sequence[DepthImage],
    objects: Sequence[np.ndarray],
    hand: AnyHandModel,
    settings: LocateSettings,
    random: np.random.Generator,
) -> Location:
    """Find a model among objects, given as points in a world whose table is z = 0."""
    if not objects:
        return Location(None, 0.0, reason="there is nothing on the table")
    shots = shots_of_objects(images, np.concatenate(objects))
    return _locate(model, shots, np.append(UP, 0.0), hand, settings, random)


def _locate(
    model: Model,
    shots: Sequence[Shot],
    table: np.ndarray | None,
    hand: AnyHandModel,
    settings: LocateSettings,
    random: np.random.Generator,
) -> Location:
    scene = Scene(shots, model, table, settings.tolerance)
    matches = search(model, scene, settings.methods, random) if scene.sights else []
    if not matches:
        return Location(None, 0.0, reason="no surface in view is like any part of the model")
    evidence, pose = matches[0]
    if evidence.score < settings.least_score:
        reason = f"the best pose scores {evidence.score:.2f}, under {settings.least_score:g}"
        return Location(None, evidence.score, reason=f"{reason}: {evidence.worst_fault}")
    try:
        return Location(pose, evidence.score, _grasp(model, scene, matches[0], hand, settings))
    except TaskError as problem:
        return Location(pose, evidence.score, reason=str(problem))


def _grasp(
    model: Model, scene: Scene, match: Match, hand: AnyHandModel, settings: LocateSettings
) -> GraspPoints:
    placed, centre = model.surface.moved(match.pose), transform(match.pose, model.centre)
    near = scene.keys.points[scene.keys.grid.around(centre[None], model.diameter + 0.2).indices]
    own = placed.grid.nearest(near, 2 * scene.tolerance_at(centre) + placed.spacing) >= 0
    table = scene.table
    if table is not None and centre @ table[:3] + table[3] < 0:  # It is on the floor beyond.
        table = None
    return grasp_points(placed, hand, settings.least_angle, near[~own], table)
