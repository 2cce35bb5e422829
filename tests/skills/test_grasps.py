from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grasptree.config.robot import weakened_hand
from grasptree.errors import TaskError
from grasptree.geometry import inverse, transform, unit
from grasptree.skills.grasping.bracing import braced
from grasptree.skills.grasping.candidates import candidates
from grasptree.skills.grasping.grasps import GraspSearch
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.skills.motion.obstacles import Obstacles
from tests.helpers import box, surface


def grasps_of(robot, points, beside=(), boxes=(), tried=()):
    others = np.concatenate([np.zeros((0, 3)), *map(surface, beside)])
    checker = robot.checker(boxes, np.concatenate([points, others]))
    search = GraspSearch(1, points, 0.0, tried, robot.hand, Obstacles(boxes, others))
    return search.grasps(checker, robot.home)


@settings(max_examples=8)
@given(st.floats(-3, 3))
def test_a_box_is_taken_from_the_top_across_its_narrow_side(robot, yaw):
    solid = box((0.045, 0.09, 0.07), (0.5, 0.1), yaw)
    grasp = grasps_of(robot, surface(solid))[0]
    assert grasp.kind == "top"
    assert grasp.width == pytest.approx(0.045, abs=0.003)
    assert abs(grasp.pinch_in_world[:3, 2] @ solid.pose[:3, 0]) > 0.99
    assert grasp.quality > 0.01
    reached = robot.arm.palm_in_world(grasp.approach[-1]) @ robot.hand.pinches[grasp.pinch].in_palm
    assert reached == pytest.approx(grasp.pinch_in_world, abs=1e-6)


def test_a_ball_is_taken_at_its_equator(robot):
    points = 0.035 * unit(np.random.default_rng(0).normal(size=(3000, 3))) + [0.5, 0, 0.035]
    assert grasps_of(robot, points)[0].pinch_in_world[2, 3] == pytest.approx(0.035, abs=0.008)


def test_a_post_that_would_pass_between_two_fingers_gets_the_two_finger_pinch(robot):
    assert (
        grasps_of(robot, surface(box((0.02, 0.006, 0.04), (0.5, 0)), 0.002))[0].pinch
        == "two_finger"
    )


def test_the_hand_turns_to_where_a_neighbour_leaves_room(robot):
    target, neighbour = box((0.05, 0.07, 0.06), (0.5, 0)), box((0.04, 0.04, 0.06), (0.555, 0))
    grasp = grasps_of(robot, surface(target), beside=[neighbour])[0]
    assert grasp.width == pytest.approx(0.07, abs=0.003)


def test_only_a_tall_object_has_side_grasps(robot):
    def kinds(height):
        points = surface(box((0.05, 0.05, height), (0.5, 0)))
        return {found.kind for found in candidates(points, 0.0, [robot.tripod])}

    assert (kinds(0.06), kinds(0.2)) == ({"top"}, {"top", "side"})


def test_under_a_shelf_a_tall_object_is_taken_from_the_side(robot):
    shelf = box((0.16, 0.16, 0.01), (0.6, 0, 0.36))
    grasp = grasps_of(robot, surface(box((0.05, 0.05, 0.22), (0.6, 0))), boxes=[shelf])[0]
    assert grasp.kind == "side"
    assert grasp.pinch_in_world[2, 0] == pytest.approx(0)


def test_a_second_try_is_another_grasp_with_a_wider_hand(robot):
    points = surface(box((0.05, 0.06, 0.07), (0.5, 0)))
    first = grasps_of(robot, points)[0]
    second = grasps_of(robot, points, tried=[first])[0]
    assert (
        np.abs(second.pinch_in_world - first.pinch_in_world).max() > 0.3
        or second.pinch != first.pinch
    )
    assert second.opening - second.width > first.opening - first.width


@pytest.mark.parametrize(
    ("solid", "cause"),
    [
        (box((0.16, 0.16, 0.05), (0.5, 0)), "no opposing faces within the hand's 125 mm"),
        (box((0.05, 0.05, 0.05), (1.2, 0)), "out of the arm's reach"),
    ],
)
def test_an_object_that_cannot_be_grasped_is_given_a_reason(robot, solid, cause):
    with pytest.raises(TaskError, match=cause):
        grasps_of(robot, surface(solid))


def test_no_fingertip_is_sent_where_a_camera_saw_through_the_object(robot):
    solid = surface(box((0.05, 0.08, 0.07), (0.5, 0)))
    arch = solid[(np.abs(solid[:, 1]) > 0.039) | (solid[:, 2] > 0.069)]  # Open at both ends.
    under_it = SimpleNamespace(test=lambda points: (None, np.abs(points[:, 1]) < 0.03))

    def width(view):
        search = GraspSearch(1, arch, 0.0, [], robot.hand, Obstacles(), view=view)
        return search.grasps(robot.checker(points=arch), robot.home)[0].width

    assert (width(None), width(under_it)) == pytest.approx((0.05, 0.08), abs=0.004)


@pytest.mark.parametrize("width", [0.04, 0.055, 0.07])
def test_a_weak_thumb_meets_the_object_with_its_weakest_joint_by_its_stop(robot, width):
    weak = HandKinematics(weakened_hand(robot.hand.model, (0.225,) * 16))
    points = surface(box((width, 0.09, 0.06), (0.5, 0.1)))
    plain = next(candidates(points, 0.0, [weak.pinches["tripod"]]))
    shifted, thumb = braced(plain, 4.0)[0], weak.fingers["thumb"]

    def thumb_of(candidate):
        angles = candidate.pinch.posture(width / 2)[thumb.joints]
        palm = candidate.pinch_in_world @ inverse(candidate.pinch.in_palm)
        return transform(palm, thumb.tip(angles)[0]), angles[2] - thumb.lower[2]

    assert thumb_of(shifted)[0] == pytest.approx(thumb_of(plain)[0], abs=0.002)
    assert thumb_of(shifted)[1] < 0.04 < thumb_of(plain)[1]
    assert not braced(plain._replace(pinch=robot.hand.pinches["tripod"]), 4.0)


@pytest.mark.parametrize("radius", [0.025, 0.035])
def test_fingertips_take_a_ball_just_under_its_middle(robot, radius):
    directions = unit(np.random.default_rng(0).normal(size=(3000, 3)))
    points = [0.5, 0.1, radius] + radius * directions[directions[:, 2] > -0.3]
    assert radius - 0.005 < grasps_of(robot, points)[0].pinch_in_world[2, 3] < radius


def test_a_ball_that_one_camera_saw_is_gripped_round_its_far_side(robot):
    directions = unit(np.random.default_rng(0).normal(size=(3000, 3)))
    centre = np.array([0.5, 0.1, 0.027])
    grasp = grasps_of(robot, centre + 0.027 * directions[directions @ [0.8, 0, 0.6] > 0.25])[0]
    assert grasp.pinch_in_world[:2, 3] == pytest.approx(centre[:2], abs=0.006)
    assert grasp.width > 0.043
