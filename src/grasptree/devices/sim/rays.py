"""Seeing the simulation through a pinhole camera, by casting rays. It needs no OpenGL."""

import itertools
from collections.abc import Callable

import mujoco
import numpy as np

from grasptree.devices.sim.links import UNSEEN
from grasptree.devices.sim.physics import Physics
from grasptree.geometry import inverse, transform, unit
from grasptree.values import Intrinsics

_FARTHEST = 10.0
_CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
_HALF_SLICE = 0.04
"""Metres. A long link that lies across the image would have a mostly empty rectangle."""
_SHADES = np.linspace(0.35, 1, 64)
"""The brightness of a surface, from one that the rays graze to one that faces them."""


class RayCaster:
    """After `cast`, holds for each pixel the geom that it sees (or -1), and that geom's depth."""

    def __init__(self, intrinsics: Intrinsics, camera_in_world: np.ndarray) -> None:
        self._intrinsics, self._camera_in_world = intrinsics, camera_in_world
        self._depth_per_metre = 1 / np.linalg.norm(intrinsics.rays, axis=1)
        self._directions = unit(intrinsics.rays @ camera_in_world[:3, :3].T)
        self._poses: np.ndarray | None = None
        self.geoms = np.zeros(len(self._directions), np.int32)
        self.depth = np.zeros(len(self._directions), np.float32)
        self.facing = np.zeros(len(self._directions), np.float32)
        """The cosine of the angle at which each ray meets its surface."""

    def cast(self, physics: Physics) -> None:
        """Only those rays are cast again that met a geom which has moved, or could meet it now."""
        before, self._poses = (
            self._poses,
            np.hstack([physics.data.geom_xpos, physics.data.geom_xmat]),
        )
        if before is None:
            pixels = np.arange(len(self.geoms))
        else:
            has_moved = np.append((before != self._poses).any(axis=1), False)  # The last is for -1.
            covered = self._covered(physics, np.flatnonzero(has_moved))
            pixels = np.flatnonzero(covered | has_moved.take(self.geoms))
        if not len(pixels):
            return
        directions = self._directions.take(pixels, axis=0)
        geoms, distances = np.zeros(len(pixels), np.int32), np.zeros(len(pixels))
        normals = np.zeros_like(directions)
        mujoco.mj_multiRay(
            physics.model,
            physics.data,
            pnt=self._camera_in_world[:3, 3].copy(),
            vec=directions.reshape(-1),
            geomgroup=(np.arange(6) != UNSEEN).astype(np.uint8),
            flg_static=True,
            bodyexclude=-1,
            geomid=geoms,
            dist=distances,
            normal=normals.reshape(-1),
            nray=len(pixels),
            cutoff=_FARTHEST,
        )
        self.geoms[pixels] = geoms
        self.depth[pixels] = distances * self._depth_per_metre[pixels]
        self.facing[pixels] = np.abs(np.einsum("ij,ij->i", normals, directions))

    def shader(self, physics: Physics) -> Callable[[], np.ndarray]:
        """A function that paints the last cast, lit from the camera, even after later casts.

        It returns RGB bytes, shape (height, width, 3). Where a ray meets nothing they are white.
        """
        geoms, facing, camera = self.geoms.copy(), self.facing.copy(), self._intrinsics

        def paint() -> np.ndarray:
            paints = np.ones((physics.model.ngeom + 1, len(_SHADES), 3))  # The last is for -1.
            paints[:-1] = physics.model.geom_rgba[:, None, :3] * _SHADES[:, None]
            rows = np.rint(255 * paints).astype(np.uint8).reshape(-1, 3)
            shades = (facing * (len(_SHADES) - 1) + 0.5).astype(np.int32)
            pixels = rows.take(geoms * len(_SHADES) + shades, axis=0)
            return pixels.reshape(camera.height, camera.width, 3)

        return paint

    def _covered(self, physics: Physics, geoms: np.ndarray) -> np.ndarray:
        """The pixels within a rectangle round each slice of the geoms."""
        model, data, camera = physics.model, physics.data, self._intrinsics
        counts = np.ceil(model.geom_aabb[geoms, 5] / _HALF_SLICE).astype(int).clip(1, 16)
        slices = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        geoms, counts = geoms.repeat(counts), counts.repeat(counts)
        shares = np.tile(_CORNERS, (len(geoms), 1, 1))
        shares[..., 2] = (shares[..., 2] + 1 + 2 * slices[:, None]) / counts[:, None] - 1
        local = model.geom_aabb[geoms, None, :3] + shares * model.geom_aabb[geoms, None, 3:]
        in_world = local @ data.geom_xmat[geoms].reshape(-1, 3, 3).mT + data.geom_xpos[geoms, None]
        corners = transform(inverse(self._camera_in_world), in_world)
        covered = np.full((camera.height, camera.width), (corners[..., 2] < 0.01).any())
        if not covered[0, 0]:  # Otherwise something is beside or behind the camera.
            pixels = corners[..., :2] / corners[..., 2:] * [camera.fx, camera.fy]
            pixels = np.maximum(pixels + np.array([camera.cx, camera.cy]), 0).astype(int)
            for (left, top), (right, bottom) in zip(pixels.min(1), pixels.max(1), strict=True):
                covered[top : bottom + 2, left : right + 2] = True
        return covered.ravel()
