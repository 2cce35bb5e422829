"""An arm with its hand in many postures at once. It needs no numba, which is slow to load."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from grasptree.config.arms.parts import Part, SphereModel, gaps_between, turned
from grasptree.geometry import transform, unit

_LEVER = 0.5
"""The weight of a radian of tilt, as a fraction of the arm's length."""
_ITERATIONS, _SETTLING = 40, 10
_LARGEST_TILT = 0.02
_ROOM = 0.02
"""Metres to keep between parts. It is more than a path keeps by default."""


def hand_envelope(hand: Any) -> np.ndarray:
    """A few spheres round any hand at rest, in its palm's frame. Rows of x, y, z and radius."""
    rows = []
    if hand.palm:
        ends = [np.add(b.centre, np.multiply(s, b.size)) for b in hand.palm for s in (-0.5, 0.5)]
        low, size = np.min(ends, axis=0), np.ptp(ends, axis=0)
        cells = (np.indices((4, 4, 4)).reshape(3, -1).T + 0.5) / 4
        rows += [[*centre, np.linalg.norm(size) / 8] for centre in low + size * cells]
    angles = iter(hand.joint_angles(np.array(hand.rest)) if hand.fingers else ())
    for finger in hand.fingers.values():
        frame = np.eye(4)
        for link in finger.links:
            frame = frame @ turned(link, np.array([next(angles)]))[0]
            rows.append([*frame[:3, 3], 2 * hand.tip_radius])
        rows.append([*transform(frame, np.array(finger.tip)), 1.5 * hand.tip_radius])
    pinch = pinch_in_palm(hand)
    for along, side in itertools.product((0.6, 1), (-0.5, 0, 0.5)):
        centre = along * pinch[:3, 3] + side * hand.max_opening * pinch[:3, 2]
        rows.append([*centre, max(2 * hand.tip_radius, 0.2 * hand.max_opening)])
    return np.array(rows)


def pinch_in_palm(hand: Any) -> np.ndarray:
    """The frame of a hand's first pinch: at its tool point, with x along the approach."""
    return next(iter(hand.pinches.values())).in_parent


@dataclass(frozen=True, eq=False)
class Postures:
    """An arm's kinematics, for many postures at once.

    Angles have the shape (postures, joints), and everything is in the world's frame.
    """

    arm: SphereModel
    hand: Part
    pinch_in_last_link: np.ndarray

    @property
    def length(self) -> float:
        """Metres along the links, from the first joint to the tool point."""
        steps = [link.position for link in self.arm.links[1:]]
        return float(
            np.linalg.norm(np.vstack([steps, self.pinch_in_last_link[:3, 3]]), axis=1).sum()
        )

    @property
    def travel(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of each joint's range, and how far to turn from there: half a turn at most."""
        lower, upper = np.array([link.limits for link in self.arm.links]).T
        return (lower + upper) / 2, np.minimum(0.45 * (upper - lower), np.pi)

    def poses(self, angles: np.ndarray) -> list[np.ndarray]:
        """The poses of the base and then of each link, each of shape (postures, 4, 4)."""
        poses = [np.tile(np.eye(4), (len(angles), 1, 1))]
        for link, column in zip(self.arm.links, angles.T, strict=True):
            poses.append(poses[-1] @ turned(link, column))
        return poses

    def centres(self, part: Part, poses: list[np.ndarray]) -> np.ndarray:
        """The centres of a part's spheres, shape (postures, spheres, 3)."""
        pose = poses[part.link]
        return part.spheres[:, :3] @ pose[:, :3, :3].swapaxes(1, 2) + pose[:, None, :3, 3]

    def pointing_down(self, points: np.ndarray, angles: np.ndarray, strictly: bool) -> np.ndarray:
        """From each start, a posture with the tool near its point, and down as far as that allows.

        `strictly`, the point gives way instead, and postures that are left tilted are dropped.
        """
        (middle, half), lever = self.travel, _LEVER * self.length
        for left in reversed(range(_ITERATIONS)):
            turns, moves, pinch = self._rates(angles)
            tool, approach = pinch[:, :3, 3], pinch[:, :3, 0]
            # At the end only the direction counts, and until then spare joints seek their middles.
            weight = float(left >= _SETTLING or not strictly)
            tilts = lever * np.cross(turns, approach[:, None])
            rates = np.concatenate([weight * moves, tilts], axis=2)
            errors = np.hstack([weight * (points - tool), lever * ([0, 0, -1] - approach)])
            pull = 0.2 * weight * (middle - angles)
            errors -= np.einsum("pj,pje->pe", pull, rates)
            normal = rates.swapaxes(1, 2) @ rates + (0.1 * lever) ** 2 * np.eye(6)
            steps = pull + (rates @ np.linalg.solve(normal, errors[:, :, None]))[:, :, 0]
            angles = np.clip(angles + steps.clip(-0.4, 0.4), middle - half, middle + half)
        approach = (self.poses(angles)[-1] @ self.pinch_in_last_link)[:, :3, 0]
        return angles[approach[:, 2] < -np.cos(_LARGEST_TILT)] if strictly else angles

    def freedom(self, angles: np.ndarray) -> np.ndarray:
        """How far each posture is from a singularity: its Jacobian's least singular value."""
        turns, moves, _ = self._rates(angles)
        rates = np.concatenate([moves / (_LEVER * self.length), turns], axis=2)
        return np.linalg.svd(rates, compute_uv=False)[:, -1]

    def has_room(self, angles: np.ndarray) -> bool:
        """Whether, in one posture, the robot is clear of itself and of the table."""
        poses, parts = self.poses(angles[None]), [*self.arm.parts, self.hand]
        centres = [self.centres(part, poses) for part in parts]
        for part, at, usual in zip(parts, centres, [*self.arm.greatest_heights, 1], strict=True):
            if usual > 0 and (at[0, :, 2] - part.spheres[:, 3]).min() < min(_ROOM, usual / 3):
                return False
        wanted = {pair: min(_ROOM, gap / 3) for pair, gap in self.arm.usual_gaps.items() if gap > 0}
        wanted |= {(a, -1): 0.0 for a, part in enumerate(parts) if part.link < self.hand.link - 1}
        return all(
            gaps_between(parts[a], centres[a], parts[b], centres[b])[0] >= room
            for (a, b), room in wanted.items()
        )

    def _rates(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The angular and linear Jacobians, each (postures, joints, 3), and the pinch's pose."""
        links = np.stack(self.poses(angles)[1:], axis=1)
        pinch, axes = links[:, -1] @ self.pinch_in_last_link, [k.axis for k in self.arm.links]
        turns = np.einsum("pjab,jb->pja", links[:, :, :3, :3], unit(axes))
        return turns, np.cross(turns, pinch[:, None, :3, 3] - links[:, :, :3, 3]), pinch
