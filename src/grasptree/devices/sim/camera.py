"""The simulated depth camera, which is fixed or moves with a link."""

import numpy as np

from grasptree.devices.sim.base import SimDevice, SimShared
from grasptree.devices.sim.file_arm import body_names
from grasptree.devices.sim.rays import RayCaster
from grasptree.geometry import pose, shifted, unit
from grasptree.values import DepthImage

_DEPTH_RANGE = 0.2, 4.0
_DEPTH_STEP = 0.001
_GRAZING = 0.15
"""A surface gives no depth where the cosine of its angle to the ray is smaller."""
_DROPOUTS = 0.005


class SimCamera(SimDevice):
    def __init__(self, backend: SimShared, name: str) -> None:
        super().__init__(backend)
        self._config, mount = backend.config.cameras[name], backend.config.mount(name)
        self._intrinsics = self._config.intrinsics
        error = self._config.calibration_error * unit(self._random.spawn(1)[0].standard_normal(3))
        self._link = self._data.body(body_names(mount.arm)[mount.link])
        self.in_link = shifted(mount.in_link, error)
        """Where it really is on its link, shape (4, 4). The robot knows only the cell file."""
        self._cast_from = self.in_world
        self._rays = RayCaster(self._intrinsics, self._cast_from)

    @property
    def in_world(self) -> np.ndarray:
        """Where it really is now, shape (4, 4)."""
        return pose(self._link.xpos, self._link.xmat.reshape(3, 3)) @ self.in_link

    def read(self) -> DepthImage:
        depth = self._cast().depth.copy()
        valid = (depth > _DEPTH_RANGE[0]) & (depth < _DEPTH_RANGE[1])
        valid &= self._rays.facing > _GRAZING
        valid &= self._random.random(len(depth), np.float32) > _DROPOUTS
        noise = self._random.standard_normal(len(depth), np.float32)
        depth += self._config.noise * depth**2 * noise
        depth = np.rint(depth / _DEPTH_STEP) * _DEPTH_STEP * valid
        image = depth.reshape(self._intrinsics.height, self._intrinsics.width)
        taken = DepthImage(self._clock.time, image, self._intrinsics, self._config.camera_in_world)
        return taken.with_colour(self._rays.shader(self._physics))

    def _cast(self) -> RayCaster:
        """The rays, cast into the simulation as it is now."""
        if ((in_world := self.in_world) != self._cast_from).any():
            self._cast_from, self._rays = in_world, RayCaster(self._intrinsics, in_world)
        self._rays.cast(self._physics)
        return self._rays
