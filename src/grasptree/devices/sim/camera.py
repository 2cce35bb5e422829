"""The simulated depth camera, which is fixed or moves with a link."""

import functools

import numpy as np

from grasptree.devices.sim.base import SimDevice, SimShared
from grasptree.devices.sim.file_arm import body_names
from grasptree.devices.sim.flaws.draws import stretch
from grasptree.devices.sim.flaws.images import ImageFlaws
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.rays import RayCaster
from grasptree.geometry import pose, shifted, unit
from grasptree.jit import compiled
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
        self._rays = RayCaster(self._intrinsics)

    def read(self) -> DepthImage:
        physics, time = self._past.physics() if self._past else self._physics, self._clock.time
        self._rays.cast(physics, self._in_world(physics))
        image = DepthImage(time, self._depth(), self._intrinsics, self._config.camera_in_world)
        paint = self._rays.shader(physics)
        is_tinted = "colour" in self._flaws
        return image.with_colour(self._errors.tinted(paint, time) if is_tinted else paint)

    def _depth(self) -> np.ndarray:
        rays, shape = self._rays, self._rays.depth.shape
        is_kept = stretch(self._kept, self._random).reshape(shape).copy()
        if "dark" in self._flaws:
            model, objects = self._physics.model, len(self._physics.scene.objects)
            self._errors.lose(is_kept, rays.geoms, model.geom_bodyid - (model.nbody - objects))
        if "depth" in self._flaws:
            errors = self._errors.stereo(rays.depth, self._config.noise, self._clock.time)
        else:
            noise = stretch(self._white, self._random).reshape(shape)
            errors = rays.depth, 1.0, self._config.noise, noise
        measured = np.empty(shape, np.float32)
        measure(rays.depth, rays.facing, is_kept, *errors, measured)
        return measured

    @functools.cached_property
    def _kept(self) -> np.ndarray:
        """For the pixels of two images, whether each does not drop out."""
        return self._random.random(2 * self._rays.depth.size, np.float32) > _DROPOUTS

    @functools.cached_property
    def _white(self) -> np.ndarray:
        return self._random.standard_normal(2 * self._rays.depth.size, np.float32)

    def _in_world(self, physics: Physics) -> np.ndarray:
        link = physics.data.body(self._link)
        return pose(link.xpos, link.xmat.reshape(3, 3)) @ self.in_link


@compiled
def measure(
    true: np.ndarray,
    facing: np.ndarray,
    is_kept: np.ndarray,
    seen: np.ndarray,
    scale: float,
    deviation: float,
    noise: np.ndarray,
    measured: np.ndarray,
) -> None:
    """Fill in the depth that is reported of `seen`, which is `true` but for pixels that fly."""
    gain, spread, step = np.float32(scale), np.float32(deviation), np.float32(_DEPTH_STEP)
    nearest, farthest = np.float32(_DEPTH_RANGE[0]), np.float32(_DEPTH_RANGE[1])
    for row in range(true.shape[0]):
        for column in range(true.shape[1]):
            at = row, column
            is_valid = (true[at] > nearest) & (true[at] < farthest) & is_kept[at]
            is_valid &= facing[at] > np.float32(_GRAZING)
            depth = np.rint((gain * seen[at] + spread * (seen[at] * seen[at]) * noise[at]) / step)
            measured[at] = depth * step if is_valid else np.float32(0)
