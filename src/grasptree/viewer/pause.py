"""Holding a run in a pause, in the thread that ticks it, and making the page's edits meanwhile."""

from collections.abc import Callable
from dataclasses import dataclass

from py_trees.behaviour import Behaviour

from grasptree.devices.cell import Cell
from grasptree.errors import InputError
from grasptree.signals import raise_if_interrupted
from grasptree.viewer.capture.entries import Entries
from grasptree.viewer.capture.standstill import arm_stopped
from grasptree.viewer.capture.stopwatch import Stopwatch
from grasptree.viewer.server.controls import Controls


@dataclass
class Pause:
    controls: Controls
    entries: Entries
    look: Callable[[], None]
    """Publishes all that has changed."""
    glance: Callable[[], None]
    """Publishes what is due."""

    def hold(self, root: Behaviour, cell: Cell | None, stopwatch: Stopwatch) -> None:
        """Return when the run is resumed. A signal or a stop raises `KeyboardInterrupt`.

        Give a `cell` only if its time cannot be stopped. Its arm then brakes, and the rest runs on.
        """
        controls = self.controls
        if cell is None:
            with stopwatch.stopped(root):
                self._stand(controls.wait_for_an_order)
            return

        def idle() -> None:
            self._raise_if_ended()
            cell.pass_tick()
            self.glance()
            controls.keep_pace(cell.time)

        while controls.paused:  # Repeat if a new pause comes while the arm is still braking.
            with arm_stopped(cell, root, idle):
                self._stand(idle)

    def _stand(self, idle: Callable[[], None]) -> None:
        self.look()
        self.controls.offer(self.entries.editable())
        try:
            while self.controls.paused:
                self._raise_if_ended()
                idle()
                self._make_edits()
            self._make_edits()
        finally:
            self.controls.offer({})
        self._raise_if_ended()

    def _make_edits(self) -> None:
        for key, text in self.controls.take_edits():
            refusal = ""
            try:
                self.entries.edit(key, text)
            except InputError as error:
                refusal = str(error)
            self.look()
            self.controls.offer(self.entries.editable(), refusal)

    def _raise_if_ended(self) -> None:
        raise_if_interrupted()
        self.controls.raise_if_stopped()
