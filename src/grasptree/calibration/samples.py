"""Random objects for calibration, and a simulated cell whose hand reaches for one."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.conditions import IDEAL
from grasptree.config.scene import Scene, SceneObject
from grasptree.devices.cell import Cell
from grasptree.devices.open import assemble
from grasptree.trees.loader import Loader
from grasptree.trees.spec import Problems
from grasptree.trees.tree import Tree, checked

STIFFNESS_RANGE = 120.0, 40_000.0
REACH = """
- Segment
- NextObject: {object: $object}
- PlanGrasps: {object: $object, grasps: $grasps}
- PlanPath: {to: $grasps, path: $path, goal: $grasp}
- FollowPath: {path: $path}
- Approach: {grasp: $grasp}
"""


def made_up(cell: CellConfig, random: np.random.Generator, **given: Any) -> SceneObject:
    """A random object. Its properties are independent, so that a model learns no false link."""
    width, length, height = random.uniform([0.035, 0.035, 0.03], [0.08, 0.1, 0.12]).tolist()
    sizes = {"box": [width, length, height], "cylinder": [width, height], "sphere": [width]}
    shape = list(sizes)[random.integers(len(sizes))]
    drawn = {
        "name": "sample",
        "shape": shape,
        "size": sizes[shape],
        "position": (cell.workspace.box.centre[:2] + random.uniform(-0.1, 0.1, 2)).tolist(),
        "rpy": [0, 0, random.uniform(-np.pi, np.pi)],
        "mass": random.uniform(0.02, 0.3),
        "friction": random.uniform(0.6, 1.1),
        "stiffness": float(np.exp(random.uniform(*np.log(STIFFNESS_RANGE)))),
    }
    return SceneObject.model_validate(drawn | given)


@contextlib.contextmanager
def cell_with(
    config: CellConfig, item: SceneObject, random: np.random.Generator, conditions: str = IDEAL
) -> Iterator[Cell]:
    seed = int(random.integers(2**31))
    with assemble(config, Scene(objects=[item]), seed, conditions=conditions) as cell:
        yield cell


def run_steps(cell: Cell, steps: str) -> Tree | None:
    """Run a YAML list of nodes in sequence. Return the tree if they all succeed, or else None."""
    problems = Problems()
    indented = "\n".join(f"    {line}" for line in steps.splitlines())
    spec = Loader(problems).load_text(f"root:\n  Sequence:\n{indented}")
    tree = Tree(spec, checked(spec, problems, cell.config, {}), {})
    result = tree.run(cell)
    if result.error:
        raise result.error
    return tree if result.status == "SUCCESS" else None
