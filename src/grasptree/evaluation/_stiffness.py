"""Collecting the labelled squeezes from which stiffness classes are recognised."""

from collections.abc import Iterator

import numpy as np

from grasptree.behaviours import MeasureStiffness
from grasptree.behaviours._node import walk
from grasptree.config._calibration import LabelledSqueeze, StiffnessCalibration, true_class
from grasptree.config._cell import CellConfig
from grasptree.config._scene import Scene, SceneObject
from grasptree.devices._open import assemble
from grasptree.skills._touch.stiffness import StiffnessClassifier, StiffnessFeatures
from grasptree.trees._loader import Loader
from grasptree.trees._spec import Problems
from grasptree.trees._tree import Tree, checked

_STIFFNESS_RANGE = 120.0, 40_000.0
_SQUEEZE = """
root:
  Sequence:
    - Segment
    - NextObject: {object: $object}
    - PlanGrasps: {object: $object, grasps: $grasps}
    - PlanPath: {to: $grasps, path: $path, goal: $grasp}
    - FollowPath: {path: $path}
    - Approach: {grasp: $grasp}
    - MeasureStiffness
"""


def collect_squeezes(cell: CellConfig, count: int, seed: int) -> Iterator[LabelledSqueeze | None]:
    """Squeeze made-up objects whose stiffnesses cover the range evenly. None is a failed grasp."""
    problems, random = Problems(), np.random.default_rng(seed)
    spec = Loader(problems).load_text(_SQUEEZE)
    checker = checked(spec, problems, cell, {})
    for stiffness in np.geomspace(*_STIFFNESS_RANGE, count).tolist():
        scene, tree = Scene(objects=[_made_up(stiffness, cell, random)]), Tree(spec, checker, {})
        with assemble(cell, scene, int(random.integers(2**31))) as opened:
            error = tree.run(opened).error
        if error:
            raise error
        felt = next(n for n in walk(tree.root) if isinstance(n, MeasureStiffness))._features
        if felt is None:
            yield None
            continue
        yield LabelledSqueeze(
            slope=round(felt.slope, 1),
            steady_force=round(max(felt.steady_force, 0.001), 3),
            label=true_class(stiffness),
        )


def leave_one_out_accuracy(calibration: StiffnessCalibration) -> float:
    squeezes, right = calibration.squeezes, 0
    for index, squeeze in enumerate(squeezes):
        others = StiffnessCalibration.model_construct(
            squeezes=squeezes[:index] + squeezes[index + 1 :]
        )
        features = StiffnessFeatures(squeeze.slope, squeeze.steady_force)
        right += StiffnessClassifier(others).classify(features) == squeeze.label
    return right / len(squeezes)


def _made_up(stiffness: float, cell: CellConfig, random: np.random.Generator) -> SceneObject:
    """Its mass has nothing to do with its stiffness, so that weight cannot be learnt instead."""
    width, length, height = random.uniform([0.035, 0.035, 0.03], [0.08, 0.1, 0.12]).tolist()
    sizes = {"box": [width, length, height], "cylinder": [width, height], "sphere": [width]}
    shape = list(sizes)[random.integers(len(sizes))]
    return SceneObject.model_validate(
        {
            "name": "sample",
            "shape": shape,
            "size": sizes[shape],
            "position": (cell.workspace.box.centre[:2] + random.uniform(-0.1, 0.1, 2)).tolist(),
            "rpy": [0, 0, random.uniform(-np.pi, np.pi)],
            "mass": random.uniform(0.02, 0.3),
            "friction": random.uniform(0.6, 1.1),
            "stiffness": stiffness,
        }
    )
