"""Collecting the labelled squeezes from which stiffness classes are recognised."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from grasptree.calibration.samples import REACH, STIFFNESS_RANGE, cell_with, made_up, run_steps
from grasptree.config.calibration import LabelledSqueeze, StiffnessCalibration
from grasptree.config.cell import CellConfig
from grasptree.config.classes import DEFAULT_CLASSES, StiffnessClass, class_of
from grasptree.config.conditions import IDEAL
from grasptree.robot import Robot
from grasptree.skills.touch.stiffness import StiffnessClassifier, StiffnessFeatures

_NEVER_SURE = 2.0
"""A confidence that no squeeze has, so that each is pressed firmly too."""


def collect_squeezes(
    config: CellConfig, count: int, seed: int, conditions: Sequence[str] = (IDEAL,)
) -> Iterator[LabelledSqueeze | None]:
    """Squeeze random objects with log-spaced stiffnesses, under each of the conditions by turns.

    Yields None for a failed grasp.
    """
    random, turns = np.random.default_rng(seed), itertools.cycle(conditions)
    config = config.with_settings({"probe": {"sure": _NEVER_SURE}})
    for stiffness in np.geomspace(*STIFFNESS_RANGE, count).tolist():
        item = made_up(config, random, stiffness=stiffness)
        with cell_with(config, item, random, next(turns)) as cell:
            tree = run_steps(cell, REACH + "- MeasureStiffness: {stiffness: $slope, force: $force}")
            felt = getattr(Robot.of(cell).hand, "felt", None)
        if tree is None:
            yield None
            continue
        hysteresis = felt and felt.hysteresis
        yield LabelledSqueeze(
            slope=round(tree["slope"], 1),
            steady_force=round(max(tree["force"], 0.001), 3),
            hysteresis=hysteresis and round(hysteresis, 2),
            label=class_of(stiffness, config.stiffness_classes),
            stiffness=round(stiffness, 1),
        )


def leave_one_out_accuracy(
    calibration: StiffnessCalibration, classes: Mapping[str, StiffnessClass] = DEFAULT_CLASSES
) -> float:
    squeezes, right = calibration.squeezes, 0
    for index, squeeze in enumerate(squeezes):
        others = StiffnessCalibration.model_construct(
            squeezes=squeezes[:index] + squeezes[index + 1 :]
        )
        features = StiffnessFeatures(squeeze.slope, squeeze.steady_force or 0.0, squeeze.hysteresis)
        verdict = StiffnessClassifier(others, classes).classify(features)
        right += verdict.kind == squeeze.class_among(classes)
    return right / len(squeezes)
