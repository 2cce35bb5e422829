"""Showing a run as it goes, on standard error: a live tree on a terminal, and otherwise lines."""

import time
from collections.abc import Iterator
from typing import Self

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from rich.console import Group
from rich.live import Live
from rich.text import Text

from grasptree.behaviours.core.node import walk
from grasptree.cli.common import console
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Event
from grasptree.files import printable
from grasptree.robot import Robot
from grasptree.trees.answers import is_an_answer

_FRAME_PERIOD = 0.1
_MARKS = {
    Status.SUCCESS: ("✓", "green"),
    Status.FAILURE: ("✗", "red"),
    Status.RUNNING: ("▶", "bold yellow"),
    Status.INVALID: ("·", "dim"),
}


class Progress:
    def __init__(self, root: Behaviour, cell: Cell) -> None:
        self._root, self._cell = root, cell
        self._console = console(stderr=True)
        self._live = self._new_display()
        self._drawn_at = 0.0
        self._said: dict[str, tuple[str, str, float]] = {}
        self._leaves: dict[str, list[Behaviour]] = {}
        for node in walk(root):
            if not node.children:
                self._leaves.setdefault(node.name, []).append(node)

    def __enter__(self) -> Self:
        self._cell.clock.listeners.append(self._tell)
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._cell.clock.listeners.remove(self._tell)
        self._live.stop()

    def _new_display(self) -> Live:
        """A new live display. Restarting an old one would erase what was printed meanwhile."""
        return Live(console=self._console, auto_refresh=False, transient=True)

    def update(self) -> None:
        if self._cell.operator.waiting:
            self._live.stop()  # Or it would draw over the answer as that is typed.
        elif not self._live.is_started and self._console.is_interactive:
            self._live = self._new_display()
            self._live.start()
        if self._live.is_started and time.monotonic() - self._drawn_at > _FRAME_PERIOD:
            self._live.update(self.frame(), refresh=True)
            self._drawn_at = time.monotonic()

    def frame(self) -> Group:
        """Render the tree with its running branches expanded, above a line of progress."""
        rows = list(self._rows(self._root, 0))
        room = max(self._console.height - 3, 3)
        last_running = max(
            (i for i, (status, _) in enumerate(rows) if status == Status.RUNNING), default=0
        )
        first = max(min(last_running + 3, len(rows)) - room, 0)
        footer = f"{self._cell.time:.1f} s"
        if objects := Robot.of(self._cell).world.objects:
            in_bins = sum(item.bin is not None for item in objects)
            bar = "█" * in_bins + "░" * (len(objects) - in_bins)
            footer += f"  {bar} {in_bins} of the {len(objects)} objects found so far are in bins"
        return Group(Text(), *(row for _, row in rows[first : first + room]), Text(footer, "bold"))

    def _rows(self, node: Behaviour, depth: int) -> Iterator[tuple[Status, Text]]:
        mark, style = _MARKS[node.status]
        note = "" if node.children or node.status == Status.INVALID else node.feedback_message
        row = Text.assemble(
            ("  " * depth + f"{mark} {printable(node.name)}", style),
            (f"  {printable(str(note))}", "dim"),
            no_wrap=True,
            overflow="ellipsis",
        )
        yield node.status, row
        for child in node.children if node.status == Status.RUNNING else ():
            yield from self._rows(child, depth + 1)

    def _tell(self, event: Event) -> None:
        if not event.message:
            return
        # Print a message once, even if a guard repeats it on every tick.
        what, message, when = self._said.get(event.source, ("", "", 0.0))
        self._said[event.source] = event.what, event.message, event.time
        if (what, message) != (event.what, event.message) or event.time - when > 0.1:
            status = Status.__members__.get(event.what, Status.INVALID)
            if status is Status.FAILURE and self._is_a_false_condition(event):
                status = Status.INVALID
            mark, style = _MARKS[status]
            line = printable(f" {event.source}: {event.message}")
            self._console.print(
                Text.assemble((f"{event.time:7.2f} ", "dim"), (mark, style), line), soft_wrap=True
            )

    def _is_a_false_condition(self, event: Event) -> bool:
        """Whether a leaf's FAILURE only steers the tree. The viewer reports none of those."""
        failed = [
            node
            for node in self._leaves.get(event.source, ())
            if node.status is Status.FAILURE and node.feedback_message == event.message
        ]
        return bool(failed) and all(is_an_answer(node, _is_running) for node in failed)


def _is_running(node: Behaviour) -> bool:
    return node.status is Status.RUNNING
