"""Seeing each tick, halt and exception of any py_trees tree, by wrapping its nodes' methods."""

import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.control.btcpp.base import Control, Outcome
from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.node import Node, walk
from grasptree.errors import DeviceError
from grasptree.robot import Robot
from grasptree.viewer.capture.endings import explain, is_a_crash
from grasptree.viewer.capture.entries import Entries
from grasptree.viewer.capture.port_values import overhearing
from grasptree.viewer.capture.transitions import Transitions, Watched

RUNNING, FAILURE, INVALID = Status.RUNNING, Status.FAILURE, Status.INVALID


class Listener(Protocol):
    def before_tick(self) -> None: ...

    def before_node(self, number: int, is_starting: bool, is_leaf: bool) -> Status | None:
        """Called before each node in `Probe.wanted`. A returned status replaces its tick."""

    def during_tick(self) -> None:
        """Called, with the lock held, after a node is announced; possibly from the watchdog."""

    def after_tick(self) -> None: ...


class Probe:
    def __init__(self, root: Behaviour, entries: Entries, listener: Listener) -> None:
        self.root, self.ticks = root, 0
        self.transitions = Transitions(entries.text_of)
        self.wanted: Callable[[int], bool] = lambda number: False
        self.numbers: dict[Behaviour, int] = {}
        """Each node's ID, parents first. A node keeps its ID when the tree is changed."""
        self.visited: list[int] = []
        """The nodes that the latest tick has reached."""
        self.is_reshaped = True
        self.escaped: BaseException | None = None
        """An exception that came out of the tree, in the latest tick or since."""
        self._entries, self._listener = entries, listener
        self._unused_numbers = itertools.count()
        self._working: Watched | None = None
        """The innermost node whose tick is under way."""
        self._checked: tuple[Any, ...] = ()
        """Where the tick was when the watchdog last looked."""
        self._errors: list[tuple[BaseException, Watched]] = []
        """The exceptions since the latest tick began, each with the node that raised it."""
        self._cut_off: set[Watched] = set()
        """The running nodes that have been halted since the latest tick."""

    def fit(self) -> None:
        """Wrap the nodes that the tree now has, and unwrap any that it has lost."""
        with self.transitions.lock:
            earlier, present = self.transitions.watched, dict[Behaviour, Watched]()
            self.transitions.watched = present
            for node in walk(self.root):
                watched = present[node] = earlier.pop(node) if node in earlier else self._wrap(node)
                watched.children = list(node.children)
                watched.parent = present.get(node.parent) if node.parent else None
            self.numbers = {node: watched.number for node, watched in present.items()}
            self.is_reshaped = True
        for watched in earlier.values():
            _unwrap(watched)

    def remove(self) -> None:
        """Unwrap every node, and report what is still pending."""
        for watched in self.transitions.watched.values():
            _unwrap(watched)
        self.transitions.report_the_rest()

    def check_for_a_stall(self) -> None:
        """Publish a node that has been ticking since the watchdog's previous call."""
        with self.transitions.lock:
            place = self._working, self.ticks, len(self.visited)
            if self._working and self._checked == place:
                self.transitions.announce(self._working)
                self.transitions.report_idle()
                self._listener.during_tick()
            self._checked = place

    def raiser_of(self, error: BaseException) -> Watched | None:
        return next((watched for raised, watched in self._errors if raised is error), None)

    def note_ending(self, error: BaseException, reason: str) -> None:
        """Show the error that ended the run as a failure of the running node, if not yet shown."""
        everything = self.transitions.watched
        blamed = everything.get(vars(error).get("_node"))  # type: ignore[arg-type]
        is_delivered = isinstance(error, DeviceError) and blamed and blamed.has_failed
        if is_delivered or self.raiser_of(error):
            return
        running = [w for w in everything.values() if w.status is RUNNING or w in self._cut_off]
        leaves = [watched for watched in running if not watched.children]
        origin = blamed or (leaves or running[-1:] or [everything[self.root]])[0]
        for watched in origin.path():
            self.transitions.note_error(watched, reason, watched is origin)

    def _wrap(self, node: Behaviour) -> Watched:
        own, watched = vars(node), Watched(node, next(self._unused_numbers))
        tick, stop = node.tick, node.stop

        def watched_stop(*status: Status, **named: Status) -> None:
            try:
                stop(*status, **named)
            except BaseException as error:
                self._note_error(watched, error)
                raise
            if node.status is INVALID and watched.status is not INVALID:
                if watched.status is RUNNING and self._working is None:
                    self._cut_off.add(watched)
                self.transitions.note_halt(watched)

        def guarded(method: Callable[..., Any]) -> Callable[..., Any]:
            def call(*arguments: Any, **named: Any) -> Any:
                try:
                    return method(*arguments, **named)
                except BaseException as error:
                    self._note_error(watched, error)
                    raise

            return call

        ticking = self._tick_root if node is self.root else self._tick
        methods: dict[str, Any] = {"tick": lambda: ticking(watched, tick), "stop": watched_stop}
        methods |= {"setup": guarded(node.setup), "shutdown": guarded(node.shutdown)}
        methods |= overhearing(node, watched.heard)
        watched.shadowed = {name: own.get(name) for name in methods}
        own.update(methods)
        if node.status is not INVALID:
            self.transitions.report(watched, started=True)
        return watched

    def _tick_root(
        self, watched: Watched, tick: Callable[[], Iterator[Behaviour]]
    ) -> Iterator[Behaviour]:
        self._listener.before_tick()
        self.ticks, self.visited = self.ticks + 1, []
        self.escaped, self._errors, self._cut_off = None, [], set()
        try:
            for visited in self._tick(watched, tick):
                if visited is watched.node:
                    self._listener.after_tick()
                yield visited
        except GeneratorExit:
            raise
        except BaseException:
            self._listener.after_tick()  # The program may catch it, and go on.
            raise
        finally:
            self._working = None

    def _tick(
        self, watched: Watched, tick: Callable[[], Iterator[Behaviour]]
    ) -> Iterator[Behaviour]:
        node, parent, transitions = watched.node, watched.parent, self.transitions
        if node.children != watched.children:
            self.fit()
        is_writer = parent and (parent.node.blackboards or type(parent.node) is Subtree)
        if parent and is_writer and self._entries.may_have_changed():
            self._entries.after(parent.node, parent.number)
        if watched.was_forced:
            watched.was_forced, node.feedback_message = False, ""
        self.visited.append(watched.number)
        is_starting, outer = node.status is not RUNNING, self._working
        if is_starting and watched.heard:
            watched.heard.clear()
        if self.wanted(watched.number) and self._is_forced(watched, is_starting):
            yield node
            return
        self._working = watched
        # A guard restarts on every tick. Announcing that is costly, so it is left to the watchdog.
        if is_starting and not node.children and watched.last_tick < self.ticks - 1:
            with transitions.lock:
                transitions.announce(watched)
                self._listener.during_tick()
        began = time.perf_counter()
        try:
            for visited in tick():
                if visited is node:  # A parent does not resume a child's tick after this.
                    with transitions.lock:
                        self._working = outer
                    if not node.children:
                        watched.compute += time.perf_counter() - began
                    # A user's leaf may bypass the scope, which counts every other node's writes.
                    if node.blackboards and (not node.children or self._entries.may_have_changed()):
                        self._entries.after(node, watched.number)
                    transitions.note_tick(watched, is_starting, self.ticks)
                yield visited
        except GeneratorExit:
            raise
        except BaseException as error:
            with transitions.lock:
                if not node.children:
                    watched.compute += time.perf_counter() - began
                if is_starting and not watched.error:
                    transitions.announce(watched)  # So that it counts as a run.
                self._working, watched.last_tick = outer, self.ticks
                self._note_error(watched, error)
            raise

    def _note_error(self, watched: Watched, error: BaseException) -> None:
        """Called for each node that an exception passes through, innermost first."""
        if not is_a_crash(error):
            return
        if (raiser := self.raiser_of(error)) is None:
            self._errors.append((error, raiser := watched))
        reason = explain(error, raiser.node.name)[1]
        self.transitions.note_error(watched, reason, watched is raiser)
        if self._working is None:
            self.escaped = error
            for above in watched.path():
                self.transitions.note_error(above, reason, is_origin=False)

    def _is_forced(self, watched: Watched, is_starting: bool) -> bool:
        """Let the listener pause before a node's tick, or put a status in its place."""
        with self.transitions.lock:
            outer, self._working = self._working, None
        try:
            forced = self._listener.before_node(watched.number, is_starting, not watched.children)
        finally:
            self._working = outer
        if forced:
            self._force(watched, forced)
        return bool(forced)

    def _force(self, watched: Watched, status: Status) -> None:
        node, was_running = watched.node, watched.node.status is RUNNING
        if was_running or (node.children and node.status is not INVALID):
            node.stop(INVALID)
        node.status, node.feedback_message = status, f"forced to {status.name} in the viewer"
        if isinstance(node, Node) and status is FAILURE:
            Robot.of(node.cell).last_failure = f"{node.name}: {node.feedback_message}"
        if isinstance(node, Control):
            node.last_outcome = Outcome[status.name]
        if isinstance(node, Subtree):  # BehaviorTree.CPP's nodes look through it to its root.
            self._force(self.transitions.watched[node.decorated], status)
        watched.was_forced = True
        self.transitions.note_tick(watched, not was_running, self.ticks)


def _unwrap(watched: Watched) -> None:
    own = vars(watched.node)
    for name, method in watched.shadowed.items():
        if method is None:
            del own[name]
        else:
            own[name] = method
    # py_trees keeps an unstarted tick here. A wrapped one would keep the viewer and the tree alive.
    watched.node.iterator = watched.node.tick()
