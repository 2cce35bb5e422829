"""An object's weight and centre of mass, and what they ask of a grip.

A pinch resists a turn about its closing axis only by the friction within each pad, so a few
centimetres of lever cost it more than the weight itself does.
"""

from typing import NamedTuple

import numpy as np

from grasptree.config.settings.grasping import LoadSettings
from grasptree.geometry import GRAVITY, UP, rotation_about, unit
from grasptree.skills.grasping.landing import columns_of
from grasptree.skills.grasping.nearness import shared

_CELL = 0.005
"""Metres. It is more than a voxel, so that no column is missed."""
_SWINGS = np.radians(np.arange(-60, 61, 5))
_FITS, _FITS_BETTER = 0.6, 0.15
"""The share of the seen points that a swing must explain, and by how much more than no swing."""


class Load(NamedTuple):
    mass: float
    """Kilograms."""
    centre: np.ndarray
    """Of mass, in the frame of the object's points."""

    def lever(self, grip: np.ndarray) -> float:
        """Metres from the point at which it is held to the line of its weight."""
        return float(np.linalg.norm((self.centre - grip)[:2]))

    def shear(self, lever: float, pad_radius: float) -> float:
        """Newtons of friction that hold it, of all pads together, with this lever in metres."""
        return float(self.mass * GRAVITY * np.hypot(1, lever / pad_radius))


def estimate_load(points: np.ndarray, floor: float, density: float) -> Load:
    """Of an even solid, of these kilograms a cubic metre, under all of the points, shape (n, 3)."""
    columns = columns_of(points, _CELL)
    heights = np.maximum(columns[:, 2] - floor, 1e-9)
    centre = heights @ (columns - np.outer(heights / 2, UP)) / heights.sum()
    return Load(float(density * heights.sum() * _CELL**2), centre)


def length_of(points: np.ndarray) -> tuple[float, np.ndarray]:
    """The longest level extent of a cloud in metres, and its direction, shape (3,)."""
    axis = np.append(np.linalg.eigh(np.cov(points[:, :2].T))[1][:, 1], 0)
    return float(np.ptp(points @ axis)), axis


def heavy_side(
    expected: np.ndarray, seen: np.ndarray, pinch: np.ndarray, settings: LoadSettings
) -> np.ndarray | None:
    """The level direction from the pads to the weight, if a lifted object has swung; or else None.

    Args:
        expected: The object's points, had it not turned.
        seen: The points that the cameras show in the air.
        pinch: The 4x4 pose between the pads, with z along the closing.
        settings: The swing that counts.
    """
    origin, axis = pinch[:3, 3], pinch[:3, 2]
    offsets = expected - origin
    fits = np.array([shared(seen - origin, offsets @ rotation_about(axis, a).T) for a in _SWINGS])
    swing = _SWINGS[fits.argmax()]
    is_shown = fits.max() > max(_FITS, fits[len(fits) // 2] + _FITS_BETTER)
    if not is_shown or abs(swing) < settings.most_swing:
        return None
    return unit(np.sign(swing) * np.cross(axis, UP))


def centre_towards(
    side: np.ndarray, grip: np.ndarray, believed: np.ndarray, earlier: np.ndarray, step: float
) -> np.ndarray:
    """A better centre of mass, once it is known to be on one side of a grip. All are of shape (3,).

    It is a step to that side, or where it was believed to be if that is farther. But it is at most
    halfway to any of the `earlier` grips, shape (n, 3), which swung too.
    """
    now, ahead = (believed - grip) @ side, (earlier - grip) @ side
    return believed + side * (min([max(now, step), *ahead[ahead > 0] / 2]) - now)
