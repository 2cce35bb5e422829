"""Reading the sensors of a pinch's fingertips, and believing them only while they are sound."""

import math
from collections.abc import Sequence

import numpy as np

from grasptree.devices.cell import Cell
from grasptree.errors import TaskError
from grasptree.robot.effectors.tip_sensors import arrays, force_sensors
from grasptree.skills.touch.contact import ContactDetector
from grasptree.skills.touch.fusion import fuse
from grasptree.skills.touch.health import Health
from grasptree.skills.touch.zeroing import READINGS, biases
from grasptree.values import TactileFrame

STEPS_PER_FRAME = 4
"""The force sensors are read on every control step, and the arrays on every fourth."""
_TOUCH_FORCE = 0.2
"""Newtons from which a fingertip touches something, though it be beside its array."""
_FUSION_SMOOTHING = 0.2


class Fingertips:
    def __init__(self, cell: Cell, fingers: Sequence[str]) -> None:
        if missing := [name for name in fingers if name not in cell.config.fingertips]:
            raise TaskError(f"the cell has no sensors on the {missing[0]} fingertip")
        configs = {name: cell.config.fingertips[name] for name in fingers}
        self.frames: list[TactileFrame] = []
        self.taxels = np.zeros((0, 0))
        """A row for each fingertip."""
        self.is_new_frame = False
        self.forces = np.zeros((len(fingers), 3))
        self.time = -np.inf
        """Of the oldest of those forces."""
        self.doubted_at = -np.inf
        """When the two kinds of sensor last disagreed: one is failing, or a pad chatters."""
        self._sizes = [0.0] * len(fingers)
        self.has_forces = all(tip.force for tip in configs.values())
        """Whether each has a force sensor. Without, `forces` has no shear, and so no load."""
        self.has_arrays = all(tip.tactile for tip in configs.values())
        self._sensors = [force_sensors(cell)[name] for name in fingers]
        self._arrays = [arrays(cell)[name] for name in fingers]
        self._detector = ContactDetector([tip.pad for tip in configs.values()])
        self._health = Health(configs)
        self._fusions = [cell.config.fusion(name) for name in fingers]
        self._borne, self._corrections = [0.0] * len(fingers), np.zeros(len(fingers))
        self._first_forces: list[np.ndarray] = []
        self._biases: np.ndarray | None = None
        self._steps = 0

    @property
    def touching(self) -> np.ndarray:
        return self._detector.touching | [size > _TOUCH_FORCE for size in self._sizes]

    def read(self, time: float) -> bool:
        """Whether the forces are new. Raises `SensorFault`."""
        self.is_new_frame = self._steps % STEPS_PER_FRAME == 0
        if self.is_new_frame:
            is_first = not self.frames
            self.frames = [array.read() for array in self._arrays]
            self.taxels = _rows([frame.taxels.ravel() for frame in self.frames])
            self._health.check_frames(time, self.frames, self.taxels)
        readings = [sensor.read() for sensor in self._sensors]
        self._sizes = self._health.check_forces(time, readings)
        self.forces = raw = np.array([reading.force for reading in readings])
        if self._biases is not None:
            self.forces = raw - self._biases
            # A size of exactly zero stays, as it is the sign of a dead sensor.
            pairs = zip(self._sizes, self.forces.tolist(), strict=True)
            self._sizes = [size and math.hypot(*force) for size, force in pairs]
        if self.is_new_frame:
            if is_first:
                self._detector.tare(self.taxels, np.array(self._sizes) < _TOUCH_FORCE / 2)
            self._detector.update(self.taxels)
            self._borne = self._detector.forces.tolist()
        if self._steps < READINGS:
            self._first_forces.append(raw)
        elif self._steps == READINGS:
            self._biases = biases(self._first_forces, self._detector.touching)
        self._steps += 1
        last, self.time = self.time, min([reading.time for reading in readings])
        if not self._health.agree(time, self._sizes, self._borne):
            self.doubted_at = time
        return self.time > last

    def normal_forces(self, normals: np.ndarray) -> list[float]:
        """The quick force sensors' readings, corrected by their fusion with the slower arrays."""
        pulls = np.vecdot(self.forces, normals)
        if self.is_new_frame:
            corrections, borne = self._corrections.tolist(), self._borne
            for index, pull in enumerate(pulls.tolist()):
                if fusion := self._fusions[index]:
                    error = fuse(fusion, -pull, borne[index]) + pull - corrections[index]
                    self._corrections[index] = corrections[index] + _FUSION_SMOOTHING * error
        return (self._corrections - pulls).tolist()


def _rows(readings: Sequence[np.ndarray]) -> np.ndarray:
    """One array of floats, in which short rows end in zeros."""
    rows = np.zeros((len(readings), max(map(len, readings))))
    for index, reading in enumerate(readings):
        rows[index, : len(reading)] = reading
    return rows
