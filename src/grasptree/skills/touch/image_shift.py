"""How far a tactile image has moved, for taxels in any layout (Ji et al., equations 18 to 22)."""

import numpy as np

from grasptree.geometry import unit

_REACH = 1.2
"""The width of the neighbourhood in which a gradient is fitted, in spacings of the taxels."""


class TaxelLayout:
    """The 2D positions of a pad's taxels. Images have shape (..., taxels)."""

    def __init__(self, places: np.ndarray) -> None:
        self.places = places
        """Each taxel's position, shape (taxels, 2). Shifts are in the same unit."""
        offsets = places - places[:, None]
        squares = (offsets**2).sum(axis=2)
        spacing_squared = np.sort(squares, axis=1)[:, min(3, len(places) - 1)].mean() + 1e-12
        weights = np.exp(-squares / (_REACH**2 * spacing_squared))[:, :, None]
        planes = np.concatenate([offsets, np.ones_like(weights)], axis=2)
        self.gradients = (np.linalg.pinv(planes * weights) * weights.swapaxes(1, 2))[:, :2].copy()
        """For each taxel and coordinate, the weights that give an image's slope there."""

    @staticmethod
    def of_normals(normals: np.ndarray) -> "TaxelLayout":
        """The layout of a curved pad, flattened about its middle, in radians."""
        normals = normals.reshape(-1, 3)
        middle = unit(normals.mean(axis=0))
        across = normals @ np.linalg.svd(middle[None])[2][1:].T
        lengths = np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-9)
        return TaxelLayout(across / lengths * np.arccos((normals @ middle).clip(-1, 1))[:, None])

    def centroid_shift(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The shift of the centre of pressure (equation 22), also if load only redistributes."""
        return (shares(after) - shares(before)) @ self.places

    def peak_shift(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The peak of the images' correlation, to a fraction of a taxel, by one Newton step."""
        from grasptree.skills.touch.slip_loops import peak_shift

        pairs = np.stack([before, after], axis=-2, dtype=float).reshape(-1, 2, len(self.places))
        shifts = [peak_shift(self.gradients, *pair) for pair in pairs]
        return np.reshape(shifts, (*before.shape[:-1], 2))


def shares(images: np.ndarray) -> np.ndarray:
    return images / np.maximum(images.sum(axis=-1, keepdims=True), 1e-9)
