"""The kinematics of the three shipped hands."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from grasptree.config.robot import hand_model
from grasptree.geometry import inverse, transform
from grasptree.skills.grasping.hand import HandKinematics

ONE_MOTOR = ["softhand", "gripper"]


def test_the_allegros_pinches_close_along_straight_lines():
    hand = HandKinematics(hand_model("allegro"))
    for pinch, reach in itertools.product(hand.pinches.values(), np.linspace(0.015, 0.05, 8)):
        angles = pinch.posture(reach)
        tips = [finger.tip(angles[finger.joints])[0] for finger in pinch.fingers]
        expected = np.column_stack([0 * pinch.across, pinch.across, pinch.sides * (reach + 0.012)])
        assert_allclose(transform(inverse(pinch.in_palm), np.array(tips)), expected, atol=0.002)


@pytest.mark.parametrize("name", ["allegro", *ONE_MOTOR])
def test_the_wide_pinch_gives_every_opening(name):
    hand = HandKinematics(hand_model(name))
    for reach in np.linspace(0.015, hand.model.max_opening / 2, 9):
        posture = hand.wide_pinch.posture(reach)
        assert_allclose(hand.wide_pinch.measure_reaches(posture), reach, atol=0.0005)
        assert (hand.lower <= posture).all()
        assert (posture <= hand.upper).all()


@pytest.mark.parametrize("name", ONE_MOTOR)
def test_fingers_on_one_motor_go_to_the_least_reach_and_move_as_their_jacobian_says(name):
    pinch = HandKinematics(hand_model(name)).wide_pinch
    posture = pinch.posture(np.array([0.04, 0.02]))
    assert posture == pytest.approx(pinch.posture(0.02))
    for finger in pinch.fingers:
        centre, _, [rate] = finger.tip(posture)
        assert_allclose((finger.tip(posture + 1e-6)[0] - centre) / 1e-6, rate, atol=1e-5)


def test_the_grippers_jaws_stay_parallel():
    pinch = HandKinematics(hand_model("gripper")).wide_pinch
    for reach, finger in itertools.product((0, 0.03, 0.06), pinch.fingers):
        assert_allclose(finger.tip(pinch.posture(reach))[1][:, 2], [1, 0, 0], atol=0.002)
