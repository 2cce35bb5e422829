"""Warning of a tree that sorts by stiffness on a cell that lacks the bin of a class."""

from grasptree import behaviours as nodes
from grasptree.config.cell import CellConfig
from grasptree.trees.spec import NodeSpec, TreeSpec
from grasptree.trees.state_flow import Finding, walk_all


def bin_findings(tree: TreeSpec, cell: CellConfig) -> list[Finding]:
    """Each `place` that is given the entry to which a `stiffness_class` is written."""
    known = {*cell.places, *cell.frames}
    if not (missing := [name for name in cell.stiffness_classes if name not in known]):
        return []
    cause = (
        f"an object's stiffness class names its bin here, and the cell has no bin called "
        f"{' or '.join(missing)}. Add that to {cell.place_of().source}."
    )
    found = []
    subtrees = {id(node.subtree): node.subtree for node in walk_all(tree) if node.subtree}
    for each in (tree, *subtrees.values()):
        classes = {_entry(node, "stiffness_class") for node in each.root.walk() if _measures(node)}
        for node in each.root.walk():
            if (entry := _entry(node, "place")) and entry in classes:
                found.append(Finding(node.ports["place"].place, cause, False))
    return found


def _measures(node: NodeSpec) -> bool:
    if node.subtree:
        return "stiffness_class" in node.subtree.outputs
    return node.node_class is nodes.MeasureStiffness


def _entry(node: NodeSpec, port: str) -> str | None:
    value = node.ports[port].value if port in node.ports else None
    return value if isinstance(value, str) and value.startswith("$") else None
