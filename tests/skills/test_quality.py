import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from grasptree.geometry import rotation_from_rpy
from grasptree.skills import ferrari_canny
from grasptree.skills.grasping.quality import depth_of_origin

AXES = np.vstack([np.eye(3), -np.eye(3)])
PINCH = np.array([[1.0, 0, 0], [-1, 0, 0]])
TRIPOD = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0], [-0.5, -(0.75**0.5), 0]])


def test_the_largest_ball_in_known_hulls():
    assert depth_of_origin(np.vstack([np.eye(6), -np.eye(6)])) == pytest.approx(6**-0.5)
    cube = np.array(list(itertools.product((-1.0, 1.0), repeat=6)))
    assert depth_of_origin(cube + np.eye(6)[0] * 0.25) == pytest.approx(0.75)
    assert depth_of_origin(cube + np.eye(6)[0] * 1.5) == pytest.approx(-0.5)


def test_frictionless_contacts_on_a_cube_have_the_value_that_follows_by_hand():
    # Each face is pushed at +-a along the next axis. The wrenches are (+-e_i, +-a e_j) in three
    # orthogonal planes: rectangles, whose free sum has its nearest facet at a / sqrt(3).
    a, points, normals = 0.5, [], []
    for axis, side, offset in itertools.product(range(3), (-1, 1), (-a, a)):
        points.append(side * np.eye(3)[axis] + offset * np.eye(3)[(axis + 1) % 3])
        normals.append(-side * np.eye(3)[axis])
    assert ferrari_canny(points, normals, 0.0, radius=1) == pytest.approx(a / np.sqrt(3))


def test_two_soft_fingers_are_as_good_as_the_twist_that_they_resist():
    quality = ferrari_canny(PINCH, -PINCH, 0.5, radius=1, twist_radius=0.002)
    assert quality == pytest.approx(0.5 * 0.002, rel=1e-4)


def test_grasps_without_force_closure_are_not_positive():
    assert ferrari_canny(PINCH, -PINCH, 1.0, radius=1) == 0  # It spins about the line.
    assert ferrari_canny(AXES, -AXES, 0.0, radius=1) == 0  # A ball, without friction.
    assert ferrari_canny(np.eye(3), -np.eye(3), 0.3, radius=1) < 0  # All from one side.


def test_a_tripod_is_no_better_than_the_load_that_it_can_lift():
    # With normal forces that sum to one, the most that friction lifts is the coefficient.
    qualities = [ferrari_canny(TRIPOD, -TRIPOD, mu, radius=1) for mu in (0.2, 0.5, 0.8)]
    assert 0 < qualities[0] < qualities[1] < qualities[2]
    assert np.less(qualities, (0.2, 0.5, 0.8)).all()


@settings(max_examples=10)
@given(st.tuples(*[st.floats(-3, 3)] * 3), st.floats(0.01, 10))
def test_quality_does_not_depend_on_the_frame_or_the_scale(rpy, scale):
    turned = TRIPOD @ rotation_from_rpy(*rpy)
    found = ferrari_canny(scale * turned, -turned, 0.5, radius=scale, edges=16)
    assert found == pytest.approx(ferrari_canny(TRIPOD, -TRIPOD, 0.5, radius=1, edges=16), rel=0.03)


@settings(max_examples=20)
@given(st.integers(0, 1000))
def test_the_sign_agrees_with_a_linear_programme(seed):
    wrenches = np.random.default_rng(seed).normal(size=(12, 6))
    balance = linprog(np.zeros(12), A_eq=np.vstack([wrenches.T, np.ones(12)]), b_eq=np.eye(7)[6])
    assert (depth_of_origin(wrenches) > 0) == balance.success
