"""The models that `grasptree calibrate` fits. Each is a JSON file of plain numbers."""

import functools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from grasptree.config.classes import StiffnessClass, are_bounded, class_of
from grasptree.config.schema import (
    SHIPPED,
    AnyCase,
    KeyProblem,
    NotNegative,
    Number,
    Positive,
    Section,
    load,
)
from grasptree.files import find_file


class Calibration(Section):
    def to_json(self) -> str:
        """With a line for each row of a table."""

        def written(value: object) -> str:
            if isinstance(value, list) and value and isinstance(value[0], list | dict):
                return "[\n" + ",\n".join(f"  {json.dumps(row)}" for row in value) + "\n ]"
            return json.dumps(value)

        fields = {"version": 1} | self.model_dump(exclude_none=True)
        return "{\n" + ",\n".join(f' "{k}": {written(v)}' for k, v in fields.items()) + "\n}\n"


class LabelledSqueeze(Section):
    slope: Positive
    """N/m, as it was felt."""
    steady_force: Positive | None = None
    """It depends on the hand's servos. Unless every squeeze has one, only the slopes count."""
    hysteresis: NotNegative | None = Field(default=None, le=1)
    """The share of a firmer press that stayed when it was eased."""
    label: Annotated[str, AnyCase]
    stiffness: Positive | None = None
    """The true N/m, if it is known. The squeeze then serves for any classes that have bounds."""

    def class_among(self, classes: Mapping[str, StiffnessClass]) -> str:
        if self.stiffness and are_bounded(classes):
            return class_of(self.stiffness, classes)
        return next((name for name in classes if name.lower() == self.label), self.label)


class StiffnessCalibration(Calibration):
    effort: Positive = Field(2.6, le=20)
    """Newtons with which these squeezes pressed a rigid object, and so with which the cell does."""
    squeezes: list[LabelledSqueeze] = Field(min_length=5)


class FusionPiece(Section):
    up_to: Positive
    """Newtons. The last piece goes on beyond its own."""
    force: Number
    array: Number
    offset: Number


class FusionCalibration(Calibration):
    """The normal force, as weighted sums of what the force sensor and the array read."""

    pieces: list[FusionPiece] = Field(min_length=1, max_length=32)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for index, piece in enumerate(self.pieces[1:], 1):
            if piece.up_to <= self.pieces[index - 1].up_to:
                raise KeyProblem("should exceed that of the piece before", "pieces", index, "up_to")
        return self


class SlipCalibration(Calibration):
    """A support vector machine with a radial kernel, over standardised features of a window."""

    window: Positive = Field(le=2)
    """Seconds."""
    frames: int = Field(ge=3, le=256)
    """Tactile images in a window."""
    features: list[str] = Field(min_length=1)
    means: list[Number]
    scales: list[Positive]
    gamma: NotNegative
    intercept: Number
    doubtful: Positive | None = None
    """A slip with a lower score raises the grip only if it lasts. Twice this is certain."""
    vectors: list[list[Number]] = Field(min_length=1)
    """Each is its weight, and then its features."""

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        count = len(self.features)
        for key in ("means", "scales"):
            if len(getattr(self, key)) != count:
                raise KeyProblem(f"should have a number for each of the {count} features", key)
        for index, vector in enumerate(self.vectors):
            if len(vector) != 1 + count:
                raise KeyProblem(f"should have a weight and {count} features", "vectors", index)
        return self


_CalibrationT = TypeVar("_CalibrationT", bound=Calibration)
_FOLDERS = {StiffnessCalibration: "stiffness", FusionCalibration: "fusion", SlipCalibration: "slip"}


def nominal_stiffness() -> StiffnessCalibration:
    """For a hand that has not been calibrated: each object feels as stiff as it is."""
    stiffnesses = [50 * 1.02**step for step in range(390)]
    squeezes = [LabelledSqueeze(slope=it, label=class_of(it), stiffness=it) for it in stiffnesses]
    return StiffnessCalibration(effort=1.4, squeezes=squeezes)


def load_calibration(kind: type[_CalibrationT], name: str, beside: Path = Path()) -> _CalibrationT:
    """The calibration in a file, or the shipped one of that name."""
    shipped = SHIPPED / "calibrations" / _FOLDERS[kind]
    path = find_file(name, shipped, "calibration", beside)
    return _shipped(kind, path) if path.parent == shipped else load(path, kind, "calibration")


@functools.cache
def _shipped(kind: type[_CalibrationT], path: Path) -> _CalibrationT:
    """It has no mistakes whose lines must be named, and reads far faster as plain JSON."""
    fields = json.loads(path.read_bytes())
    del fields["version"]
    return kind.model_validate(fields)
