"""The data sheet of the fingertips' infrared sensor, which the simulator and the skill share."""

import numpy as np
from numpy.typing import ArrayLike

NEAREST, FARTHEST = 0.004, 0.065
"""Metres. Anything nearer reads as `NEAREST`, and nothing comes back from beyond `FARTHEST`."""
FULL_SCALE = 4095
"""Counts, for a white surface that faces the sensor at `NEAREST`."""
FOCUS = 0.012
"""Metres behind the window from which the light seems to spread."""
HALF_ANGLE = 0.3
"""Of the beam, in radians."""

_RAYS = 32
_off_axis = HALF_ANGLE * ((np.arange(_RAYS) + 0.5) / _RAYS) ** 0.7  # Brightest in the middle.
_round_axis = np.arange(_RAYS) * np.pi * (3 - 5**0.5)
BEAM = np.column_stack(
    [
        np.sin(_off_axis) * np.cos(_round_axis),
        np.sin(_off_axis) * np.sin(_round_axis),
        np.cos(_off_axis),
    ]
)
"""Rays round the sensor's z axis, each with an equal share of its light."""


def counts_from(distance: ArrayLike, brightness: ArrayLike) -> np.ndarray:
    """For a surface that fills the beam. Brightness is reflectance times cos(incidence)."""
    falloff = ((NEAREST + FOCUS) / (np.maximum(distance, NEAREST) + FOCUS)) ** 2
    return FULL_SCALE * falloff * np.asarray(brightness) * np.less_equal(distance, FARTHEST)


def distance_from(counts: ArrayLike, brightness: float) -> np.ndarray:
    """How far a surface of this brightness would be."""
    return (NEAREST + FOCUS) * np.sqrt(FULL_SCALE * brightness / np.asarray(counts)) - FOCUS
