"""Ticking a tree on a cell until it ends, and stopping safely however that is."""

import functools
import time
from collections.abc import Callable, Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.core.action import blame
from grasptree.behaviours.core.node import walk, why
from grasptree.behaviours.core.scripts import ScriptError
from grasptree.config.layout import EVERYWHERE
from grasptree.devices.cell import Cell
from grasptree.errors import DeviceError
from grasptree.plugins import place_of, summarise
from grasptree.robot import Robot
from grasptree.signals import BrokenInto, Signals
from grasptree.trees.disagreement import disagreement
from grasptree.trees.overtime import Overtime
from grasptree.trees.result import Result, describe_object
from grasptree.trees.slow_guards import RestartWatch


def run_root(
    root: Behaviour,
    cell: Cell,
    outputs: Callable[[], dict[str, Any]],
    on_tick: Callable[[], None] | None = None,
    started: float | None = None,
) -> Result:
    """When this returns, no node is running, the arm is stopped, and the hand is as it was."""
    started = time.perf_counter() if started is None else started
    error: BaseException | None = None
    began, restarts = cell.time, RestartWatch(root)
    with Signals() as signals:
        try:
            with signals.ticking():
                cell.begin_run()
                _set_up(root, cell)
                while True:
                    signals.check()
                    root.tick_once()
                    restarts.after_tick()
                    if on_tick:
                        on_tick()
                    if root.status != Status.RUNNING:
                        break
                    signals.check()
                    cell.pass_tick()
            ending = root.status.name.lower()
            reason = "" if ending == "success" else why(root) or f"{root.name} failed"
            if fault := _unhandled_fault(cell, ending):
                error, (ending, cause) = fault, _explain(fault, root)
                reason = cause if not reason or str(fault) in reason else f"{cause}; then {reason}"
        except (Exception, KeyboardInterrupt, SystemExit) as caught:
            error, (ending, reason) = caught, _explain(caught, root)
        for late in {str(late): late for late in _halt(root, cell, signals)}.values():
            late_ending, late_reason = _explain(late, root)
            reason = f"{reason}; then {late_reason}" if reason else late_reason
            if error is None:
                error, ending = late, late_ending
    if reason and restarts.cause:
        reason += f" (earlier, {restarts.cause})"

    referee, robot = cell.simulation and cell.simulation.referee, Robot.of(cell)
    verdict = referee.verdict() if referee else None
    if verdict and robot.world.source_seen != EVERYWHERE:
        verdict["source"] = robot.world.source_seen
    objects = [describe_object(item) for item in robot.world.objects]
    has_looked = robot.cameras.view is not None
    return Result(
        status="SUCCESS" if ending == "success" else "FAILURE",
        reason=reason,
        ending=ending,
        cell_time=round(cell.time, 6),
        duration=round(cell.time - began, 6),
        objects=objects,
        outputs=outputs(),
        referee=verdict,
        disagreement=(
            disagreement(ending == "success", objects, verdict, has_looked) if verdict else ""
        ),
        wall_time=round(time.perf_counter() - started, 3),
        error=error,
    )


def _unhandled_fault(cell: Cell, ending: str) -> DeviceError | None:
    """A tree has handled a fault if it cleared it, or if it failed of it and still succeeded.

    On a cell that holds the arm after a fault, only clearing counts.
    """
    faults = cell.faults
    if ending == "success" and not faults.hold_the_arm:
        return faults.latest if faults.count > faults.delivered else None
    return next(iter(faults.uncleared.values()), None)


def _set_up(root: Behaviour, cell: Cell) -> None:
    for node in walk(root):
        try:
            node.setup(cell=cell)
        except BaseException as error:
            blame(error, node)
            raise


def _halt(root: Behaviour, cell: Cell, signals: Signals) -> Iterator[BaseException]:
    """End whatever has started, and go on past each exception and each step that is broken into.

    After an exception, py_trees' composites do not know which of their children are running.
    """

    def steps() -> Iterator[tuple[Behaviour | None, Callable[[], None]]]:
        for _ in range(2):  # A node's clean-up may start other nodes, or move the arm.
            yield None, cell.arm.stop
            for node in reversed(list(walk(root))):
                if node.status == Status.RUNNING or getattr(node, "_started", False):
                    yield node, functools.partial(node.stop, Status.INVALID)
        yield None, lambda: cell.halt("arm", cell.owner("arm"))
        yield from ((node, node.shutdown) for node in walk(root))

    for node, step in steps():
        try:
            with signals.cleaning_up(f"halting {_named(node)}" if node else "stopping the arm"):
                step()
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            if node:
                blame(error, node)
                node.status = Status.INVALID  # So that its parent does not end it again.
            yield error


def _named(node: Behaviour) -> str:
    place = getattr(node, "written_at", None)
    return f"{node.name} ({place})" if place else node.name


def _explain(error: BaseException, root: Behaviour) -> tuple[str, str]:
    node = vars(error).get("_node")
    if node is None:
        running = [n for n in walk(root) if n.status == Status.RUNNING] or [root]
        node = next((n for n in running if not n.children), running[-1])
    during = _named(node)
    if isinstance(error, Overtime):
        return "overtime", f"{node.name}: {error}"
    if isinstance(error, BrokenInto):
        return "interrupted", str(error)
    if isinstance(error, KeyboardInterrupt):
        return "interrupted", f"interrupted during {during}"
    if isinstance(error, ScriptError):
        return "exception", f"{during}: {error}"
    if isinstance(error, DeviceError):
        return "fault", f"device fault during {during}: {error}"
    return "exception", f"{during} raised {summarise(error)} at {place_of(error)}"
