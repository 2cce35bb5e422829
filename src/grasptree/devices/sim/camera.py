"""The simulated depth camera, which is fixed or moves with a link."""

import numpy as np

from grasptree.devices.sim.base import SimDevice, SimShared
from grasptree.devices.sim.file_arm import body_names
from grasptree.devices.sim.flaws.images import ImageFlaws
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.rays import RayCaster
from grasptree.geometry import pose, shifted, unit
from grasptree.values import DepthImage

_DEPTH_RANGE = 0.2, 4.0
_DEPTH_STEP = 0.001
_GRAZING = 0.15
"""A surface gives no depth where the cosine of its angle to the ray is smaller."""
_DROPOUTS = 0.005
_MISPLACED = 0.005, 1.0
"""Metres and degrees, under real conditions."""


class SimCamera(SimDevice):
    def __init__(self, backend: SimShared, name: str) -> None:
        super().__init__(backend)
        self._config, mount = backend.config.cameras[name], backend.config.mount(name)
        self._name, self._intrinsics, self._past = name, self._config.intrinsics, backend.past
        self._flaws, self._link = self._physics.flaws, body_names(mount.arm)[mount.link]
        error = self._config.calibration_error * unit(self._random.spawn(1)[0].standard_normal(3))
        self.in_link = shifted(mount.in_link, error)
        """Where it really is on its link, shape (4, 4). The robot knows only the cell file."""
        if "pose" in self._flaws:
            self.in_link = self.in_link @ self._flaws.misplacement(f"cameras.{name}", *_MISPLACED)
        shape = self._intrinsics.height, self._intrinsics.width
        self._errors = ImageFlaws(self._flaws, name, shape, self._physics.scene)
        self._cast_from = self._in_world(self._physics)
        self._rays = RayCaster(self._intrinsics, self._cast_from)

    def read(self) -> DepthImage:
        physics, time = self._past.physics() if self._past else self._physics, self._clock.time
        if ((in_world := self._in_world(physics)) != self._cast_from).any():
            self._cast_from, self._rays = in_world, RayCaster(self._intrinsics, in_world)
        self._rays.cast(physics)
        image = DepthImage(time, self._depth(), self._intrinsics, self._config.camera_in_world)
        paint = self._rays.shader(physics)
        is_tinted = "colour" in self._flaws
        return image.with_colour(self._errors.tinted(paint, time) if is_tinted else paint)

    def _depth(self) -> np.ndarray:
        rays, shape = self._rays, (self._intrinsics.height, self._intrinsics.width)
        depth = rays.depth.reshape(shape)
        valid = (depth > _DEPTH_RANGE[0]) & (depth < _DEPTH_RANGE[1])
        valid &= rays.facing.reshape(shape) > _GRAZING
        valid &= self._random.random(shape, np.float32) > _DROPOUTS
        if "dark" in self._flaws:
            model, objects = self._physics.model, len(self._physics.scene.objects)
            numbers = np.append(model.geom_bodyid - (model.nbody - objects), -1)
            valid &= ~self._errors.lost(numbers.take(rays.geoms))
        if "depth" in self._flaws:
            depth = self._errors.stereo(depth.clip(0), self._config.noise, self._clock.time)
        else:
            noise = self._random.standard_normal(shape, np.float32)
            depth = depth + self._config.noise * depth**2 * noise
        return np.rint(depth / _DEPTH_STEP) * _DEPTH_STEP * valid

    def _in_world(self, physics: Physics) -> np.ndarray:
        link = physics.data.body(self._link)
        return pose(link.xpos, link.xmat.reshape(3, 3)) @ self.in_link
