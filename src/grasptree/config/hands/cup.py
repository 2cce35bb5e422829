"""The hand `suction`: one cup on a sprung stem, made to the cell's measures."""

import functools
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from grasptree.config.devices import IOConfig
from grasptree.config.hands.gripper import Drive, GripperBody, GripperModel, Pad
from grasptree.config.hands.parallel import PALM_IN_BASE
from grasptree.config.robot import Frame, Pinch, PinchFinger
from grasptree.config.schema import KeyProblem, Number, Section, metres
from grasptree.files import suggest
from grasptree.formats.robots.bodies import Inertia, Shape
from grasptree.geometry import pose, rotation_about

SUCTION, CUP, THROUGH_IO = "suction", "cup", "io"
"""The names of the model, of its one pinch, and of its driver."""
TRAVEL, SPRING, PRELOAD = 0.02, 200.0, 1.0
"""The stem's travel in metres, its spring in N/m, and its preload in newtons."""

_HOUSING, _STEM, _CUP_DEPTH = (0.03, 0.05), 0.008, 0.015
"""Metres: the housing's radius and length, the stem's radius, and the depth of the cup."""
_HOUSING_MASS, _CUP_MASS = 0.35, 0.03


class CupKeys(Section):
    diameter: Annotated[Number, Field(ge=0.008), metres(0.2)] = 0.025
    """The lip's diameter, in metres."""
    length: Annotated[Number, Field(ge=0.09), metres(0.6)] = 0.16
    """Metres from the mount to the lip."""
    vacuum: Annotated[Number, Field(ge=1000, le=101_000)] = 70_000.0
    """Pascals below atmospheric pressure, once the cup has sealed."""
    valve: str = "vacuum"
    """The output of the cell's `io` that switches the vacuum on."""
    switch: str = "sealed"
    """The input that is on while the cup has its vacuum."""

    def wired(self, driver: str, io: IOConfig | None) -> IOConfig:
        """The cell's `io`. A simulated or mock cup brings its own. Raises `KeyProblem`."""
        if driver not in ("sim", "mock", THROUGH_IO):
            cause = "a suction cup is worked through the cell's lines: write io, sim or mock"
            raise KeyProblem(cause, "hand", "driver")
        if io is None and driver != THROUGH_IO:
            return IOConfig(driver=driver, outputs={self.valve: 0}, inputs={self.switch: 0})
        if io is None:
            cause = f"it needs an `io` with the output {self.valve!r} and the input {self.switch!r}"
            raise KeyProblem(cause, "hand", "driver")
        if driver not in (THROUGH_IO, io.driver):
            cause = f"the cup is worked by the lines of the {io.driver} driver, so write io"
            raise KeyProblem(cause, "hand", "driver")
        for key, line, lines in (
            ("outputs", self.valve, io.outputs),
            ("inputs", self.switch, io.inputs),
        ):
            if line not in lines:
                cause = f"the suction cup needs {line!r} here. {suggest(line, lines)}"
                raise KeyProblem(cause, "io", key)
        return io


@dataclass(frozen=True, eq=False)
class CupModel(GripperModel):
    """A suction cup, modelled as a gripper with one fixed jaw, for code that needs its shape.

    Its opening is the diameter of the lip, and its force is that of the vacuum on the lip's area.
    """

    @property
    def rest(self) -> list[float]:
        """The stem's compression, which no sensor measures."""
        return [0.0]

    @functools.cached_property
    def pinches(self) -> dict[str, Pinch]:
        sides = {
            name: PinchFinger(side=side, across=0) for name, side in (("near", -1), ("far", 1))
        }
        return {CUP: Pinch(**dict(Frame.of(pose(self.tool_point))), fingers=sides)}

    def describe(self) -> dict[str, str]:
        return {
            "cup": f"{1000 * self.max_opening:.0f} mm across",
            "stem": f"it gives {1000 * TRAVEL:g} mm",
            "force": f"{self.drive.max_force:.3g} N along its axis",
            "tool point": super().describe()["tool point"],
        }


@functools.lru_cache(maxsize=8)
def suction_cup(diameter: float, length: float, vacuum: float) -> CupModel:
    """A cup's model. It is mounted on the flange, and faces along the flange's z axis."""
    (radius, housed), neck = _HOUSING, length - _CUP_DEPTH
    housing, cup = _cylinder(0, housed, radius), _cylinder(neck, length, diameter / 2)
    stem = _cylinder(housed, neck, min(_STEM, diameter / 3))
    bodies = [
        GripperBody("housing", _inertia(housing, _HOUSING_MASS), [housing]),
        GripperBody(
            CUP,
            _inertia(cup, _CUP_MASS),
            [cup, stem],
            parent=0,
            joint="slide",
            axis=np.array([-1.0, 0, 0]),
            side=1,
        ),
    ]
    lip, force = Pad(1, np.array([length, 0, 0])), vacuum * math.pi * diameter**2 / 4
    drive, size = Drive(force, force, 1.0, diameter), (diameter, diameter)
    return CupModel(
        Frame.of(PALM_IN_BASE), bodies, (lip, lip), size, 0.0, diameter, drive, lip.centre
    )


def _cylinder(start: float, end: float, radius: float) -> Shape:
    along_x = pose([(start + end) / 2, 0, 0], rotation_about([0, 1, 0], np.pi / 2))
    return Shape("cylinder", along_x, np.array([radius, (end - start) / 2]))


def _inertia(cylinder: Shape, mass: float) -> Inertia:
    radius, half = cylinder.size
    across = radius**2 / 4 + half**2 / 3
    return Inertia(mass, cylinder.pose[:3, 3], mass * np.diag([radius**2 / 2, across, across]))
