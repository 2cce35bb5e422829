"""Candidate grasps for a plain gripper: where two flat pads would meet one box of an object.

As for fingertips, the object is taken to be solid behind all that was seen of it.
"""

import functools
import heapq
from collections import Counter
from collections.abc import Iterator

import numpy as np

from grasptree.config.settings import Settings
from grasptree.config.settings.grasping import CandidateSettings
from grasptree.geometry import UP, inverse, unit
from grasptree.skills.grasping.candidates import SIDEWAYS, Candidate, Stance, grasps_of_parts
from grasptree.skills.grasping.goals import CLOSE_MARGIN
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.grasping.rims import SeesThrough, find_mouth, rim_candidates
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.values import Box

_CELL = 0.002
_NEIGHBOURS = 6
"""Each point is replaced by the mean of so many, or noise would widen the object."""
_STEP = 0.004
"""Metres between the depths that are tried."""
_SHALLOWEST = 0.008
"""Metres of the object that the jaws' ends pass at least."""
_UNDER_THE_PALM = 0.005
"""Metres between the object and the back of the gap between the jaws."""
_SPARE = 0.002
"""Metres of the stroke that an object must leave."""
_LEAST_NIP = 0.022
"""Metres. A narrower grasp at a steep tilt is of an edge, which slips out."""
_TIGHT = 0.016
"""An object that leaves less of the stroke than this costs as much as if it were wider."""
_COST_PER_SHOULDER = 0.8
"""Per unit of slope at the pads' ends. Pressing on a shoulder squeezes the object out."""
_COST_PER_MISSED = 0.3
"""For the share of the pads' length that reaches over the object's top."""
_CONFINED, _LOW_WALL = 0.25, 0.08
"""Metres: a solid this near to an object, and higher than this, may be in the gripper's way."""
_PER_DIRECTION = 16
_TIGHTEST = 0.005
"""Metres between each pad and the object, with which a candidate must at least have room."""


def is_confined(points: np.ndarray, floor: float, others: Obstacles) -> bool:
    """Whether an object is beside a wall or under a board."""
    middle = points.mean(axis=0)
    return any(
        box.distances(middle) < _CONFINED and box.corners[:, 2].max() > floor + _LOW_WALL
        for box in others.boxes
    )


def jaw_candidates(
    points: np.ndarray,
    floor: float,
    pinch: JawPinch,
    settings: Settings = Settings(),
    others: Obstacles | None = None,
    sees_through: SeesThrough | None = None,
) -> Iterator[Candidate]:
    """Every grasp whose pads land on opposing surfaces, roughly the cheapest first.

    An object that the `others` confine is tried at more tilts. Few of those have room, so only
    they are given, and the cheapest of each tilt. With `sees_through`, a cup's rim is tried too.
    """
    walls = others if others and is_confined(points, floor, others) else None
    swings = settings.candidate.confined_swings if walls else ()
    mouth = find_mouth(points, sees_through) if sees_through else None
    diameter = 2 * (mouth.radius + _SPARE) if mouth else _diameter(points)
    part_of = functools.partial(_JawPart, pinch, walls, diameter)
    found = grasps_of_parts(points, floor, part_of, settings, swings)
    if mouth is None:
        return found
    rims = rim_candidates(points, floor, mouth, pinch, settings.candidate)
    return heapq.merge(found, rims, key=lambda candidate: candidate.cost)


class _JawPart:
    """The grasps of one box of an object.

    Each closing direction has a frame whose x is that direction, and whose z is against the
    approach. Arrays have a row for each direction, and a column for each spot (y, z) of the pads'
    front edge.
    """

    def __init__(
        self,
        pinch: JawPinch,
        others: Obstacles | None,
        diameter: float,
        stance: Stance,
        box: Box,
        settings: CandidateSettings,
    ) -> None:
        self._others, self._diameter = others, diameter
        self._stance, self._box, self._pinch, self._settings = stance, box, pinch, settings
        self._origin = box.centre * [1, 1, 0]
        self._points = _smoothed(stance.points) - self._origin
        columns, top = stance.columns - self._origin, box.centre[2] + box.size[2] / 2
        # What stands on the table is solid down to it. Of anything else, less is known.
        bottom = max(stance.floor, top - 2 * settings.thickest)
        weights = np.maximum(columns[:, 2] - bottom, 1e-9)
        self._mass = np.append(weights @ columns[:, :2] / weights.sum(), (top + bottom) / 2)
        self._top = top

    def grasps(self, swing: float) -> Iterator[Candidate]:
        """The cheapest first, for a gripper that is swung by this angle from straight down."""
        settings, pinch, stance = self._settings, self._pinch, self._stance
        pad_width, pad_length = pinch.hand.model.pad_size
        frames = self._frames(swing)
        local, masses = self._points @ frames, self._mass @ frames
        spans = np.abs(frames[:, :, 0] @ self._box.pose[:3, :3]) @ self._box.size / 2 + 0.005
        within = (np.abs(local[:, :, 0]) < spans[:, None]) & (
            self._points[:, 2] < self._top + 0.005
        )
        outline = _Outline(local, within, pad_width)

        deepest = float((pinch.front(pinch.openings[1]) - pinch.throat(pinch.openings[1])) + 0.01)
        depths, shifts = np.meshgrid(np.arange(_SHALLOWEST, deepest, _STEP), settings.shifts)
        middles = masses[:, 1:2] if swing else 0.0
        depths, ys = depths.ravel(), middles + np.tile(shifts.ravel(), (len(frames), 1))
        zs = outline.tops[:, None] - depths
        ends, normals = outline.meet(ys, zs)
        widths = ends[1] - ends[0]
        is_met = np.isfinite(widths)
        widths = np.where(is_met, widths, 0)
        centres = pinch.object_centre(widths)
        pad_zs = zs + np.minimum(pinch.front(widths) - centres[..., 0], pad_length / 2)
        middle = np.dstack([ends.mean(axis=0), ys, pad_zs])
        pinch_zs = pad_zs + centres[..., 0]

        fits = is_met & (widths > max(pinch.openings[0], min(settings.narrowest, pad_width / 2)))
        fits &= widths < pinch.openings[1] - _SPARE
        fits &= (widths > _LEAST_NIP) | (abs(swing) not in settings.confined_swings)
        fits &= outline.tops[:, None] + _UNDER_THE_PALM < pinch_zs - pinch.throat(widths)
        if not swing:  # Jaws that miss the object go on closing, and a linkage takes them lower.
            lowest = np.maximum(pinch.front(widths) + settings.lowest, pinch.front(0.0) + 0.001)
            fits &= pinch_zs - lowest > stance.floor
        slants = np.arccos(np.abs(normals[..., 0]).clip(0, 1))
        fits &= slants.max(axis=0) < settings.steepest

        # The weight turns the object about the closing axis, and does so as the arm speeds up too.
        up, offsets = stance.rotation[2] @ frames, masses[:, None] - middle
        costs = stance.cost + settings.cost_per_offset * np.abs(
            np.cross(offsets, up[:, None])[..., 0]
        )
        costs += settings.cost_per_depth / 2 * np.abs(offsets[..., 2])
        costs += (np.abs(normals[..., 1]) + _COST_PER_SHOULDER * np.abs(normals[..., 2])).sum(
            axis=0
        )
        costs += _COST_PER_MISSED * (1 - depths / pad_length).clip(0)
        tightness = (widths + _TIGHT - pinch.openings[1]).clip(0)
        costs += settings.cost_per_width * (widths + 4 * tightness)
        widest = np.ptp(outline.meet(ys, zs - 1)[0], axis=0)
        is_round_it = widths > self._diameter / 2  # A side that is unseen makes it seem narrower.
        widest = np.maximum(widest, self._diameter * is_round_it)
        costs += settings.cost_of_wedging * (widest > pinch.openings[1] - 3 * _SPARE)
        kind = "side" if abs(swing) > 0.75 * SIDEWAYS else "top"
        costs += settings.cost_per_tilt * np.arccos(up[:, 2:].clip(-1, 1))
        costs += settings.cost_of_side * (kind == "side")

        in_world, origin = stance.rotation @ frames, stance.rotation @ self._origin
        directions, spots = np.nonzero(fits)
        poses, turns = np.tile(np.eye(4), (len(spots), 1, 1)), in_world[directions]
        poses[:, :3, :3] = axes = turns @ [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]
        poses[:, :3, 3] = origin + np.einsum("nij,nj->ni", turns, middle[fits])
        poses[:, :3, 3] -= np.einsum("nij,nj->ni", axes, centres[fits])
        order = np.argsort(costs[directions, spots], kind="stable")
        for index in self._with_room(order, poses, widths[fits], directions):
            direction, spot = at = directions[index], spots[index]
            frame, width = in_world[direction], float(widths[at])
            contacts = middle[at] + np.outer(pinch.sides, [width / 2, 0, 0])
            # Pads that reach over a low object touch it only with their ends.
            contacts[:, 2] = np.minimum(contacts[:, 2], zs[at] + depths[spot] / 2)
            yield Candidate(
                float(costs[at]),
                kind,
                pinch,
                poses[index].copy(),
                width,
                contacts - masses[direction],
                normals[:, direction, spot],
                stance,
                contacts @ frame.T + origin,
            )

    def _with_room(
        self, order: np.ndarray, poses: np.ndarray, widths: np.ndarray, directions: np.ndarray
    ) -> Iterator[int]:
        """The first of the order, and for each direction a few at which it touches nothing."""
        yield from order[: 1 if self._others else None]
        if self._others is None:
            return
        palms, rest = poses @ inverse(self._pinch.in_palm), order[1:]
        openings = np.floor((widths[rest] + 2 * _TIGHTEST) / _STEP) * _STEP
        is_blocked = np.zeros(len(rest), bool)
        for opening in np.unique(openings):
            spheres, these = self._pinch.spheres(opening), openings == opening
            is_blocked[these] = self._others.touch_at(spheres, palms[rest[these]], CLOSE_MARGIN)
        given = Counter[int]()
        for index in rest[~is_blocked]:
            given[directions[index]] += 1
            if given[directions[index]] <= _PER_DIRECTION:
                yield index

    def _frames(self, swing: float) -> np.ndarray:
        """Shape (directions, 3, 3), all the way round, starting along the box's own axis."""
        turns = self._settings.turns
        yaws = np.arctan2(*self._box.pose[1::-1, 0]) + np.arange(2 * turns) * np.pi / turns
        closing = np.column_stack([np.cos(yaws), np.sin(yaws), np.zeros_like(yaws)])
        back = np.cos(swing) * UP - np.sin(swing) * np.cross(UP, closing)
        return np.stack([closing, np.cross(back, closing), back], axis=2)


class _Outline:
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

    def meet(self, ys: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the two pads stop, if their front edges are at these spots; NaN for a miss.

        Returns their x, shape (2, directions, spots), and the normals into the object there.
        """
        lane, level = np.moveaxis((np.dstack([ys, zs]) - self._corner) // _CELL, 2, 0).astype(int)

        def extent(table: np.ndarray, aside: int, higher: int) -> np.ndarray:
            lanes, levels = np.array(table.shape[2:]) - 1
            cells = (lane + aside).clip(0, lanes), (level + higher).clip(0, levels)
            found = table[:, np.arange(len(ys))[:, None], *cells]
            return np.where(np.isfinite(found), found, np.nan)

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


def _diameter(points: np.ndarray) -> float:
    """Of an object that is round when seen from above, with or without a handle; or else 0."""
    angles = np.arange(24) * np.pi / 24
    widths = np.ptp(_smoothed(points)[:, :2] @ [np.cos(angles), np.sin(angles)], axis=0)
    low, usual, high = np.quantile(widths, [0.1, 0.25, 0.4])
    return float(usual) if high - low < 3 * _SPARE else 0.0


def _smoothed(points: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    nearest = KDTree(points).query(points, list(range(1, min(_NEIGHBOURS, len(points)) + 1)))[1]
    return points[nearest].mean(axis=1)
