"""A plain gripper knows only its width and whether it is blocked."""

import numpy as np
import pytest

from grasptree.geometry import inverse
from grasptree.robot import Robot
from grasptree.testing import Bench
from tests.behaviours.test_skills import REACH, run
from tests.helpers import box, command

CELL = """
version: 1
arm: {{driver: mock, model: ur5e}}
hand: {{driver: mock, model: parallel, {keys}}}
cameras:
  far: {{driver: mock, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0], width: 320, height: 240}}
  near: {{driver: mock, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0], width: 320, height: 240}}
workspace: {{min: [0.2, -0.45, -0.05], max: [0.85, 0.38, 0.45]}}
bins:
  very_soft: {{position: [-0.23, 0.54]}}
  soft: {{position: [0.05, 0.54]}}
  rigid: {{position: [0.33, 0.54]}}
"""  # noqa: E501


@pytest.fixture
def bench(write):
    with Bench(write("plain.yaml", CELL.format(keys="min_force: 0.7"))) as bench:
        yield bench


class Cube:
    """It stops the jaws that close round it, and moves with them until they open."""

    def __init__(self, bench):
        self.box, self.is_tangible = box((0.04, 0.04, 0.04), (0.5, 0.0)), True
        self._robot, self._in_tool = Robot.of(bench.cell), None
        bench.cell.after_step = [self._step]
        for camera in bench.cell.cameras.values():
            camera.script = lambda: [self.box]
        self._jaws = bench.cell.hand

    def _step(self):
        tool = self._robot.tool_in_world()
        if self._in_tool:
            self.box = self._in_tool.moved(tool)
        is_between = self.is_tangible and self.box.contains(tool[:3, 3])
        self._jaws.object_width = 0.04 if is_between else None
        if is_between and self._jaws.status().blocked:
            self._in_tool = self._in_tool or self.box.moved(inverse(tool))
        elif self._in_tool:
            self.box, self._in_tool = box(self.box.size, self.box.centre[:2]), None


def test_close_hand_grips_with_its_force_and_reports_the_width(bench):
    bench.cell.hand.object_width = 0.03
    assert run(bench, "CloseHand: {force: 12, reached: $width}", "Inverter: [IsEmpty]").reason == ""
    assert bench["width"] == pytest.approx(0.03, abs=0.0005)
    assert bench.cell.hand.commanded[2] == 12


def test_close_hand_fails_on_nothing_unless_it_has_a_width(bench):
    assert run(bench, "CloseHand: {width: 0.02, reached: $width}", "IsEmpty").reason == ""
    assert bench["width"] == pytest.approx(0.02, abs=0.001)
    assert "closed on nothing" in run(bench, "CloseHand").reason


@pytest.mark.parametrize(("between", "reached"), [(None, 0.01), (0.05, 0.05)])
def test_move_hand_says_whether_it_was_blocked(bench, between, reached):
    bench.cell.hand.object_width = between
    assert run(bench, "MoveHand: {width: 0.01, reached: $width, blocked: $blocked}").reason == ""
    assert (bench["width"], bench["blocked"]) == (pytest.approx(reached, abs=1e-3), bool(between))
    assert run(bench, "MoveHand: {width: 0.07, reached: $width}", "IsEmpty").reason == ""
    assert bench["width"] == pytest.approx(0.07, abs=0.001)


@pytest.mark.parametrize(
    ("stiffness", "kind"), [(250, "very_soft"), (1500, "soft"), (50_000, "rigid")]
)
def test_stiffness_comes_from_the_travel_within_the_limit_of_the_class(bench, stiffness, kind):
    bench.cell.hand.object_stiffness = stiffness
    step = "MeasureStiffness: {stiffness: $k, stiffness_class: $kind, force: $force}"
    Cube(bench)
    assert run(bench, *REACH, step).reason == ""
    assert bench["kind"] == kind
    assert bench["force"] <= bench.cell.config.stiffness_classes[kind].limit
    assert kind == "rigid" or bench["k"] == pytest.approx(stiffness, rel=0.2)


@pytest.mark.parametrize(("stiffness", "least", "most"), [(np.inf, 42, 42), (1500, 1.4, 4.4)])
def test_an_unknown_object_is_held_as_hard_as_it_bears(bench, stiffness, least, most):
    bench.cell.hand.object_stiffness = stiffness
    Cube(bench)
    assert run(bench, *REACH, "Hold").reason == ""
    assert least <= bench.cell.hand.commanded[2] <= most


def test_a_soft_object_that_friction_holds_against_one_jaw_is_not_taken_for_rigid(bench):
    jaws, forces = bench.cell.hand, []
    move = jaws.move

    def press(width, speed, force):
        forces.append(force)
        jaws.object_stiffness = 1500 if force > 2 else np.inf
        move(width, speed, force)

    Cube(bench)
    assert run(bench, *REACH).reason == ""
    jaws.move = press
    assert run(bench, "MeasureStiffness: {stiffness_class: $kind}").reason == ""
    assert (bench["kind"], max(forces) < 4.4) == ("soft", True)


def test_a_grasp_that_misses_is_noticed_before_the_lift(bench):
    Cube(bench).is_tangible = False
    result = run(bench, *REACH[:2], "Subtree: {tree: pick, object: $object}")
    assert "closed on nothing" in result.reason
    assert "PickUp start" not in bench.log


def test_a_loss_on_the_way_is_noticed_and_clear_tries_again(bench):
    cube, losses = Cube(bench), []

    def lose_once(event):
        if str(event) == "PickUp SUCCESS" and not losses:
            losses.append(event.time)
            cube.is_tangible = False
            bench.at(event.time + 1.5, lambda: setattr(cube, "is_tangible", True))

    bench.cell.clock.listeners.append(lose_once)
    assert bench.run("clear").reason == ""
    [noticed] = [event for event in bench.events if "slipped out" in event.message][:1]
    assert noticed.time - losses[0] < 0.6
    assert bench.log.count("PickUp SUCCESS") == 2
    assert cube.box.centre[:2] == pytest.approx([-0.23, 0.54], abs=0.12)


def test_a_gripper_that_stands_still_unblocked_is_a_fault(bench):
    bench.cell.hand.move = lambda *_: None
    assert "is not blocked" in run(bench, "CloseHand").reason
    assert "hand" in bench.cell.faults.uncleared


def test_a_blocked_flag_that_flickers_during_a_long_hold_is_no_fault(bench):
    jaws = bench.cell.hand
    jaws.object_width, status = 0.03, jaws.status
    jaws.status = lambda: status()._replace(blocked=status().blocked and bench.cell.time % 1 < 0.9)
    assert run(bench, "CloseHand", "Wait: {seconds: 5}", "Inverter: [IsEmpty]").reason == ""


def test_slip_control_without_touch_gets_a_warning(write):
    tree = write("t.yaml", "version: 1\nroot: {HoldWithSlipControl: {stiffness_class: soft}}")
    assert "feels no slip" in command("check", tree, "--cell", "sim-parallel").stderr


@pytest.mark.parametrize("node", ["Weigh", "Weigh: {wanted: true}", "Weigh: {wanted: false}"])
def test_weighing_without_a_force_sensor_is_refused_before_anything_moves(write, node):
    tree = write("t.yaml", f"version: 1\nroot: {{Sequence: [{node}]}}")
    said = " ".join(command("check", tree, "--cell", "sim-parallel").stderr.split())
    assert ("the cell has no force sensor" in said) == ("false" not in node)


def test_open_hand_opens_jaws_that_closed_on_nothing(bench):
    assert run(bench, "FailureIsSuccess: [CloseHand]", "OpenHand").reason == ""
    assert bench.cell.hand.status().width == pytest.approx(0.1, abs=0.001)


def test_has_touch_tells_the_two_kinds_apart(bench):
    assert run(bench, "HasTouch").status == "FAILURE"
    with Bench() as feeling:
        assert run(feeling, "HasTouch").status == "SUCCESS"


@pytest.mark.parametrize("tree", ["pick", "place", "push", "recover", "clear", "sort"])
def test_the_shipped_trees_need_no_fingertips(tree):
    ended = command("check", tree, "--cell", "sim-parallel")
    assert (ended.exit_code, ended.stderr) == (0, "")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("min_force: 3", "least force, 3 N, is above the limit of very_soft (2 N), so"),
        ("min_force: 0.7, resolution: 0.002", "cannot tell soft from stiffer objects"),
    ],
)
def test_check_says_what_the_gripper_rules_out_where_it_matters(write, keys, said):
    cell = write("plain.yaml", CELL.format(keys=keys))
    ended = command("check", "sort", "--cell", cell)
    assert (ended.exit_code, said in ended.stderr) == (0, True)
    assert command("check", "clear", "--cell", cell).stderr == ""


def test_move_hand_refuses_a_width_past_the_stroke(write):
    tree = write("wide.yaml", "version: 1\nroot: {MoveHand: {width: 85}}")
    assert "at most the hand's" in command("check", tree, "--cell", "sim-parallel").stderr


@pytest.mark.parametrize(
    ("size", "force", "is_slowed"),
    [
        ((0.04, 0.04, 0.06), 42, False),
        ((0.04, 0.09, 0.12), 45, False),
        ((0.04, 0.2, 0.28), 60, True),
    ],
)
def test_force_and_pace_follow_the_weight_that_an_object_seems_to_have(
    bench, size, force, is_slowed
):
    robot = Robot.of(bench.cell)
    item = robot.world.add(box(size, (0.5, 0.0)))
    robot.world.arrive(robot.grasp_at(item, [0.5, 0, size[2] - 0.02], np.pi / 2))
    bench.cell.hand.object_width = 0.04
    assert run(bench, "Hold").reason == ""
    robot.world.attach(item, robot.arm.palm_in_world())
    assert robot.hand.grip.force == pytest.approx(force, rel=0.2)
    assert (robot.hand.carrying_pace() < 1) == is_slowed
