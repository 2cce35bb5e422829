"""What a short window of one fingertip's readings says about slip (Ji et al., section 4.2).

Windows may be stacked in any number of leading axes, so training and control share this code.
"""

import functools

import numpy as np

from grasptree.skills._touch.image_shift import TaxelLayout, shares

FORCE_SAMPLES = 16
_LEVELS = 4


@functools.cache
def _haar() -> np.ndarray:
    """The transform as a matrix. Its rows give the details, from the coarsest to the finest."""
    import pywt

    return np.hstack(pywt.wavedec(np.eye(FORCE_SAMPLES), "haar", level=_LEVELS)[1:]).T


class VibrationAndShift:
    """The paper's two signals, for a fingertip with a force sensor and a known layout.

    Both are shares of the grip, so they hold at any force. An arm's vibration shakes the force and
    leaves the image alone, and a rolling contact moves the image and leaves its texture alone.
    """

    NAMES = (
        "haar_fine",
        "haar_coarse",
        "haar_newest",
        "shift",
        "texture_change",
        "texture_change_newest",
        "shear",
        "grip",
    )

    def __init__(self, normals: np.ndarray) -> None:
        self._normals, self._layout = normals.reshape(-1, 3), TaxelLayout.of_normals(normals)
        self._tilts = np.column_stack([np.ones(len(self._normals)), self._layout.places])
        self._bands = np.zeros((FORCE_SAMPLES - 1, 3))
        self._bands[3:, 0] = self._bands[:3, 1] = self._bands[[2, 6, 14], 2] = 1

    def __call__(self, images: np.ndarray, forces: np.ndarray | None) -> np.ndarray:
        assert forces is not None
        images = shares(images)
        newest, earlier = images[..., -1, :], images[..., [0, -2], :]
        normal = newest @ self._normals
        normal /= np.sqrt(np.vecdot(normal, normal) + 1e-12)[..., None]
        pressing = forces @ normal[..., None]
        tangential = forces - pressing * normal[..., None, :]
        grip = np.abs(pressing.mean(axis=(-2, -1))) + 0.05
        details = _haar() @ tangential
        vibration = np.vecdot(details, details) @ self._bands / grip[..., None] ** 2
        shear = tangential.mean(axis=-2)
        shift = self._layout.peak_shift(earlier[..., 0, :], newest)

        # Rolling weights the image by a ramp. What no ramp explains is texture passing.
        changes = (newest[..., None, :] - earlier).swapaxes(-1, -2)
        mean = images.mean(axis=-2)[..., None]
        ramps = mean * self._tilts
        gram = ramps.swapaxes(-1, -2) @ ramps + 1e-9 * np.eye(3)
        left = changes - ramps @ np.linalg.solve(gram, ramps.swapaxes(-1, -2) @ changes)
        texture = (mean * left**2).sum(axis=-2)

        rest = [np.vecdot(shear, shear) / grip**2 + 0.01, grip]
        energies = [vibration, np.vecdot(shift, shift)[..., None], texture, np.stack(rest, -1)]
        return np.log(np.concatenate(energies, axis=-1) + 1e-10)


class TaxelActivity:
    """For an array alone, in any unit and layout: each taxel's slow change, level and trend.

    Noise differs between frames, and what slides changes smoothly.
    """

    FAMILIES = {"activity": 1.0, "level": 0.5, "trend": 0.4}
    """How much each counts in the distance between two windows."""
    _ORDERS = 5

    def __init__(self, count: int) -> None:
        self.NAMES = tuple(f"{kind}_{index}" for kind in self.FAMILIES for index in range(count))

    def __call__(self, images: np.ndarray, forces: np.ndarray | None) -> np.ndarray:
        frames = images.shape[-2]
        powers = np.vander(np.linspace(-1, 1, frames), min(self._ORDERS, frames // 3) + 1, True)
        slow = np.linalg.qr(powers)[0][:, 1:].T @ images
        noise = (
            self._ORDERS * (np.diff(images, axis=-2) ** 2).mean(axis=(-2, -1))[..., None] + 1e-12
        )
        activity, trend = np.log((slow**2).sum(axis=-2) + noise), slow[..., 0, :] / np.sqrt(noise)
        return np.concatenate([activity, images.mean(axis=-2), np.arcsinh(trend)], axis=-1)
