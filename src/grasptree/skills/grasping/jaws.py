"""Candidate grasps for a plain gripper: where two flat pads would meet one box of an object.

As for fingertips, the object is taken to be solid behind all that was seen of it.
"""

import functools
import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from grasptree.config.settings import Settings
from grasptree.config.settings.grasping import CandidateSettings
from grasptree.geometry import UP, inverse
from grasptree.skills.grasping.candidates import SIDEWAYS, Candidate, Stance, grasps_of_parts
from grasptree.skills.grasping.goals import CLOSE_MARGIN
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.grasping.jaw_seats import Seats
from grasptree.skills.grasping.pad_landing import PadOutline, diameter_of, smoothed
from grasptree.skills.grasping.rims import SeesThrough, find_mouth, rim_candidates
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.walls import ball_round, is_confined
from grasptree.values import Box

_STEP = 0.004
"""Metres between the depths that are tried."""
_SHALLOWEST = 0.008
"""Metres of the object that the jaws' ends pass at least."""
_UNDER_THE_PALM = 0.005
"""Metres between the object and the back of the gap between the jaws."""
_LEAST_NIP = 0.022
"""Metres. A narrower grasp at a steep tilt is of an edge, which slips out."""
_PER_DIRECTION = 16
_TIGHTEST = 0.005
"""Metres between each pad and the object, with which a candidate must at least have room."""


def jaw_candidates(
    points: np.ndarray,
    floor: float,
    pinch: JawPinch,
    settings: Settings = Settings(),
    others: Obstacles | None = None,
    sees_through: SeesThrough | None = None,
    mass_centre: np.ndarray | None = None,
) -> Iterator[Candidate]:
    """Every grasp whose pads land on opposing surfaces, roughly the cheapest first.

    An object that the `others` confine is tried at more tilts. Few of those have room, so only
    they are given, and the cheapest of each tilt. With `sees_through`, a cup's rim is tried too.
    """
    walls = others if others and is_confined(points, floor, others.boxes) else None
    swings = settings.candidate.confined_swings if walls else ()
    mouth = find_mouth(points, sees_through) if sees_through else None
    ball = ball_round(points, 2 * _STEP)
    if mouth is None and len(ball) and np.ptp(ball[:, 2]) > pinch.openings[1]:
        return iter(())
    diameter = 2 * (mouth.radius + settings.jaws.spare) if mouth else diameter_of(points)
    part_of = functools.partial(_JawPart, pinch, walls, diameter, settings)
    if mass_centre is None:  # Flat pads bear some lever, so a better seat is worth more.
        usual = replace(settings.candidate, cost_per_long_offset=settings.candidate.cost_per_offset)
        settings = replace(settings, candidate=usual)
    found = grasps_of_parts(points, floor, part_of, settings, swings, mass_centre)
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
        all_settings: Settings,
        stance: Stance,
        box: Box,
        settings: CandidateSettings,
    ) -> None:
        self._others, self._diameter, self._all = others, diameter, all_settings
        self._stance, self._box, self._pinch, self._settings = stance, box, pinch, settings
        self._origin = box.centre * [1, 1, 0]
        self._points = smoothed(stance.points) - self._origin
        self._top = top = box.centre[2] + box.size[2] / 2
        # What stands on the table is solid down to it. Of anything else, less is known.
        self._mass = stance.centre_under(top, 2 * settings.thickest) - self._origin

    def grasps(self, swing: float) -> Iterator[Candidate]:
        """The cheapest first, for a gripper that is swung by this angle from straight down."""
        settings, own, pinch, stance = self._settings, self._all.jaws, self._pinch, self._stance
        pad_width, pad_length = pinch.hand.model.pad_size
        frames = self._frames(swing)
        local, masses = self._points @ frames, self._mass @ frames
        spans = np.abs(frames[:, :, 0] @ self._box.pose[:3, :3]) @ self._box.size / 2 + 0.005
        within = (np.abs(local[:, :, 0]) < spans[:, None]) & (
            self._points[:, 2] < self._top + 0.005
        )
        outline = PadOutline(local, within, pad_width)

        is_flat = stance.rotation[2, 2] == 1 and self._top < stance.floor + own.flat
        clearance = settings.lowest_at_flat if is_flat else settings.lowest
        ys, zs = self._spots(outline, masses[:, 1:2] if swing else 0.0)
        if is_flat and not swing:
            spanned = np.nan_to_num(outline.widest(ys))
            usual, least = (self._lowest(spanned, it) + 1e-6 for it in (settings.lowest, clearance))
            zs = np.where(zs < usual - _STEP, least, np.maximum(zs, usual))
        seats = Seats.on(outline, ys, zs)
        widths, centres = seats.widths, pinch.object_centre(seats.widths)
        pad_zs = zs + np.minimum(pinch.front(widths) - centres[..., 0], pad_length / 2)
        middle = np.dstack([seats.ends.mean(axis=0), ys, pad_zs])
        pinch_zs = pad_zs + centres[..., 0]

        fits = seats.fit(pinch, self._diameter, self._all)
        fits &= (widths > _LEAST_NIP) | (abs(swing) not in settings.confined_swings)
        fits &= outline.tops[:, None] + _UNDER_THE_PALM < pinch_zs - pinch.throat(widths)
        if not swing:
            fits &= pinch_zs - pinch.front(widths) > self._lowest(widths, clearance)

        # The weight turns the object about the closing axis, and does so as the arm speeds up too.
        up, offsets = stance.rotation[2] @ frames, masses[:, None] - middle
        costs = stance.cost + seats.costs(pinch, self._diameter, self._all)
        costs += settings.cost_per_offset * np.abs(np.cross(offsets, up[:, None])[..., 0])
        costs += settings.cost_per_depth / 2 * np.abs(offsets[..., 2])
        costs += own.cost_of_a_cut * (np.abs(seats.ends) > spans[:, None] - own.spare).any(axis=0)
        costs += own.cost_of_a_corner * is_flat * bool(swing)
        is_edge = (widths < _LEAST_NIP) & (self._box.size[:2].min() > 2 * _LEAST_NIP)
        costs += own.cost_of_an_edge * (is_edge & (self._others is not None))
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
            contacts[:, 2] = np.minimum(contacts[:, 2], zs[at] + seats.depths[at] / 2)
            yield Candidate(
                float(costs[at]),
                kind,
                pinch,
                poses[index].copy(),
                width,
                contacts - masses[direction],
                seats.normals[:, direction, spot],
                stance,
                contacts @ frame.T + origin,
            )

    def _spots(
        self, outline: PadOutline, middles: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The y and the z of the pads' front edge: beside these middles, and at every depth."""
        stroke = self._pinch.openings[1]
        deepest = float(self._pinch.front(stroke) - self._pinch.throat(stroke)) + 0.01
        depths, shifts = np.meshgrid(np.arange(_SHALLOWEST, deepest, _STEP), self._settings.shifts)
        ys = middles + np.tile(shifts.ravel(), (len(outline.tops), 1))
        return ys, outline.tops[:, None] - depths.ravel()

    def _lowest(self, widths: np.ndarray, clearance: float) -> np.ndarray:
        """The least height of the jaws' ends. If they miss, a linkage takes them lower."""
        sinking = self._pinch.front(0.0) - self._pinch.front(widths) + 0.001
        return self._stance.floor + np.maximum(clearance, sinking)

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
