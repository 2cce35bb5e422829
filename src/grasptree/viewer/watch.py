"""Watching a tree as it is ticked: publishing what changes, and pausing it when told to."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.trees import BehaviourTree

import grasptree
from grasptree.devices.cell import Cell
from grasptree.optional import require
from grasptree.trees import Result, Tree
from grasptree.viewer.capture.endings import explain, is_a_crash, result_of
from grasptree.viewer.capture.entries import Entries
from grasptree.viewer.capture.outline import outline
from grasptree.viewer.capture.probe import Probe
from grasptree.viewer.capture.standstill import can_stand_still
from grasptree.viewer.capture.stopwatch import Stopwatch
from grasptree.viewer.capture.watchdog import Watchdog
from grasptree.viewer.pause import Pause
from grasptree.viewer.recording import foxglove
from grasptree.viewer.recording.messages import VERSION, Data
from grasptree.viewer.server.controls import Controls
from grasptree.viewer.server.live import Live

if TYPE_CHECKING:
    from grasptree.viewer.capture.cell_watch import CellWatch
    from grasptree.viewer.recording.recorder import Recorder

_LOOK_PERIOD = 0.1
"""Seconds between snapshots of the cell while no node changes status. The page interpolates."""
_LEAD = 0.08
"""Seconds that a simulation may run ahead. Sleeps are batched, as a tick after one is slower."""
_CLOCK_STEP = 0.001
"""Seconds that must pass for the time to be published again in the middle of a tick."""
_IN_PLACE_PERIOD = 1.0
"""With a cell, the seconds between scans of every entry for a change made in place."""


class Sink(Protocol):
    def write(self, time: float, topic: str, data: Data) -> object: ...


class Watch:
    """The observer that publishes a tree's changes. It runs in the thread that ticks the tree."""

    def __init__(
        self,
        tree: Tree | BehaviourTree | Behaviour,
        root: Behaviour,
        cell: Cell | None,
        sinks: list[Sink],
    ) -> None:
        self.error: BaseException | None = None
        """The exception with which the program is closing the viewer."""
        self._tree, self._cell, self._sinks = tree, cell, sinks
        self._entries = Entries(tree.scope if isinstance(tree, Tree) else None)
        self._probe = Probe(root, self._entries, self)
        self._controls = Controls(lambda state: None, (), paused=False)
        self._recorder: Recorder | None = None
        self._cell_watch: CellWatch | None = None
        self._nodes: dict[int, dict[str, Any]] = {}
        self._time = self._due = self._in_place_due = self._clock_due = 0.0
        self._has_announced = False
        self._lead = _LEAD if cell and can_stand_still(cell) else 0.0
        self._result: dict[str, Any] | None = None
        self._stopwatch = Stopwatch()
        self._now: Callable[[], float] = (lambda: cell.time) if cell else self._stopwatch

    def show(self, live: Live, closing: ExitStack) -> None:
        """Feed a live page, and obey it."""
        self._controls, self._probe.wanted = live.controls, live.controls.wants
        self._sinks.append(live)
        if self._cell:
            self._cell.operator.desks.append(live.desk)
            closing.callback(self._cell.operator.desks.remove, live.desk)
        closing.callback(live.controls.obey, {"do": "resume"})  # Another thread may be closing.

    def record(self, path: Path, replace: bool, closing: ExitStack) -> None:
        require("mcap.writer", "mcap", "recording")
        from grasptree.viewer.recording.recorder import Recorder

        self._recorder = Recorder(path, replace)
        self._sinks.append(self._recorder)
        closing.callback(self._recorder.close)

    def start(self, closing: ExitStack) -> None:
        tree, self._time = self._tree, self._now()
        name = tree.spec.name if isinstance(tree, Tree) else self._probe.root.name
        run = {"version": VERSION, "grasptree": grasptree.__version__, "started": time.time()}
        run["tree"] = name
        if self._cell is None:
            self._publish("/run", run)
        else:
            from grasptree.viewer.capture.cell_watch import CellWatch, describe_cell

            self._publish("/run", run | describe_cell(self._cell))
            self._cell_watch = CellWatch(self._cell, self._publish, closing)
            self._entries.on_write = self._cell_watch.consider
        self._probe.fit()
        closing.callback(self._finish)
        if isinstance(tree, Tree):
            tree.result_listeners.append(self._note_result)
            closing.callback(tree.result_listeners.remove, self._note_result)
        self._look(thorough=True)
        closing.callback(Watchdog(self._probe.check_for_a_stall).close)

    def before_tick(self) -> None:
        self._controls.raise_if_stopped()
        if self._cell:
            self._controls.keep_pace(self._cell.time, self._lead)
        if self._controls.paused:
            self._pause()
        if self._entries.may_have_changed():
            self._entries.sweep(in_place=False)

    def before_node(self, number: int, is_starting: bool, is_leaf: bool) -> Status | None:
        if is_starting:
            self._controls.node_starts(number, is_leaf)
            if self._controls.paused:
                self._pause()
        return self._controls.take_forced(number)

    def during_tick(self) -> None:
        """Publish mid-tick, using only state that is cheap and safe for the watchdog's thread."""
        self._time, self._has_announced = round(self._now(), 6), True
        self._publish_outline()
        self._publish_changes(self._probe.transitions.take_so_far())
        if self._time >= self._clock_due:
            self._publish_tick()
        if self._recorder:
            self._recorder.flush(at_once=True)

    def after_tick(self) -> None:
        self._glance()
        self._controls.tick_ends()

    @property
    def _has_news(self) -> bool:
        return self._probe.transitions.has_news or self._probe.is_reshaped

    def _glance(self) -> None:
        """Take a snapshot only if one is due or a node has changed, so most ticks stay cheap."""
        now = self._now()
        if not self._cell_watch or now >= self._due or self._has_news:
            self._look(thorough=False)
        else:
            self._time = round(now, 6)
            self._cell_watch.feel()

    def _pause(self) -> None:
        pause = Pause(self._controls, self._entries, lambda: self._look(True), self._glance)
        runs_on = self._cell is not None and not can_stand_still(self._cell)
        pause.hold(self._probe.root, self._cell if runs_on else None, self._stopwatch)

    def _look(self, thorough: bool) -> None:
        """Publish what has changed. Unless `thorough`, costly checks run only when they are due."""
        with self._probe.transitions.lock:
            now, has_news = round(self._now(), 6), self._has_news
            self._time, self._due = now, now + _LOOK_PERIOD - 1e-6
            self._publish_outline()
            if in_place := thorough or now >= self._in_place_due:
                self._in_place_due = now + (_IN_PLACE_PERIOD if self._cell else _LOOK_PERIOD)
            if in_place or self._entries.may_have_changed():
                self._entries.sweep(in_place)
            self._publish_changes(self._probe.transitions.take_all())
            if self._cell_watch:
                self._cell_watch.look(thorough or has_news)
            self._publish_tick()
            if self._recorder:
                # With no cell, the next tick may be far off or never come.
                self._recorder.flush(thorough or (self._has_announced and not self._cell))
            self._has_announced = False

    def _publish_outline(self) -> None:
        if self._probe.is_reshaped:
            self._probe.is_reshaped, tree = False, outline(self._probe.numbers)
            self._nodes |= {node["id"]: node for node in tree["nodes"]}
            self._publish("/tree", tree)

    def _publish_changes(self, transitions: list[dict[str, Any]]) -> None:
        if written := self._entries.take_changes():
            self._publish("/blackboard", {"changes": written})
        if transitions:
            self._publish("/transitions", {"changes": transitions})
            self._log(transitions)

    def _publish_tick(self) -> None:
        probe, now, self._clock_due = self._probe, self._time, self._time + _CLOCK_STEP
        self._publish("/tick", f'{{"time":{now},"tick":{probe.ticks},"visited":{probe.visited}}}')

    def _log(self, transitions: list[dict[str, Any]]) -> None:
        for change in transitions:
            node, failed = self._nodes[change["node"]], change.get("origin")
            has_news = change["status"] == "SUCCESS" and change["feedback"] and not node["children"]
            if failed or has_news:
                line = {
                    "timestamp": foxglove.stamp(self._time),
                    "level": foxglove.ERROR if failed else foxglove.INFO,
                    "name": node["name"],
                    "message": change["feedback"] or change["reason"] or "failed",
                    "file": node.get("file", ""),
                    "line": node.get("line") or 0,
                }
                self._publish("/log", line)

    def _note_result(self, result: Result) -> None:
        self._result = result.to_json()
        if result.error:
            self._probe.note_ending(result.error, result.reason)
        self._look(thorough=True)

    def _finish(self) -> None:
        self._probe.remove()
        result = self._result or self._result_of_the_program()
        self._look(thorough=True)
        self._publish("/result", {"cell_time": self._time} | result)

    def _result_of_the_program(self) -> dict[str, Any]:
        """The result of a tree that the user's program ticked, rather than `Tree.run`."""
        probe = self._probe
        error = self.error if is_a_crash(self.error) else probe.escaped
        if error is None:
            return result_of(probe.root)
        raiser = probe.raiser_of(error)
        ending, reason = explain(error, raiser.node.name if raiser else "the program")
        probe.note_ending(error, reason)
        return {"status": "FAILURE", "reason": reason, "ending": ending}

    def _publish(self, topic: str, data: Data) -> None:
        for sink in self._sinks:
            sink.write(self._time, topic, data)
