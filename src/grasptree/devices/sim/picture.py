"""A shaded picture of the simulation, for looking at what went wrong."""

import numpy as np

from grasptree.config.devices import CameraConfig
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.rays import RayCaster


def picture(physics: Physics, camera: CameraConfig) -> np.ndarray:
    """Rows of RGB bytes, lit from the camera."""
    rays = RayCaster(camera.intrinsics)
    rays.cast(physics, camera.camera_in_world)
    return rays.shader(physics)()
