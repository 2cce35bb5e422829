"""Refusing commands that would take the palm out of the cell's safe box."""

import math

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.errors import DeviceError
from grasptree.geometry import cross_matrix, inverse, unit

_RECHECK = 0.004
"""Radians that a joint turns before the palm's position is worked out again."""


class SafeBox:
    """Keeps the palm within the cell's safe box. From outside, it may only come nearer."""

    def __init__(self, config: CellConfig) -> None:
        robot, self._safety = config.arm.robot, config.safety
        self._palm = (robot.flange.in_parent @ config.hand.robot.mount.in_parent)[:, 3]
        # Rodrigues' formula, with each link's own frame put in: terms of 1, sin and 1 - cos.
        turns = np.zeros((len(robot.links), 4, 4))
        turns[:, :3, :3] = [cross_matrix(unit(link.axis)) for link in robot.links]
        frames = np.array([link.in_parent for link in robot.links])
        frames[0] = inverse(config.safe_box_frame) @ frames[0]
        self._terms = frames, frames @ turns, frames @ turns @ turns

    def start_at(self, angles: list[float]) -> None:
        self._checked, self._outside = angles, self._beyond(self.palm(angles))

    def check(self, angles: list[float]) -> None:
        if farthest(angles, self._checked) < _RECHECK:
            return
        palm = self.palm(angles)
        if (outside := self._beyond(palm)) > self._outside:
            where = ", ".join(f"{coordinate:.3f}" for coordinate in palm)
            raise refusal("arm", f"the palm at [{where}] would be outside the cell's safe box")
        self._checked, self._outside = angles, outside

    def check_all(self, path: np.ndarray) -> None:
        """As `check` for each row, which passes at once if it and the one before are within."""
        palms = self.palms(path)
        is_within = ((palms >= self._safety.min) & (palms <= self._safety.max)).all(axis=1)
        for angles in path[~(is_within & np.roll(is_within, 1))].tolist():
            self.check(angles)

    def palm(self, angles: list[float]) -> list[float]:
        return self.palms(np.array([angles]))[0].tolist()

    def palms(self, path: np.ndarray) -> np.ndarray:
        """Where the palm is in the box's frame for each row of angles, shape (n, 3)."""
        (fixed, first, second), turned = self._terms, path[:, :, None, None]
        links, points = fixed + np.sin(turned) * first + (1 - np.cos(turned)) * second, self._palm
        for link in links.swapaxes(0, 1)[::-1]:
            points = np.vecdot(link, points[..., None, :])
        return points[:, :3]

    def _beyond(self, palm: list[float]) -> float:
        sides = zip(palm, self._safety.min, self._safety.max, strict=True)
        return math.hypot(*(max(low - at, at - high, 0) for at, low, high in sides))


def farthest(angles: list[float], others: list[float]) -> float:
    return max([abs(angle - other) for angle, other in zip(angles, others, strict=True)])


def refusal(device: str, cause: str) -> DeviceError:
    return DeviceError(f"{device}: a command was refused: {cause}")
