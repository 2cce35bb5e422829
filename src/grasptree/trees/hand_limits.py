"""What a gripper's least force, and the steps of its width, rule out for the nodes of a tree."""

from collections.abc import Iterator

from grasptree import behaviours as nodes
from grasptree.config.cell import CellConfig
from grasptree.config.hands.gripper import Drive
from grasptree.trees.spec import NodeSpec, TreeSpec
from grasptree.trees.state_flow import Finding, is_shipped, walk_all

_STEPS_NEEDED = 2


def hand_findings(tree: TreeSpec, cell: CellConfig) -> list[Finding]:
    """The nodes that would harm an object, or could not tell its class."""
    found = list[Finding]()
    for node in walk_all(tree, _skips_measuring):
        found += [Finding(node.place, f"{node.kind}: {it}", False) for it in _causes(node, cell)]
    return found


def _causes(node: NodeSpec, cell: CellConfig) -> Iterator[str]:
    model, kind = cell.hand.gripper, node.node_class
    if kind is nodes.HoldWithSlipControl and not (cell.fingertips or is_shipped(node.place)):
        yield "the hand feels no slip, so it grips almost at the limit of the class."
    if kind is nodes.MeasureStiffness and cell.hand.is_cup:
        yield "a suction cup cannot measure stiffness, so this fails."
    if model is None:
        return
    if kind is nodes.MeasureStiffness:
        yield from _too_strong(model.drive, cell, [*cell.stiffness_classes])
        yield from _too_coarse(model.drive, cell)
    elif kind in (nodes.Hold, nodes.HoldWithSlipControl) and "stiffness_class" in node.ports:
        yield from _too_strong(model.drive, cell, [str(node.ports["stiffness_class"].value)])


def _too_strong(drive: Drive, cell: CellConfig, names: list[str]) -> Iterator[str]:
    limits = [
        f"{name} ({kind.limit:g} N)"
        for name, kind in cell.stiffness_classes.items()
        if name in names and kind.limit < drive.min_force
    ]
    if limits:
        yield (
            f"the hand's least force, {drive.min_force:.3g} N, is above the limit of "
            f"{' and of '.join(limits)}, so it may crush such objects."
        )


def _too_coarse(drive: Drive, cell: CellConfig) -> Iterator[str]:
    for name, kind in cell.stiffness_classes.items():
        if kind.below and kind.limit >= drive.min_force:
            travel = 2 * (kind.limit - drive.min_force) / kind.below
            if travel < _STEPS_NEEDED * drive.resolution:
                yield (
                    f"it cannot tell {name} from stiffer objects. At {kind.below:g} N/m one yields "
                    f"{1000 * travel:.2g} mm within its limit, and the hand reports its width in "
                    f"steps of {1000 * drive.resolution:.2g} mm."
                )


def _skips_measuring(call: NodeSpec, tree: TreeSpec) -> bool:
    """A shipped tree with the input `measure` only grips, unless that is set."""
    given = call.arguments.get("measure") or tree.inputs.get("measure")
    return is_shipped(tree.place) and given is not None and given.value is False
