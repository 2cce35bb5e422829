"""Antipodal point pairs at which a hand can pinch a model (Peng et al., section 4)."""

from dataclasses import dataclass

import numpy as np

from grasptree.config.hands.choice import AnyHandModel
from grasptree.errors import TaskError
from grasptree.geometry import frame_with_z, inverse, transform, unit
from grasptree.skills.known.surface import Surface
from grasptree.values import Box

_FIRST_POINTS = 400
_SLACK = 0.003
"""Metres by which a point may reach into a fingertip: noise, and the give of the pad."""
_CLEARANCE = 0.008
"""Metres between each open fingertip and its grasp point."""
_HALF_PALM = 0.03
_NARROW = 0.014
"""Metres. A thinner part is a rim or a handle, from which the object would swing."""
_APPROACHES = np.exp(2j * np.pi * np.arange(12) / 12)[:, None]


@dataclass(frozen=True, eq=False)
class GraspPoints:
    """An antipodal grasp: two opposed contacts, in the frame of the cloud that was searched."""

    points: np.ndarray
    """The two contact points, shape (2, 3), in metres."""
    normals: np.ndarray
    """The object's outward unit normals at those points, shape (2, 3)."""
    approach: np.ndarray
    """A unit direction, shape (3,), along which the hand has room to move in."""

    @property
    def width(self) -> float:
        """The distance between the two points, in metres."""
        return float(np.linalg.norm(self.points[1] - self.points[0]))


def grasp_points(
    surface: Surface,
    hand: AnyHandModel,
    least_angle: float,
    obstacles: np.ndarray,
    table: np.ndarray | None,
) -> GraspPoints:
    """The best pair whose normals are at least `least_angle` apart, or else `TaskError`.

    A good pair is well opposed, on flat regions, and in line with the object's centroid.
    """
    firsts, seconds, axes, widths = _opposed_pairs(surface, least_angle)
    if not len(firsts):
        raise TaskError("no two of its faces are opposed well enough")
    # Do not pinch a ball by a cap: the hand must span the diameter, not the chord.
    spans = widths / (surface.normals[seconds] * axes).sum(axis=1)
    fits = spans <= hand.max_opening - 2 * _SLACK
    if not fits.any():
        raise TaskError(
            f"its opposed faces are at least {1000 * spans.min():.0f} mm apart, "
            f"and the hand opens to {1000 * hand.max_opening:.0f} mm"
        )
    starts = surface.points[firsts]
    points = np.stack([starts, starts + widths[:, None] * axes], axis=1)
    normals = surface.normals[np.column_stack([firsts, seconds])]
    offsets = surface.points - surface.points.mean(axis=0)
    levers = np.linalg.norm(np.cross(offsets[firsts], axes), axis=1)
    costs = np.arccos(-(normals[:, 0] * normals[:, 1]).sum(axis=1).clip(-1, 1))
    costs += levers / np.sqrt((offsets**2).sum(axis=1).mean()) + 0.5 * (widths < _NARROW)
    costs += 0.7 * (_unevenness(surface, firsts) + _unevenness(surface, seconds))
    costs += 0.2 * widths / hand.max_opening

    order = np.argsort(costs, kind="stable")
    order = order[fits[order]]
    # Of the pairs that share a point and cross the same wall, keep only the best.
    _, best = np.unique(firsts[order] * 1000 + widths[order] // _NARROW, return_index=True)
    room = _Room(hand, np.concatenate([surface.points, obstacles]), table)
    for index in order[np.sort(best)]:
        approach = room.approach(points[index], normals[index], axes[index])
        if approach is not None:
            return GraspPoints(points[index], normals[index], approach)
    raise TaskError("there is no room for the hand at any two opposed faces that it can span")


def _opposed_pairs(surface: Surface, least_angle: float) -> tuple[np.ndarray, ...]:
    """Each pair's two indices, the direction from the first to the second, and their distance.

    The line between them makes the same angle with both normals, and so needs the least friction.
    """
    some = np.linspace(0, len(surface) - 1, min(len(surface), _FIRST_POINTS)).astype(int)
    # Single precision is faster, and accurate enough for centred points.
    points = (surface.points - surface.points.mean(axis=0)).astype(np.float32)
    normals = surface.normals.astype(np.float32)
    heights, squares = (points * normals).sum(axis=1), (points * points).sum(axis=1)
    cosines = normals[some] @ normals.T
    along = heights + heights[some, None] - points[some] @ normals.T - normals[some] @ points.T
    along /= np.sqrt(np.maximum(2 - 2 * cosines, 1e-6))
    aside = squares + squares[some, None] - 2 * points[some] @ points.T - along**2
    on_line = (along > 0.0005) & (aside < surface.spacing**2)
    rows, seconds = np.nonzero(on_line & (cosines <= np.cos(least_angle)))
    axes = unit(surface.normals[seconds] - surface.normals[some[rows]])
    return some[rows], seconds, axes, along[rows, seconds].astype(float)


def _unevenness(surface: Surface, which: np.ndarray) -> np.ndarray:
    """From 0 in the middle of a flat face to about 1 at an edge."""
    distinct, back = np.unique(which, return_inverse=True)
    radius = max(0.006, 2 * surface.spacing)
    starts, indices = surface.grid.around(surface.points[distinct], radius)
    own = np.repeat(surface.normals[distinct], np.diff(starts), axis=0)
    cosines = (own * surface.normals[indices]).sum(axis=1)
    same_side = cosines > -0.5  # The far side of a thin wall does not count.
    sums, counts = (np.add.reduceat(v, starts[:-1]) for v in (cosines * same_side, 1.0 * same_side))
    return np.sqrt(np.maximum(1 - sums / counts, 0))[back]


class _Room:
    """A clearance check, modelling the hand as a palm and two straight, ball-tipped fingers."""

    def __init__(self, hand: AnyHandModel, points: np.ndarray, table: np.ndarray | None) -> None:
        self._hand, self._points, self._table = hand, points, table
        palm_in_pinch = inverse(next(iter(hand.pinches.values())).in_parent)
        blocks = (Box(np.eye(4), np.array(b.size)).corners + b.centre for b in hand.palm)
        self._length = -max(transform(palm_in_pinch, corners)[:, 0].max() for corners in blocks)

    def approach(
        self, contacts: np.ndarray, normals: np.ndarray, axis: np.ndarray
    ) -> np.ndarray | None:
        """The free approach direction with the least of the object inside the hand, or None."""
        radius, frame, middle = self._hand.tip_radius, frame_with_z(axis), contacts.mean(axis=0)
        tips = contacts + radius * normals
        # Positions normal to the pinch axis are complex numbers. Directions point to the palm.
        backwards = _APPROACHES.real * frame[:, 0] + _APPROACHES.imag * frame[:, 1]
        free = np.ones(len(backwards), bool)
        if self._table is not None:
            if (tips @ self._table[:3] + self._table[3]).min() < radius - _SLACK:
                return None
            palms = middle + self._length * backwards
            free = palms @ self._table[:3] + self._table[3] > _HALF_PALM
        x, y, along = frame.T @ (self._points - middle).T
        across, gap = x + 1j * y, radius - _SLACK
        for tip in (tips - middle) @ frame:
            if ((x - tip[0]) ** 2 + (y - tip[1]) ** 2 + (along - tip[2]) ** 2).min() < gap**2:
                return None
        width = float(np.linalg.norm(contacts[1] - contacts[0]))
        lane = min(width / 2 + _CLEARANCE, self._hand.max_opening / 2) + radius
        near = np.abs(along) < lane + gap
        places, off_lane = across[near] / _APPROACHES, np.abs(along[near]) - lane
        behind, aside = places.real, np.abs(places.imag)
        on_finger = off_lane**2 + aside**2 + np.minimum(behind, 0) ** 2 < gap**2
        in_hand = (aside < _HALF_PALM) & (behind > 0) & (behind < 2 * self._length)
        free &= ~np.where(behind > self._length, in_hand, on_finger).any(axis=1)
        if not free.any():
            return None
        upwards = 0.0 if self._table is None else backwards @ self._table[:3]
        costs = (behind * in_hand).max(axis=1, initial=0) / self._length - upwards
        return -backwards[np.where(free, costs, np.inf).argmin()]
