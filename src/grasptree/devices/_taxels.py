"""The 4x8 taxel pad that the simulated and the mock fingertips share."""

import numpy as np

_ACROSS, _ALONG = np.meshgrid(
    np.radians(np.linspace(-54, 54, 4)), np.radians(np.linspace(-20, 85, 8)), indexing="ij"
)
TAXEL_NORMALS = np.stack(
    [np.cos(_ACROSS) * np.cos(_ALONG), np.sin(_ACROSS), np.cos(_ACROSS) * np.sin(_ALONG)], axis=-1
)
"""In the fingertip's frame: four columns across the pad, each of eight that run to its end."""

_SPREAD = 0.3
"""Radians over which the rubber spreads a point load."""
_SHARE_AT_CENTRE = float(np.exp((TAXEL_NORMALS @ [0.85, 0, 0.527] - 1) / _SPREAD**2).sum())


def taxel_forces(direction: np.ndarray, normal_force: float) -> np.ndarray:
    """What each taxel bears of a press where the tip's outward normal is `direction`.

    A press on the pad is felt in full. One beside or behind it fades out.
    """
    shares = np.exp((TAXEL_NORMALS @ direction - 1) / _SPREAD**2)
    return normal_force * shares / max(shares.sum(), _SHARE_AT_CENTRE / 2)
