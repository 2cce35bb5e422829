"""Guards that take time, in a reactive node that asks them again on every tick.

While such a guard runs, the action after it is halted. So the action starts again and again.
"""

import inspect
import warnings
from dataclasses import dataclass

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree import behaviours as nodes
from grasptree.behaviours.control.btcpp import controls, decorators, leaves
from grasptree.behaviours.core.node import walk
from grasptree.trees.spec import NodeSpec, TreeSpec
from grasptree.trees.state_flow import Finding, walk_all

_CURE = "Use a guard that answers at once, or a node with memory."
_RESTARTS = 4
"""So many restarts of one action, with no end between them, are no accident."""
_DURATIONS: dict[object, tuple[str, int]] = {
    nodes.Wait: ("seconds", 0),
    leaves.Sleep: ("msec", 0),
    decorators.Delay: ("delay_msec", 0),
    nodes.Repeat: ("times", 1),
    decorators.Repeat: ("num_cycles", 1),
}
"""For each node, a port and the value above which its success takes more than a tick."""
_SEQUENCES = nodes.Sequence, controls.Sequence
_SELECTORS = nodes.Selector, controls.Fallback
_PLAIN = (
    nodes.PassThrough, nodes.Timeout, nodes.Retry, decorators.Timeout, decorators.Afterwards,
    decorators.RetryUntilSuccessful,
)  # fmt: skip


def guard_findings(tree: TreeSpec) -> list[Finding]:
    """The guards that can never let the next child run within one tick."""
    found = []
    for node in walk_all(tree):
        kind, memory = node.node_class, node.ports.get("memory")
        forgets = kind in (nodes.Sequence, nodes.Selector) and memory and memory.value is False
        if not kind or not (
            forgets or kind in (controls.ReactiveSequence, controls.ReactiveFallback)
        ):
            continue
        passes = issubclass(kind, _SEQUENCES)
        slow = (i for i, child in enumerate(node.children) if not _ends_at_once(child, passes))
        index = next(slow, len(node.children))
        for action in [child for child in node.children[index + 1 :] if _may_run_on(child)][:1]:
            guard = node.children[index]
            cause = (
                f"{guard.name or guard.kind} takes more than a tick, and its reactive parent asks "
                f"it again on every tick. So {action.name or action.kind} ({action.place}) is "
                f"halted and restarted, and may never end. {_CURE}"
            )
            found.append(Finding(guard.place, cause, False))
    return found


def _ends_at_once(node: NodeSpec, succeeds: bool) -> bool:
    """Whether it may succeed, or else fail, in its first tick. If that is unknown, it may."""
    kind, children = node.node_class, node.children
    if node.subtree:
        return _ends_at_once(node.subtree.root, succeeds)
    if kind is None:
        return True
    if kind in _DURATIONS:
        name, most = _DURATIONS[kind]
        value = node.ports[name].value if name in node.ports else None
        waits = isinstance(value, int | float) and value > most
        return not (waits and (succeeds or most == 0))
    if kind in (nodes.Inverter, decorators.Inverter):
        return _ends_at_once(children[0], not succeeds)
    if kind in (
        nodes.FailureIsSuccess,
        nodes.SuccessIsFailure,
        decorators.ForceSuccess,
        decorators.ForceFailure,
    ):
        return _ends_at_once(children[0], True) or _ends_at_once(children[0], False)
    if kind in _PLAIN:
        return _ends_at_once(children[0], succeeds)
    if issubclass(kind, (*_SEQUENCES, *_SELECTORS)):
        goes_on = issubclass(kind, _SEQUENCES)
        if succeeds == goes_on:
            pauses = kind in (controls.AsyncSequence, controls.AsyncFallback) and len(children) > 1
            return not pauses and all(_ends_at_once(child, succeeds) for child in children)
        for child in children:  # One must end it, after those before have let it go on.
            if _ends_at_once(child, succeeds):
                return True
            if not _ends_at_once(child, goes_on):
                break
        return False
    return not (succeeds and kind in (nodes.FollowPath, nodes.Shake))


def _may_run_on(node: NodeSpec) -> bool:
    return any(
        each.node_class in (*_DURATIONS, nodes.Running)
        or inspect.isgeneratorfunction(getattr(each.node_class, "run", None))
        for each in walk_all(TreeSpec("", node.place, node))
    )


@dataclass
class _Reactive:
    node: Behaviour
    running: int = -1
    """The index of the child that was running after the last tick."""
    restarted: int = -1
    restarts: int = 0


class RestartWatch:
    """Names, during a run, a slow guard that the check could not see."""

    def __init__(self, root: Behaviour) -> None:
        self._watched = [_Reactive(node) for node in walk(root) if _is_reactive(node)]
        self.cause = ""
        """The latest warning, for the reason of a run that then fails."""

    def after_tick(self) -> None:
        for each in self._watched:
            if each.node.status is not Status.RUNNING:
                each.running, each.restarts = -1, 0
                continue
            children = each.node.children
            now = next((i for i, c in enumerate(children) if c.status is Status.RUNNING), -1)
            if 0 <= now < each.running:
                each.restarts = each.restarts + 1 if each.restarted == each.running else 1
                each.restarted = each.running
                if each.restarts == _RESTARTS:
                    self._warn(children[now], children[each.running])
            each.running = now

    def _warn(self, guard: Behaviour, action: Behaviour) -> None:
        place = getattr(guard, "written_at", None)
        self.cause = f"the slow guard {guard.name} kept restarting {action.name}"
        cause = f"{self.cause}: its reactive parent asks it again on every tick. {_CURE}"
        warnings.warn(f"{place}: {cause}" if place else cause, stacklevel=1)


def _is_reactive(node: Behaviour) -> bool:
    if isinstance(node, composites.Sequence | composites.Selector):
        return not node.memory
    return isinstance(node, controls.ReactiveSequence | controls.ReactiveFallback)
