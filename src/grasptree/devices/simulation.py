"""What lies behind a simulated cell: the truth, which the robot must not read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Simulation:
    """For scoring, drawing and tests. It is untyped, so that a cell does not import MuJoCo."""

    physics: Any
    referee: Any
    emulators: Mapping[str, Any] = field(default_factory=dict)
    """By the name of the device, in an emulated cell."""
