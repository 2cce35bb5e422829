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
from grasptree._signals import raise_if_interrupted
from grasptree.behaviours._node import why
from grasptree.devices._cell import Cell
from grasptree.trees import Result, Tree
from grasptree.viewer import _foxglove as foxglove
from grasptree.viewer._controls import SPEEDS, Controls
from grasptree.viewer._entries import Entries
from grasptree.viewer._messages import VERSION, Data
from grasptree.viewer._outline import outline
from grasptree.viewer._probe import Probe
from grasptree.viewer._standstill import arm_stopped, can_stand_still
from grasptree.viewer._state import LiveState

if TYPE_CHECKING:
    from grasptree.viewer._cell_watch import CellWatch
    from grasptree.viewer._recorder import Recorder

_LOOK_PERIOD = 0.1
"""Seconds between two looks at a cell in whose tree nothing happens. The page fills in between."""
_LEAD = 0.08
"""Seconds that a simulation may run ahead. A tick just after a sleep takes more work."""
_IN_PLACE_PERIOD = 1.0
"""Seconds between two looks for entries whose values changed without being written."""


class Sink(Protocol):
    def write(self, time: float, topic: str, data: Data) -> None: ...


class Watch:
    """Runs in the thread that ticks the tree."""

    def __init__(
        self,
        tree: Tree | BehaviourTree | Behaviour,
        root: Behaviour,
        cell: Cell | None,
        sinks: list[Sink],
    ) -> None:
        self._tree, self._cell, self._sinks = tree, cell, sinks
        self._entries = Entries(tree._scope if isinstance(tree, Tree) else None)
        self._probe = Probe(root, self._entries, self)
        self._controls = Controls(lambda state: None, (), paused=False)
        self._recorder: Recorder | None = None
        self._cell_watch: CellWatch | None = None
        self._nodes: dict[int, dict[str, Any]] = {}
        self._time = self._due = self._in_place_due = 0.0
        self._lead = _LEAD if cell and can_stand_still(cell) else 0.0
        self._result: dict[str, Any] | None = None
        began = time.monotonic()
        self._now: Callable[[], float] = lambda: cell.time if cell else time.monotonic() - began

    def serve(self, port: int, paused: bool, closing: ExitStack) -> str:
        from grasptree.viewer._feeds import LiveFeed
        from grasptree.viewer._server import Server

        cell, speeds = self._cell, SPEEDS
        if cell is None or cell._is_real_time:
            speeds = ()  # It keeps its own pace, and a sleep here would hold up its controllers.
        elif not can_stand_still(cell):
            speeds = (1,)
        state = LiveState()
        controls = Controls(lambda shown: state.write(0, "/controls", shown), speeds, paused)
        self._controls, self._probe.wanted = controls, controls.wants
        self._sinks.append(state)
        server = Server(lambda: LiveFeed(state, controls), port)
        closing.callback(server.close)
        closing.callback(controls.obey, {"do": "resume"})  # Another thread may be closing.
        return server.url

    def record(self, path: Path, replace: bool, closing: ExitStack) -> None:
        from grasptree.viewer._recorder import Recorder

        self._recorder = Recorder(path, replace)
        self._sinks.append(self._recorder)
        closing.callback(self._recorder.close)

    def start(self, closing: ExitStack) -> None:
        tree, self._time = self._tree, self._now()
        name = tree._spec.name if isinstance(tree, Tree) else self._probe.root.name
        run = {"version": VERSION, "grasptree": grasptree.__version__, "started": time.time()}
        run["tree"] = name
        if self._cell is None:
            self._publish("/run", run)
        else:
            from grasptree.viewer._cell_watch import CellWatch, describe_cell

            self._publish("/run", run | describe_cell(self._cell))
            self._cell_watch = CellWatch(self._cell, self._publish, closing)
            self._entries.on_write = self._cell_watch.consider
        self._probe.fit()
        self._probe.is_reshaped = True
        closing.callback(self._finish)
        if isinstance(tree, Tree):
            tree._on_result.append(self._note_result)
            closing.callback(tree._on_result.remove, self._note_result)
        self._look(thorough=True)

    def before_tick(self) -> None:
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

    def after_tick(self) -> None:
        self._glance()
        self._controls.tick_ends()

    def _glance(self) -> None:
        """Most of a robot's ticks bring no news, and those must cost next to nothing."""
        now = self._now()
        if not self._cell_watch or now >= self._due or self._probe.has_news:
            self._look(thorough=False)
        else:
            self._time = round(now, 6)
            self._cell_watch.feel()

    def _pause(self) -> None:
        cell, controls = self._cell, self._controls
        if cell is None or can_stand_still(cell):
            self._look(thorough=True)
            controls.wait_while_paused()
            return

        def idle() -> None:
            raise_if_interrupted()
            cell._advance()
            self._glance()
            controls.keep_pace(cell.time)

        while controls.paused:  # Again, if the order comes while the arm is still braking.
            with arm_stopped(cell, self._probe.root, idle):
                self._look(thorough=True)
                while controls.paused:
                    idle()

    def _look(self, thorough: bool) -> None:
        """Publish what has changed. Unless `thorough`, what is costly to see waits for its turn."""
        probe, now = self._probe, round(self._now(), 6)
        self._time, self._due, has_news = now, now + _LOOK_PERIOD - 1e-6, probe.has_news
        if probe.is_reshaped:
            probe.is_reshaped, tree = False, outline(probe.numbers)
            self._nodes |= {node["id"]: node for node in tree["nodes"]}
            self._publish("/tree", tree)
        if in_place := thorough or now >= self._in_place_due:
            self._in_place_due = now + _IN_PLACE_PERIOD
        if in_place or self._entries.may_have_changed():
            self._entries.sweep(in_place)
        if written := self._entries.take_changes():
            self._publish("/blackboard", {"changes": written})
        if transitions := probe.take_changes():
            self._publish("/transitions", {"changes": transitions})
            self._log(transitions)
        if self._cell_watch:
            self._cell_watch.look(thorough or has_news)
        self._publish("/tick", f'{{"time":{now},"tick":{probe.ticks},"visited":{probe.visited}}}')
        if self._recorder:
            self._recorder.flush(thorough or any(change["started"] for change in transitions))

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

    def _finish(self) -> None:
        root = self._probe.root
        self._probe.remove()
        self._look(thorough=True)
        if self._result is None and root.status in (Status.SUCCESS, Status.FAILURE):
            reason = why(root) if root.status is Status.FAILURE else ""
            self._result = {"status": root.status.name, "reason": reason, "cell_time": self._time}
        if self._result is not None:
            self._publish("/result", self._result)

    def _publish(self, topic: str, data: Data) -> None:
        for sink in self._sinks:
            sink.write(self._time, topic, data)
