"""Telling a condition's "no" from something that went wrong."""

from collections.abc import Callable

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour

from grasptree.behaviours._composites import Sequence, While
from grasptree.behaviours._decorators import Inverter
from grasptree.behaviours._leaves import Check


def is_an_answer(failed: Behaviour, was_running: Callable[[Behaviour], bool]) -> bool:
    """Whether a failure only steers the tree. A guard that stops running work does more."""
    above = failed.parent
    if isinstance(above, Inverter | decorators.Inverter):
        return True
    if not isinstance(failed, Check):
        return False
    while isinstance(above, Sequence) and above.children[0] is failed:
        if was_running(above):
            return False
        failed, above = above, above.parent
    if isinstance(above, While):
        return above.children[0] is failed
    return isinstance(above, composites.Selector) and above.children[-1] is not failed
