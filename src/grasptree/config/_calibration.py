"""The stiffness classes, and the labelled squeezes from which they are recognised."""

import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from grasptree._files import find_file
from grasptree.config._schema import SHIPPED, AnyCase, Positive, Section, load

StiffnessClass = Literal["very_soft", "soft", "rigid"]


def true_class(stiffness: float) -> StiffnessClass:
    """The class of an object whose stiffness against one fingertip is known, in N/m."""
    return "very_soft" if stiffness < 550 else "soft" if stiffness < 3500 else "rigid"


class LabelledSqueeze(Section):
    slope: Positive
    """N/m."""
    steady_force: Positive
    label: Annotated[StiffnessClass, AnyCase]


class StiffnessCalibration(Section):
    squeezes: list[LabelledSqueeze] = Field(min_length=5)

    def to_json(self) -> str:
        rows = ",\n".join(f"  {json.dumps(squeeze.model_dump())}" for squeeze in self.squeezes)
        return f'{{"version": 1, "squeezes": [\n{rows}\n]}}\n'


def load_stiffness_calibration(name: str, beside: Path = Path()) -> StiffnessCalibration:
    path = find_file(name, SHIPPED / "calibrations", "calibration", beside)
    return load(path, StiffnessCalibration, "calibration")
