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
"""How many times an action may restart without ending before it gets a warning."""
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
_FORCING = (
    nodes.FailureIsSuccess, nodes.SuccessIsFailure, decorators.ForceSuccess,
    decorators.ForceFailure,
)  # fmt: skip
_PAUSING = controls.AsyncSequence, controls.AsyncFallback
_Ends = dict[bool, bool]
"""Whether a node may succeed (True) or fail (False) in its first tick. In doubt, it may."""


def guard_findings(tree: TreeSpec) -> list[Finding]:
    """The guards that can never let the next child run within one tick."""
    found, known = [], dict[int, _Ends]()
    for node in walk_all(tree):
        kind, memory = node.node_class, node.ports.get("memory")
        forgets = kind in (nodes.Sequence, nodes.Selector) and memory and memory.value is False
        if not kind or not (
            forgets or kind in (controls.ReactiveSequence, controls.ReactiveFallback)
        ):
            continue
        passes = issubclass(kind, _SEQUENCES)
        slow = (
            i for i, child in enumerate(node.children) if not _ends_at_once(child, known)[passes]
        )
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


def _ends_at_once(node: NodeSpec, known: dict[int, _Ends]) -> _Ends:
    if id(node) not in known:
        below = [node.subtree.root] if node.subtree else node.children
        known[id(node)] = _ends_of(node, [_ends_at_once(child, known) for child in below])
    return known[id(node)]


def _ends_of(node: NodeSpec, children: list[_Ends]) -> _Ends:
    kind = node.node_class
    if node.subtree or kind in _PLAIN:
        return children[0]
    if kind in _DURATIONS:
        name, most = _DURATIONS[kind]
        value = node.ports[name].value if name in node.ports else None
        waits = isinstance(value, int | float) and value > most
        return {True: not waits, False: not waits or most > 0}
    if kind in (nodes.Inverter, decorators.Inverter):
        return {True: children[0][False], False: children[0][True]}
    if kind in _FORCING:
        return dict.fromkeys((True, False), any(children[0].values()))
    if kind and issubclass(kind, (*_SEQUENCES, *_SELECTORS)):
        goes_on = issubclass(kind, _SEQUENCES)
        slow = next((i for i, child in enumerate(children) if not child[goes_on]), len(children))
        if kind in _PAUSING and len(children) > 1:
            slow = 0
        ends_early = any(child[not goes_on] for child in children[: slow + 1])
        return {goes_on: slow == len(children), not goes_on: ends_early}
    return {True: kind not in (nodes.FollowPath, nodes.Shake), False: True}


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
    """Warns during a run of a slow guard that `check` could not detect."""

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
