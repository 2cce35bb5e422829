"""A cell that stays open, and does one job at a time: a run, a reset, or clearing its faults."""

import contextlib
import gc
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from typing import Any

from grasptree.devices.cell import Cell
from grasptree.errors import InputError
from grasptree.plugins import summarise
from grasptree.robot import Robot
from grasptree.signals import Signals
from grasptree.trees import Tree
from grasptree.trees.result import as_json
from grasptree.viewer.capture.standstill import can_stand_still
from grasptree.viewer.editor.workbench import Workbench
from grasptree.viewer.server.live import Live, still_life
from grasptree.viewer.service.events import Events, RunEvents
from grasptree.viewer.service.folder import Folder
from grasptree.viewer.service.refusals import Conflict, Unconfirmed
from grasptree.viewer.service.runs import Record, Runs, without_result
from grasptree.viewer.service.served_cell import ServedCell
from grasptree.viewer.viewer import Viewer

_POLL = 0.05
_WARNING = (
    "This cell moves real hardware, at up to {:.2g} rad/s. Clear its workspace, and keep the "
    "emergency stop in reach."
)


class Service:
    """Runs one job at a time on a served cell.

    Only the thread that is in `serve` touches the cell. Any other thread may call the rest.
    """

    def __init__(
        self, served: ServedCell, folder: Folder, bench: Workbench, runs: Runs, confirm: bool
    ) -> None:
        """With `confirm`, the first run must say that a person has confirmed it."""
        self.folder, self.bench, self.runs, self.events = folder, bench, runs, Events()
        self.on_end: Callable[[Record], None] = lambda record: None
        self._served, self._must_confirm = served, confirm
        self._jobs = queue.SimpleQueue[Callable[[], None]]()
        self._is_busy = self._is_closing = False
        self._turn = threading.Lock()
        """Held to change `_is_busy`, so that whoever hears of a run's end can start the next."""
        self._is_wanted = True
        """False once a stop has come for the job in hand, which may still be loading its tree."""
        self._run: tuple[Record, Live] | None = None
        self._faults: list[str] = []
        self.live = still_life(self.cell)
        """What the page shows: the run, or the last one, or else the cell as it stands."""

    @property
    def cell(self) -> Cell:
        return self._served.cell

    def serve(self) -> None:
        """Do jobs until a signal comes or `shut_down` is called. Either stops a run first."""
        with Signals() as signals:
            while not (signals.received or self._is_closing):
                is_still = can_stand_still(self.cell)
                try:
                    job = self._jobs.get(is_still, _POLL)
                except queue.Empty:
                    job = self._note_faults if is_still else self._served.pass_tick
                job()
                self._note_faults()
        self._is_closing = True

    def shut_down(self) -> None:
        self._is_closing = True
        self.stop()

    def status(self) -> dict[str, Any]:
        with self._turn:
            state, (record, live) = "busy" if self._is_busy else "idle", self._run or (None, None)
        question = live and live.desk.question
        return self._served.describe() | {
            "state": ("paused" if live.controls.paused else "running") if live else state,
            "run": record and without_result(record),
            "last_run": self.runs.last or None,
            "question": question
            and {k: getattr(question, k) for k in ("number", "text", "choices")},
            "time": round(self.cell.time, 3),
            "faults": self._faults,
            "holding": Robot.of(self.cell).world.held is not None,
            "must_confirm": self._must_confirm,
        }

    def start(
        self, name: str, inputs: Mapping[str, Any], speed: float, paused: bool, confirm: bool
    ) -> Record:
        """Check a tree and have it run. Raises `InputError`, and then nothing has moved."""
        with self._claiming():
            if self._faults:
                raise Conflict(f"clear the faults first: {'; '.join(self._faults)}")
            self.folder.read(name)
            tree = self.bench.load(self.folder.locate(name), inputs, self.cell.config)
            if self._must_confirm and not confirm:
                raise Unconfirmed(_WARNING.format(self.cell.config.arm.max_speed))
            self._must_confirm, record = False, self.runs.begin(name, as_json(dict(inputs)))
            self.events.add("started", without_result(record))
            live = Live(self.cell, paused, RunEvents(self.events, record["id"]).write)
            live.controls.obey({"do": "speed", "speed": speed})
            with self._turn:
                self._run = record, live
                if not self._is_wanted:
                    live.controls.stop()
            self._jobs.put(lambda: self._do_run(tree, record["id"], live))
            return record

    def stop(self) -> Record | None:
        """End the run after this tick, as Ctrl-C would. Returns it, if there is one."""
        with self._turn:
            self._is_wanted, (record, live) = False, self._run or (None, None)
        if live:
            live.controls.stop()
        return record

    def obey(self, order: dict[str, Any]) -> None:
        """Pass one of the page's orders to the run."""
        if not (run := self._run):
            raise Conflict("no tree is running.")
        run[1].desk.obey(order)
        run[1].controls.obey(order)

    def reset(self, scene: str | None, seed: int | None) -> Future[None]:
        """Open a simulated or mock cell afresh."""

        def job() -> None:
            try:
                self._served.reopen(scene, seed)
            finally:
                self.live = still_life(self.cell)
                gc.collect()
            self.events.add("reset", self._served.describe())

        if not can_stand_still(self.cell):
            raise Conflict("only a simulated cell can be reset.")
        return self._submit(job)

    def clear_faults(self) -> Future[None]:
        return self._submit(self._served.clear_faults)

    @contextlib.contextmanager
    def _claiming(self) -> Iterator[None]:
        """Keep the cell for a job that the block queues. That job gives it back."""
        with self._turn:
            if self._is_closing:
                raise Conflict("the server is shutting down.")
            if self._is_busy:
                raise Conflict(
                    f"{self._run[0]['tree']} is running." if self._run else "the cell is busy."
                )
            self._is_busy = self._is_wanted = True
        try:
            yield
        except BaseException:
            self._is_busy = False
            raise

    def _submit(self, work: Callable[[], None]) -> Future[None]:
        future = Future[None]()
        future.set_running_or_notify_cancel()  # So that a client who leaves cannot cancel it.

        def job() -> None:
            refusal = None
            try:
                work()
            except InputError as error:
                refusal = error
            self._note_faults()
            self._is_busy = False
            future.set_exception(refusal) if refusal else future.set_result(None)

        with self._claiming():
            self._jobs.put(job)
        return future

    def _do_run(self, tree: Tree, number: int, live: Live) -> None:
        result = {"status": "FAILURE", "ending": "exception"}
        try:
            with Viewer(tree, self.cell, live, self.runs.recording(number)):
                self.live = live
                result = tree.run(self.cell).to_json()
        except Exception as error:  # Such as a disk that takes no recording. The cell stays open.
            result.setdefault("reason", summarise(error))
        if can_stand_still(self.cell) or not self.cell.owner("hand"):
            gc.collect()  # The last run's nodes and past. A grip's controller could not wait.
        self._note_faults()
        with self._turn:
            self.events.add("ended", record := self.runs.end(number, result))
            self._run, self._is_busy = None, False
        self.on_end(record)

    def _note_faults(self) -> None:
        if (faults := [*map(str, self.cell.faults.uncleared.values())]) != self._faults:
            self._faults = faults
            self.events.add("faults", {"faults": faults})
