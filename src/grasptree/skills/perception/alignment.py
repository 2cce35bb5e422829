"""Correcting errors in the cameras' calibration, from the table, the solids and the arm itself.

It is point-to-plane ICP with projective association, for all cameras at once. Each look adds to
what the earlier ones showed, as in an information filter. A camera's unknowns are its shift and
turn in its own frame, and its scale of depth. A bin or a fixture may stand a little off its stated
place, and the arm may be thicker than its model, so those are unknowns too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.settings.cameras import AlignmentSettings
from grasptree.geometry import UP, inverse, pose, rotation_about, transform
from grasptree.skills.perception.landmarks import ARM, FIRST_SOLID, Landmarks
from grasptree.values import DepthImage

_PER_CAMERA, _PER_SOLID = 7, 4
_SIGNIFICANT = 30.0
"""Of chi-squared with seven degrees of freedom: chance gives more once in ten thousand times."""


class Matches(NamedTuple):
    """The landmarks that face a camera within its image, and what it measures at each."""

    landmarks: Landmarks
    measured: np.ndarray
    """In the camera's frame, shape (n, 3)."""
    misses: np.ndarray
    """Metres by which that is in front of the landmark's tangent plane."""
    is_alike: np.ndarray
    """Whether the measured surface faces the same way."""


def match(image: DepthImage, landmarks: Landmarks, motion: np.ndarray, scale: float) -> Matches:
    """With the camera moved by `motion` in its own frame, and its depth times `scale`."""
    from grasptree.skills.perception.alignment_loops import match_landmarks

    lens, world, most = image.intrinsics, inverse(image.camera_in_world @ motion), len(landmarks[0])
    found = np.empty(most, int), np.empty((most, 3)), np.empty(most), np.empty(most, bool)
    count = match_landmarks(
        np.ascontiguousarray(image.depth, np.float32),
        (float(lens.fx), float(lens.fy), float(lens.cx), float(lens.cy)),
        float(scale),
        world[:3, :3].flatten(),
        world[:3, 3].copy(),
        np.ascontiguousarray(landmarks.points),
        np.ascontiguousarray(landmarks.normals),
        *found,
    )
    kept, measured, misses, is_alike = (each[:count] for each in found)
    return Matches(landmarks.take(kept), measured, misses, is_alike)


class Alignment:
    """What is known so far of some cameras' errors."""

    def __init__(
        self, cameras: int, middles: np.ndarray, settings: AlignmentSettings = AlignmentSettings()
    ) -> None:
        """`middles` are those of the bins and fixtures that own landmarks, shape (n, 3)."""
        shift, turn, scale = settings.camera_error
        self._cameras, self._middles, self._settings = cameras, middles, settings
        own = [settings.solid_error[0]] * 3 + [settings.solid_error[1]]
        errors = ([shift] * 3 + [turn] * 3 + [scale]) * cameras + [settings.arm_error]
        self._information = np.diag(np.array(errors + own * len(middles)) ** -2.0)
        self._unknowns = np.zeros(len(self._information))
        self._is_off = np.zeros(cameras, bool)
        self.looks = 0
        self.is_negligible = False
        """Whether two looks or more have found no error that matters."""

    def error(self, camera: int) -> tuple[np.ndarray, float]:
        """The motion in its own frame that takes a camera to its pose, and the factor on depth."""
        return _error(self._unknowns[_of(camera)])

    def corrected(self, camera: int, image: DepthImage) -> DepthImage:
        """A camera whose error is negligible, or not proven, is left as the cell has it."""
        if not self._is_off[camera]:
            return image
        motion, scale = self.error(camera)
        return image._replace(
            depth=image.depth * scale, camera_in_world=image.camera_in_world @ motion
        )

    def add(self, images: Sequence[DepthImage], landmarks: Landmarks) -> None:
        """Learn from one uncorrected image of each camera, with the landmarks as they were then."""
        settings, before, unknowns = self._settings, self._unknowns, self._unknowns.copy()
        for reach in settings.later_reaches if self.looks else settings.first_reaches:
            information, pull = self._information.copy(), self._information @ (unknowns - before)
            for camera, image in enumerate(images):
                rates, misses, weights = self._equations(camera, image, landmarks, unknowns, reach)
                information += (rates.T * weights) @ rates
                pull += (rates.T * weights) @ misses
            unknowns -= np.linalg.solve(information, pull)
        self._unknowns, self._information, self.looks = unknowns, information, self.looks + 1
        covariance, self.is_negligible = np.linalg.inv(information), self.looks > 1
        for camera, image in enumerate(images):
            own, (motion, scale) = unknowns[_of(camera)], self.error(camera)
            some = match(image, landmarks, motion, scale).measured
            moves = np.linalg.norm(transform(motion, scale * some) - some, axis=1)
            is_proven = own @ np.linalg.solve(covariance[_of(camera), _of(camera)], own)
            is_large = len(moves) > 0 and np.median(moves) > settings.negligible
            self.is_negligible &= not is_large
            self._is_off[camera] |= is_large and is_proven > _SIGNIFICANT

    def _equations(
        self,
        camera: int,
        image: DepthImage,
        landmarks: Landmarks,
        unknowns: np.ndarray,
        reach: float,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each match's Jacobian, its residual in metres, and its weight (Tukey's)."""
        motion, scale = _error(unknowns[_of(camera)])
        found = match(image, landmarks, motion, scale)
        (points, normals, owners), at = found.landmarks.take(found.is_alike), found.measured
        at, swelling = at[found.is_alike], _PER_CAMERA * self._cameras
        rates, facing = (
            np.zeros((len(at), len(unknowns))),
            normals @ (image.camera_in_world @ motion)[:3, :3],
        )
        rates[:, swelling] = -1.0 * (owners == ARM)
        rows = np.flatnonzero(owners >= FIRST_SOLID)
        solids = owners[rows] - FIRST_SOLID
        turns = np.cross(points[rows] - self._middles[solids], normals[rows]) @ UP
        columns = swelling + 1 + _PER_SOLID * solids[:, None] + np.arange(_PER_SOLID)
        rates[rows[:, None], columns] = -np.column_stack([normals[rows], turns])
        misses = found.misses[found.is_alike] + rates @ unknowns
        shifts = facing @ motion[:3, :3].T
        rates[:, _of(camera)] = np.column_stack(
            [shifts, np.cross(at, facing), np.vecdot(at, facing)]
        )
        weights = (1 - (misses / reach) ** 2).clip(0) ** 2 / self._settings.noise**2
        return rates, misses, weights


def _of(camera: int) -> slice:
    return slice(_PER_CAMERA * camera, _PER_CAMERA * (camera + 1))


def _error(own: np.ndarray) -> tuple[np.ndarray, float]:
    return pose(own[:3], rotation_about(own[3:6], float(np.linalg.norm(own[3:6])))), 1 + own.item(6)
