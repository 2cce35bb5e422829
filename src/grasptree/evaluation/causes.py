"""The causes of an episode's missing its goal. An episode that met its goal has none."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from grasptree.evaluation.rates import OBJECT_GOALS, is_moved
from grasptree.evaluation.witness import Cause, Witness
from grasptree.plugins import place_of, summarise
from grasptree.robot import Robot
from grasptree.trees import Result

GOALS = {
    "sorted": "the tree succeeds, every object is sorted, and nothing collides",
    "cleared": "the tree succeeds, every object is in a bin unharmed, and nothing collides",
    "unharmed": "the tree succeeds, and nothing is dropped, is crushed or collides",
    "success": "the tree succeeds",
}
REFEREE = "referee"
"""Stands in for the node's name in a failure that the robot did not notice."""
_SAME_OBJECT = 0.08
"""Largest distance in metres at which a believed object is matched with a true one."""


def causes_of(result: Result, witness: Witness, goal: str) -> list[Cause]:
    """List the causes of failure. Objects left over because the tree ended early do not count."""
    causes = [] if goal == "success" else list(witness.harms)
    ending = None if result.status == "SUCCESS" else _ending(result, witness)
    broke_off = ending is not None and (result.error is not None or ending.node != "AllInBins")
    if goal in OBJECT_GOALS and result.referee:
        causes += _astray(result.referee, witness, goal, with_left=not broke_off)
    return [*causes, ending] if ending and (broke_off or not causes) else causes


def split_reason(reason: str, otherwise: str) -> tuple[str, str]:
    """Split "Node: text" into the node and the text. With no prefix, the node is `otherwise`."""
    node, colon, rest = reason.partition(": ")
    return (node, rest) if colon else (otherwise, reason)


def _ending(result: Result, witness: Witness) -> Cause:
    if result.error is None or result.ending == "overtime":
        return witness.when_failed(Cause(*split_reason(result.reason, witness.node)))
    node = getattr(vars(result.error).get("_node"), "name", witness.node)
    if result.ending == "exception":
        return Cause(node, f"raised {summarise(result.error)} at {place_of(result.error)}")
    return Cause(node, f"device fault: {result.error}")


def _astray(
    referee: dict[str, Any], witness: Witness, goal: str, with_left: bool
) -> Iterator[Cause]:
    harmed = {harm.subject for harm in witness.harms}
    for index, (item, felt) in enumerate(zip(referee["objects"], witness.felt, strict=True)):
        if item["sorted"] or index in harmed or (goal == "cleared" and is_moved(item, referee)):
            continue
        truth = item["true_class"]
        if item["bin"] and felt == item["bin"] != truth:
            reason = f"a {truth} object was felt to be {felt}"
            yield witness.when_felt(Cause(REFEREE, reason, index))
        elif is_moved(item, referee):
            yield Cause(REFEREE, "an object went into a bin that was not meant for it", index)
        elif with_left:
            yield _why_left(item["position"], witness, index)


def _why_left(position: list[float], witness: Witness, index: int) -> Cause:
    believed = [item for item in Robot.of(witness.cell).world.objects if item.bin is None]
    distances = [np.linalg.norm(item.box.centre - position) for item in believed]
    if min(distances, default=np.inf) > _SAME_OBJECT:
        return Cause(REFEREE, "an object was left where the robot knew of none", index)
    item = believed[int(np.argmin(distances))]
    if not item.problem:
        return Cause(REFEREE, "an object was never tried", index)
    return witness.when_failed(Cause(*split_reason(item.problem, "AllInBins"), index), item.number)
