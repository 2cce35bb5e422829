"""The part of a robot file that is a hand."""

from dataclasses import dataclass
from pathlib import Path

from grasptree.formats.robots.bodies import Body, RobotFile


@dataclass(frozen=True, eq=False)
class HandFile:
    path: Path
    robot: RobotFile
    base: Body
    """The body that sits on the flange. The hand is its family, and is mounted by its frame."""

    @property
    def motor_count(self) -> int:
        """How many of its joints can be moved independently."""
        return sum(body.joint is not None for body in self.base.family()[1:])
