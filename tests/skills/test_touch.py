import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from grasptree.calibration.stiffness import leave_one_out_accuracy
from grasptree.config.calibration import LabelledSqueeze, StiffnessCalibration
from grasptree.config.classes import DEFAULT_CLASSES
from grasptree.config.fingertips import WTS_FT
from grasptree.config.settings.touch import ReflexSettings
from grasptree.skills.touch.contact import contact_normal
from grasptree.skills.touch.force_control import (
    ForceControl,
    GripForces,
    carrying_pace,
)
from grasptree.skills.touch.reflex import SlipReflex
from grasptree.skills.touch.squeeze import internal_forces
from grasptree.skills.touch.stiffness import Probe, StiffnessClassifier, StiffnessFeatures
from grasptree.values import TactileFrame


@given(st.integers(0, 1000), st.integers(2, 4))
def test_internal_forces_neither_push_nor_turn_the_object(seed, count):
    contacts, wanted = np.random.default_rng(seed).normal(size=(2, count, 3))
    forces = internal_forces(0.05 * contacts, wanted)
    assert_allclose(forces.sum(axis=0), 0, atol=1e-9)
    assert_allclose(np.cross(contacts, forces).sum(axis=0), 0, atol=1e-9)


def test_forces_that_already_balance_are_left_as_they_are():
    contacts = np.array([[0, 0, -0.03], [0, 0.016, 0.03], [0, -0.016, 0.03]])
    wanted = np.array([[0, 0, 1], [0, 0, -0.5], [0, 0, -0.5]])
    assert_allclose(internal_forces(contacts, wanted), wanted, atol=1e-6)


@given(st.floats(-0.5, 0.5), st.floats(0.2, 0.9))
def test_the_taxels_tell_where_the_pad_is_pressed(across, along):
    direction = np.array(
        [np.cos(across) * np.cos(along), np.sin(across), np.cos(across) * np.sin(along)]
    )
    taxels = WTS_FT.loads(direction, 2.0)
    assert taxels.shape == (4, 8)
    assert taxels.sum() == pytest.approx(2.0)
    assert contact_normal(TactileFrame(0, taxels, WTS_FT.normals)) @ direction > np.cos(0.07)


def test_noise_alone_is_no_contact():
    assert contact_normal(TactileFrame(0, np.full((4, 8), 0.008), WTS_FT.normals)) is None


@pytest.mark.parametrize(
    ("stiffness", "expected"), [(250, "very_soft"), (1300, "soft"), (9000, "rigid")]
)
def test_a_squeeze_gives_the_objects_own_stiffness_through_a_soft_servo(robot, stiffness, expected):
    probe, time = Probe(start=3.0), 3.0
    while probe.steadied < 1:
        force = 0.3 + probe.effort(time) * stiffness / (stiffness + 200)
        probe.record(time, force, force / stiffness)
        time += 0.01
    features = probe.features()
    assert features.slope == pytest.approx(stiffness)
    assert features.steady_force == pytest.approx(force)
    assert StiffnessClassifier(robot.cell.stiffness).classify(features).kind == expected
    assert not probe.has_slid


@pytest.mark.parametrize("stays", [0.0, 0.6])
def test_a_firmer_press_gives_the_slope_after_a_slide_and_easing_gives_the_hysteresis(stays):
    probe, time, peak = Probe(start=0.0), 0.0, 0.0
    for effort in (2.8, 1.4, None):
        while probe.steadied < 1:
            peak = max(peak, now := probe.effort(time))
            force = now + stays * (peak - now)
            probe.record(time, force, force / 2000 + 0.002 * (peak > 0.7))
            time += 0.008
        if effort:
            probe.step_to(effort)
    features = probe.features()
    assert probe.has_slid
    assert (features.slope, features.hysteresis) == pytest.approx((2000, stays), abs=1e-6)


def test_hysteresis_counts_though_a_known_squeeze_has_none():
    known = [(3000, 0.0, "soft"), (3000, 0.5, "rigid")] * 5 + [(200, None, "very_soft")]
    squeezes = [LabelledSqueeze(slope=k, hysteresis=h, label=label) for k, h, label in known]
    classify = StiffnessClassifier(StiffnessCalibration(squeezes=squeezes)).classify
    assert [classify(StiffnessFeatures(3000, 1, h)).kind for h in (0, 0.5)] == ["soft", "rigid"]


def test_the_shipped_calibration_classifies_squeezes_that_were_left_out(robot):
    assert leave_one_out_accuracy(robot.cell.stiffness) > 0.95


@given(
    st.sampled_from([GripForces(kind.hold, kind.limit) for kind in DEFAULT_CLASSES.values()]),
    st.floats(0.4, 1.1),
)
def test_the_force_settles_without_passing_the_limit(forces, gain):
    control, force = ForceControl(forces, effort=0.0), 0.0
    for _ in range(600):
        force += (gain * control.step(force, 50.0, 0.002) - force) * 0.002 / 0.025
        assert force < forces.limit
    assert force == pytest.approx(forces.hold, rel=0.02)


def test_above_the_limit_the_fingers_never_close_further():
    control = ForceControl(GripForces(hold=9.0, limit=2.0), effort=1.0)
    efforts = [control.step(force, 50.0, 0.002) for force in np.linspace(6, 2.01, 10)]
    assert (np.diff([1.0, *efforts]) <= 0).all()


def test_only_a_heavy_load_slows_the_arm():
    assert [*map(carrying_pace, (0.1, 0.42, 5))] == pytest.approx([1, 0.6, 0.5])


@pytest.mark.parametrize(("load", "force"), [(1.8, 3.0), (3.5, 0.86 * 4.4), (5.2, 4.0)])
def test_counting_on_little_friction_leaves_room_for_a_landing(load, force):
    reflex = SlipReflex(DEFAULT_CLASSES["soft"], ReflexSettings(friction=0.3))
    assert [reflex.step(load, False, 9.0, 0.01) for _ in range(9)][-1] == pytest.approx(force)
