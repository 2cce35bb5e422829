"""The moves that touch on purpose, against a stiff plate with a hole that a mock wrist feels."""

import numpy as np
import pytest

from grasptree.geometry import UP, unit
from grasptree.robot import Robot
from grasptree.testing import Bench
from tests.behaviours.test_poses import DOWN, go
from tests.behaviours.test_skills import LOOK, run
from tests.behaviours.test_without_touch import CELL, Cube
from tests.helpers import box

START, STIFFNESS = np.array([0.5, 0.2, 0.3]), 30_000
QUICK = "settings: {compliance: {search_speed: 0.012, damping: 500, patience: 0.3}}\n"
MORE = "wrist_force: {driver: mock}\n" + QUICK


@pytest.fixture
def bench(write):
    with Bench(write("cell.yaml", CELL.format(keys="min_force: 0.7") + MORE)) as bench:
        run(bench, *go(f"{{position: {START.tolist()}, {DOWN}}}"))
        yield bench


class Plate:
    """It is 2 mm under the tool, and its hole has 0.25 mm of room to each side."""

    def __init__(self, bench, hole=(1, 1), depth=0.02, yaw=None):
        self._robot, self._hole, self._depth, self._yaw = Robot.of(bench.cell), hole, depth, yaw
        self._is_in, self.most = False, 0.0
        bench.cell.wrist_force.script = self._felt

    def _felt(self):
        tool = self._robot.tool_in_world()
        sunk, aside = START[2] - 0.002 - tool[2, 3], [*(START[:2] + self._hole - tool[:2, 3]), 0]
        beyond = np.linalg.norm(aside) - 0.00025
        fits = beyond < 0 and (self._yaw is None or abs(tool[1, 0] - self._yaw) < 0.007)
        self._is_in = sunk > 0 and (self._is_in or fits)
        force = UP * max(sunk - self._depth * self._is_in, 0)
        force = STIFFNESS * (force + unit(aside) * max(beyond, 0) * self._is_in)
        self.most = max(self.most, np.linalg.norm(force))
        return force @ tool[:3, :3] * [-1, -1, 1]  # The flange is half a turn from the tool.


def test_it_stops_at_contact_and_can_then_back_away(bench):
    plate = Plate(bench)
    down = "MoveUntilContact: {by: [0, 0, -0.05], distance: $gone, position: $at}"
    assert run(bench, down).reason == ""
    assert bench["gone"] == pytest.approx(0.002 + 5 / STIFFNESS, abs=3e-5)
    assert bench["at"] == pytest.approx(START - UP * bench["gone"], abs=1e-5)
    assert plate.most < 5.5
    assert run(bench, down).reason == ""
    assert bench["gone"] == 0  # It was not zeroed while it pressed.
    assert "met nothing in 3.0 mm" in run(bench, "MoveUntilContact: {by: [0, 0, 0.003]}").reason


def test_an_offset_is_along_the_axes_of_its_frame(bench):
    frame = "frame: {rpy: [0, 0, 1.5708]}, required: false, touched: $met, position: $at"
    assert run(bench, f"MoveUntilContact: {{by: [0.003, 0, 0], {frame}}}").reason == ""
    assert (bench["met"], bench["at"]) == (False, pytest.approx([0.5, 0.203, 0.3], abs=3e-5))


@pytest.mark.parametrize("yaw", [None, 0.014])
def test_the_spiral_finds_a_hole(bench, yaw):
    plate = Plate(bench, hole=(0.0008, -0.0006), yaw=yaw)
    keys = "by: [0, 0, -0.008], search: 0.0012, twist: 0.015, offset: $offset"
    assert run(bench, f"MoveCompliantly: {{{keys}}}").reason == ""
    assert bench["offset"] == pytest.approx([0.0008, -0.0006, -0.008], abs=0.0003)
    assert plate.most < 15


@pytest.mark.parametrize(
    ("hole", "keys", "cause"),
    [
        ((1, 1), "search: 0.0006", "found no way in within 0.6 mm"),
        ((1, 1), "", "it is stuck, with 7.8 mm to go"),
        ((0, 0), "search: 0.004", "it is stuck, with 4.8 mm to go"),
        ((1, 1), "max_force: 3", "the hand met"),
    ],
)
def test_a_compliant_move_says_why_it_did_not_arrive(bench, hole, keys, cause):
    plate = Plate(bench, hole, depth=0.003)
    assert cause in run(bench, f"MoveCompliantly: {{by: [0, 0, -0.01], {keys}}}").reason
    assert plate.most < 20
    assert not bench.cell.arm.moving


def test_a_failed_sensor_stops_the_arm(bench):
    bench.fail("wrist_force", at=(at := bench.cell.time + 0.5))
    assert "wrist_force" in run(bench, "MoveCompliantly: {by: [0, 0, -0.05]}").reason
    assert bench.cell.time < at + 0.05
    assert not bench.cell.arm.moving


def tall(bench):
    cube = Cube(bench)
    cube.box = box((0.04, 0.04, 0.08), (0.5, 0.0))
    return cube


GRIP = [
    *LOOK,
    "PlanPegGrasps: {object: $object, depth: 0.035, grasps: $grasps}",
    "PlanPath: {to: $grasps, path: $path, goal: $grasp}",
    "FollowPath: {path: $path}",
    "Approach: {grasp: $grasp}",
    "Hold",
    "PickUp: {object: $object}",
]
OVER = [
    *GRIP,
    "PlanInsertion: {into: {position: [0.45, -0.2, 0.015]}, depth: 0.015, goals: $to, height: $h}",
    *go("$to"),
]


def test_the_held_object_may_touch_what_the_hand_may_not(bench):
    cube = tall(bench)
    assert run(bench, *OVER).reason == ""
    assert cube.box.centre == pytest.approx([0.45, -0.2, 0.055 + bench["h"]], abs=0.002)
    bench.events.clear()
    assert "hand would touch the table" in run(bench, "MoveCompliantly: {by: [0, 0, -0.08]}").reason
    assert "arm start" not in bench.log
    result = run(bench, "MoveUntilContact: {by: [0, 0, -0.08], speed: 0.05}")
    assert "the hand would touch the table" in result.reason
    assert cube.box.corners[:, 2].min() < -0.005


@pytest.mark.parametrize(("short", "reason"), [(0, ""), (0.015, "has slid in the hand")])
def test_let_go_leaves_the_object_there_and_sees_if_it_stands_proud(bench, short, reason):
    cube = tall(bench)  # Once it is let go it stands on the table.
    down = f"MoveCompliantly: {{by: [0, 0, $h * -1 - {0.015 + short}]}}"
    result = run(bench, *OVER, down, "LetGo")
    assert reason in result.reason
    assert bool(reason) == bool(result.reason)
    assert bench["object"].box.centre[:2] == pytest.approx(cube.box.centre[:2], abs=0.003)


def test_a_peg_that_is_too_short_is_not_touched(bench):
    Cube(bench)
    result = run(bench, *LOOK, "PlanPegGrasps: {object: $object, depth: 0.035}")
    assert "is 40 mm tall, and no grasp leaves 35 mm of it free" in result.reason
