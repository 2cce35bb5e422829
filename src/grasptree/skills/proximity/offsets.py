"""The paper's x: how the wrist and the closure differ from the planned grasp, and how far they may.

An offset has seven entries, in the planned pinch's frame: three shifts in metres, three turns in
radians, and the metres by which each fingertip has closed.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from grasptree.geometry import pose, rotation_about

DEPTH, ACROSS, ALONG, YAW, PITCH, ROLL, CLOSURE = range(7)
"""The hand approaches along DEPTH and turns about it by YAW. The thumb closes along +ALONG."""

T = TypeVar("T")
Moves = Generator[np.ndarray, np.ndarray, T]
"""A generator that yields each offset to move to, and is sent the three distances there."""


@dataclass(frozen=True, eq=False)
class Room:
    """Where the hand may go."""

    lower: np.ndarray
    upper: np.ndarray
    hindrance: Callable[[np.ndarray, np.ndarray], str | None]
    """Says what forbids a move from one offset to another, if anything does."""

    def clip(self, offset: np.ndarray) -> np.ndarray:
        return np.clip(offset, self.lower, self.upper)


def in_planned(offset: np.ndarray) -> np.ndarray:
    """The pose of the pinch in the planned one's frame."""
    turn = offset[YAW:CLOSURE]
    return pose(offset[:YAW], rotation_about(turn, float(np.linalg.norm(turn))))


def only(entry: int, amount: float) -> np.ndarray:
    return np.eye(7)[entry] * amount
