"""Measuring a box, and the way from one of its orientations to another."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grasptree.errors import TaskError
from grasptree.geometry import (
    UP,
    pose,
    rotation_about,
    rotation_angle,
    rotation_from_rpy,
    transform,
)
from grasptree.skills.rotation.measuring import measure_box, recognise, square_to_fingers
from grasptree.skills.rotation.tipping import on_a_face, plan_turn
from grasptree.values import Box
from tests.helpers import box, surface

SIZE = 0.08, 0.05, 0.065

yaws = st.floats(-3.14, 3.14)
quarters = st.integers(0, 3).map(lambda count: count * np.pi / 2)
resting = st.builds(rotation_from_rpy, quarters, quarters, yaws)
sizes = st.tuples(*[st.floats(0.04, 0.08)] * 3)


def seen(solid):
    """Noisy points on all of it but its underside."""
    points = surface(solid, 0.003)
    points = points[points[:, 2] > 0.006]
    return points + np.random.default_rng(0).normal(0, 0.001, points.shape)


def lying(size, rotation):
    return Box(pose([0.5, 0, np.abs(rotation[2]) @ size / 2], rotation), np.array(size))


def degrees_between(a, b):
    return np.degrees(rotation_angle(a[:3, :3].T @ b[:3, :3]))


@settings(max_examples=20)
@given(yaw=st.floats(-1.5, 1.5), width=st.floats(0.04, 0.07))
def test_a_box_is_measured_to_a_degree_and_a_millimetre(yaw, width):
    solid = box((0.08, width, 0.06), (0.5, 0.1), yaw)
    measured = measure_box(seen(solid), floor=0.0)
    assert degrees_between(measured.pose, solid.pose) < 1
    assert measured.size == pytest.approx(solid.size, abs=0.001)
    assert measured.centre == pytest.approx(solid.centre, abs=0.001)


def test_a_cylinder_is_not_taken_for_a_box():
    points = seen(box((0.06, 0.06, 0.07), (0, 0)))
    points[:, :2] *= np.minimum(0.03 / np.linalg.norm(points[:, :2], axis=1, keepdims=True), 1)
    with pytest.raises(TaskError, match="not a box"):
        measure_box(points, floor=0.0)


@settings(max_examples=20)
@given(rotation=resting, astray=st.floats(-0.5, 0.5))
def test_a_box_keeps_its_axes_on_any_face(rotation, astray):
    true = lying(SIZE, rotation_about(UP, astray) @ rotation)
    found = recognise(measure_box(seen(true), floor=0.0), [lying(SIZE, rotation)])
    assert degrees_between(found.pose, true.pose) < 1


def test_its_place_tells_whether_a_cube_fell_over_or_fell_back():
    back = box((0.05,) * 3, (0.5, 0))
    over = Box(pose([0.55, 0, 0.025], rotation_from_rpy(0, np.pi / 2, 0)), back.size)
    for true in (back, over):
        found = recognise(box(back.size, true.centre + np.array([0.005, 0, 0])), [over, back])
        assert degrees_between(found.pose, true.pose) < 1


def test_another_box_is_not_recognised():
    with pytest.raises(TaskError, match="not the size"):
        recognise(box((0.03, 0.03, 0.03), (0.5, 0)), [box(SIZE, (0.5, 0))])


@given(rotation=resting, swivel=st.floats(-0.3, 0.3), shift=st.floats(-0.01, 0.01))
def test_the_fingertips_tell_how_closing_has_moved_a_box(rotation, swivel, shift):
    true = lying(SIZE, rotation)
    tips = transform(true.pose, np.array([[0, -0.037, 0], [-0.016, 0.037, 0], [0.016, 0.037, 0]]))
    believed = Box(true.pose @ pose([0, shift, 0], rotation_about(UP, swivel)), true.size)
    assert square_to_fingers(believed, tips).pose == pytest.approx(true.pose, abs=1e-6)


@given(rotation=resting, heading=yaws, lean=st.floats(-0.6, 0.6))
def test_a_leaning_box_is_laid_on_its_nearest_face(rotation, heading, lean):
    leaning = rotation_about([np.cos(heading), np.sin(heading), 0], lean) @ rotation
    assert on_a_face(leaning) == pytest.approx(rotation, abs=1e-6)


@settings(max_examples=30)
@given(size=sizes, start=resting, goal=resting)
def test_any_orientation_is_three_rounds_away_at_most(robot, size, start, goal):
    rotation = start
    for _ in range(3):
        turn = plan_turn(lying(size, rotation), goal, robot.hand.model)
        assert np.abs(turn.afterwards[2] @ rotation[2]) == pytest.approx(
            0 if turn.closing else 1, abs=1e-6
        )
        rotation = turn.afterwards
    assert degrees_between(rotation, goal) < 1e-3


def test_the_fingers_tip_a_tall_box_and_the_wrist_a_squat_one(robot):
    goal = rotation_from_rpy(np.pi / 2, 0, 0)  # Its top falls towards -y.
    tall = plan_turn(box((0.06, 0.05, 0.09), (0.5, 0)), goal, robot.hand.model)
    squat = plan_turn(box((0.06, 0.07, 0.04), (0.5, 0)), goal, robot.hand.model)
    assert tall.in_hand > 0
    assert tall.closing == pytest.approx([0, -1, 0])
    assert squat.in_hand == 0
    assert np.abs(squat.closing) == pytest.approx([1, 0, 0])


def test_a_box_that_the_hand_cannot_span_has_no_way(robot):
    with pytest.raises(TaskError, match="too wide or too flat"):
        plan_turn(
            box((0.15, 0.12, 0.03), (0.5, 0)), rotation_from_rpy(0, 3.14, 0), robot.hand.model
        )
