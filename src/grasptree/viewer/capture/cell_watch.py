"""Watching a cell without changing what its robot senses or does."""

import functools
import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.devices.cell import Cell
from grasptree.robot import Robot
from grasptree.trees.result import as_json
from grasptree.values import ProximityReading, TactileFrame
from grasptree.viewer.capture.axes import PoseEntries, axes, named_poses
from grasptree.viewer.capture.belief import Belief
from grasptree.viewer.capture.bodies import Bodies
from grasptree.viewer.capture.images import Images
from grasptree.viewer.capture.scenery import bin_labels, extent_of
from grasptree.viewer.recording import foxglove
from grasptree.viewer.recording.messages import Publish, as_text

_GRIP_PERIOD = 0.04
"""Seconds between two samples of the grip."""


def describe_cell(cell: Cell) -> dict[str, Any]:
    """What it takes to run the same again, and the part of the table that is worth looking at."""
    config = cell.config
    area, top = extent_of(config)
    return {
        "cell": Path(config.place_of().source).stem,
        "seed": cell.seed,
        "cell_file": as_json(config.model_dump()),
        "scene": as_json(cell.simulation.physics.scene.model_dump()) if cell.simulation else None,
        "area": area,
        "top": top,
        "fingers": list(cell.tactile),
        "infrared": list(config.proximity.sensors) if config.proximity else [],
    }


class _Pad:
    """A tactile array as a cloud: a point on the fingertip for each taxel, with its force."""

    def __init__(self, frame: str, at: dict[str, Any], radius: float) -> None:
        self._write, self._radius = foxglove.CloudWriter(frame, at, "force"), radius
        self._normals: np.ndarray | None = None

    def cloud_of(self, time: float, frame: TactileFrame) -> str:
        if frame.normals is not self._normals:
            self._normals, self._rows = frame.normals, np.empty((frame.taxels.size, 4), "<f4")
            self._rows[:, :3] = self._radius * frame.normals.reshape(-1, 3)
        self._rows[:, 3] = frame.taxels.ravel()
        return self._write(time, self._rows)


class CellWatch:
    def __init__(self, cell: Cell, publish: Publish, closing: ExitStack) -> None:
        self._cell, self._robot, self._publish = cell, Robot.of(cell), publish
        self._bodies, self._belief = Bodies(cell), Belief(self._robot, publish)
        self._poses = PoseEntries(self._robot, publish)
        self._images = Images(self._robot, publish)
        self._grip_due = 0.0
        self._has_slipped = False
        self._felt: dict[str, TactileFrame] = {}
        self._pads: dict[str, _Pad] = {}
        for finger, array in cell.tactile.items():
            self._pads[finger] = _Pad(*self._bodies.tip_of(finger))
            _overhear(array, functools.partial(self._felt.__setitem__, finger), closing)
        self._counts: dict[str, int] = {}
        """The infrared sensors that have been read since the last look."""
        if cell.proximity:
            _overhear(cell.proximity, self._note_counts, closing)

        now = cell.time
        fixtures, objects = self._bodies.shapes(now)
        publish(
            "/scene/cell", as_text(foxglove.scene(now, [*fixtures, bin_labels(now, cell.config)]))
        )
        publish("/scene/simulated", foxglove.scene(now, objects))
        if named := [axes(now, name, pose) for name, pose in named_poses(self._robot).items()]:
            publish("/scene/frames", foxglove.scene(now, named))

    def consider(self, key: str, value: Any) -> None:
        """Called with each blackboard entry that is written, which may be something to draw."""
        self._belief.consider(value)
        self._poses.consider(key, value)

    def feel(self) -> None:
        """Sample the grip. It is called on every tick, so that no slip is missed."""
        if (grip := self._robot.hand.grip) is None:
            return
        now = self._cell.time
        self._has_slipped = self._has_slipped or getattr(grip, "slipping", False)
        if now >= self._grip_due:
            self._grip_due = now + _GRIP_PERIOD - 1e-6
            sample = f'"time":{now:.3f},"slipping":{"true" if self._has_slipped else "false"}'
            for name in ("force", "target", "limit", *["load"] * self._robot.hand.has_touch):
                if (force := getattr(grip, name, None)) is not None and math.isfinite(force):
                    sample += f',"{name}":{force:.3f}'
            self._publish("/grip", f"{{{sample}}}")
            self._has_slipped = False

    def look(self, thorough: bool) -> None:
        now = self._cell.time
        self.feel()
        if moved := self._bodies.look(now):
            self._publish("/joints", moved[0])
            self._publish("/tf", moved[1])
        self._belief.look(now, thorough)
        self._poses.look(now)
        self._images.look(now)
        while self._felt:
            finger, frame = self._felt.popitem()
            self._publish(f"/touch/{finger}", self._pads[finger].cloud_of(now, frame))
        if self._counts:
            self._publish("/infrared", {"time": round(now, 3), "counts": self._counts})
            self._counts = {}

    def _note_counts(self, reading: ProximityReading) -> None:
        if reading.finger and math.isfinite(reading.counts):
            self._counts[str(reading.finger)] = int(reading.counts)


def _overhear(sensor: Any, hear: Callable[[Any], None], closing: ExitStack) -> None:
    """Pass on each reading that the robot takes. An extra reading would change the noise."""
    if not hasattr(sensor, "__dict__"):
        return
    read, own = sensor.read, vars(sensor)

    def overheard() -> Any:
        reading = read()
        hear(reading)
        return reading

    if "read" in own:
        closing.callback(own.update, read=read)
    else:
        closing.callback(own.pop, "read")
    own["read"] = overheard
