"""The simulated fingertips: a three-axis force sensor under a tactile array."""

import math

import numpy as np

from grasptree.devices.sim.base import SimDevice, SimShared
from grasptree.jit import compiled
from grasptree.values import ForceReading, TactileFrame

_SOFTENING = 2.0
"""A taxel grows less sensitive with load: by half at this many times its range."""
_DRIFT_PERIODS = 150.0, 400.0


class _SimFingertip(SimDevice):
    def __init__(self, backend: SimShared, finger: str) -> None:
        super().__init__(backend)
        self._config, self._skin = backend.config.fingertips[finger], backend.skin
        self._index = self._skin.fingers.index(finger)


class SimForceSensor(_SimFingertip):
    def __init__(self, backend: SimShared, finger: str) -> None:
        super().__init__(backend, finger)
        assert self._config.force
        bias = self._physics.flaws.force_bias(finger)
        self._errors = self._noise(self._config.force.noise, 3, mean=bias)
        self._range = self._config.force.range
        self._surely_in_range = self._range - 10 * self._config.force.noise

    def read(self) -> ForceReading:
        force = self._skin.force(self._index) + next(self._errors)
        if self._skin.hardest > self._surely_in_range:
            force = force.clip(-self._range, self._range)
        return ForceReading(self._clock.time, force)


class SimTactileArray(_SimFingertip):
    def __init__(self, backend: SimShared, finger: str) -> None:
        super().__init__(backend, finger)
        self._model = model = self._config.pad
        self._shape, count = model.normals.shape[:-1], model.normals.size // 3
        self._errors = self._noise(model.noise, count)
        self._drift_rates = 2 * np.pi / self._random.uniform(*_DRIFT_PERIODS, count)
        self._drifts = self._random.uniform(-model.drift, model.drift, count)
        self._frame = TactileFrame(-math.inf, np.zeros(self._shape), model.normals)

    def read(self) -> TactileFrame:
        """Until the next frame is due, it gives the last one again."""
        model, time = self._model, self._clock.time
        if time - time % model.period <= self._frame.time:
            return self._frame
        taxels = next(self._errors).copy()
        if model.drift:
            taxels += self._drifts * np.sin(self._drift_rates * time)
        digitise(self._skin.loads(self._index), model.range, model.resolution, taxels)
        self._frame = TactileFrame(time, taxels.reshape(self._shape), model.normals)
        return self._frame


@compiled
def digitise(loads: np.ndarray, full_scale: float, resolution: float, taxels: np.ndarray) -> None:
    """`taxels` holds the errors, and gets the readings."""
    for index, error in enumerate(taxels):
        felt = loads[index] / (1 + loads[index] / (_SOFTENING * full_scale)) + error
        taxels[index] = min(max(np.rint(felt / resolution) * resolution, 0.0), full_scale)
