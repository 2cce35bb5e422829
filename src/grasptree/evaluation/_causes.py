"""Why an episode did not meet its goal. One that did has no causes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from grasptree._plugins import place_of, summarise
from grasptree.behaviours._context import Context
from grasptree.evaluation._witness import Cause, Witness
from grasptree.trees import Result

GOALS = {
    "sorted": "the tree succeeds, every object is sorted, and nothing collides",
    "unharmed": "the tree succeeds, and nothing is dropped, is crushed or collides",
    "success": "the tree succeeds",
}
REFEREE = "referee"
"""In place of a node, for what the robot did not notice."""
_SAME_OBJECT = 0.08
"""Metres between where an object is and where the robot believes one to be."""


def causes_of(result: Result, witness: Witness, goal: str) -> list[Cause]:
    causes = [] if goal == "success" else list(witness.harms)
    unsorted = []
    if goal == "sorted" and result.referee and not result.error:
        unsorted = list(_unsorted(result.referee["objects"], witness))
    is_explained = goal == "sorted" and not result.error and (causes or unsorted)
    if result.status != "SUCCESS" and not is_explained:
        causes.append(_ending(result, witness))
    elif result.status != "SUCCESS" and not any(item["problem"] for item in result.objects):
        # It failed for a reason of its own, which is why objects were left.
        unsorted = [_ending(result, witness), *(c for c in unsorted if c.reason != _UNTRIED)]
    return causes + unsorted


def split_reason(reason: str, otherwise: str) -> tuple[str, str]:
    """The node that a reason starts with, and the rest."""
    node, colon, rest = reason.partition(": ")
    return (node, rest) if colon else (otherwise, reason)


def _ending(result: Result, witness: Witness) -> Cause:
    if result.error is None or result.ending == "overtime":
        return Cause(*split_reason(result.reason, witness.node))
    node = getattr(vars(result.error).get("_node"), "name", witness.node)
    if result.ending == "exception":
        return Cause(node, f"raised {summarise(result.error)} at {place_of(result.error)}")
    return Cause(node, f"device fault: {result.error}")


_UNTRIED = "an object was left, though no attempt at it had failed"


def _unsorted(objects: list[dict[str, Any]], witness: Witness) -> Iterator[Cause]:
    believed = [item for item in Context.of(witness.cell).world.objects if item.problem]
    harmed = {harm.subject for harm in witness.harms}
    for index, (item, felt) in enumerate(zip(objects, witness.felt, strict=True)):
        if item["sorted"] or index in harmed:
            continue
        truth = item["true_class"]
        if item["bin"] and felt == item["bin"] != truth:
            yield Cause(REFEREE, f"a {truth} object was felt to be {felt}", index)
        elif item["bin"]:
            yield Cause(REFEREE, "an object went into a bin that was not meant for it", index)
        else:
            distances = [np.linalg.norm(b.box.centre[:2] - item["position"][:2]) for b in believed]
            is_known = min(distances, default=np.inf) < _SAME_OBJECT
            problem = believed[int(np.argmin(distances))].problem if is_known else _UNTRIED
            yield Cause(*split_reason(problem, REFEREE), index)
