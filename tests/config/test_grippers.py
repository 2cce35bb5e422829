import re

import numpy as np
import pytest

from grasptree.config.arms.fitting import corners
from grasptree.config.cell import load_cell
from grasptree.errors import InputError
from grasptree.geometry import transform
from tests.grippers import FOUR_BARS, PIVOTING, SLIDING, cell_with, hook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def gripper(write, text=None, keys="", name="g.urdf"):
    model = write(name, text) if text else "parallel"
    return load_cell(cell_with(write, model, keys, "mock")).hand.robot


def tool_on_flange(model):
    return model.mount.in_parent @ model.tool_in_palm


def test_parallel_is_made_to_measure(write):
    model = gripper(write, keys="stroke: 0.05, pad: [0.01, 0.02], max_force: 30")
    assert np.diff(model.pad_centres(model.max_opening), axis=0)[0] == pytest.approx([0, 0, 0.05])
    assert model.pad_size == (0.01, 0.02)
    assert model.drive[:2] == (30, 1.5)
    assert tool_on_flange(model)[:3, 2] == pytest.approx([0, 0, 1])


def test_sliding_jaws_are_measured_from_their_shapes(write):
    model = gripper(write, SLIDING)
    assert (model.min_opening, model.max_opening) == pytest.approx((0, 0.06), abs=2e-4)
    assert model.pad_size == pytest.approx((0.016, 0.02), abs=0.001)
    tool = tool_on_flange(model)
    assert tool[:3, 3] == pytest.approx([0, 0, 0.11], abs=0.001)
    assert np.abs(tool[:3, 1:3].T) == pytest.approx(np.array([[1, 0, 0], [0, 0, 1]]), abs=1e-6)
    assert model.drive.max_force == pytest.approx(40)  # One motor of 80 N moves both jaws.


def test_two_jaws_with_a_motor_each_are_driven_as_one(write):
    free = re.sub("<mimic.*?/>", "", SLIDING)
    with pytest.warns(UserWarning, match="driven as one"):
        assert gripper(write, free).max_opening == pytest.approx(0.06, abs=2e-4)


def test_a_closed_linkage_keeps_its_pads_parallel_and_advances_them(write):
    model = gripper(write, FOUR_BARS, name="g.xml")
    assert model.max_opening == pytest.approx(2 * 0.06 * np.sin(0.7), abs=5e-4)
    shut, opened = (model.poses(width)[model.pads[0].body] for width in (0, model.max_opening))
    assert shut[:3, :3] == pytest.approx(opened[:3, :3], abs=0.003)
    assert (shut - opened)[0, 3] == pytest.approx(0.06 * (1 - np.cos(0.7)), abs=5e-4)


def test_one_pivoting_jaw_closes_on_a_concave_fixed_one(write):
    write("hook.obj", hook())
    with pytest.warns(UserWarning, match="degrees apart"):
        model = gripper(write, PIVOTING)
    assert model.has_fixed_jaw
    assert model.pad_centres(0)[0] == pytest.approx(model.pad_centres(0.03)[0])
    # The hook's hull would fill the gap between its pad and the far side of its root.
    fixed = np.concatenate([*map(corners, model.bodies[model.pads[0].body].solids)])
    assert fixed[:, 2].max() == pytest.approx(model.tool_point[2], abs=0.001)


def test_the_cell_overrides_what_was_found(write):
    keys = "stroke: 0.04, tool_point: [0, 0, 0.115], pads: [b, a], closing: [1, 0, 0]"
    model = gripper(write, SLIDING, f"{keys}, max_force: 20, mount: {{position: [0, 0, 0.01]}}")
    assert (model.max_opening, model.drive.max_force) == (0.04, 20)
    assert tool_on_flange(model)[:3, 3] == pytest.approx([0, 0, 0.125])
    assert model.describe()["pads"].endswith("on b and a")


def test_a_mount_replaces_a_shipped_hands_own(write):
    cell = load_cell(cell_with(write, "allegro", "mount: {position: [0, 0, 0.2]}", "mock"))
    assert transform(cell.hand.robot.mount.in_parent, np.zeros(3)) == pytest.approx([0, 0, 0.2])


def test_a_file_that_changes_is_read_again(write):
    assert gripper(write, SLIDING) is load_cell("cell.yaml").hand.robot
    wider = gripper(write, SLIDING.replace('upper="0.03"', 'upper="0.035"'))
    assert wider.max_opening == pytest.approx(0.07, abs=2e-4)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (SLIDING, "stroke: 0.1", "hand.stroke: the jaws in the file open from 0.0000 to 0.0600 m"),
        (SLIDING, "stroke: 85", "hand.stroke: .* not in millimetres"),
        (SLIDING, "pads: [a, c]", r"hand.pads\[1\]: the gripper has no such link"),
        (SLIDING, "pads: [a, a]", "fixed to each other"),
        (SLIDING, "closing: [0, 1, 0]", "the jaws move along"),
        (SLIDING, "min_force: 50", "at most the max_force of 40 N"),
        (SLIDING, "max_torque: [1]", "takes max_force instead"),
        (SLIDING.replace('joint="ja"', 'joint="jc"'), "", r"g.urdf:\d+: .*'jc'"),
        (SLIDING.replace('"prismatic"', '"fixed"'), "", "nothing past link 'root' moves"),
        (SLIDING.replace('"-1 0 0"', '"1 0 0"'), "", "do not close as two jaws do"),
        (None, "pads: [a, b]", "only for a gripper from a file"),
    ],
)
def test_a_mistake_is_named_with_its_line(write, text, keys, message):
    with pytest.raises(InputError, match=f"cell.yaml:3: .*{message}"):
        gripper(write, text, keys)


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        ("from_arm", "", "nothing past its flange"),
        ("paralel", "", "Did you mean 'parallel'"),
        ("allegro", "stroke: 0.1", "does not apply"),
    ],
)
def test_a_model_that_does_not_suit_its_keys_is_refused(write, model, keys, message):
    with pytest.raises(InputError, match=f"cell.yaml:3: .*{message}"):
        load_cell(cell_with(write, model, keys, "mock"))


@pytest.mark.parametrize("axis", ["0 1 0", "0 -1 0"])
def test_two_linkages_with_a_motor_each_close_together(write, axis):
    motors = '<position joint="a" forcerange="-6 6"/><position joint="b" forcerange="-6 6"/>'
    text = re.sub("<position.*?/>", motors, FOUR_BARS).replace('<joint joint1="a" joint2="b"/>', "")
    if "-" in axis:
        text = text.replace('name="b" range="0 0.7"', f'name="b" axis="{axis}" range="-0.7 0"')
    model = gripper(write, text, name="g.xml")
    assert model.max_opening == pytest.approx(2 * 0.06 * np.sin(0.7), abs=5e-4)


def test_jaws_without_collision_shapes_get_their_visual_ones(write):
    palm, jaws = SLIDING.split("\n", 1)
    with pytest.warns(UserWarning, match="visual ones are used"):
        model = gripper(write, palm + jaws.replace("collision", "visual"))
    assert model.max_opening == pytest.approx(0.06, abs=2e-4)


def test_a_housing_round_the_hinge_is_no_pad(write):
    write("hook.obj", hook())
    usual = gripper(write, PIVOTING)
    box = '<origin xyz="0.02 0 0.05"/><geometry><box size="0.06 0.016 0.024"/></geometry>'
    housed = gripper(write, PIVOTING.replace("</link>", f"<collision>{box}</collision></link>", 1))
    assert housed.max_opening == pytest.approx(usual.max_opening, abs=0.001)
