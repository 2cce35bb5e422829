"""The part of a robot file that is a hand."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from grasptree.formats.robots.bodies import Body, Joint, RobotFile
from grasptree.formats.robots.drives import count_motors
from grasptree.geometry import pose


@dataclass(frozen=True, eq=False)
class HandFile:
    path: Path
    robot: RobotFile
    base: Body
    """The hand is this body and its descendants."""
    base_in_mount: np.ndarray = field(default_factory=pose)
    """Its pose in the frame that sits on the flange, shape (4, 4)."""

    @property
    def joints(self) -> list[Joint]:
        """The hand's joints, each after its ancestors."""
        return [body.joint for body in self.base.family()[1:] if body.joint]

    @property
    def is_gripper(self) -> bool:
        """Whether it has one motor, or one for each of two jaws."""
        return len(self.joints) <= 2 or count_motors(self.robot, self.joints) <= 2
