"""The controller that closes, probes and holds. It outlives the node that started it."""

import math

import numpy as np

from grasptree.devices._cell import Cell
from grasptree.devices._clock import CONTROL_PERIOD
from grasptree.errors import DeviceError, TaskError
from grasptree.skills._grasping.hand import PinchKinematics
from grasptree.skills._touch.closing import Closing
from grasptree.skills._touch.force_control import ForceControl, GripForces
from grasptree.skills._touch.squeeze import Squeeze
from grasptree.skills._touch.stiffness import Probe

_STEPS_PER_FEEL = {"probing": 5, "holding": 20}
"""How often the tactile arrays are read, and the contacts' geometry is renewed."""
_LEAST_FORCE = 0.08
_LOST_AFTER = 0.06
"""Seconds for which one side of the pinch must feel less than that, for the object to be lost."""


class Grip:
    def __init__(self, cell: Cell, pinch: PinchKinematics, opening: float) -> None:
        if missing := [name for name in pinch.finger_names if name not in cell.force]:
            raise TaskError(f"the cell has no sensors on the {missing[0]} fingertip")
        self.pinch = pinch
        self.effort = 0.0
        """How hard it squeezes. The probe or the force loop sets it, while there is one."""
        self.probe: Probe | None = None
        self.force = 0.0
        """The normal force on the most loaded fingertip."""
        self.shear_share = 0.0
        """The fingertips' tangential forces, over their normal ones."""
        self.squeeze: Squeeze | None = None
        """None until every fingertip has touched."""
        self.control: ForceControl | None = None
        self.problem = ""
        """Why the hand holds nothing. From then on the fingers stay as they are."""
        self._cell = cell
        self._sensors = [cell.force[name] for name in pinch.finger_names]
        self._closing = Closing(pinch, opening)
        self._steps = 0
        self._empty_for = 0.0

    def hold(self, forces: GripForces) -> None:
        self.control = ForceControl(forces, self.effort)

    def step(self, time: float) -> None:
        if self.problem:
            return
        forces = np.array([sensor.read().force for sensor in self._sensors])
        if not math.isfinite(np.vdot(forces, forces)):
            finger = self.pinch.finger_names[np.isfinite(forces).all(axis=1).argmin()]
            raise DeviceError(f"force.{finger}: it reads NaN or infinity")
        try:
            posture = self._squeeze(forces, time) if self.squeeze else self._close(forces)
        except TaskError as error:
            self.problem = str(error)
        else:
            self._cell.hand.command(posture)

    def _close(self, forces: np.ndarray) -> np.ndarray:
        posture = self._closing.step(np.linalg.norm(forces, axis=1), CONTROL_PERIOD)
        if self._closing.touching:
            self.squeeze = Squeeze(self.pinch, posture)
        return posture

    def _squeeze(self, forces: np.ndarray, time: float) -> np.ndarray:
        assert self.squeeze is not None
        feeling = self._steps % _STEPS_PER_FEEL["probing" if self.probe else "holding"] == 0
        self._steps += 1
        if feeling:
            frames = [self._cell.tactile[name].read() for name in self.pinch.finger_names]
            self.squeeze.feel(self._cell.hand.read().positions, frames)
        thumb, *fingers = (-np.vecdot(forces, self.squeeze.normals_in_tips)).tolist()
        self.force = max(thumb, *fingers)
        if feeling:
            normal = np.array([thumb, *fingers])
            shear = np.sqrt(np.maximum(np.vecdot(forces, forces) - normal**2, 0))
            self.shear_share = float(shear.sum() / max(normal.sum(), _LEAST_FORCE))
        if self.probe:
            self.effort = self.probe.effort(time)
            if feeling:
                force = float(self.squeeze.weights @ [thumb, *fingers])
                self.probe.record(time, force, self.squeeze.travel)

        empty = min(thumb, sum(fingers)) < _LEAST_FORCE
        self._empty_for = self._empty_for + CONTROL_PERIOD if empty else 0.0
        if self._empty_for >= _LOST_AFTER:
            raise TaskError("the object slipped out of the fingers")
        if self.control:
            self.effort = self.control.step(self.force, self.squeeze.most_effort, CONTROL_PERIOD)
        return self.squeeze.posture(self.effort)
