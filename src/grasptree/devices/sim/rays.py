"""Seeing the simulation through a pinhole camera, by casting rays. It needs no OpenGL."""

from collections.abc import Callable

import mujoco
import numpy as np

from grasptree.devices.sim.links import UNSEEN
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.ray_loops import draw
from grasptree.values import Intrinsics

_SHADES = np.linspace(0.35, 1, 64)
"""The brightness of a surface, from one that the rays graze to one that faces them."""


class RayCaster:
    """Each `cast` makes new arrays of shape (height, width), so earlier ones can be kept."""

    geoms: np.ndarray
    """The geom that each pixel sees, or -1."""
    depth: np.ndarray
    """Metres along the camera's axis. Infinite where a ray meets nothing."""
    facing: np.ndarray
    """The cosine of the angle at which each ray meets its surface."""

    def __init__(self, intrinsics: Intrinsics) -> None:
        self._xs = (np.arange(intrinsics.width) - intrinsics.cx) / intrinsics.fx
        self._ys = (np.arange(intrinsics.height) - intrinsics.cy) / intrinsics.fy
        self._lengths = np.sqrt(self._xs**2 + self._ys[:, None] ** 2 + 1).astype(np.float32)
        self._still_poses = np.zeros(0)
        self._still: list[np.ndarray] = []
        """The image of the table, the bins and the fixtures alone."""

    def cast(self, physics: Physics, camera_in_world: np.ndarray) -> None:
        model, data, turn = physics.model, physics.data, camera_in_world[:3, :3]
        origins = (data.geom_xpos - camera_in_world[:3, 3]) @ turn
        axes = (turn.T @ data.geom_xmat.reshape(-1, 3, 3)).reshape(-1, 9)
        is_seen = (model.geom_group != UNSEEN) & (model.geom_rgba[:, 3] > 0)
        still, moving = (
            np.flatnonzero(is_seen & ((model.geom_bodyid == 0) == each)) for each in (True, False)
        )
        shapes = origins, axes, model.geom_type, model.geom_size, model.geom_aabb, *_meshes(model)
        poses = np.hstack([origins[still], axes[still], model.geom_size[still]])
        if not np.array_equal(poses, self._still_poses):
            blank = (-1, np.int32), (np.inf, np.float32), (0, np.float32)
            self._still_poses = poses
            self._still = [np.full(self._lengths.shape, *each) for each in blank]
            draw(still, *shapes, (self._xs, self._ys, *self._still))
        self.geoms, self.depth, self.facing = film = [each.copy() for each in self._still]
        draw(moving, *shapes, (self._xs, self._ys, *film))
        self.facing /= self._lengths

    def shader(self, physics: Physics) -> Callable[[], np.ndarray]:
        """A function that paints the last cast, lit from the camera, even after later casts.

        It returns RGB bytes, shape (height, width, 3). Where a ray meets nothing they are white.
        """
        geoms, facing = self.geoms, self.facing

        def paint() -> np.ndarray:
            paints = np.ones((physics.model.ngeom + 1, len(_SHADES), 3))  # The last is for -1.
            paints[:-1] = physics.model.geom_rgba[:, None, :3] * _SHADES[:, None]
            rows = np.rint(255 * paints).astype(np.uint8).reshape(-1, 3)
            shades = (facing * (len(_SHADES) - 1) + 0.5).astype(np.int32)
            return rows.take(geoms * len(_SHADES) + shades, axis=0)

        return paint


def _meshes(model: mujoco.MjModel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each geom's span in the model's vertices and faces, and those."""
    spans = np.column_stack([model.mesh_vertadr, model.mesh_faceadr, model.mesh_facenum])
    spans = np.vstack([spans, np.zeros((1, 3), spans.dtype)])  # The last is for -1.
    return spans[model.geom_dataid], model.mesh_vert, model.mesh_face
