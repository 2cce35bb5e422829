"""Joint angles that were probably meant as a pose."""

import math

from grasptree import behaviours as nodes
from grasptree.config.cell import CellConfig
from grasptree.trees.spec import TreeSpec
from grasptree.trees.state_flow import Finding, walk_all

_BESIDE, _ABOVE = 0.3, 0.4
"""Metres round the workspace within which three numbers look like a position."""


def pose_findings(tree: TreeSpec, cell: CellConfig) -> list[Finding]:
    found, space = [], cell.workspace
    for node in walk_all(tree):
        given = node.ports.get("to") if node.node_class is nodes.PlanPath else None
        numbers = given.value if given and isinstance(given.value, list) else []
        if given and len(numbers) == 6 and all(type(each) in (int, float) for each in numbers):
            x, y, z = numbers[:3]
            outside = [max(space.min[i] - at, at - space.max[i]) for i, at in enumerate((x, y))]
            if max(outside) < _BESIDE and 0 < z < space.max[2] + _ABOVE and math.hypot(x, y) > 0.1:
                cause = "PlanPath takes these as joint angles, but they look like a pose. For that"
                pose = f"{{position: {numbers[:3]}, rpy: {numbers[3:]}}}"
                found.append(Finding(given.place, f"{cause}, write {pose}.", False))
    return found
