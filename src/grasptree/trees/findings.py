"""The warnings of `check`, and the nodes out of order, in a tree that has no other mistake."""

from grasptree.config.cell import CellConfig
from grasptree.trees.class_bins import bin_findings
from grasptree.trees.hand_limits import hand_findings
from grasptree.trees.pose_slips import pose_findings
from grasptree.trees.slow_guards import guard_findings
from grasptree.trees.spec import TreeSpec
from grasptree.trees.state_flow import Finding, state_findings


def findings(tree: TreeSpec, cell: CellConfig) -> list[Finding]:
    return [
        *state_findings(tree),
        *hand_findings(tree, cell),
        *bin_findings(tree, cell),
        *pose_findings(tree, cell),
        *guard_findings(tree),
    ]
