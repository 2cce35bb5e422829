"""Seeing each tick and halt of any py_trees tree, by wrapping those two methods of its nodes."""

import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours._btcpp.base import Control, Outcome
from grasptree.behaviours._node import Node, walk, why
from grasptree.behaviours._subtree import Subtree
from grasptree.viewer._answers import is_an_answer
from grasptree.viewer._describe import describe, shortened
from grasptree.viewer._entries import Entries

RUNNING, FAILURE, INVALID = Status.RUNNING, Status.FAILURE, Status.INVALID


class Listener(Protocol):
    def before_tick(self) -> None: ...

    def before_node(self, number: int, is_starting: bool, is_leaf: bool) -> Status | None:
        """Called for the nodes in `Probe.wanted`. A status takes the place of the node's tick."""

    def after_tick(self) -> None: ...


@dataclass(slots=True, eq=False)
class _Watched:
    node: Behaviour
    number: int
    children: list[Behaviour]
    shadowed: dict[str, Any]
    """The methods that the instance itself had."""
    parent: "_Watched | None" = None
    status: Status = INVALID
    feedback: Any = ""
    """These two as they were last reported."""
    last_tick: int = -2
    compute: float = 0.0
    """Seconds that a leaf has worked since then."""
    was_forced: bool = False


class Probe:
    def __init__(self, root: Behaviour, entries: Entries, listener: Listener) -> None:
        self.root, self.ticks = root, 0
        self.wanted: Callable[[int], bool] = lambda number: False
        self.numbers: dict[Behaviour, int] = {}
        """Of the nodes, parents first. A node keeps its number when the tree is changed."""
        self.visited: list[int] = []
        """The nodes that the latest tick has reached."""
        self.is_reshaped = True
        self._entries, self._listener = entries, listener
        self._watched: dict[Behaviour, _Watched] = {}
        self._unused_numbers = itertools.count()
        self._changes: list[dict[str, Any]] = []
        self._has_turned = False
        self._reset: dict[_Watched, None] = {}
        """Finished nodes that were made idle. One that is ticked again at once is not reported."""

    def fit(self) -> None:
        """Watch the nodes that the tree now has, and no others."""
        earlier, self._watched, self.is_reshaped = self._watched, {}, False
        for node in walk(self.root):
            watched = earlier.pop(node) if node in earlier else self._wrap(node)
            self._watched[node] = watched
            watched.children = list(node.children)
            watched.parent = self._watched.get(node.parent) if node.parent else None
        self.numbers = {node: watched.number for node, watched in self._watched.items()}
        for watched in earlier.values():
            _unwrap(watched)

    def remove(self) -> None:
        """Leave the tree as it was. Time that is not yet reported goes into the last changes."""
        for watched in self._watched.values():
            _unwrap(watched)
            if watched.compute and watched not in self._reset:
                self._report(watched, started=False)

    @property
    def has_news(self) -> bool:
        """Whether a node has started or ended since the changes were last taken."""
        return self._has_turned or bool(self._reset) or self.is_reshaped

    def take_changes(self) -> list[dict[str, Any]]:
        for watched in self._reset:
            self._report(watched, started=False)
        self._reset.clear()
        changes, self._changes, self._has_turned = self._changes, [], False
        return changes

    def _wrap(self, node: Behaviour) -> _Watched:
        own = vars(node)
        shadowed: dict[str, Any] = {name: own[name] for name in ("tick", "stop") if name in own}
        watched = _Watched(node, next(self._unused_numbers), [], shadowed)
        tick, stop = node.tick, node.stop

        def watched_stop(*status: Status, **named: Status) -> None:
            try:
                stop(*status, **named)
            finally:
                if node.status is INVALID and watched.status is not INVALID:
                    self._note_halt(watched)

        ticking = self._tick_root if node is self.root else self._tick
        own.update(tick=lambda: ticking(watched, tick), stop=watched_stop)
        if node.status is not INVALID:
            self._report(watched, started=True)
        return watched

    def _tick_root(
        self, watched: _Watched, tick: Callable[[], Iterator[Behaviour]]
    ) -> Iterator[Behaviour]:
        self._listener.before_tick()
        self.ticks, self.visited = self.ticks + 1, []
        for visited in self._tick(watched, tick):
            if visited is watched.node:
                self._listener.after_tick()
            yield visited

    def _tick(
        self, watched: _Watched, tick: Callable[[], Iterator[Behaviour]]
    ) -> Iterator[Behaviour]:
        node, parent = watched.node, watched.parent
        if node.children != watched.children:
            self.fit()
            self.is_reshaped = True
        is_writer = parent and (parent.node.blackboards or type(parent.node) is Subtree)
        if parent and is_writer and self._entries.may_have_changed():
            self._entries.after(parent.node, parent.number)
        if watched.was_forced:
            watched.was_forced, node.feedback_message = False, ""
        self.visited.append(watched.number)
        is_starting = node.status is not RUNNING
        if self.wanted(watched.number):
            forced = self._listener.before_node(watched.number, is_starting, not node.children)
            if forced:
                self._force(watched, forced)
                yield node
                return
        began = time.perf_counter()
        for visited in tick():
            if visited is node:  # A parent does not resume a child's tick after this.
                if not node.children:
                    watched.compute += time.perf_counter() - began
                # A user's leaf can write past the scope, which counts every other node's writes.
                if node.blackboards and (not node.children or self._entries.may_have_changed()):
                    self._entries.after(node, watched.number)
                self._note_tick(watched, is_starting)
            yield visited

    def _note_tick(self, watched: _Watched, is_starting: bool) -> None:
        """A node that ends the same way on tick after tick, as a guard does, is reported once."""
        node = watched.node
        if self._reset:
            self._reset.pop(watched, None)
        if (
            node.status is not watched.status
            or (is_starting and watched.last_tick < self.ticks - 1)
            or node.feedback_message != watched.feedback
        ):
            self._report(watched, is_starting)
        watched.last_tick = self.ticks

    def _note_halt(self, watched: _Watched) -> None:
        if watched.status is RUNNING:
            self._report(watched, started=False)
        else:
            self._reset[watched] = None

    def _force(self, watched: _Watched, status: Status) -> None:
        node, was_running = watched.node, watched.node.status is RUNNING
        if was_running or (node.children and node.status is not INVALID):
            node.stop(INVALID)
        node.status, node.feedback_message = status, f"forced to {status.name} in the viewer"
        if isinstance(node, Node) and status is FAILURE:
            node._context.last_failure = f"{node.name}: {node.feedback_message}"
        if isinstance(node, Control):
            node._outcome = Outcome[status.name]
        if isinstance(node, Subtree):  # BehaviorTree.CPP's nodes look through it to its root.
            self._force(self._watched[node.decorated], status)
        watched.was_forced = True
        self._note_tick(watched, not was_running)

    def _was_running(self, node: Behaviour) -> bool:
        return node in self._watched and self._watched[node].status is RUNNING

    def _report(self, watched: _Watched, started: bool) -> None:
        node = watched.node
        change = {
            "node": watched.number,
            "status": node.status.name,
            "feedback": describe(node.feedback_message or ""),
            "started": started,
            "compute": round(watched.compute, 6),
        }
        if node.status is FAILURE and (started or watched.status is not FAILURE):
            change["reason"] = shortened(why(node))
            is_inherited = any(child.status is FAILURE for child in node.children)
            change["origin"] = not is_inherited and not is_an_answer(node, self._was_running)
        self._changes.append(change)
        self._has_turned |= started or node.status is not RUNNING
        watched.status, watched.feedback, watched.compute = node.status, node.feedback_message, 0.0


def _unwrap(watched: _Watched) -> None:
    own = vars(watched.node)
    del own["tick"], own["stop"]
    own.update(watched.shadowed)
