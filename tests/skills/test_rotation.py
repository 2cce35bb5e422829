"""The maths of turning an object in the hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grasptree.config.fingertips import FINGERTIP_MODELS, WTS_FT
from grasptree.config.settings.rotation import TurningSettings
from grasptree.errors import TaskError
from grasptree.geometry import UP, pose, rotation_about, transform, unit
from grasptree.skills.rotation.contacts import feel, peak_normal, rolled, twist_about
from grasptree.skills.rotation.palm import box_gaps, gap_to_palm
from grasptree.skills.rotation.turning import force_correction, is_tripod
from grasptree.skills.rotation.workspace import Workspace
from grasptree.skills.touch.contact import contact_normal
from grasptree.values import Box, TactileFrame
from tests.helpers import surface

PADS = [WTS_FT] * 3
NO_PRESSING = np.zeros((3, 3))

vectors = st.tuples(*[st.floats(-1, 1)] * 3).map(np.array)
directions = vectors.filter(lambda vector: np.linalg.norm(vector) > 0.1).map(unit)


def on_pad(along, across=0.0):
    along, across = np.radians([along, across])
    return np.cos(across) * np.array([np.cos(along), np.tan(across), np.sin(along)])


def pressed(normal, force=4.0, pad=WTS_FT):
    return TactileFrame(0.0, pad.loads(normal, force), pad.normals)


def degrees_between(a, b):
    return math.degrees(math.acos(min(a @ b, 1)))


def pinching(tripod, width=0.06):
    """The contacts on a slab, squeezed with 4 N."""
    angles = tripod.posture(width / 2)
    normals = [
        -side * tripod.in_palm[:3, 2] @ finger.tip(angles[finger.joints])[1]
        for side, finger in zip(tripod.sides, tripod.fingers, strict=True)
    ]
    forces = -np.array([[4.0], [2.0], [2.0]]) * normals
    return feel(tripod, PADS, angles, [pressed(normal) for normal in normals], forces)


@pytest.mark.parametrize("pad", FINGERTIP_MODELS.values(), ids=FINGERTIP_MODELS)
@given(along=st.floats(-15, 85), across=st.floats(-35, 35), force=st.floats(1, 8))
def test_a_contact_is_found_anywhere_on_the_pad(pad, along, across, force):
    normal = on_pad(along, across)
    assert degrees_between(peak_normal(pressed(normal, force, pad), pad), normal) < 1


def test_at_the_rim_the_centre_of_pressure_is_not_the_contact():
    normal = on_pad(90)
    assert degrees_between(contact_normal(pressed(normal)), normal) > 10
    assert degrees_between(peak_normal(pressed(normal), WTS_FT), normal) < 2


def test_a_pad_that_feels_nothing_keeps_its_last_contact_or_is_named(robot):
    before = pinching(robot.tripod)
    frames = [pressed(before.normals_in_tips[0]), pressed(UP, 0), pressed(UP, 0)]
    arguments = robot.tripod, PADS, before.angles, frames, np.zeros((3, 3))
    assert feel(*arguments, before).normals == pytest.approx(before.normals, abs=1e-3)
    with pytest.raises(TaskError, match="pad of the index fingertip"):
        feel(*arguments)


@given(axis=directions, other=directions, angle=st.floats(-3, 3), swing=st.floats(-1, 1))
def test_a_twist_is_not_changed_by_a_swing(axis, other, angle, swing):
    across = np.cross(axis, other)
    swung = rotation_about(across, swing * (np.linalg.norm(across) > 0.01))
    assert twist_about(axis, swung @ rotation_about(axis, angle)) == pytest.approx(angle, abs=1e-6)


@given(axis=directions, angle=st.floats(-0.5, 0.5), shift=vectors)
def test_fingertips_that_move_as_one_body_take_the_object_along(robot, axis, angle, shift):
    before, motion = pinching(robot.tripod), pose(0.01 * shift, rotation_about(axis, angle))
    moved = {"centres": transform(motion, before.centres), "axes": motion[:3, :3] @ before.axes}
    assert rolled(before, replace(before, **moved)) == pytest.approx(motion, abs=1e-9)


@given(radius=st.floats(0.02, 0.05), spin=st.floats(-0.05, 0.05))
def test_fingertips_that_spin_in_place_drive_a_ball_like_gears(robot, radius, spin):
    outwards = unit([[-1, 0, 0], [1, 0.5, 0], [1, -0.5, 0]])
    start = pinching(robot.tripod)

    def spun(angle):
        axes = np.array([rotation_about(UP, angle)] * 3)
        centres = (radius + start.radius) * outwards
        return replace(start, centres=centres, axes=axes, normals_in_tips=-outwards @ axes[0])

    turned = twist_about(UP, rolled(spun(0), spun(spin))[:3, :3])
    assert turned == pytest.approx(-spin * start.radius / radius, rel=0.01, abs=1e-9)


@given(error=st.floats(0.01, 0.5))
def test_too_little_force_closes_the_points_faster_than_too_much_parts_them(error):
    closing, parting = force_correction(np.array([-error, error]), TurningSettings())
    assert closing > -2 * parting > 0


def test_a_lost_contact_is_answered_with_a_limited_step():
    steps = force_correction(np.array([-5.0, 0.0, 50.0]), TurningSettings(gain=0.001))
    assert steps == pytest.approx([0.001, 0, -0.001])


@settings(max_examples=15)
@given(width=st.floats(0.04, 0.07), sense=st.sampled_from([1, -1]))
def test_a_step_of_the_joints_rolls_the_object_about_the_axis_alone(robot, width, sense):
    tripod, before = robot.tripod, pinching(robot.tripod, width)
    axis = sense * tripod.in_palm[:3, 1]
    motion = Workspace(tripod, PADS, math.inf).solve(before, before.angles, axis, NO_PRESSING)
    frames = [pressed(normal) for normal in before.normals_in_tips]
    after = feel(tripod, PADS, before.angles + 1e-3 * motion.turning, frames, NO_PRESSING, before)
    wanted = rotation_about(axis, 1e-3 * motion.share)
    assert motion.share > 0.8
    assert rolled(before, after)[:3, :3] == pytest.approx(wanted, abs=2e-5)


def test_pressing_moves_each_pad_as_asked_against_the_others(robot):
    contacts, axis = pinching(robot.tripod), robot.tripod.in_palm[:3, 1]
    pressing = 1e-3 * contacts.normals
    motion = Workspace(robot.tripod, PADS, math.inf).solve(
        contacts, contacts.angles, axis, pressing
    )
    beyond = motion.pressing @ contacts.jacobians - pressing
    lines = unit(contacts.points[1:] - contacts.points[0])
    assert np.vecdot(beyond[1:] - beyond[0], lines) == pytest.approx(0, abs=1e-6)


@given(axis=directions, angle=st.floats(-3, 3), centre=vectors)
def test_a_gap_between_boxes_is_never_more_than_their_distance(axis, angle, centre):
    fixed = Box(pose(), np.array([0.04, 0.06, 0.05]))
    moved = Box(pose(0.07 * centre, rotation_about(axis, angle)), np.array([0.02, 0.03, 0.05]))
    [gap] = box_gaps(moved.centre[None], moved.pose[None, :3, :3].mT, moved.size[None], fixed.size)
    distance = np.linalg.norm(
        (np.abs(surface(moved, 0.001)) - fixed.size / 2).clip(0), axis=1
    ).min()
    assert gap <= distance + 1e-9
    assert gap > 0 or distance < 0.001


def test_a_thumb_that_folds_across_the_palm_has_no_gap(robot):
    pinching = robot.tripod.posture(0.03)[robot.hand.fingers["thumb"].joints]
    assert gap_to_palm(robot.hand, "thumb", pinching) > 0.005
    assert gap_to_palm(robot.hand, "thumb", np.array([0.6, 0.69, 1.16, 0.38])) < 0.0005


def test_only_a_thumb_against_two_fingers_is_a_tripod(robot):
    pinches = robot.hand.pinches
    assert is_tripod(pinches["tripod"])
    assert not any(is_tripod(pinches[name]) for name in ("two_finger", "large_diameter"))
