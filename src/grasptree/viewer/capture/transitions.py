"""What has been reported of each node, and the changes that wait to go out on `/transitions`."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.core.node import why
from grasptree.trees.answers import is_an_answer
from grasptree.viewer.capture.describe import describe, shortened
from grasptree.viewer.capture.port_values import port_values

RUNNING, FAILURE, INVALID = Status.RUNNING, Status.FAILURE, Status.INVALID


@dataclass(slots=True, eq=False)
class Watched:
    """A node, and what has been reported of it."""

    node: Behaviour
    number: int
    shadowed: dict[str, Any] = field(default_factory=dict)
    """For each wrapped method, the one that was set on the instance itself, or None."""
    children: list[Behaviour] = field(default_factory=list)
    parent: "Watched | None" = None
    status: Status = INVALID
    feedback: Any = ""
    """`status` and `feedback` are as last reported, not counting announcements."""
    last_tick: int = -2
    compute: float = 0.0
    """Seconds that a leaf has spent computing since it was last reported."""
    was_forced: bool = False
    is_announced: bool = False
    """Whether it is shown as RUNNING ahead of the end of its tick."""
    is_answer: bool = False
    """Whether its latest FAILURE only steered the tree."""
    has_failed: bool = False
    """Whether a real failure has ever begun in this node."""
    error: str = ""
    """The exception shown as this node's failure, until one of its ticks ends normally."""
    heard: dict[str, Any] = field(default_factory=dict)
    """What it has read and written since it last started, by port."""

    def path(self) -> Iterator["Watched"]:
        """Yield this node and its ancestors, up to the root."""
        watched: Watched | None = self
        while watched:
            yield watched
            watched = watched.parent


class Transitions:
    def __init__(self, text_of: Callable[[str], str | None]) -> None:
        """`text_of` gives the present value of a blackboard entry."""
        self._text_of = text_of
        self.watched: dict[Behaviour, Watched] = {}
        """Every node of the tree, parents first."""
        self.lock = threading.RLock()
        """Held while reporting or publishing, which the watchdog's thread also does."""
        self._changes: list[dict[str, Any]] = []
        self._has_turned = False
        self._reset: dict[Watched, None] = {}
        """Finished nodes that were reset to INVALID. This goes unreported if they restart at once.
        """

    @property
    def has_news(self) -> bool:
        """Whether a node has started or ended since all the changes were last taken."""
        return self._has_turned or bool(self._reset)

    def take_all(self) -> list[dict[str, Any]]:
        for watched in list(self._reset):
            self.report(watched, started=False)
        self._has_turned = False
        return self.take_so_far()

    def take_so_far(self) -> list[dict[str, Any]]:
        """Take the changes in mid-tick, leaving out reset nodes, which may yet be ticked again."""
        changes, self._changes = self._changes, []
        return changes

    def report_idle(self) -> None:
        """Report the reset nodes, except those whose failure could then be counted twice."""
        for watched in [each for each in self._reset if each.status is not FAILURE]:
            self.report(watched, started=False)

    def announce(self, working: Watched) -> None:
        """Show a node and its ancestors as RUNNING, before their ticks end."""
        with self.lock:
            for watched in reversed(list(working.path())):
                if watched.status is not RUNNING and not watched.is_announced:
                    self._add(watched, RUNNING, "", started=True)
                    watched.is_announced = True

    def note_tick(self, watched: Watched, is_starting: bool, tick: int) -> None:
        """Record a node's tick. A result repeated on successive ticks is reported only once."""
        node = watched.node
        if self._reset:
            self._reset.pop(watched, None)
        is_new = (
            node.status is not watched.status
            or (is_starting and watched.last_tick < tick - 1)
            or node.feedback_message != watched.feedback
            or bool(watched.error)
        )
        if is_new or watched.is_announced:
            self.report(watched, is_starting and is_new)
        watched.last_tick = tick

    def note_halt(self, watched: Watched) -> None:
        """Record a halt, unless it is the clean-up after an exception, which must stay visible."""
        if watched.error or watched.is_announced:
            return
        if watched.status is RUNNING:
            self.report(watched, started=False)
        else:
            with self.lock:
                self._reset[watched] = None

    def note_error(self, watched: Watched, reason: str, is_origin: bool) -> None:
        """Show an exception as a node's FAILURE, only once if it repeats on successive ticks."""
        with self.lock:
            is_repeated = watched.error == reason
            if is_repeated and not watched.is_announced:
                return
            feedback = reason.removeprefix(f"{watched.node.name} ") if is_origin else ""
            change = self._add(watched, FAILURE, feedback, started=False)
            if not is_repeated:
                change |= {"reason": shortened(reason), "origin": is_origin}
            watched.status, watched.error, watched.is_answer = FAILURE, reason, False

    def report_the_rest(self) -> None:
        """Report any remaining compute time, and the nodes of a tick that never ended."""
        for watched in self.watched.values():
            if watched.is_announced or (watched.compute and not watched.error):
                self.report(watched, started=False)

    def report(self, watched: Watched, started: bool) -> None:
        node = watched.node
        with self.lock:
            is_uncounted = started and not watched.is_announced
            change = self._add(watched, node.status, node.feedback_message, is_uncounted)
            if node.status is FAILURE and (started or watched.status is not FAILURE):
                change |= self._judge(watched)
            watched.status, watched.feedback, watched.error = node.status, node.feedback_message, ""

    def _add(
        self, watched: Watched, status: Status, feedback: Any, started: bool
    ) -> dict[str, Any]:
        change = {
            "node": watched.number,
            "status": status.name,
            "feedback": describe(feedback or ""),
            "started": started,
            "compute": round(watched.compute, 6),
        }
        if status is not RUNNING and status is not INVALID:
            change["values"] = port_values(watched.node, watched.heard, self._text_of)
        self._changes.append(change)
        self._has_turned |= started or status is not RUNNING
        self._reset.pop(watched, None)
        watched.compute, watched.is_announced = 0.0, False
        return change

    def _judge(self, watched: Watched) -> dict[str, Any]:
        """Why a node failed, whether that began with it, and whether it only steers the tree."""
        node = watched.node
        failed = [self.watched.get(child) for child in node.children if child.status is FAILURE]
        if failed:
            watched.is_answer = all(child and child.is_answer for child in failed)
        else:
            watched.is_answer = is_an_answer(node, self._was_running)
        is_origin = not (failed or watched.is_answer)
        watched.has_failed |= is_origin
        return {"reason": shortened(why(node)), "origin": is_origin, "answer": watched.is_answer}

    def _was_running(self, node: Behaviour) -> bool:
        return node in self.watched and self.watched[node].status is RUNNING
