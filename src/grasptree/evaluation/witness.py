"""Watching an episode from outside the robot: what runs, and what physically goes wrong when."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from grasptree.devices.cell import Cell
from grasptree.devices.clock import Event
from grasptree.robot import Robot

_FALLING = 1.0
"""A drop is blamed on a leaf that ended within these seconds, as it felt the slip."""


@dataclass(frozen=True)
class Cause:
    """One thing that went wrong in an episode."""

    node: str
    reason: str
    subject: int | None = None
    """Index in the scene of the object concerned."""
    time: float | None = None
    positions: np.ndarray | None = field(default=None, compare=False)
    """The simulator's `qpos` at that time. If None, the picture shows the episode's end."""


Moment = tuple[float, np.ndarray | None]
"""A time on the cell's clock, and the simulator's `qpos` then."""


class Witness:
    def __init__(self, cell: Cell, on_node: Callable[[str], None]) -> None:
        self.cell, self._on_node = cell, on_node
        self.node = "the tree"
        """Name of the leaf that is running, or that ran last."""
        self.harms: list[Cause] = []
        self._referee = cell.simulation.referee if cell.simulation else None
        self._running: dict[str, float] = {}
        """The start time of each running leaf."""
        self._broken_off = "", -np.inf
        """The last leaf that failed or was halted after it had run for a while, and when."""
        self._noted: set[tuple[str, int | None]] = set()
        self._beliefs: dict[int, float | None] = {}
        self._felt: dict[int, str] = {}
        self._felt_stiffness: dict[int, float | None] = {}
        self._failed_at: dict[str, Moment] = {}
        """When a leaf last failed for each reason, which starts with its name."""
        self._setbacks: dict[int, tuple[int, Moment | None]] = {}
        """By believed object: how many failures it has had, and when the last one happened."""
        self._felt_at: dict[int, Moment] = {}
        cell.clock.listeners.append(self._hear)

    @property
    def felt(self) -> list[str | None]:
        """For each object of the scene, the stiffness class that the robot last measured."""
        count = len(self._referee.fates) if self._referee else 0
        return [self._felt.get(index) for index in range(count)]

    @property
    def felt_stiffness(self) -> list[float | None]:
        """For each object of the scene, the stiffness that the robot last measured, in N/m."""
        return [self._felt_stiffness.get(index) for index in range(len(self.felt))]

    def look(self) -> None:
        """Note any new harm or stiffness measurement. Call this after every tick."""
        if self._referee is None:
            return
        if self._referee.collisions:
            self._note("the arm or the palm collided", None)
        for index, fate in enumerate(self._referee.fates):
            if fate.dropped:
                node, time = self._broken_off
                is_same_mishap = self.cell.time - time < _FALLING
                self._note("an object was dropped", index, node if is_same_mishap else None)
            if fate.crushed:
                self._note("an object was crushed", index)
        for item in Robot.of(self.cell).world.objects:
            if len(item.failures) > self._setbacks.get(item.number, (0,))[0]:
                self._setbacks[item.number] = len(item.failures), self._origin(item.failures[-1])
            if item.stiffness_class and self._beliefs.get(item.number) != item.stiffness:
                self._beliefs[item.number] = item.stiffness
                if (touched := self._touched()) is not None:
                    self._felt[touched] = item.stiffness_class
                    self._felt_stiffness[touched] = item.stiffness
                    self._felt_at[touched] = self._now()

    def when_failed(self, cause: Cause, believed: int | None = None) -> Cause:
        """The cause, at the time of its leaf's failure, or of this believed object's last one."""
        if believed is None:
            return _at(cause, self._origin(f"{cause.node}: {cause.reason}"))
        return _at(cause, self._setbacks.get(believed, (0, None))[1])

    def when_felt(self, cause: Cause) -> Cause:
        """The cause, at the time when its object's stiffness was last measured."""
        return cause if cause.subject is None else _at(cause, self._felt_at.get(cause.subject))

    def illustrated(self, cause: Cause) -> dict[str, Any]:
        fates = self._referee.fates if self._referee else []
        return {
            "node": cause.node,
            "reason": cause.reason,
            "object": None if cause.subject is None else fates[cause.subject].item.name,
            "time": round(self.cell.time if cause.time is None else cause.time, 2),
            "at_end": cause.time is None,
            "picture": self.picture(cause.positions, cause.subject),
        }

    def picture(
        self, positions: np.ndarray | None = None, subject: int | None = None
    ) -> str | None:
        if self._referee is None:
            return None
        from grasptree.evaluation.pictures import draw

        return draw(self._referee.physics, positions, subject)

    def _now(self) -> Moment:
        return self.cell.time, self._referee.physics.data.qpos.copy() if self._referee else None

    def _origin(self, reason: str) -> Moment | None:
        """The failure that a reason first came from.

        A reason may quote an earlier failure's, as `Failure: {reason: $object.problem}` does.
        """
        quoted = [moment for text, moment in self._failed_at.items() if text in reason]
        return min(quoted, key=lambda moment: moment[0], default=None)

    def _hear(self, event: Event) -> None:
        if event.what == "FAILURE" and event.message:
            self._failed_at[f"{event.source}: {event.message}"] = self._now()
        if event.what == "start":
            self._running[event.source] = event.time
        elif self._running.pop(event.source, np.inf) < event.time and event.what != "SUCCESS":
            self._broken_off = event.source, event.time
        if (latest := next(reversed(self._running), self.node)) != self.node:
            self.node = latest
            self._on_node(latest)

    def _note(self, what: str, subject: int | None, node: str | None = None) -> None:
        if (what, subject) not in self._noted:
            self._noted.add((what, subject))
            self.harms.append(Cause(node or self.node, what, subject, *self._now()))

    def _touched(self) -> int | None:
        """The object that the hand presses hardest."""
        assert self._referee
        physics, forces = self._referee.physics, defaultdict[int, float](float)
        indices = {fate.body: index for index, fate in enumerate(self._referee.fates)}
        for contact in physics.contacts(physics.is_hand):
            if (index := indices.get(physics.model.geom_bodyid[contact.other_geom])) is not None:
                forces[index] += contact.normal_force
        return max(forces, key=forces.__getitem__, default=None)


def _at(cause: Cause, moment: Moment | None) -> Cause:
    return replace(cause, time=moment[0], positions=moment[1]) if moment else cause
