"""Contact, fusion, the image's shift, the slip detector and the reflex."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from grasptree.config.calibration import SlipCalibration, load_calibration
from grasptree.config.cell import load_cell
from grasptree.config.classes import DEFAULT_CLASSES
from grasptree.config.fingertips import BIOTAC_SP, WTS_FT
from grasptree.errors import TaskError
from grasptree.geometry import unit
from grasptree.skills.touch.array_features import ArrayChange, TaxelActivity
from grasptree.skills.touch.contact import ContactDetector
from grasptree.skills.touch.fusion import fit_fusion, fuse
from grasptree.skills.touch.image_shift import TaxelLayout
from grasptree.skills.touch.reflex import SlipReflex
from grasptree.skills.touch.slip import SlipDetector
from grasptree.skills.touch.slip_features import (
    ForceAndImage,
    FrictionUse,
    VibrationAndShift,
    _details,
)

MIDDLE = unit(np.array([0.85, 0, 0.527]))
GRID = np.indices((12, 8)).reshape(2, -1).T.astype(float)


@pytest.mark.parametrize("model", [WTS_FT, BIOTAC_SP])
def test_one_detector_ignores_noise_and_drift_and_keeps_a_lasting_touch(model):
    detector, random = ContactDetector([model]), np.random.default_rng(0)
    touch = model.loads(MIDDLE, 0.3).reshape(1, -1)
    for zero in np.linspace(0, 10 * model.contact_threshold, 2000):
        detector.update(zero + random.normal(0, model.noise, touch.shape))
        assert not detector.touching[0]
    for _ in range(500):
        detector.update(zero + touch)
        assert detector.touching[0]
    assert detector.forces[0] == pytest.approx(0.3, rel=0.3)


@given(st.floats(0.85, 1.15), st.floats(0, 0.03))
def test_fusion_is_nearer_the_truth_than_either_sensor(gain, sag):
    random = np.random.default_rng(0)
    true = np.repeat(np.linspace(0.25, 4, 16), 40)
    force = true + random.normal(0, 0.03, len(true))
    array = gain * true - sag * true**2 + random.normal(0, 0.02, len(true))
    calibration = fit_fusion(true, force, array, knots=[1, 2])
    fused = np.array([fuse(calibration, *pair) for pair in zip(force, array, strict=True)])
    assert len(calibration.pieces) == 3
    assert np.std(fused - true) < min(np.std(force - true), np.mean((array - true) ** 2) ** 0.5)


def bump(centre):
    return np.exp(-((GRID - centre) ** 2).sum(axis=1) / 5)


@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(0.5, 2))
def test_both_shifts_follow_a_moving_image_whatever_its_force(x, y, gain):
    layout, before, after = TaxelLayout(GRID), bump([5.5, 3.5]), gain * bump([5.5 + x, 3.5 + y])
    assert_allclose(layout.centroid_shift(before, after), [x, y], atol=0.06)
    peak = layout.peak_shift(before, after)
    assert peak @ [x, y] >= 0.9 * np.hypot(*peak) * np.hypot(x, y) - 1e-9
    assert 0.9 * np.hypot(x, y) - 1e-6 <= np.hypot(*peak) <= 1.6 * np.hypot(x, y) + 1e-6


@given(st.integers(0, 1000), st.sampled_from([8, 32]))
def test_the_haar_details_keep_the_energy_and_ignore_a_ramp(seed, count):
    signal = np.random.default_rng(seed).normal(size=32)
    details = _details(count) @ signal
    assert details @ details == pytest.approx(count * signal[-count:].var())
    assert_allclose((_details(count) @ (signal + 3 + np.arange(32)))[1:], details[1:], atol=1e-9)


def verdicts(shear, noise=1.0, texture=lambda time: 0.0, model="wts-ft"):
    """Of a shipped or stored detector, for a second's pinch of 2 N."""
    detector = SlipDetector(
        load_calibration(SlipCalibration, model), [WTS_FT.normals] * 2, 0.002, 0.008
    )
    random, image, found = np.random.default_rng(0), WTS_FT.loads(MIDDLE, 2.0).ravel(), []
    for step in range(500):
        time = 0.002 * step
        forces = -2 * MIDDLE + [0, shear(time), 0] + random.normal(0, 0.02 * noise, (2, 3))
        taxels = image * (1 + texture(time)) + random.normal(0, 0.003 * noise, (2, 32))
        found.append(detector.step(forces, None if step % 4 else np.maximum(taxels, 0)))
    return np.array(found)


@pytest.mark.parametrize("noise", [0, 1, 3])
def test_a_swaying_load_is_no_slip_however_noisy_the_sensors(noise):
    assert verdicts(lambda time: 0.8 + 0.3 * np.sin(2 * np.pi * 1.5 * time), noise).mean() < 0.02


def passing(time):
    return 0.15 * np.sin(np.arange(32) * 2.4 + 40 * max(time, 0.6))


def test_vibration_and_passing_texture_are_a_slip_within_30_ms():
    found = verdicts(
        lambda time: 1.2 + 0.15 * np.sin(2 * np.pi * 70 * time) * (time > 0.6),
        texture=passing,
    )
    assert not found[:300].any()
    assert found[315:].mean() > 0.9


def test_an_array_alone_feels_a_passing_texture():
    found = verdicts(lambda time: 0.0, texture=passing, model="wts-ft-alone")
    assert not found[:300].any()
    assert found[330:].mean() > 0.9


@pytest.mark.parametrize("names", [VibrationAndShift.NAMES, TaxelActivity(32).NAMES])
def test_a_stored_calibration_is_given_the_features_that_it_names(write, names):
    """Its one support vector is at rest, and only the change of the image can take it away."""
    felt = "texture_change" if "shift" in names else f"activity_{WTS_FT.loads(MIDDLE, 1).argmax()}"
    stored = SlipCalibration(
        window=0.064,
        frames=9,
        features=list(names),
        means=[-9.0 * name.startswith("activity") for name in names],
        scales=[4.0 if name == felt else 1e6 for name in names],
        gamma=1.0,
        intercept=0.5,
        vectors=[[-1.0] + [0.0] * len(names)],
    )
    file = write("stored.json", stored.to_json())
    found = verdicts(lambda time: 0.5, texture=passing, model=str(file))
    assert not found[:300].any()
    assert found[330:].mean() > 0.5


@given(st.integers(0, 100), st.booleans())
def test_windows_give_the_same_features_one_by_one_as_in_training(seed, with_forces):
    random = np.random.default_rng(seed)
    images, forces = random.random((6, 3, 9, 32)), random.normal(size=(6, 3, 32, 3))
    whole, single = (
        ForceAndImage(WTS_FT.normals, 3) if with_forces else ArrayChange(32, 0.008) for _ in "ab"
    )
    one_by_one = [single(*window) for window in zip(images, forces, strict=True)]
    assert_allclose(whole(images, forces), one_by_one, atol=1e-9)


def test_fingertips_that_slide_share_one_ratio_of_shear_whatever_their_forces():
    def spread(ratios):
        grips = np.array([3.0, 1.0, 2.0])
        images = np.array([WTS_FT.loads(MIDDLE, grip).ravel() for grip in grips])
        forces = grips[:, None] * (np.outer(ratios, [0, 1, 0]) - MIDDLE)
        window = images[None, :, None].repeat(9, axis=2), forces[None, :, None].repeat(32, axis=2)
        [row] = FrictionUse(WTS_FT.normals, 3)(*window)
        return np.exp(row[FrictionUse.NAMES.index("ratio_spread")])

    assert spread([0.6, 0.6, 0.6]) < 0.03 < 0.2 < spread([0.3, 0.6, 0.45])


def test_a_doubtful_slip_raises_the_grip_less_than_a_clear_one():
    reflex = SlipReflex(DEFAULT_CLASSES["rigid"])
    clear = reflex.step(0.5, True, 50.0, 0.01)
    reflex.certainty = 0.5
    doubtful = reflex.step(0.5, True, 50.0, 0.01)
    assert (clear - reflex.kind.least, doubtful - clear) == pytest.approx((0.3, 0.15))


def test_a_calibration_for_another_array_is_refused():
    calibration = load_cell("sim").slip.model_copy(update={"features": TaxelActivity(4).NAMES})
    with pytest.raises(TaskError, match="not for a fingertip of 32 taxels"):
        SlipDetector(calibration, [WTS_FT.normals], 0.002, 0.008)


@given(
    st.sampled_from(list(DEFAULT_CLASSES.values())),
    st.lists(st.tuples(st.floats(0, 30), st.booleans()), max_size=60),
)
def test_the_reflex_stays_within_its_class_and_never_relaxes_a_slipping_load(kind, moments):
    reflex = SlipReflex(kind)
    for load, slipping in moments:
        assert kind.least <= reflex.step(load, slipping, 50.0, 0.02) < kind.limit
    forces = [reflex.step(30.0, True, 50.0, 0.02) for _ in range(30)]
    assert (np.diff(forces) >= -1e-9).all()
    assert reflex.overloaded


def test_an_object_too_light_to_slip_is_never_given_up():
    reflex = SlipReflex(DEFAULT_CLASSES["very_soft"])
    for _ in range(100):
        reflex.step(0.2, True, 50.0, 0.02)
    assert not reflex.overloaded
