"""Top and side grasps from an object's boxes (Ji et al., section 3.1).

The boxes say where to try. The object's points say where each fingertip would then land.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree._geometry import UP, cross_matrix, pose, transform, unit
from grasptree._values import Box
from grasptree.skills._grasping.hand import PinchKinematics
from grasptree.skills._perception.boxes import decompose, fit_box


@dataclass(frozen=True)
class CandidateSettings:
    """Lengths are in metres. A cost is in radians of misalignment, or what is as bad."""

    turns: int = 12
    """Closing directions in half a turn, starting along the box's own axis."""
    depths: tuple[float, ...] = (0.012, 0.019, 0.026, 0.033, 0.04, 0.048)
    """Of the fingertips' centres under the top of a box."""
    best_depth: float = 0.019
    """Higher slips off an edge. Lower may catch the next object of a stack that looks like one."""
    shifts: tuple[float, ...] = (0.0, -0.012, 0.012, -0.026, 0.026)
    """Along the box, from its middle."""
    lowest: float = 0.0165
    """The height of fingertips that just clear the table."""
    side_height: float = 0.11
    """From this height on, an object is also tried from the side."""
    narrowest: float = 0.014
    """A thinner part is a rim or a handle, from which the object would swing."""
    steepest: float = 0.8
    """Radians between a contact's normal and the closing direction."""
    cost_per_depth: float = 6.0
    cost_per_offset: float = 10.0
    """Per metre by which the line of the pinch misses the centre of mass."""
    cost_per_width: float = 3.0
    cost_of_side: float = 0.5
    """A side grasp sweeps more of the table, and must tip the object to reach into a bin."""
    cost_of_two_fingers: float = 0.2


class Candidate(NamedTuple):
    kind: str
    pinch: PinchKinematics
    pinch_in_world: np.ndarray
    width: float
    contacts: np.ndarray
    """From the centre of mass."""
    normals: np.ndarray
    """Into the object."""
    cost: float


def candidates(
    points: np.ndarray,
    floor: float,
    pinches: Sequence[PinchKinematics],
    settings: CandidateSettings = CandidateSettings(),
) -> list[Candidate]:
    """Every pinch whose fingertips land on opposing surfaces, the cheapest first."""
    top = points[:, 2].max()
    parts = [fit_box(points[points[:, 2] > top - 0.03], floor)]
    for box in decompose(points, floor):
        if all(np.linalg.norm(_top_centre(box) - _top_centre(part)) > 0.012 for part in parts):
            parts.append(box)
    columns, found = _columns(points), list[Candidate]()
    for box in parts:
        yaw = np.arctan2(box.pose[1, 0], box.pose[0, 0])
        for turn in yaw + np.linspace(0, np.pi, settings.turns, endpoint=False):
            axis = np.array([np.cos(turn), np.sin(turn), 0])
            found += _across(box, axis, columns, floor, pinches, settings)
    return sorted(found, key=lambda candidate: candidate.cost)


def _across(
    box: Box,
    axis: np.ndarray,
    columns: np.ndarray,
    floor: float,
    pinches: Sequence[PinchKinematics],
    settings: CandidateSettings,
) -> Iterator[Candidate]:
    """The grasps of one box that close along one level axis."""
    hand = pinches[0].hand.model
    # In this frame x is the closing axis, and the origin is on the table under the box.
    frame = pose([*box.centre[:2], 0], np.column_stack([axis, np.cross(UP, axis), UP]))
    rotation = frame[:3, :3]
    local = (columns - frame[:3, 3]) @ rotation
    span = np.abs(axis @ box.pose[:3, :3]) @ box.size / 2 + 0.005
    near, top = local[np.abs(local[:, 0]) < span], _top_centre(box)[2]
    heights = np.unique(np.maximum(top - np.array(settings.depths), floor + settings.lowest))
    spots = np.array([(shift, height) for shift in settings.shifts for height in heights])
    mass = np.array(
        [local[local[:, 2] >= min(height, top - 0.002), :2].mean(0) for height in heights]
    )
    masses = np.column_stack([np.tile(mass, (len(settings.shifts), 1)), spots[:, 1] - 0.01])

    down, left = -UP, np.array([0.0, 1.0, 0.0])
    approaches = [("top", down, 1), ("top", down, -1)]
    if top >= settings.side_height:  # Only the way round that has the thumb's edge of the palm up.
        approaches += [("side", left, 1), ("side", -left, -1)]
    sweeps = _Sweeps(near, spots, hand.tip_radius)
    for pinch in pinches:
        for kind, approach, sign in approaches:
            closing = np.array([sign, 0.0, 0.0])
            across = cross_matrix(closing) @ approach
            landings = [
                sweeps.land(side * sign, offset * across[1:])
                for side, offset in zip(pinch.sides, pinch.across, strict=True)
            ]
            contacts, normals = np.array(landings).transpose(1, 2, 0, 3)  # Spot, finger, xyz.
            ends = contacts[:, :, 0] * sign
            widths = ends[:, 1:].max(axis=1) - ends[:, 0]
            costs = _misalignment(contacts, normals, pinch.sides * sign, settings)
            depths = columns[:, 2].max() - spots[:, 1] - settings.best_depth
            costs += settings.cost_per_depth * np.maximum(depths, -3 * depths)
            costs += settings.cost_per_offset * np.abs(spots[:, 0] - masses[:, 1])
            costs += settings.cost_per_width * widths + settings.cost_of_side * (kind == "side")
            costs += settings.cost_of_two_fingers * (len(pinch.fingers) == 2)
            axes = rotation @ np.column_stack([approach, across, closing])
            fits = (widths > settings.narrowest) & (widths < hand.max_opening)
            centres = np.column_stack([sign * (ends[:, 0] + widths / 2), spots])
            poses = np.tile(pose(rotation=axes), (len(spots), 1, 1))
            poses[:, :3, 3] = transform(frame, centres)
            rows = zip(
                poses,
                widths.tolist(),
                contacts - masses[:, None],
                normals,
                costs.tolist(),
                strict=True,
            )
            for row in itertools.compress(rows, np.isfinite(costs) & fits):
                yield Candidate(kind, pinch, *row)


def _misalignment(
    contacts: np.ndarray, normals: np.ndarray, sides: np.ndarray, settings: CandidateSettings
) -> np.ndarray:
    """How much friction a pinch spends on squeezing alone; NaN where it would not hold."""
    squeeze = unit(contacts[:, 1:].mean(axis=1) - contacts[:, 0])
    thumb, fingers = normals[:, 0], unit(normals[:, 1:].mean(axis=1))
    angles = np.arccos(np.clip([(thumb * squeeze).sum(1), -(fingers * squeeze).sum(1)], -1, 1))
    slants = np.arccos(np.clip(-normals[:, :, 0] * sides, -1, 1))
    # Pressing down on a shoulder squeezes the object out of the hand.
    shoulder = np.maximum(-normals[:, :, 2], 0).mean(axis=1)
    costs = angles.sum(axis=0) + 0.3 * slants.mean(axis=1) + 1.5 * shoulder
    return np.where(slants.max(axis=1) < settings.steepest, costs, np.nan)


class _Sweeps:
    """Balls that move along x, one through each spot (y, z), until they meet a column."""

    _SOFTNESS = 0.002
    """Metres. Columns this much farther from a ball still shape its normal, to even out noise."""

    def __init__(self, columns: np.ndarray, spots: np.ndarray, radius: float) -> None:
        self._columns, self._spots, self._radius = columns, spots, radius
        self._landed: dict[tuple[float, ...], np.ndarray] = {}

    def land(self, side: int, offset: np.ndarray) -> np.ndarray:
        """Contacts and inward normals of the balls that come from one side; NaN for a miss."""
        key = (side, *offset.round(5))
        if key not in self._landed:
            self._landed[key] = self._sweep(side, self._spots + offset)
        return self._landed[key]

    def _sweep(self, side: int, lines: np.ndarray) -> np.ndarray:
        x, y, z = self._columns.T
        dy, dz = y - lines[:, :1], np.minimum(z - lines[:, 1:], 0)
        aside = dy**2 + dz**2
        room = self._radius**2 - aside
        stops = np.where(room > 0, side * x + np.sqrt(np.abs(room)), -1.0).max(axis=1, initial=-1)
        dx = x - side * stops[:, None]
        weights = np.exp((self._radius - np.sqrt(dx**2 + aside)) / self._SOFTNESS)
        normals = unit(np.column_stack([(weights * d).sum(axis=1) for d in (dx, dy, dz)]))
        contacts = np.column_stack([side * stops, lines]) + self._radius * normals
        return np.where((stops > -1)[:, None], [contacts, normals], np.nan)


def _columns(points: np.ndarray, cell: float = 0.004) -> np.ndarray:
    """The highest point over each cell of the table. The object is taken to be solid below it."""
    points = points[np.argsort(-points[:, 2], kind="stable")]
    cells = np.floor(points[:, :2] / cell).astype(np.int64)
    return points[np.unique(cells[:, 0] * 2**20 + cells[:, 1], return_index=True)[1]]


def _top_centre(box: Box) -> np.ndarray:
    return box.centre + UP * box.size[2] / 2
