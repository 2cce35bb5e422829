"""The least-squares problem of one pinch. Arrays have any leading axes, to try many at once."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.robot import OVERTRAVEL, Block, Finger, FingerLink
from grasptree.geometry import cross_matrix, pose, unit

_LEAST_STROKE = 0.03
"""Metres between the least opening of a pinch and its most, for it to be of use."""
_DEPTH, _HALF_LENGTH = 0.035, 0.045
"""The room that an object needs: back from the pads towards the palm, and to each side."""
_STRAYING = np.array([0.002, 0.0015, 0.0003])
"""Metres off its line that cost a fingertip one unit: along the approach, across, and closing."""
_MOST_STRAYING = 0.012
_TILT, _TILT_RANGE, _ROLL_RANGE = 0.6, 0.35, 0.5
"""Radians: where on the pad a contact is best, and how far from there it stays on the taxels."""
_LIMIT_MARGIN = 0.12
"""Radians. A servo squeezes by aiming past its joint, and so needs room before the limit."""
_GRID = np.array(list(itertools.product((-0.5, 0, 0.5), repeat=3)))
_PROBES = _GRID[np.count_nonzero(_GRID, axis=1) >= 2]
"""The corners of a unit box, and the middles of its edges."""


class PinchGoal(NamedTuple):
    approach: np.ndarray
    """The direction that it should face, as far as that costs little."""
    position: np.ndarray | None = None
    """If this is given, the pinch is exactly there."""
    least: float = 0.0
    most: float = 0.125
    """Metres between the pads: down to which it must close, and up to which it should open."""


class Solution(NamedTuple):
    in_palm: np.ndarray
    opening: float
    spacing: float
    """Between the fingers that oppose the thumb."""
    angles: np.ndarray
    """Shape (openings, motors), from the narrowest to the widest."""
    cost: float = np.inf

    def with_openings(self, count: int) -> "Solution":
        old, new = np.linspace(0, 1, len(self.angles)), np.linspace(0, 1, count)
        return self._replace(angles=np.array([np.interp(new, old, it) for it in self.angles.T]).T)


class PinchFit:
    """A least-squares fit of one pinch: its pose, and the fingers' angles at each opening.

    The first finger is the thumb. The others lie along +y or -y of the pinch, in order.
    """

    def __init__(
        self, fingers: Sequence[Finger], palm: Sequence[Block], radius: float, goal: PinchGoal
    ) -> None:
        self._fingers, self._radius, self._goal = fingers, radius, goal
        self._limits = np.array([m.limits for finger in fingers for m in finger.motors]).T
        self.splits = np.cumsum([len(finger.motors) for finger in fingers])[:-1]
        self._sides = [-1] + [1] * (len(fingers) - 1)
        ys = np.array([link_poses(it, np.zeros(len(it.motors)))[-1][1, 3] for it in fingers[1:]])
        self.lanes = np.append(0, ys.argsort().argsort() - (len(ys) - 1) / 2)
        """Each fingertip's offset across the pinch, in spacings."""
        self._palm = np.array([[block.centre, block.size] for block in palm]).swapaxes(0, 1)
        self._on_palm = (self._palm[0, :, None] + self._palm[1, :, None] * _PROBES).reshape(-1, 3)
        self._boxes = [[_bounds(link) for link in finger.links] for finger in fingers]
        self._origins = [[link.in_parent for link in finger.links] for finger in fingers]

    def guess(self, random: np.random.Generator, openings: int) -> Solution:
        """A pinch between half-bent fingers."""
        lower, upper = self._limits
        angles = lower + random.uniform(0.25, 0.65, len(lower)) * (upper - lower)
        parts = zip(self._fingers, np.split(angles, self.splits), strict=True)
        tips = np.array([(link_poses(it, own)[-1] @ [*it.tip, 1])[:3] for it, own in parts])
        middle, closing = (tips[0] + tips[1:].mean(axis=0)) / 2, tips[1:].mean(axis=0) - tips[0]
        across = unit(np.cross(closing, [1, 0, 0]))
        approach = np.cross(across, unit(closing))
        if self._goal.position is not None:
            middle = self._goal.position
        frame = pose(middle, np.column_stack([approach, across, np.cross(approach, across)]))
        return Solution(frame, self._goal.least + 0.06, 0.03, np.tile(angles, (openings, 1)))

    def improve(self, start: Solution, steps: int) -> Solution:
        from scipy.optimize import least_squares

        def slopes(x: np.ndarray) -> np.ndarray:
            tried = self._errors(start, x + 1e-6 * np.eye(len(x) + 1, len(x), -1))
            return (tried[1:] - tried[0]).T / 1e-6

        # The unknowns: a shift and a turn of the frame, the opening, the spacing, and the angles.
        free = np.array([1] * 6 if self._goal.position is None else [1e-7] * 3 + [1] * 3)
        lower, upper = np.tile(self._limits, len(start.angles))
        lower = np.r_[-free, self._goal.least + 0.01, 2 * self._radius + 0.002, lower]
        upper = np.r_[free, self._goal.most, 0.08, upper]
        first = np.r_[np.zeros(6), start.opening, start.spacing, start.angles.ravel()]
        scale = np.r_[[0.05] * 3, [0.5] * 3, 0.05, 0.05, np.ones(start.angles.size)]
        found = least_squares(
            lambda x: self._errors(start, x[None])[0],
            first.clip(lower, upper),
            slopes,
            (lower, upper),
            x_scale=scale,
            max_nfev=steps,
            ftol=1e-3,
        )
        x, angles = found.x, found.x[8:].reshape(start.angles.shape)
        return Solution(_moved(start.in_palm, x[:6]), float(x[6]), float(x[7]), angles, found.cost)

    def is_usable(self, found: Solution) -> bool:
        """Whether it opens far enough, with every fingertip near its line."""
        x = np.r_[np.zeros(6), found.opening, found.spacing, found.angles.ravel()]
        terms = itertools.islice(self._terms(found, x[None]), len(self._fingers))
        straying = max(np.linalg.norm(term * _STRAYING, axis=-1).max() for term in terms)
        return bool(found.opening >= self._goal.least + _LEAST_STROKE and straying < _MOST_STRAYING)

    def _errors(self, start: Solution, x: np.ndarray) -> np.ndarray:
        return np.hstack([term.reshape(len(x), -1) for term in self._terms(start, x)])

    def _terms(self, start: Solution, x: np.ndarray) -> Iterator[np.ndarray]:
        """The residuals, scaled so that 1 is about equally bad in each. The tips' come first."""
        count, radius = len(start.angles), self._radius
        frames, angles = _moved(start.in_palm, x[:, :6]), x[:, 8:].reshape(len(x), count, -1)
        axes, origin = frames[:, None, :3, :3], frames[:, None, None, :3, 3]
        least = self._goal.least / 2 - OVERTRAVEL
        reaches = least + (x[:, 6:7] / 2 - least) * np.linspace(0, 1, count)
        weight = np.sqrt(4 / count)
        parts = np.split(angles, self.splits, axis=2)
        poses = [*map(link_poses, self._fingers, parts, self._origins)]

        def in_object(points: np.ndarray) -> np.ndarray:
            along, across, closing = np.moveaxis((points - origin) @ axes, -1, 0)
            depth = np.minimum(along + _DEPTH, _HALF_LENGTH - np.abs(across))
            depth = np.minimum(depth, reaches[..., None] + 0.002 - np.abs(closing))
            return np.maximum(depth, along - radius + 0.002).max(axis=-1).clip(0) / 0.001

        for finger, links, side, lane in zip(
            self._fingers, poses, self._sides, self.lanes, strict=True
        ):
            tip = ((_placed(links[-1], np.array([finger.tip])) - origin) @ axes)[:, :, 0]
            tip[..., 1] -= lane * x[:, 7:8]
            tip[..., 2] -= side * (reaches + radius)
            yield weight * tip / _STRAYING
        balls = []
        for links, boxes, side in zip(poses, self._boxes, self._sides, strict=True):
            out, aside, ahead = np.moveaxis(
                -side * (axes[..., None, :, 2] @ links[-1][..., :3, :3])[:, :, 0], -1, 0
            )
            tilt, roll = np.arctan2(ahead, out) - _TILT, np.arctan2(aside, np.hypot(out, ahead))
            yield weight * np.array([tilt, roll]).swapaxes(0, 1) / 0.4
            yield weight * (np.abs(tilt) - _TILT_RANGE).clip(0) / 0.05
            yield weight * (np.abs(roll) - _ROLL_RANGE).clip(0) / 0.05
            own = []
            for index, (link, (centre, size)) in enumerate(zip(links, boxes, strict=True)):
                probes = _placed(link, centre + size * _PROBES)
                yield weight * in_object(probes)
                if index >= 2:  # Those before are mounted on the palm, and may overlap its blocks.
                    inside = self._palm[1] / 2 - np.abs(probes[..., None, :] - self._palm[0])
                    yield weight * (inside.min(axis=-1).max(axis=(-1, -2)) + 0.002).clip(0) / 0.001
                if index:
                    own.append(_balls(link, centre, size))
            balls.append(np.concatenate(own, axis=2))
        yield weight * in_object(self._on_palm)
        for one, other in itertools.combinations(balls[1:], 2):
            apart = np.linalg.norm(one[..., None, :3] - other[:, :, None, :, :3], axis=-1)
            overlap = one[..., None, 3] + other[:, :, None, :, 3] + 0.003 - apart
            yield weight * overlap.max(axis=-1).clip(0) / 0.001
        lower, upper = self._limits
        yield weight * (_LIMIT_MARGIN - np.minimum(angles - lower, upper - angles)).clip(0) / 0.08
        yield np.diff(angles, axis=1) / 0.8 / weight
        yield np.diff(angles, 2, axis=1) / 0.3 / weight**3
        yield (frames[:, :3, 0] - self._goal.approach) / 0.25
        yield (self._goal.most - x[:, 6]) / 0.005
        yield (x[:, 7] - 2 * radius) / 0.005 * (len(self._fingers) > 2)


def link_poses(
    finger: Finger, angles: np.ndarray, origins: Sequence[np.ndarray] = ()
) -> list[np.ndarray]:
    """Each link in the palm, shape (..., 4, 4), for angles of its motors of shape (..., motors)."""
    joints, poses = angles @ finger.gearing[0] + finger.gearing[1], [np.eye(4)]
    for index, link in enumerate(finger.links):
        cross, angle = np.zeros((4, 4)), joints[..., index, None, None]
        cross[:3, :3] = cross_matrix(unit(link.axis))
        turn = np.eye(4) + np.sin(angle) * cross + (1 - np.cos(angle)) * (cross @ cross)
        poses.append(poses[-1] @ (origins[index] if origins else link.in_parent) @ turn)
    return poses[1:]


def _bounds(link: FingerLink) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the size of a box round its shapes."""
    ends = [(b.centre, np.divide(b.size, 2)) for b in link.blocks]
    ends += [(end, np.full(3, c.radius)) for c in link.capsules for end in (c.start, c.end)]
    centres, halves = np.array(ends).swapaxes(0, 1)
    low, high = (centres - halves).min(axis=0), (centres + halves).max(axis=0)
    return (low + high) / 2, high - low


def _balls(link: np.ndarray, centre: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Three spheres along a link's box, as rows of x, y, z and radius."""
    radius, along = np.median(size) / 2, np.eye(3)[size.argmax()]
    centres = _placed(link, centre + np.outer([-1, 0, 1], along) * (size.max() / 2 - radius))
    return np.concatenate([centres, np.full((*centres.shape[:-1], 1), radius)], axis=-1)


def _placed(poses: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points @ poses[..., :3, :3].swapaxes(-1, -2) + poses[..., None, :3, 3]


def _moved(frame: np.ndarray, motions: np.ndarray) -> np.ndarray:
    """A frame after shifts and rotation vectors in its own axes, of shape (..., 6)."""
    from scipy.spatial.transform import Rotation

    moves = np.zeros((*motions.shape[:-1], 4, 4)) + np.eye(4)
    moves[..., :3, :3] = Rotation.from_rotvec(motions[..., 3:]).as_matrix()
    moves[..., :3, 3] = motions[..., :3]
    return frame @ moves
