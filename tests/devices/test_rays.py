"""The compiled ray caster, against MuJoCo's own rays."""

from types import SimpleNamespace

import mujoco
import numpy as np
import pytest

from grasptree.devices.sim.links import UNSEEN
from grasptree.devices.sim.rays import RayCaster
from grasptree.geometry import pose, rotation_about, unit
from grasptree.values import Intrinsics

CAMERA = Intrinsics(64, 48, 40.0, 45.0, 31.0, 24.0)
KINDS = "sphere", "capsule", "cylinder", "box", "ellipsoid", "mesh"


def clutter(random):
    """Shapes of every kind round the origin. Half are fixed, and some are hidden."""
    spec = mujoco.MjSpec()
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], pos=[0, 0, -0.4])
    spec.add_mesh(name="rock", uservert=random.uniform(-0.15, 0.15, 60))
    for index, kind in enumerate(KINDS * 4):
        body = spec.worldbody.add_body() if index // 6 % 2 else spec.worldbody
        geom = body.add_geom(
            type=getattr(mujoco.mjtGeom, f"mjGEOM_{kind.upper()}"),
            pos=random.uniform(-0.5, 0.5, 3),
            quat=unit(random.normal(size=4)),
            group=UNSEEN * (index % 11 == 10),
        )
        if kind == "mesh":
            geom.meshname = "rock"
        else:
            geom.size = random.uniform(0.03, 0.2, 3)
    model = spec.compile()
    mujoco.mj_forward(model, data := mujoco.MjData(model))
    return SimpleNamespace(model=model, data=data)


@pytest.mark.parametrize("seed", range(3))
def test_every_pixel_agrees_with_mujoco_from_among_and_inside_the_shapes(seed):
    random = np.random.default_rng(seed)
    world, rays = clutter(random), RayCaster(CAMERA)
    eyes = [*random.uniform(-0.6, 0.6, (6, 3)), *world.data.geom_xpos[1:7] + 0.005]
    groups, geom, normal = (np.arange(6) != UNSEEN).astype(np.uint8), np.zeros(1, "i"), np.zeros(3)
    for eye in eyes:
        turn = rotation_about(random.normal(size=3), random.uniform(0, np.pi))
        rays.cast(world, pose(eye, turn))
        wanted = []
        for way in CAMERA.rays @ turn.T:
            depth = mujoco.mj_ray(world.model, world.data, eye, way, groups, True, -1, geom, normal)
            wanted.append((geom[0], depth if depth >= 0 else np.inf, abs(normal @ unit(way))))
        for found, expected in zip(
            (rays.geoms, rays.depth, rays.facing), np.transpose(wanted), strict=True
        ):
            np.testing.assert_allclose(found.ravel(), expected, rtol=1e-5, atol=1e-6)


def test_a_later_cast_shows_what_has_moved_and_leaves_the_earlier_image_alone():
    world, in_world = clutter(np.random.default_rng(0)), pose([0, 0, 1.5], np.diag([1, -1, -1]))
    used = RayCaster(CAMERA)
    used.cast(world, in_world)
    for moved in (world.model.geom_bodyid > 0, world.model.geom_bodyid == 0):
        earlier, kept = used.depth, used.depth.copy()
        world.data.geom_xpos[moved] += 0.05
        used.cast(world, in_world)
        (fresh := RayCaster(CAMERA)).cast(world, in_world)
        assert np.array_equal(used.depth, fresh.depth)
        assert np.array_equal(earlier, kept)
        assert not np.array_equal(used.depth, kept)
