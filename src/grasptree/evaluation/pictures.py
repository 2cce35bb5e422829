"""A small picture of a moment in an episode, for the report."""

import base64
import copy
import io

import mujoco
import numpy as np
from PIL import Image

from grasptree.config.devices import CameraConfig
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.picture import picture

_SIZE = 420, 280
_FINE = 1.5
"""Supersampling factor, for anti-aliasing."""
_SUBJECT, _OTHERS = (0.92, 0.24, 0.24, 1), (0.95, 0.78, 0.45, 1)
_OVERVIEW = [1.25, -0.5, 0.85], [0.36, 0.14, 0.05]
_CLOSE_UP = np.array([0.42, -0.26, 0.36])


def draw(physics: Physics, positions: np.ndarray | None, subject: int | None) -> str:
    """Render a base64 JPEG: a close-up of object `subject` in red, or else the whole table."""
    still = copy.copy(physics)
    still.model = copy.copy(physics.model)
    still.model.opt.enableflags = 0  # A sleeping body would stay where it started.
    still.data = mujoco.MjData(still.model)
    still.data.qpos[:] = physics.data.qpos if positions is None else positions
    mujoco.mj_kinematics(still.model, still.data)
    still.model.geom_rgba[physics.is_object] = _OTHERS
    eye, target = _OVERVIEW
    if subject is not None:
        body = still.data.body(f"object{subject}")
        still.model.geom_rgba[still.model.geom_bodyid == body.id] = _SUBJECT
        if np.isfinite(body.xipos).all():
            eye, target = (body.xipos + _CLOSE_UP).tolist(), body.xipos.tolist()
    width, height = (round(_FINE * side) for side in _SIZE)
    camera = CameraConfig(
        driver="sim", position=eye, look_at=target, width=width, height=height, field_of_view=0.9
    )
    file = io.BytesIO()
    image = Image.fromarray(picture(still, camera)).resize(_SIZE, Image.Resampling.LANCZOS)
    image.save(file, "JPEG", quality=78, optimize=True)
    return base64.b64encode(file.getvalue()).decode()
