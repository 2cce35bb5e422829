"""The calibration file that LeRobot writes for an SO-101."""

import json
from pathlib import Path
from typing import Any

import pydantic
from pydantic import Field, ValidationInfo

from grasptree.config.schema import Section, explain_problem
from grasptree.errors import InputError
from grasptree.files import Place, decode, read_bytes

JOINTS = "shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper"


class Servo(Section):
    id: int = Field(ge=0, le=253, strict=True)
    drive_mode: int = Field(default=0, ge=0, le=1)
    homing_offset: int = Field(default=0, ge=-2047, le=2047, strict=True)
    range_min: int = Field(ge=0, le=4095, strict=True)
    range_max: int = Field(ge=0, le=4095, strict=True)

    @property
    def middle(self) -> float:
        """The count at which an arm's joint is at zero."""
        return (self.range_min + self.range_max) / 2


NOMINAL = [
    *(Servo(id=number, range_min=0, range_max=4095) for number in range(1, 6)),
    Servo(id=6, range_min=2047, range_max=3300),
]
"""The calibration of an emulated arm that has no file."""


def named_calibration(name: Any, info: ValidationInfo) -> list[Servo]:
    if not isinstance(name, str):
        raise ValueError("should be the name of a file")
    try:
        folder = (info.context or {}).get("folder", Path())
        return read_calibration(folder / Path(name).expanduser())
    except (InputError, RuntimeError) as error:
        raise ValueError(str(error)) from error


def read_calibration(path: Path) -> list[Servo]:
    """A servo for each of `JOINTS`. Raises `InputError`."""
    text, servos = decode(read_bytes(path, 10_000), str(path)), list[Servo]()
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        place = Place(str(path), getattr(error, "lineno", 1))
        raise place.error(f"this is not JSON: {getattr(error, 'msg', 'too much of it')}.") from None
    for joint in JOINTS:
        if not isinstance(data, dict) or joint not in data:
            raise Place(str(path), 1).error(f"it has no {joint}, which an SO-101's file has.")
        place = Place(str(path), text.count("\n", 0, max(text.find(f'"{joint}"'), 0)) + 1)
        try:
            servo = Servo.model_validate(data[joint])
        except pydantic.ValidationError as error:
            raise place.error(f"{joint}: {explain_problem(error.errors()[0], Servo)[1]}") from None
        if servo.range_min >= servo.range_max:
            raise place.error(f"{joint} has no range. Calibrate again, and move every joint.")
        if any(other.id == servo.id for other in servos):
            raise place.error(f"{joint} has the id of another servo.")
        servos.append(servo)
    return servos
