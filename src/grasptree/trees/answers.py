"""Telling a condition that is merely false from something that went wrong."""

from collections.abc import Callable

from py_trees import behaviours, composites, decorators
from py_trees.behaviour import Behaviour

from grasptree.behaviours import HasTouch, IsEmpty, IsHolding, Segment
from grasptree.behaviours.control import decorators as ours
from grasptree.behaviours.control.btcpp import controls as btcpp
from grasptree.behaviours.control.btcpp import decorators as btcpp_decorators
from grasptree.behaviours.control.btcpp.leaves import WasEntryUpdated
from grasptree.behaviours.control.composites import While
from grasptree.behaviours.control.faults import StopOnFault
from grasptree.behaviours.control.leaves import Check, Failure, does_not_hold
from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.node import Node

_INVERTERS = ours.Inverter, decorators.Inverter, btcpp_decorators.Inverter
_GUARDS = ours.Guard, decorators.EternalGuard, btcpp_decorators.Precondition
_CONDITIONS = (
    *_INVERTERS, *_GUARDS, Check, HasTouch, IsEmpty, IsHolding, WasEntryUpdated,
    behaviours.CheckBlackboardVariableExists, behaviours.CheckBlackboardVariableValue,
    behaviours.CheckBlackboardVariableValues,
)  # fmt: skip
_ASKING = (*_INVERTERS, ours.Condition, decorators.Condition)
"""Decorators whose child is a test."""
_TOLERANT = (
    ours.FailureIsSuccess, ours.FailureIsRunning, btcpp_decorators.ForceSuccess,
    decorators.FailureIsSuccess, decorators.FailureIsRunning,
)  # fmt: skip
_TRANSPARENT = (
    *_GUARDS, StopOnFault, Subtree,
    ours.PassThrough, ours.Timeout, ours.Count, ours.StatusToBlackboard,
    decorators.PassThrough, decorators.Timeout, decorators.Count, decorators.StatusToBlackboard,
)  # fmt: skip
"""Decorators that pass their child's failure on unchanged."""
_EMPTY_HAND = "the hand grips nothing", "nothing has been picked up"
"""IsHolding's messages for an empty hand. Any other means an alarm or a lost object."""


def is_an_answer(failed: Behaviour, was_running: Callable[[Behaviour], bool]) -> bool:
    """Whether a node's FAILURE is just a false condition that steers the tree, not a real failure.

    The FAILURE is followed up to the node that absorbs it. If that node asks a question, as a While
    does, the last node of the question counts as a condition unless it commands a device. If it
    would also recover from a real failure, as a Selector would, only a condition that precedes all
    work counts. A guard that stops running work is a real failure.
    """
    if _went_wrong(failed) or (isinstance(failed, _GUARDS) and was_running(failed)):
        return False
    is_condition = chooses = _is_condition(failed)
    has_last_word = True
    while (above := failed.parent) is not None:
        index = above.children.index(failed)
        earlier, later = above.children[:index], above.children[index + 1 :]
        is_test = not earlier and isinstance(above, While | btcpp.IfThenElse)
        if is_test or isinstance(above, _ASKING):
            is_absorbed = not isinstance(above, btcpp.IfThenElse) or len(later) == 2
            if is_absorbed:
                return is_condition or has_last_word
            if any(map(was_running, later)):
                return False
        elif isinstance(above, _TOLERANT):
            return chooses
        elif isinstance(above, composites.Selector | btcpp.Fallback):
            if later:
                return chooses
        elif isinstance(above, composites.Sequence | btcpp.Sequence):
            if any(map(was_running, later)):
                return False
            chooses = chooses and all(map(_is_condition, earlier))
            has_last_word = has_last_word and not later
        elif not isinstance(above, _TRANSPARENT):
            return False
        failed = above
    return False


def _is_condition(node: Behaviour) -> bool:
    """Whether a node is a condition. A skill is one if it commands nothing and gives no reason."""
    if isinstance(node, _CONDITIONS):
        return True
    is_skill = isinstance(node, Action) and not isinstance(node, Failure)
    return is_skill and not (getattr(node, "COMMANDS", ()) or node.feedback_message)


def _went_wrong(node: Behaviour) -> bool:
    """Whether a node's FAILURE is a real failure, wherever the node is in the tree."""
    if not isinstance(node, Node):
        return False
    said = str(node.feedback_message)
    if isinstance(node, Check | ours.Guard):
        return said != does_not_hold(node.port_values["condition"])
    if isinstance(node, IsHolding):
        return said not in _EMPTY_HAND
    if node.COMMANDS or isinstance(node, Segment | ours.Timeout) or said.startswith("its port "):
        return True
    return any(str(fault) in said for fault in node.cell.faults.uncleared.values())
