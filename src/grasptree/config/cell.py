"""Cells: which devices a robot has, where its cameras and bins stand, and how fast it may move."""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import (
    model_validator,
)

from grasptree.config.arms.ur import CONTROLLER_BASE, controller_base, is_ur
from grasptree.config.calibration import (
    FusionCalibration,
    SlipCalibration,
    StiffnessCalibration,
    load_calibration,
    nominal_stiffness,
)
from grasptree.config.cell_checks import check_references, home_of, warn_of_replaced_tool
from grasptree.config.cell_keys import CellKeys
from grasptree.config.frames import FramedPose
from grasptree.config.robot import Frame
from grasptree.config.schema import (
    SHIPPED,
    KeyProblem,
    load,
)
from grasptree.config.settings.changes import changed
from grasptree.errors import InputError
from grasptree.files import find_file, suggest


class CellConfig(CellKeys):
    """A checked cell file, with its models, calibrations and home worked out."""

    def with_settings(self, changes: Mapping[str, Any]) -> Self:
        """A copy with these changes to its settings. Raises `InputError`."""
        try:
            return self.model_copy(update={"settings": changed(self.settings, changes)})
        except KeyProblem as problem:
            raise InputError(
                f"{'.'.join(['settings', *map(str, problem.keys)])}: {problem}"
            ) from None

    @functools.cached_property
    def stiffness(self) -> StiffnessCalibration:
        is_plain = self.hand.gripper or self.hand.is_cup
        own = None if is_plain else self.hand.fingered.stiffness_calibration
        if name := self.stiffness_calibration or own:
            return load_calibration(StiffnessCalibration, name, self.folder)
        return nominal_stiffness()

    @functools.cached_property
    def slip(self) -> SlipCalibration:
        models = [tip.tactile.model for tip in self.fingertips.values() if tip.tactile] + ["wts-ft"]
        return load_calibration(SlipCalibration, self.slip_calibration or models[0], self.folder)

    def fusion(self, finger: str) -> FusionCalibration | None:
        tip = self.fingertips[finger]
        if not (tip.tactile and tip.force):
            return None
        is_simulated = self.emulate or tip.tactile.driver == tip.force.driver == "sim"
        name = tip.fusion_calibration or (is_simulated and tip.tactile.model)
        return load_calibration(FusionCalibration, name, self.folder) if name else None

    @model_validator(mode="after")
    def _add_controller_base(self) -> Self:
        """A cell has this frame if it drives a UR, or has a UR's model and refers to it."""
        posed = [self.safety, *self.frames.values(), *self.waypoints.values()]
        is_named = any(getattr(each, "frame", "") == CONTROLLER_BASE for each in posed)
        if (is_named or self.arm.driver == "ur") and is_ur(self.arm.robot):
            base = Frame.of(controller_base(self.arm.robot, self.arm.base.in_parent))
            vars(self)["frames"] = {CONTROLLER_BASE: FramedPose(**dict(base))} | self.frames
        try:
            _ = self.safe_box_frame
        except KeyProblem as problem:
            raise KeyProblem(str(problem), "safety", "frame") from None
        return self

    @model_validator(mode="after")
    def _wire_cup(self) -> Self:
        if self.hand.is_cup:
            vars(self)["io"] = self.hand.cup.wired(self.hand.driver, self.io)
        return self

    @model_validator(mode="after")
    def _check_and_choose_home(self) -> Self:
        check_references(self)
        warn_of_replaced_tool(self)
        if (home := home_of(self)) is not self.arm.home:
            vars(self)["arm"] = self.arm.model_copy(update={"home": home})
        return self

    @model_validator(mode="after")
    def _check_calibrations(self) -> Self:
        with _blaming("stiffness_calibration"):
            classes = self.stiffness_classes
            labels = {squeeze.class_among(classes) for squeeze in self.stiffness.squeezes}
            if unknown := sorted(labels - set(classes)):
                hint = suggest(unknown[0], classes)
                raise InputError(f"its label {unknown[0]!r} is not a class of this cell. {hint}")
        if self.slip_calibration:
            with _blaming("slip_calibration"):
                _ = self.slip
        for finger, tip in self.fingertips.items():
            if tip.fusion_calibration:
                with _blaming("fingertips", finger, "fusion_calibration"):
                    self.fusion(finger)
        return self


@contextlib.contextmanager
def _blaming(*keys: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise KeyProblem(str(error), *keys) from error


def load_cell(name: str | Path) -> CellConfig:
    """The cell in a file, or the shipped one of that name."""
    return load(find_file(name, SHIPPED / "cells", "cell"), CellConfig, "cell")
