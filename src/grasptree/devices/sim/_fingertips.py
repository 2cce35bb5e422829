"""The simulated fingertips."""

from typing import TYPE_CHECKING

import numpy as np

from grasptree._values import ForceReading, TactileFrame
from grasptree.devices._taxels import TAXEL_NORMALS, taxel_forces
from grasptree.devices.sim._base import SimDevice

if TYPE_CHECKING:
    from grasptree.devices.sim._devices import SimBackend


class _SimFingertip(SimDevice):
    def __init__(self, backend: "SimBackend", finger: str) -> None:
        super().__init__(backend)
        self._config = backend.config.fingertips[finger]
        self._geom = self._physics.model.geom(f"{finger}_tip").id
        body = self._physics.model.geom_bodyid[self._geom]
        self._tip_axes = self._data.xmat[body].reshape(3, 3)  # A view, which follows the finger.


class SimForceSensor(_SimFingertip):
    def __init__(self, backend: "SimBackend", finger: str) -> None:
        super().__init__(backend, finger)
        self._force_in_world = self._data.sensor(f"{finger}_tip").data
        self._errors = self._noise(self._config.force.noise, 3)

    def read(self) -> ForceReading:
        force = self._force_in_world.dot(self._tip_axes) + next(self._errors)
        return ForceReading(self._clock.time, force)


class SimTactileArray(_SimFingertip):
    def __init__(self, backend: "SimBackend", finger: str) -> None:
        super().__init__(backend, finger)
        self._is_tip = np.arange(self._physics.model.ngeom) == self._geom

    def read(self) -> TactileFrame:
        taxels = self._random.normal(0, self._config.tactile.noise, TAXEL_NORMALS.shape[:2])
        for contact in self._physics.contacts(self._is_tip):
            taxels += taxel_forces(contact.normal @ self._tip_axes, contact.normal_force)
        return TactileFrame(self._clock.time, np.maximum(taxels, 0), TAXEL_NORMALS)
