"""The hand's kinematics, and the postures of its pinches."""

import functools

import numpy as np

from grasptree.config.robot import OVERTRAVEL, Finger, HandModel, Pinch
from grasptree.geometry import inverse, transform
from grasptree.skills.motion.chain import SerialChain
from grasptree.skills.motion.spheres import cover, moved

_WIDE = "wide"
_TILT = 0.55
"""Radians by which a fingertip leans into the pinch, so that its pad touches before its link."""
_SHARED: dict[int, "HandKinematics"] = {}


class FingerKinematics:
    """Its `angles` are those of the motors that move it. A soft finger is taken to be unbent."""

    def __init__(self, finger: Finger, joints: slice, tip_radius: float) -> None:
        self.joints = joints
        """Its part of the hand's motor angles."""
        is_geared = finger.synergy or len(finger.motors) < len(finger.links)
        self._gearing = finger.gearing if is_geared else None
        self.lower, self.upper = np.array([motor.limits for motor in finger.motors]).T
        self._springs = np.array(finger.springs or np.inf)
        self.chain = SerialChain(finger.links)
        self._tip = np.array(finger.tip)
        self._spheres = [cover(link.capsules, link.blocks) for link in finger.links]
        self._spheres[-1] = np.vstack([self._spheres[-1], [*finger.tip, tip_radius]])

    def tip(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The tip's centre, axes and Jacobian (a row for each motor), in the palm's frame."""
        poses = self.poses(angles)
        centre, jacobian = self._point(poses, self._tip)
        return centre, poses[-1, :3, :3], jacobian

    def spins(self, angles: np.ndarray) -> np.ndarray:
        """The tip's angular velocity for a unit speed of each motor, shape (motors, 3)."""
        axes = np.einsum("nij,nj->ni", self.poses(angles)[1:, :3, :3], self.chain.axes)
        return axes if self._gearing is None else self._gearing[0] @ axes

    def give(self, angles: np.ndarray, direction: np.ndarray) -> float:
        """Metres that its springs let the tip yield to a newton along a direction."""
        levers = self.chain.point_and_jacobian(self.poses(angles), self._tip)[1] @ direction
        return float((levers**2 / self._springs).sum())

    def spheres(self, angles: np.ndarray) -> np.ndarray:
        poses = self.poses(angles)[1:]
        return np.concatenate([moved(*link) for link in zip(poses, self._spheres, strict=True)])

    def reach(self, centre: np.ndarray, direction: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """Angles that put the tip at `centre` and, as far as that allows, along `direction`."""
        lever, angles = 0.05, guess
        behind = self._tip - [0, 0, lever]
        for _ in range(30):
            poses = self.poses(angles)
            tip, tip_jacobian = self._point(poses, self._tip)
            back, back_jacobian = self._point(poses, behind)
            jacobian = np.hstack([tip_jacobian, 0.1 * (tip_jacobian - back_jacobian)])
            error = np.concatenate([centre - tip, 0.1 * (lever * direction - tip + back)])
            downhill = jacobian @ error
            jacobian[(angles <= self.lower) & (downhill < 0)] = 0
            jacobian[(angles >= self.upper) & (downhill > 0)] = 0
            normal = jacobian @ jacobian.T + 1e-5 * np.eye(len(angles))
            step = np.linalg.solve(normal, jacobian @ error).clip(-0.3, 0.3)
            angles = np.clip(angles + step, self.lower, self.upper)
            if np.abs(step).max() < 1e-3:
                break
        return angles

    def poses(self, angles: np.ndarray) -> np.ndarray:
        """Of the palm and then of each link, in the palm, shape (1 + links, 4, 4)."""
        if self._gearing is not None:
            angles = angles @ self._gearing[0] + self._gearing[1]
        return self.chain.poses(angles)

    def _point(self, poses: np.ndarray, in_last_link: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point, jacobian = self.chain.point_and_jacobian(poses, in_last_link)
        return point, jacobian if self._gearing is None else self._gearing[0] @ jacobian


class PinchKinematics:
    """Fingertips that slide towards each other: along straight lines, or as a synergy takes them.

    In the pinch frame x is the approach, and the tips close along z.
    A finger's *reach* is the distance from the middle of the pinch to its pad.
    """

    def __init__(self, name: str, pinch: Pinch, hand: "HandKinematics") -> None:
        self.name, self.hand = name, hand
        self.finger_names = list(pinch.fingers)
        self.fingers = [hand.fingers[finger] for finger in pinch.fingers]
        self.in_palm = pinch.in_parent
        self.sides = np.array([finger.side for finger in pinch.fingers.values()])
        self.across = np.array([finger.across for finger in pinch.fingers.values()])
        self.openings = least, most = pinch.openings or (0.0, hand.model.max_opening)
        """The least and the most gap between its pads."""
        self.reaches = np.linspace(least / 2 - OVERTRAVEL, most / 2, len(pinch.postures) or 18)
        self.is_braced = False
        """Whether it is placed for its thumb to rest on a joint's stop."""
        self._given = np.array(pinch.postures)

    def posture(self, reaches: np.ndarray | float) -> np.ndarray:
        """The motors' angles for one reach of each finger, or the same for all.

        Fingers that share a motor all go to the least of their reaches.
        """
        if self.hand.model.synergy:
            reaches = np.min(reaches)
        spacing = self.reaches[1] - self.reaches[0]
        rows = (np.zeros(len(self.fingers)) + reaches - self.reaches[0]) / spacing
        posture = self.hand.rest.copy()
        for finger, row in zip(self.fingers, rows.tolist(), strict=True):
            row = min(max(row, 0), len(self.reaches) - 1.000001)
            nearest = self._postures[int(row) : int(row) + 2, finger.joints]
            posture[finger.joints] = np.dot((1 - row % 1, row % 1), nearest)
        return posture

    def measure_reaches(self, angles: np.ndarray) -> np.ndarray:
        tips = np.array([finger.tip(angles[finger.joints])[0] for finger in self.fingers])
        along = transform(inverse(self.in_palm), tips)[:, 2]
        return self.sides * along - self.hand.model.tip_radius

    def spheres(self, opening: float) -> np.ndarray:
        """The hand in the palm's frame, with this gap between the pads, to the millimetre."""
        return _pinch_spheres(self, round(opening, 3))

    @functools.cached_property
    def _postures(self) -> np.ndarray:
        """A row for each of `reaches`. They take a while, and most pinches are never used."""
        if len(self._given):
            return self._given
        return self._along_synergy() if self.hand.model.synergy else self._along_lines()

    def _along_lines(self) -> np.ndarray:
        hand = self.hand
        postures = np.tile(hand.rest, (len(self.reaches), 1))
        for finger, side, across in zip(self.fingers, self.sides, self.across, strict=True):
            direction = self.in_palm[:3, :3] @ [np.cos(_TILT), 0, -side * np.sin(_TILT)]
            angles = (hand.rest[finger.joints] + finger.upper) / 2
            for posture, reach in zip(postures[::-1], self.reaches[::-1], strict=True):
                in_pinch = np.array([0, across, side * (reach + hand.model.tip_radius)])
                centre = transform(self.in_palm, in_pinch)
                posture[finger.joints] = angles = finger.reach(centre, direction, angles)
        return postures

    def _along_synergy(self) -> np.ndarray:
        angles = np.linspace(self.hand.upper, self.hand.lower, 50)
        reaches = [self.measure_reaches(angle).mean() for angle in angles]
        return np.interp(self.reaches, reaches, angles[:, 0])[:, None]


@functools.lru_cache(maxsize=512)
def _pinch_spheres(pinch: PinchKinematics, opening: float) -> np.ndarray:
    return pinch.hand.spheres(pinch.posture(opening / 2))


class HandKinematics:
    def __init__(self, model: HandModel) -> None:
        self.model = model
        self.rest = np.array(model.rest)
        self.lower, self.upper = np.array([motor.limits for motor in model.motors]).T
        self.torque_limits = np.array([motor.torque for motor in model.motors])
        self.fingers = {
            name: FingerKinematics(finger, model.motors_of[name], model.tip_radius)
            for name, finger in model.fingers.items()
        }
        self._palm = np.array(model.palm_spheres or cover([], model.palm))

    @staticmethod
    def of(model: HandModel) -> "HandKinematics":
        """Cells with the same model share one, so that a campaign works its postures out once."""
        if id(model) not in _SHARED:
            _SHARED[id(model)] = HandKinematics(model)
        return _SHARED[id(model)]

    @functools.cached_property
    def pinches(self) -> dict[str, PinchKinematics]:
        pinches = self.model.pinches | {_WIDE: self.model.wide_pinch}
        return {name: PinchKinematics(name, it, self) for name, it in pinches.items() if it}

    @property
    def wide_pinch(self) -> PinchKinematics:
        """The one whose fingertips face each other however far it opens."""
        return self.pinches.get(_WIDE) or next(iter(self.pinches.values()))

    @functools.cached_property
    def stiffness(self) -> np.ndarray:
        """N m for each radian that each motor is commanded past where an object stops the fingers.

        The fingers' springs, if they have any, give in series with the servo.
        """
        if not self.model.synergy:
            return self.model.servo_stiffnesses
        pinch = next(iter(self.pinches.values()))
        half_open, closing = pinch.posture(self.model.max_opening / 4), pinch.in_palm[:3, 2]
        lever = sum(abs(finger.tip(half_open)[2][0] @ closing) for finger in pinch.fingers)
        give = sum(finger.give(half_open, closing) for finger in pinch.fingers)
        return 1 / (1 / self.model.servo_stiffnesses + give / lever**2)

    def spheres(self, angles: np.ndarray) -> np.ndarray:
        """The whole hand, in the palm's frame."""
        fingers = [finger.spheres(angles[finger.joints]) for finger in self.fingers.values()]
        return np.concatenate([*fingers, self._palm])
