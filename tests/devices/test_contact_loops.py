"""The compiled parts of a step, against MuJoCo and the standard library."""

import math

import mujoco
import numpy as np
from numpy.testing import assert_allclose

from grasptree.devices.sim.contact_loops import coasting
from grasptree.devices.sim.skin import sine_of_turns
from tests.devices.rig import Rig


def test_the_acceleration_of_a_coasting_body_is_mujocos_jacobian_rate_times_the_velocity():
    physics, random = Rig(approach=False).physics, np.random.default_rng(0)
    model, data = physics.model, physics.data
    data.qvel[:] = random.normal(size=model.nv)
    mujoco.mj_forward(model, data)
    rate = np.zeros((3, model.nv))
    for body in range(model.nbody):
        point = data.xpos[body] + random.normal(0, 0.05, 3)
        mujoco.mj_jacDot(model, data, rate, None, point, body)
        assert_allclose(coasting(physics.motion(), body, tuple(point)), rate @ data.qvel, atol=1e-9)
    assert np.abs(rate @ data.qvel).max() > 0.01


def test_the_quick_sine_is_the_sine():
    for turns in [*np.arange(-8, 9) / 4, *np.random.default_rng(0).uniform(-3000, 3000, 500)]:
        assert abs(sine_of_turns(turns) - math.sin(2 * math.pi * turns)) < 1e-9
