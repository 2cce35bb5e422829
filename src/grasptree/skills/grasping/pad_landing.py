"""Where two flat pads meet an object as they close. It is solid behind all that was seen."""

import functools

import numpy as np

from grasptree.geometry import unit

_CELL = 0.002
_NEIGHBOURS = 6
"""Each point is replaced by the mean of so many, or noise would widen the object."""
_STRAYS = 0.006
"""The share of the points that noise puts past each end. Smoothing would round off a can's rim."""
_LOST_AT_EDGES = 0.0015
"""Metres of a diameter. A voxel's mean is inside the outline, and pixels at an edge are dropped."""
_OUT_OF_ROUND = 0.006
"""Metres by which the widths of a round object may differ."""


class PadOutline:
    """For each direction, how far an object extends along -x and +x, above each z in each lane."""

    def __init__(self, points: np.ndarray, within: np.ndarray, pad_width: float) -> None:
        """`points` is directions x points x 3, and `within` marks those that count."""
        from scipy.ndimage import maximum_filter1d

        self.tops = np.where(within, points[:, :, 2], points[:, :, 2].min()).max(axis=1)
        self._half = max(round(pad_width / 2 / _CELL), 2)
        # A border of empty cells stands for everything outside.
        self._corner = points[:, :, 1:].min(axis=(0, 1)) - np.array([self._half + 2, 1]) * _CELL
        direction, kept = np.nonzero(within)[0], points[within]
        lane, level = ((kept[:, 1:] - self._corner) / _CELL).astype(int).T
        shape = 2, len(points), lane.max(initial=0) + self._half + 3, level.max(initial=0) + 2
        extents = np.full(shape, -np.inf)
        for side, sign in enumerate((-1, 1)):
            np.maximum.at(extents[side], (direction, lane, level), sign * kept[:, 0])
        extents = np.maximum.accumulate(extents[..., ::-1], axis=3)[..., ::-1]
        self._narrow = maximum_filter1d(extents, 3, axis=2)
        self._wide = maximum_filter1d(extents, 2 * self._half + 1, axis=2)

    def tops_at(self, ys: np.ndarray) -> np.ndarray:
        """The height of the object between pads that are in these lanes, (directions, spots)."""
        tops = np.isfinite(self._wide[0]).sum(axis=2) * _CELL + self._corner[1]
        lanes = ((ys - self._corner[0]) // _CELL).astype(int).clip(0, tops.shape[1] - 1)
        return np.take_along_axis(tops, lanes, axis=1)

    def meet(self, ys: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the two pads stop, if their front edges are at these spots; NaN for a miss.

        Returns their x, shape (2, directions, spots), and the normals into the object there.
        """
        extent = functools.partial(self._extent, ys, zs)
        stops, half = extent(self._wide, 0, 0), self._half
        # A pad's edge that is past the object, or that ends on a slope, finds it farther in.
        left, right = (
            np.nan_to_num(stops - extent(self._narrow, s * half, 0), nan=half * _CELL).clip(0, 0.02)
            for s in (-1, 1)
        )
        across = (left - right) / (2 * half * _CELL)
        rise = extent(self._wide, 0, -2) - extent(self._wide, 0, 2)
        shoulder = np.nan_to_num(rise / (4 * _CELL), nan=1)
        signs = np.array([-1.0, 1.0])[:, None, None]
        normals = np.stack([np.broadcast_to(-signs, stops.shape), across, -shoulder], axis=-1)
        return signs * stops, unit(normals)

    def widest(self, ys: np.ndarray) -> np.ndarray:
        """The object's width between pads in these lanes, at any height; NaN for a miss."""
        return self._extent(ys, np.full_like(ys, self._corner[1]), self._wide, 0, 0).sum(axis=0)

    def points_met(self, ys: np.ndarray, zs: np.ndarray) -> np.ndarray:
        """How many of the two pads have both of their side edges past the object."""
        edges = [self._extent(ys, zs, self._narrow, side * self._half, 0) for side in (-1, 1)]
        return np.isnan(edges).all(axis=0).sum(axis=0)

    def _extent(
        self, ys: np.ndarray, zs: np.ndarray, table: np.ndarray, aside: int, higher: int
    ) -> np.ndarray:
        lane = ((ys - self._corner[0]) // _CELL).astype(int) + aside
        level = ((zs - self._corner[1]) // _CELL).astype(int) + higher
        cells = lane.clip(0, table.shape[2] - 1), level.clip(0, table.shape[3] - 1)
        found = table[:, np.arange(len(ys))[:, None], *cells]
        return np.where(np.isfinite(found), found, np.nan)


def diameter_of(points: np.ndarray) -> float:
    """Of an object that is round when seen from above, with or without a handle; or else 0."""
    angles = np.arange(24) * np.pi / 24
    along = points[:, :2] @ [np.cos(angles), np.sin(angles)]
    widths = np.ptp(np.quantile(along, [_STRAYS, 1 - _STRAYS], axis=0), axis=0)
    low, usual, high = np.quantile(widths, [0.1, 0.25, 0.4])
    return float(usual) + _LOST_AT_EDGES if high - low < _OUT_OF_ROUND else 0.0


def smoothed(points: np.ndarray) -> np.ndarray:
    """The points, shape (n, 3), with less noise."""
    from scipy.spatial import KDTree

    nearest = KDTree(points).query(points, list(range(1, min(_NEIGHBOURS, len(points)) + 1)))[1]
    return points[nearest].mean(axis=1)
