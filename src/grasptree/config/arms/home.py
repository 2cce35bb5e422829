"""Finding a home: a posture with the tool down, in which the cameras see the workspace."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from grasptree.cache import Arrays, cached, progress
from grasptree.config.arms.model import spheres_of
from grasptree.config.arms.parts import Part
from grasptree.config.arms.postures import Postures, hand_envelope, pinch_in_palm
from grasptree.config.arms.sight import Camera, hidden, outline, points_over, unseen
from grasptree.config.robot import ArmModel
from grasptree.geometry import transform, unit
from grasptree.values import Box

_CANDIDATES = 800
_TOLERABLE = 0.05
"""The fraction of the workspace that a home from the arm's file may hide."""
_ROOM = 0.03
_FREEDOM = 0.15
"""Below this least singular value, a posture counts as near a singularity."""


class Station(NamedTuple):
    """What a home depends on besides the robot. All is in the world's frame."""

    workspace: Box
    cameras: Sequence[Camera]
    bins: Sequence[Box]
    """The cameras should see these too, but need not."""
    obstacles: Sequence[Box]
    safe: np.ndarray
    """The lowest and the highest corner of the box for the palm."""

    @property
    def eyes(self) -> np.ndarray:
        """The positions of the fixed cameras, shape (n, 3)."""
        return np.reshape([m.in_link[:3, 3] for m, _ in self.cameras if not m.moves], (-1, 3))

    @property
    def carried(self) -> list[Camera]:
        return [camera for camera in self.cameras if camera[0].moves]


def find_home(arm: ArmModel, hand: Any, station: Station) -> list[float] | None:
    """The home that the arm's file names if it will do, else the best that is found, else None."""
    palm, spheres = arm.flange.in_parent @ hand.mount.in_parent, hand_envelope(hand)
    spheres[:, :3] = transform(palm, spheres[:, :3])
    model, named = spheres_of(arm), getattr(arm, "home", None)
    robot = Postures(model, Part("hand", len(arm.links), spheres), palm @ pinch_in_palm(hand))

    def search() -> Arrays:
        with progress("Finding a home for the arm, which is done once"):
            return {"home": _search(robot, palm, station, named)}

    links = [(link.in_parent, link.axis, link.limits) for link in arm.links]
    boxes = [(box.pose, box.size) for box in (station.workspace, *station.bins, *station.obstacles)]
    inputs = links, model.parts, sorted(map(sorted, model.may_touch)), named, spheres, palm
    around = robot.pinch_in_last_link, boxes, station.eyes, station.safe
    views = [(m.link, m.in_link, lens.width, lens.height, lens.fx) for m, lens in station.carried]
    return cached("homes", (*inputs, *around, *views), search)["home"].tolist() or None


def _search(
    robot: Postures, palm: np.ndarray, station: Station, named: list[float] | None
) -> np.ndarray:
    """The joint angles of the best home, or an empty array if no posture is free."""
    if named and _is_free(robot, np.array(named), palm, station):
        poses = robot.poses(np.array([named]))
        if _missed(robot, poses, station) < _TOLERABLE:
            return np.array(named)
    random, length, (middle, half) = np.random.default_rng(0), robot.length, robot.travel
    bearing, radius, height = random.uniform(
        (-np.pi, 0.25, 0.1), (np.pi, 0.6, 0.45), (_CANDIDATES, 3)
    ).T
    points = length * np.column_stack([radius * np.cos(bearing), radius * np.sin(bearing), height])
    points[:, :2] += robot.arm.links[0].position[:2]
    if station.carried:
        spread = random.uniform((-0.25, -0.25, 0.15), (0.25, 0.25, 0.65), (2 * _CANDIDATES, 3))
        points = np.vstack([points, length * spread + station.workspace.centre * [1, 1, 0]])
    starts = middle + half * random.uniform(-0.8, 0.8, (len(points), len(half)))
    for strictly in (True, False):
        angles = robot.pointing_down(points, starts, strictly).round(4)
        for index in np.argsort(_costs(robot, angles, station)) if len(angles) else ():
            if _is_free(robot, angles[index], palm, station):
                return angles[index]
    return np.zeros(0)


def _missed(robot: Postures, poses: list[np.ndarray], station: Station) -> np.ndarray:
    """For each posture: the share of the workspace hidden from the fixed cameras, plus the share
    that no carried camera sees."""
    spheres, points = outline(robot, poses), points_over(station.workspace, 7)
    return hidden(*spheres, station.eyes, points) + unseen(*spheres, poses, station.carried, points)


def _costs(robot: Postures, angles: np.ndarray, station: Station) -> np.ndarray:
    """The cost of each posture as a home.

    A clear view counts most. Next come being near the workspace, having the elbow up, and being far
    from the joints' limits.
    """
    poses, length, (middle, half) = robot.poses(angles), robot.length, robot.travel
    (centres, radii), workspace = outline(robot, poses), station.workspace
    tool = (poses[-1] @ robot.pinch_in_last_link)[:, :3, 3]
    costs = 30 * _missed(robot, poses, station)
    if station.bins:
        floors = np.concatenate([points_over(box, 2) for box in station.bins])
        costs += hidden(centres, radii, station.eyes, floors)
    costs += 10 * (workspace.distances(centres) < radii).mean(axis=1)
    costs += np.linalg.norm(tool[:, :2] - workspace.centre[:2], axis=1) / length
    # An arm that leans over backwards may be unable to swing round to the work.
    first, at_work = robot.arm.links[0], angles.copy()
    axis, origin = first.in_parent[:3, :3] @ unit(first.axis), first.in_parent[:3, 3]
    now, wanted = np.cross(axis, tool - origin), np.cross(axis, workspace.centre - origin)
    at_work[:, 0] += np.arctan2(np.cross(now, wanted) @ axis, now @ wanted)
    costs += 3 * (((at_work - middle) / half) ** 2).mean(axis=1)
    costs += 3 * np.maximum(1 - robot.freedom(angles) / _FREEDOM, 0)
    elbows = np.mean([pose[:, 2, 3] for pose in poses[2:]], axis=0) - tool[:, 2]
    return costs - (4 * elbows + 6 * np.minimum(tool[:, 2], 0.25 * length)) / length


def _is_free(robot: Postures, angles: np.ndarray, palm: np.ndarray, station: Station) -> bool:
    poses, (lower, upper) = robot.poses(angles[None]), station.safe
    position = (poses[-1][0] @ palm)[:3, 3]
    limits = np.array([link.limits for link in robot.arm.links])
    return (
        bool(((lower <= position) & (position <= upper)).all())
        and bool(((limits[:, 0] <= angles) & (angles <= limits[:, 1])).all())
        and robot.has_room(angles)
        and all(
            (box.distances(robot.centres(part, poses)) > part.spheres[:, 3] + _ROOM).all()
            for box in station.obstacles
            for part in (*robot.arm.parts, robot.hand)
            if part.link > 1
        )
    )
