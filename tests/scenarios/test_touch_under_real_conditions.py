"""Feeling and holding with a hand that has backlash, weak motors and biased, late sensors."""

import numpy as np
import pytest

from grasptree.calibration.samples import REACH, run_steps
from grasptree.config.cell import load_cell
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.robot import Robot
from grasptree.skills.touch.zeroing import biases
from tests.devices.rig import BOX

FEEL = "- MeasureStiffness: {stiffness: $k, stiffness_class: $class}\n"
LIFT = (
    "- HoldWithSlipControl: {stiffness_class: $class, friction: 0.4}\n- PickUp: {object: $object}"
)


def cell_with(conditions="hand+force+delay", settings=None, **changes):
    config = load_cell("sim").with_settings(settings or {})
    return assemble(config, Scene(objects=[BOX | changes]), conditions=conditions)


@pytest.mark.parametrize(("stiffness", "kind"), [(2500, "soft"), (5000, "rigid")])
def test_backlash_is_not_taken_for_softness(stiffness, kind):
    tree = run_steps(cell_with(stiffness=stiffness), REACH + FEEL)
    assert tree["class"] == kind
    assert tree["k"] == pytest.approx(1 / (1 / stiffness + 1 / 10_000), rel=0.2)  # With the pad.


def test_a_thumb_lifts_more_than_its_torque_cap_could_by_resting_on_its_stop():
    cell = cell_with(stiffness=20_000, mass=0.5, friction=0.75)
    assert run_steps(cell, REACH + FEEL + LIFT)
    assert cell.simulation.referee.verdict()["objects"][0]["lifted"]


@pytest.mark.parametrize(
    ("stiffness", "least", "most"), [(1200, 1.0, 2.0), (3400, 2.4, 4.4), (540, 1.4, 2.0)]
)
def test_only_an_unsure_squeeze_presses_firmly_and_within_the_weaker_class_limit(
    stiffness, least, most
):
    cell = cell_with("ideal", stiffness=stiffness)
    assert run_steps(cell, REACH + FEEL)
    assert least < cell.simulation.referee.fates[0].peak_force < most


def test_soft_pads_do_not_move_the_border_between_classes():
    """The first feels stiffer than the second. How the force stays tells the two hands apart."""
    bare = run_steps(cell_with("ideal", stiffness=3100), REACH + FEEL)
    padded = run_steps(cell_with(stiffness=4000), REACH + FEEL)
    assert bare["k"] > padded["k"]
    assert (bare["class"], padded["class"]) == ("soft", "rigid")


def test_a_bias_is_learnt_only_from_a_fingertip_that_touches_nothing():
    forces = np.array([[0.15, 0, 0], [0.15, 0, 0], [0.5, 0, 0], [0.01, 0, 0]])
    found = biases([forces] * 8, np.array([False, True, False, False]))
    assert found[:, 0] == pytest.approx([0.15, 0, 0, 0])


def test_once_the_hand_has_opened_a_bias_is_no_touch():
    cell = cell_with("force")
    hand = Robot.of(cell).hand
    assert hand.touched(0.1)
    assert run_steps(cell, REACH)
    assert not hand.touched(0.1)
