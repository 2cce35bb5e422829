"""A suction cup on mock lines, its cell file, and the patches that it chooses."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grasptree.config.cell import load_cell
from grasptree.geometry import pose, rotation_about
from grasptree.robot import GripState, Robot
from grasptree.skills.grasping.patches import find_spots
from grasptree.testing import Bench
from grasptree.values import Box
from tests.behaviours.test_skills import LOOK, REACH, run
from tests.grippers import cell_with
from tests.helpers import box, refusal, surface

LINES = "io: {driver: mock, outputs: {ejector: 3}, inputs: {there: 1}}"


@pytest.fixture
def bench(write):
    keys = "cup: {valve: ejector, switch: there}"
    file = cell_with(write, "suction", keys, "mock", LINES)
    file.write_text(file.read_text().replace("hand: {driver: mock", "hand: {driver: io"))
    with Bench(file) as bench:
        yield bench


def wire(bench):
    """The switch follows the valve."""
    io = bench.cell.io.driver
    bench.cell.after_step = [lambda: io.inputs.update(there=io.outputs["ejector"])]


def test_it_presses_on_the_middle_of_the_top_and_works_its_two_lines(bench):
    bench.add_box((0.05, 0.07, 0.06), (0.5, 0.1), 0.4)
    wire(bench)
    assert run(bench, *REACH, "Hold").reason == ""
    tool = Robot.of(bench.cell).tool_in_world()
    assert tool[:3, 3] == pytest.approx([0.5, 0.1, 0.054], abs=0.002)
    assert tool[2, 2] == pytest.approx(-1)
    assert run(bench, "MoveStraight: {by: [0, 0, 0.1]}", "IsHolding", "OpenHand").reason == ""
    bench.assert_order("Approach start", "io.ejector on", "IsHolding start", "io.ejector off")


def test_without_a_seal_it_fails(bench):
    bench.add_box((0.05, 0.07, 0.06), (0.5, 0.1))
    assert "the cup found no seal" in run(bench, *REACH, "Hold").reason


def test_an_object_that_is_too_narrow_has_no_grasp(bench):
    bench.add_box((0.012, 0.1, 0.06), (0.5, 0.1))
    assert "no flat patch of 25 mm" in run(bench, *LOOK, "PlanGrasps: {object: $object}").reason


@pytest.mark.parametrize(("seconds", "reason"), [(0.02, ""), (1, "the object came off the cup")])
def test_a_loss_is_noticed_and_a_flicker_is_not(bench, seconds, reason):
    bench.set_input("there", at=0.05)
    bench.set_input("there", False, at=0.5)
    bench.set_input("there", at=0.5 + seconds)
    result = run(bench, "CloseHand", "MoveStraight: {by: [0, 0, -0.1], speed: 0.1}", "IsHolding")
    assert result.reason.removeprefix("IsHolding: ") == reason
    assert bench.cell.io.driver.outputs["ejector"]


def test_a_halt_and_a_fault_leave_the_vacuum_on(bench):
    wire(bench)
    bench.interrupt(at=0.5)
    run(bench, "CloseHand", "MoveStraight: {by: [0, 0, -0.1], speed: 0.1}")
    bench.fail("io", at=0.6)
    assert "io" in run(bench, "Wait: {seconds: 0.3}", "OpenHand").reason
    bench.close()
    assert "io.ejector off" not in bench.log


def test_a_vacuum_at_start_up_is_kept_and_a_stuck_switch_is_a_fault(bench):
    bench.set_input("there")
    assert Robot.of(bench.cell).hand.state is GripState.UNKNOWN
    assert "it holds on" in run(bench, "OpenHand").reason
    assert "the vacuum switch stays on" in run(bench, "OpenHand: {anyway: true}").reason


@pytest.mark.parametrize(
    ("hand", "more", "cause"),
    [
        (
            "driver: io, model: suction",
            "",
            "cell.yaml:3: .* needs an `io` with",
        ),
        ("driver: io, model: suction", LINES, "cell.yaml:4: .* needs 'vacuum' here"),
        ("driver: sim, model: suction", LINES, "cell.yaml:3: .* so write io"),
        ("driver: allegro, model: suction", "", "cell.yaml:3: .* write io, sim or mock"),
        ("driver: sim, model: suction, stroke: 0.1", "", "does not apply to a suction cup"),
        ("driver: sim, model: suction, cup: {diameter: 25}", "", "cell.yaml:3: .*diameter"),
        ("driver: sim, model: parallel, cup: {length: 0.2}", "", "only for the model suction"),
    ],
)
def test_a_wrong_cell_is_refused_with_its_line(write, hand, more, cause):
    file = write("cell.yaml", f"version: 1\narm: {{driver: mock}}\nhand: {{{hand}}}\n{more}")
    assert re.search(cause, refusal(load_cell, file))


def best(points, view=None):
    costs, centres, normals = find_spots(points, 0.0125, view)
    return centres[costs.argmin()], normals[costs.argmin()]


@settings(max_examples=15)
@given(st.floats(0.04, 0.12), st.floats(-3, 3), st.just(0) | st.floats(0.2, 0.5))
def test_the_best_spot_is_well_within_the_top_face_and_square_to_it(width, yaw, tilt):
    axes = rotation_about([0, 0, 1], yaw) @ rotation_about([0, 1, 0], tilt)
    solid = Box(pose([0.5, 0, 0.1], axes), np.array([0.08, width, 0.04]))
    points = surface(solid)
    points = points[(points - solid.centre) @ axes[:, 2] > -0.019]
    centre, normal = best(points + np.random.default_rng(0).normal(0, 0.0012, points.shape))
    assert normal @ axes[:, 2] > np.cos(0.06)
    x, y, z = (centre - solid.centre) @ axes
    assert (abs(x) < 0.025, abs(y) < width / 2 - 0.015, abs(z - 0.02) < 0.002) == (True,) * 3


def test_the_cup_keeps_off_a_hole_and_a_knob():
    plate = surface(box((0.12, 0.12, 0.02), (0, 0)))
    top = plate[plate[:, 2] > 0.001]
    holed = top[np.linalg.norm(top[:, :2], axis=1) > 0.02]
    knobbed = np.concatenate([top, surface(box((0.012, 0.012, 0.02), (0, 0, 0.03)))])
    through = SimpleNamespace(test=lambda points: (None, np.ones(len(points), bool)))
    assert np.linalg.norm(best(holed, through)[0][:2]) > 0.03
    assert np.linalg.norm(best(knobbed)[0][:2]) > 0.0185
