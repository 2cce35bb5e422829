"""What a camera is fixed to, and so where it is at given joint angles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.arms.model import FileArm
from grasptree.config.arms.parts import turned
from grasptree.config.devices import CameraConfig
from grasptree.config.robot import ArmModel, Link
from grasptree.config.schema import KeyProblem
from grasptree.files import suggest
from grasptree.geometry import inverse


@dataclass(frozen=True, eq=False)
class Mount:
    """A camera's place on the arm or in the world. Every pose has the shape (4, 4).

    A camera's frame has z forward, x to the right of the image and y down it.
    """

    arm: ArmModel
    link: int
    """How many of the arm's joints move it. Zero for a fixed camera, whose link is the world."""
    parent_in_link: np.ndarray
    """The frame that the cell file names as the camera's `parent`."""
    in_parent: np.ndarray

    @property
    def moves(self) -> bool:
        return self.link > 0

    @property
    def in_link(self) -> np.ndarray:
        return self.parent_in_link @ self.in_parent

    @property
    def in_flange(self) -> np.ndarray | None:
        """The camera's pose in the flange's frame, or None if it does not move with the flange."""
        is_on_flange = self.link == len(self.arm.links)
        return inverse(self.arm.flange.in_parent) @ self.in_link if is_on_flange else None

    def in_world(self, angles: ArrayLike) -> np.ndarray:
        """The camera's pose at the arm's joint angles, shape (joints,)."""
        return self.parent_in_world(angles) @ self.in_parent

    def parent_in_world(self, angles: ArrayLike) -> np.ndarray:
        return _link_in_world(self.arm.links[: self.link], angles) @ self.parent_in_link


def mount_of(camera: CameraConfig, arm: ArmModel, palm_in_flange: np.ndarray) -> Mount:
    """Where a camera is fixed. Raises `KeyProblem` if the arm has no such `parent`."""
    last, flange = len(arm.links), arm.flange.in_parent
    parents = {link.name: (index, np.eye(4)) for index, link in enumerate(arm.links, 1)}
    if isinstance(arm, FileArm):
        parents |= {body.name: place for body, place in arm.bodies.items()}
    parents |= {
        "world": (0, np.eye(4)),
        "flange": (last, flange),
        "palm": (last, flange @ palm_in_flange),
    }
    if camera.parent not in parents:
        hint = suggest(camera.parent, parents)
        raise KeyProblem(f"the arm has no link {camera.parent!r}. {hint}", "parent")
    if camera.housing and parents[camera.parent][0] != last:
        raise KeyProblem("this is for a camera on the flange or the palm. Use a fixture", "housing")
    return Mount(arm, *parents[camera.parent], camera.in_parent)


def _link_in_world(links: Sequence[Link], angles: ArrayLike) -> np.ndarray:
    found = np.eye(4)
    for link, angle in zip(links, np.asarray(angles, float)[:, None], strict=False):
        found = found @ turned(link, angle)[0]
    return found
