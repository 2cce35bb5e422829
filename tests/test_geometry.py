import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from grasptree import geometry

triples = st.tuples(*[st.floats(-3, 3)] * 3)


@given(triples)
def test_roll_pitch_yaw_turn_about_fixed_axes(rpy):
    expected = Rotation.from_euler("xyz", rpy)
    assert_allclose(geometry.rotation_from_rpy(*rpy), expected.as_matrix(), atol=1e-12)
    assert_allclose(geometry.rotation_angle(expected.as_matrix()), expected.magnitude(), atol=1e-7)


@given(triples)
def test_a_quaternion_need_not_be_normalised(rpy):
    expected = Rotation.from_euler("xyz", rpy)
    found = geometry.rotation_from_quaternion(3 * np.roll(expected.as_quat(), 1))
    assert_allclose(found, expected.as_matrix(), atol=1e-12)


@given(triples, triples, triples)
def test_the_inverse_of_a_pose_takes_points_back(position, rpy, point):
    a_in_b = geometry.pose(position, geometry.rotation_from_rpy(*rpy))
    there = geometry.transform(a_in_b, np.array(point))
    assert_allclose(geometry.transform(geometry.inverse(a_in_b), there), point, atol=1e-12)


@given(triples.filter(lambda axis: np.linalg.norm(axis) > 0.01))
def test_a_frame_about_any_axis_is_a_rotation(axis):
    for frame in (geometry.frame_with_z(axis), geometry.look_at((0, 0, 0), axis)[:3, :3]):
        assert_allclose(frame.T @ frame, np.eye(3), atol=1e-8)
        assert_allclose(np.linalg.det(frame), 1)
        assert_allclose(frame[:, 2], geometry.unit(axis), atol=1e-12)


@given(st.tuples(*[st.floats(-4, 4) | st.sampled_from([np.pi / 2, -np.pi / 2])] * 3))
def test_the_rpy_of_a_rotation_gives_that_rotation(rpy):
    rotation = geometry.rotation_from_rpy(*rpy)
    assert_allclose(geometry.rotation_from_rpy(*geometry.rpy_of(rotation)), rotation, atol=1e-5)
