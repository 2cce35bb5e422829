"""A UR's digital lines and its wrist's force sensor, which come with the arm's readings."""

from typing import Any, ClassVar

import numpy as np

from grasptree.config.pose import Pose
from grasptree.config.schema import KeyProblem
from grasptree.devices.hardware.rider import Rider
from grasptree.errors import DeviceError
from grasptree.values import IOReading, Wrench

CHANNELS = 18
"""0 to 7 are the standard lines, 8 to 15 the configurable ones, and 16 and 17 the tool's."""


class UrIO(Rider):
    SERVES, VARIABLES = ("io",), ("actual_digital_input_bits",)

    @classmethod
    def fit(cls, options: Any, part: Any) -> Any:
        for key in ("inputs", "outputs"):
            for name, channel in getattr(part, key).items():
                if channel >= CHANNELS:
                    cause = "a UR has 0 to 7 standard, 8 to 15 configurable, 16 and 17 at the tool"
                    raise KeyProblem(cause, key, name)
        return part

    @property
    def outputs(self) -> list[int]:
        return [*self.part.outputs.values()]

    def write(self, channel: int, value: bool) -> None:
        self._require_up()
        if channel not in self.outputs:
            raise DeviceError(f"{self.name}: channel {channel} is not one of the cell's outputs")
        try:
            self.arm.data.write(channel, value)
        except DeviceError as error:
            raise DeviceError(f"{self.name}: {error}") from error

    def _follow(self) -> None:
        bits = self.arm.values["actual_digital_input_bits"]
        inputs = {channel: bool(bits >> channel & 1) for channel in self.part.inputs.values()}
        self._publish(IOReading(self._now, inputs))


class UrWrist(Rider):
    """An e-Series' force sensor.

    The controller gives the wrench at the flange, along its base's axes, less the payload.
    """

    SERVES = ("wrist_force",)
    VARIABLES: ClassVar[tuple[str, ...]] = ()
    outputs = ()

    @classmethod
    def fit(cls, options: Any, part: Any) -> Any:
        if part.mount != Pose():
            raise KeyProblem("a UR's own sensor is at its flange, so it takes no mount", "mount")
        return part if part.mass is not None else part.model_copy(update={"mass": 0.0})

    def _follow(self) -> None:
        if self.arm.is_cb3:
            raise DeviceError("a CB3 has no force sensor, and its estimate is too coarse")
        axes = self.arm.facts.flange_in_base(self.arm.reading.positions)[:3, :3]
        force, torque = np.reshape(self.arm.values["actual_TCP_force"], (2, 3)) @ axes
        self._publish(Wrench(self._now, force, torque))
