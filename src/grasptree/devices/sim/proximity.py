"""The simulated infrared sensors: a beam of rays from a fingertip, off matt surfaces."""

import mujoco
import numpy as np

from grasptree.config.infrared import BEAM, FULL_SCALE, counts_from
from grasptree.devices.sim.base import SimDevice, SimShared
from grasptree.devices.sim.links import UNSEEN
from grasptree.errors import DeviceError
from grasptree.geometry import frame_with_z, unit
from grasptree.values import ProximityReading

_REFLECTANCES = 0.3, 0.9
"""The table and each object have one from this range, drawn from the run's seed."""
_BLACK_RUBBER = 0.1
_SEEN = (np.arange(6) != UNSEEN).astype(np.uint8)


class SimProximitySensors(SimDevice):
    def __init__(self, backend: SimShared) -> None:
        super().__init__(backend)
        config, model = backend.config.proximity, self._physics.model
        assert config is not None
        self._directions = {finger: unit(axis) for finger, axis in config.sensors.items()}
        self._beams = {f: BEAM @ frame_with_z(axis).T for f, axis in config.sensors.items()}
        self._tip_radius, self._deviation = backend.config.hand.robot.tip_radius, config.noise
        self._reflectances = self._random.uniform(*_REFLECTANCES, model.nbody)[model.geom_bodyid]
        self._reflectances[self._physics.is_hand] = _BLACK_RUBBER
        self._lit = self._lit_before = next(iter(config.sensors))
        self._switched_at = -1

    def select(self, finger: str) -> None:
        if finger not in self._beams:
            raise DeviceError(f"proximity: the {finger} fingertip has no sensor")
        self._lit_before, self._lit, self._switched_at = self._sampled, finger, self._clock.steps

    def read(self) -> ProximityReading:
        counts = self._light(self._sampled) + self._random.normal(0, self._deviation)
        counts = min(max(round(counts), 0), FULL_SCALE)
        return ProximityReading(self._clock.time, self._sampled, counts)

    @property
    def _sampled(self) -> str:
        """The converter takes one sample in each control period."""
        return self._lit if self._clock.steps > self._switched_at else self._lit_before

    def _light(self, finger: str) -> float:
        model, data = self._physics.model, self._data
        tip = model.geom(f"{finger}_tip").id
        body = model.geom_bodyid[tip]
        axes = data.xmat[body].reshape(3, 3)
        rays = self._beams[finger] @ axes.T
        geoms, distances = np.zeros(len(rays), np.int32), np.zeros(len(rays))
        normals = np.zeros_like(rays)
        mujoco.mj_multiRay(
            model,
            data,
            pnt=data.geom_xpos[tip] + self._tip_radius * axes @ self._directions[finger],
            vec=rays.reshape(-1),
            geomgroup=_SEEN,
            flg_static=True,
            bodyexclude=body,
            geomid=geoms,
            dist=distances,
            normal=normals.reshape(-1),
            nray=len(rays),
            cutoff=np.inf,
        )
        brightness = self._reflectances[geoms] * np.abs(np.vecdot(normals, rays)) * (geoms >= 0)
        return float(counts_from(distances, brightness).mean())
