"""Top and side grasps from an object's boxes (Ji et al., section 3.1).

The boxes say where to try. The object's points say where each fingertip would then land.
"""

import functools
import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from grasptree.config.settings import Settings
from grasptree.config.settings.grasping import CandidateSettings
from grasptree.geometry import UP, frame_with_z, unit
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.grasping.kinematics import AnyPinch
from grasptree.skills.grasping.landing import Outlines, columns_of
from grasptree.skills.grasping.loads import length_of
from grasptree.skills.grasping.pregrasps import IN_A_ROW, PRE_GRASPS
from grasptree.skills.grasping.shapes import leaning_faces
from grasptree.skills.perception.boxes import decompose, fit_box
from grasptree.values import Box

SIDEWAYS = np.pi / 2

_FEWEST_POINTS = 12
_NARROW = 0.6
"""The share of an object's length that a slice of it may span. A wider one is no handle."""


class Candidate(NamedTuple):
    cost: float
    kind: str
    pinch: AnyPinch
    pinch_in_world: np.ndarray
    width: float
    contacts: np.ndarray
    """From the centre of mass."""
    normals: np.ndarray
    """Into the object."""
    stance: "Stance"
    contacts_in_world: np.ndarray


@dataclass(frozen=True, eq=False)
class Stance:
    """An object in a frame in which it is upright, and solid under all that was seen of it."""

    rotation: np.ndarray
    """Of that frame in the world's."""
    points: np.ndarray
    floor: float
    cost: float = 0.0
    mass_centre: np.ndarray | None = None
    """In this frame, if a lift has shown it."""

    @functools.cached_property
    def columns(self) -> np.ndarray:
        return columns_of(self.points)

    def centre_under(self, top: float, thickest: float) -> np.ndarray:
        """The centre of mass, with a box's top at this height and at most so much under it."""
        bottom = max(self.floor, top - thickest)
        weights = np.maximum(self.columns[:, 2] - bottom, 1e-9)
        even = weights @ self.columns[:, :2] / weights.sum()
        known = self.mass_centre
        return np.append(even if known is None else known[:2], (top + bottom) / 2)


class Part(Protocol):
    """One box of an object, for one kind of hand."""

    def grasps(self, swing: float) -> Iterator[Candidate]:
        """The cheapest first, for a hand that is swung by this angle from straight down."""


def candidates(
    points: np.ndarray,
    floor: float,
    pinches: Sequence[PinchKinematics],
    all_settings: Settings = Settings(),
    mass_centre: np.ndarray | None = None,
) -> Iterator[Candidate]:
    """Every pinch whose fingertips land on opposing surfaces, roughly the cheapest first."""
    part_of = functools.partial(_Part, pinches)
    return grasps_of_parts(points, floor, part_of, all_settings, mass_centre=mass_centre)


def grasps_of_parts(
    points: np.ndarray,
    floor: float,
    part_of: Callable[[Stance, Box, CandidateSettings], Part],
    all_settings: Settings,
    swings: Sequence[float] = (),
    mass_centre: np.ndarray | None = None,
) -> Iterator[Candidate]:
    """The grasps of an object's boxes, roughly the cheapest first.

    Most objects are taken by one of the first few, so the rest are made only when asked for. They
    include the further `swings`. Without a `mass_centre`, the object is taken to be even.
    """
    settings, faces = all_settings.candidate, leaning_faces(points, all_settings.shape)
    length, axis = length_of(points)
    is_long = length > all_settings.load.long
    if is_long:
        settings = replace(settings, cost_per_offset=settings.cost_per_long_offset)
    if is_long and points[:, 2].max() - floor < settings.flat * length:
        faces = []  # A slant is its own shape, as a spatula's.
    upright = Stance(np.eye(3), points, floor, settings.cost_of_overhang * bool(faces), mass_centre)
    top = fit_box(points[points[:, 2] > points[:, 2].max() - 0.03], floor)
    usual = []
    for face in faces:
        rotation = frame_with_z(face.normal)
        centre = None if mass_centre is None else mass_centre @ rotation
        stance = Stance(rotation, points @ rotation, float((points @ face.normal).min()), 0, centre)
        usual.append(part_of(stance, fit_box(face.points @ rotation), settings))
    boxes = [top, *(_round_the_weight(upright, axis, settings) if is_long else ())]
    usual = usual or [part_of(upright, box, settings) for box in boxes]
    made = 0 if faces else len(boxes)

    found: Iterator[Candidate] = heapq.merge(*(part.grasps(0.0) for part in usual), key=_cost)
    bound = settings.good
    for candidate in found:
        bound = min(bound, candidate.cost + settings.good / 2)
        if candidate.cost > bound:
            found = itertools.chain([candidate], found)
            break
        yield candidate

    for box in decompose(points, floor, all_settings.decomposition):
        if all(np.linalg.norm(_top_centre(box) - _top_centre(known)) > 0.012 for known in boxes):
            boxes.append(box)
    rare = [part_of(upright, box, settings) for box in boxes[made:]]
    more = [part.grasps(0.0) for part in rare]
    more += [part.grasps(sign * settings.swing) for part in usual for sign in (-1, 1)]
    if not faces and _top_centre(top)[2] >= settings.side_height:
        more += [part.grasps(sign * SIDEWAYS) for part in usual + rare for sign in (-1, 1)]
    every = usual + rare[:1] * bool(faces)
    more += [part.grasps(sign * swing) for part in every for swing in swings for sign in (-1, 1)]
    yield from heapq.merge(found, *more, key=_cost)


def _round_the_weight(stance: Stance, axis: np.ndarray, settings: CandidateSettings) -> list[Box]:
    """The box of the slice across a long object that has its centre of mass, if it is narrow."""
    points = stance.points
    centre = stance.centre_under(points[:, 2].max(), np.inf)
    near = points[np.abs((points - centre) @ axis) < max(settings.shifts)]
    if len(near) < _FEWEST_POINTS:
        return []
    box = fit_box(near, stance.floor)
    return [box] if box.size[:2].max() < _NARROW * np.ptp(points @ axis) else []


class _Part:
    """The grasps of one box of an object.

    Each closing direction has a frame whose x is that direction, with its origin under the box.
    Arrays have a row for each direction, and a column for each spot (y, z) between the tips.
    """

    def __init__(
        self,
        pinches: Sequence[PinchKinematics],
        stance: Stance,
        box: Box,
        settings: CandidateSettings,
    ) -> None:
        self._stance, self._pinches, self._settings = stance, pinches, settings
        self._radius = pinches[0].hand.model.tip_radius
        yaws = (
            np.arctan2(*box.pose[1::-1, 0]) + np.arange(2 * settings.turns) * np.pi / settings.turns
        )
        axes = np.column_stack([np.cos(yaws), np.sin(yaws), np.zeros_like(yaws)])
        self._frames = np.stack([axes, np.cross(UP, axes), np.broadcast_to(UP, axes.shape)], axis=2)
        self._origin = box.centre * [1, 1, 0]
        columns = stance.columns - self._origin
        local = columns @ self._frames
        spans = np.abs(axes @ box.pose[:3, :3]) @ box.size / 2 + 0.005
        self._outlines = Outlines(local, np.abs(local[:, :, 0]) < spans[:, None], self._radius)
        self._landed: dict[tuple[float, ...], np.ndarray] = {}

        top, lowest = _top_centre(box)[2], stance.floor + self._radius + settings.lowest
        heights = np.unique(np.maximum(top - np.array(settings.depths), lowest))
        self._spots = np.array([(shift, height) for shift in settings.shifts for height in heights])
        mass = stance.centre_under(top, settings.thickest) - self._origin
        self._masses = (mass @ self._frames)[:, None]
        # Of a leaning box, the highest point is no measure: its neighbours may be in the cluster.
        highest = columns[:, 2].max() if stance.rotation[2, 2] == 1 else top
        deeper = highest - self._spots[:, 1] - settings.best_depth
        self._costs = stance.cost + settings.cost_per_depth * np.maximum(deeper, -3 * deeper)

    def grasps(self, swing: float) -> Iterator[Candidate]:
        return heapq.merge(*(self._with(pinch, swing) for pinch in self._pinches), key=_cost)

    def _with(self, pinch: PinchKinematics, swing: float) -> Iterator[Candidate]:
        settings, spots = self._settings, self._spots
        approach = np.array([0.0, np.sin(swing), -np.cos(swing)])
        across = np.array([0.0, np.cos(swing), np.sin(swing)])
        kind = "side" if abs(swing) == SIDEWAYS else "top"
        landings = [
            self._land(side, offset * across[1:])
            for side, offset in zip(pinch.sides, pinch.across, strict=True)
        ]
        contacts, normals = np.stack(landings, axis=3)  # Direction, spot, finger, xyz.
        thumb, fingers = contacts[:, :, 0, 0], contacts[:, :, 1:, 0].max(axis=2)
        widths = fingers - thumb
        centres = np.dstack([(thumb + fingers) / 2, np.broadcast_to(spots, (*thumb.shape, 2))])

        steepest = settings.steepest_in_a_row if pinch.name == IN_A_ROW else settings.steepest
        costs = self._costs + _misalignment(contacts, normals, pinch.sides, steepest)
        for side in (-1, 1):
            edges = []
            for sign in (-1, 1):
                outermost = np.where(pinch.sides == side, sign * pinch.across, -np.inf).argmax()
                offset = (pinch.across[outermost] + sign * settings.doubt) * across[1:]
                change = self._land(side, offset)[1] - normals[:, :, outermost]
                edges.append(np.nan_to_num(np.linalg.norm(change, axis=2), nan=1))
            costs += settings.cost_per_edge * np.maximum(*edges)
        up = self._stance.rotation[2] @ self._frames
        levers = np.abs(np.cross(self._masses - centres, up[:, None])[:, :, 0])
        costs += settings.cost_per_offset * levers + settings.cost_per_width * widths
        tilts = np.arccos(np.clip(-up @ approach, -1, 1))[:, None]
        costs += settings.cost_per_tilt * tilts + settings.cost_of_side * (kind == "side")
        costs += settings.cost_of_two_fingers * (len(pinch.sides) == 2)
        costs += settings.cost_of_pre_grasp * (pinch.name in PRE_GRASPS)
        fits = (widths > max(settings.narrowest, pinch.openings[0])) & (widths < pinch.openings[1])

        frames, origin = self._stance.rotation @ self._frames, self._stance.rotation @ self._origin
        axes = frames @ np.column_stack([approach, across, [1, 0, 0]])
        directions, places = np.nonzero(np.isfinite(costs) & fits)
        for index in np.argsort(costs[directions, places], kind="stable"):
            at = directions[index], places[index]
            pinch_in_world = np.eye(4)
            pinch_in_world[:3, :3] = axes[at[0]]
            pinch_in_world[:3, 3] = frames[at[0]] @ centres[at] + origin
            yield Candidate(
                float(costs[at]),
                kind,
                pinch,
                pinch_in_world,
                float(widths[at]),
                contacts[at] - self._masses[at[0]],
                normals[at],
                self._stance,
                contacts[at] @ frames[at[0]].T + origin,
            )

    def _land(self, side: int, offset: np.ndarray) -> np.ndarray:
        """The contacts, and the normals, of a fingertip that is this far from each spot."""
        key = (side, *offset.round(3))
        if key not in self._landed:
            lines = (self._spots + offset) * [side, 1]
            found = np.array(self._outlines.land(np.tile(lines, (len(self._frames), 1, 1))))
            # From the other side, it is the opposite direction's fingertip, half a turn round.
            turned = np.roll(found, self._settings.turns * (side < 0), axis=1)
            self._landed[key] = turned * [side, side, 1]
        return self._landed[key]


def _misalignment(
    contacts: np.ndarray, normals: np.ndarray, sides: np.ndarray, steepest: float
) -> np.ndarray:
    """How much friction a pinch spends on squeezing alone; NaN where it would not hold."""
    squeeze = unit(contacts[:, :, 1:].mean(axis=2) - contacts[:, :, 0])
    thumb, fingers = normals[:, :, 0], unit(normals[:, :, 1:].mean(axis=2))
    angles = np.arccos(np.clip([np.vecdot(thumb, squeeze), -np.vecdot(fingers, squeeze)], -1, 1))
    slants = np.arccos(np.clip(-normals[..., 0] * sides, -1, 1))
    # Pressing down on a shoulder squeezes the object out of the hand.
    shoulder = np.maximum(-normals[..., 2], 0).mean(axis=2)
    costs = angles.sum(axis=0) + 0.3 * slants.mean(axis=2) + 1.5 * shoulder
    return np.where(slants.max(axis=2) < steepest, costs, np.nan)


def _cost(candidate: Candidate) -> float:
    return candidate.cost


def _top_centre(box: Box) -> np.ndarray:
    return box.centre + UP * box.size[2] / 2
