"""Postures from which a camera on the arm sees the areas of a station."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.areas import Area
from grasptree.config.arms.mounts import Mount
from grasptree.config.layout import Layout, free_lengths
from grasptree.config.settings.perception import SurveySettings
from grasptree.geometry import UP, frame_with_z, inverse, pose, rotation_about, transform
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.spheres import moved
from grasptree.values import Intrinsics

_SPACING = 0.04
_OFF_THE_FLOOR = 0.015
_PIXELS = 32
"""Along each side of the map of what the hand hides."""
_SOLUTIONS_TRIED = 3
_PART = 0.3
"""Metres along the side of a part of an area that gets poses of its own."""
_COVERED = 0.6
"""Metres over an area within which a solid keeps a camera from looking down on it."""


class Lens(NamedTuple):
    mount: Mount
    intrinsics: Intrinsics


class Viewpoints:
    """Points all over the areas, and postures with what each shows of them, in an empty station.

    `checker` has the solids alone. `hand_in_palm` are the hand's spheres, which hide a part of
    each image.
    """

    def __init__(
        self,
        layout: Layout,
        lenses: Sequence[Lens],
        checker: CollisionChecker,
        hand_in_palm: np.ndarray,
        home: np.ndarray,
        settings: SurveySettings,
    ) -> None:
        self._boxes, self._lenses, self._settings = layout.boxes, lenses, settings
        self.points = np.concatenate([_probes(area, layout, settings) for area in layout.areas])
        """Shape (n, 3): on each floor, and where the tops of objects may be."""
        palm = checker.arm.palm_in_world(home)
        in_palm = [inverse(palm) @ lens.mount.in_world(home) for lens in lenses]
        self._clear = [
            _clear_pixels(lens, moved(inverse(at), hand_in_palm))
            for lens, at in zip(lenses, in_palm, strict=True)
        ]
        carried = [at for lens, at in zip(lenses, in_palm, strict=True) if lens.mount.moves]
        poses = (each for area in layout.areas for each in _poses(area, layout, settings))
        found = (
            _posture(camera @ inverse(at), checker, home)
            for camera, at in itertools.product(poses, carried)
        )
        self.postures = np.reshape([each for each in found if each is not None], (-1, len(home)))
        self.shown = np.reshape([*map(self.shown_at, self.postures)], (-1, len(self.points)))
        """For each posture, a mask of the points."""

    def shown_at(self, angles: np.ndarray) -> np.ndarray:
        """Which points the cameras, the fixed ones too, would see at these joint angles."""
        shown, settings = np.zeros(len(self.points), bool), self._settings
        for lens, clear in zip(self._lenses, self._clear, strict=True):
            camera, image = lens.mount.in_world(angles), lens.intrinsics
            x, y, z = transform(inverse(camera), self.points).T
            z = np.maximum(z, 1e-6)
            u = (x / z * image.fx + image.cx) / image.width
            v = (y / z * image.fy + image.cy) / image.height
            sees = clear[tuple((np.array([v, u]) * _PIXELS).clip(0, _PIXELS - 1).astype(int))]
            sees &= (
                ~shown & (z > settings.nearest) & ((z < settings.farthest) | (not lens.mount.moves))
            )
            rays = camera[:3, 3] - self.points[sees]
            is_steep = rays[:, 2] > np.sin(settings.least_elevation) * np.linalg.norm(rays, axis=1)
            shown[sees] = is_steep & (free_lengths(self._boxes, self.points[sees], rays) > 1)
        return shown


def _probes(area: Area, layout: Layout, settings: SurveySettings) -> np.ndarray:
    floor = area.grid(_SPACING).reshape(-1, 3)
    heights = _OFF_THE_FLOOR, min(settings.object_height, (area.top - area.floor) / 2)
    points = np.concatenate([floor + UP * height for height in heights])
    for box in layout.boxes:
        points = points[~box.contains(points, _OFF_THE_FLOOR - 0.001)]
    return points


def _poses(area: Area, layout: Layout, settings: SurveySettings) -> Iterator[np.ndarray]:
    """Of a camera that faces the middle of an area, or of a part of it."""
    parts = area.grid(_PART).reshape(-1, 3) + UP * 2 * _OFF_THE_FLOOR
    for spot in [parts.mean(axis=0), *parts[: len(parts) * (len(parts) > 1)]]:
        is_covered = free_lengths(layout.boxes, spot, UP) < _COVERED
        tilts = settings.covered_tilts if is_covered else settings.tilts
        for tilt, distance in itertools.product(tilts, settings.distances):
            for azimuth in np.arange(8 if tilt else 1) * np.pi / 4:
                out = np.sin(tilt) * np.array([np.cos(azimuth), np.sin(azimuth), 0])
                back = area.box.pose[:3, :3] @ out + np.cos(tilt) * UP
                if free_lengths(layout.boxes, spot, back) > distance:
                    facing = frame_with_z(-back) if not tilt else _level(-back)
                    for roll in np.arange(4) * np.pi / 2:
                        yield pose(spot + distance * back, facing @ rotation_about(UP, roll))


def _level(forward: np.ndarray) -> np.ndarray:
    right = np.cross(forward, UP) / np.linalg.norm(forward[:2])
    return np.column_stack([right, np.cross(forward, right), forward])


def _posture(palm: np.ndarray, checker: CollisionChecker, home: np.ndarray) -> np.ndarray | None:
    free = (
        angles
        for angles in checker.arm.solutions(palm, home)[:_SOLUTIONS_TRIED]
        if not checker.at(angles, 2 * checker.path_margin)
    )
    return next(free, None)


def _clear_pixels(lens: Lens, hand_in_camera: np.ndarray) -> np.ndarray:
    """A coarse image, false at its border and where the hand is in the way."""
    image, shares = lens.intrinsics, (np.arange(_PIXELS) + 0.5) / _PIXELS
    x, y = (
        (shares * image.width - image.cx) / image.fx,
        (shares * image.height - image.cy) / image.fy,
    )
    rays = np.stack(np.broadcast_arrays(x, y[:, None], 1.0), axis=-1)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    centres, radii = np.hsplit(hand_in_camera if lens.mount.moves else hand_in_camera[:0], [3])
    along = rays @ centres.T
    is_hidden = (along > 0) & ((centres**2).sum(axis=1) - along**2 < radii[:, 0] ** 2)
    # The spheres stand out from the hand, and may hold a camera that is just beside it.
    is_hidden &= np.linalg.norm(centres, axis=1) > radii[:, 0]
    return np.pad(~is_hidden.any(axis=-1)[1:-1, 1:-1], 1)
