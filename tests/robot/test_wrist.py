"""The wrist force sensor: in physics, behind the drivers' emulators, and as a mock."""

import numpy as np
import pytest

from benchmarks._steps import finish
from grasptree.errors import DeviceError, TaskError
from grasptree.robot import Robot
from grasptree.testing import Bench
from tests.grippers import cell_with

SIM = "wrist_force: {driver: sim, mount: {position: [0, 0, 0.02], rpy: [0.3, 0, 1]}}\n"
SENSORS = {
    "sim": SIM,
    "dynpick": "emulate: true\nwrist_force: {driver: dynpick, options: {rpy: [0, 0, 1]}}\n",
    "netft": "emulate: true\nwrist_force:\n  driver: netft\n"
    "  options: {counts_per_force: 1000000, counts_per_torque: 1000000}\n",
}
SCENE = """
version: 1
objects:
  - {name: it, shape: box, size: [0.04, 0.04, 0.06], position: [0.5, 0, 0.03], mass: 0.6,
     friction: 0.8, stiffness: 50000}
"""
PICK = """
version: 1
root:
  Sequence: [Segment, NextObject: {object: $it}, Subtree: {tree: pick, object: $it}]
"""
SIDEWAYS = {"position": [0.5, 0.1, 0.4], "rpy": [2.0, 0.3, 0.5]}


@pytest.mark.parametrize("sensor", SENSORS)
def test_hand_and_load_weigh_nothing_in_any_posture_and_a_push_is_felt(write, sensor):
    cell = cell_with(write, "parallel", more=SENSORS[sensor])
    with Bench(cell, scene=write("scene.yaml", SCENE)) as bench:
        cell, robot = bench.cell, Robot.of(bench.cell)
        assert bench.run(PICK).reason == ""
        assert finish(cell, robot.wrist.weigh()) == pytest.approx(0.6, abs=0.02)
        finish(cell, robot.move_to(SIDEWAYS, 0.5))
        physics = cell.simulation.physics
        physics.data.xfrc_applied[physics.palm, :3] = push = np.array([4.0, -8.0, 2.0])
        finish(cell, robot.wait(0.3))
        _, force, torque = robot.wrist.wrench()
        lever = physics.data.xipos[physics.palm] - robot.tool_in_world()[:3, 3]
        assert force == pytest.approx(push, abs=0.5)
        assert torque == pytest.approx(np.cross(lever, push), abs=0.15)


def test_quick_moves_feel_nothing_in_the_air(write):
    with Bench(cell_with(write, "parallel", more=SIM), scene=write("scene.yaml", SCENE)) as bench:
        assert bench.run(PICK).reason == ""
        for by in ([0, 0.2, 0.1], [0, -0.2, -0.1]):
            finish(bench.cell, Robot.of(bench.cell).move_straight(by, pace=1, max_force=0.1))


@pytest.fixture
def bench(write):
    with Bench(cell_with(write, "parallel", "", "mock", "wrist_force: {driver: mock}")) as bench:
        yield bench


def test_a_plain_gripper_stops_a_straight_move_at_a_push_on_the_wrist(bench):
    bench.cell.wrist_force.script = lambda: [0, 0, -20 * (bench.cell.time > 0.2)]
    result = bench.run("version: 1\nroot: {MoveStraight: {by: [0, 0, -0.1]}}")
    assert "the hand met" in result.reason
    assert bench.cell.time < 0.25


def test_a_plain_gripper_does_not_press_on_into_what_it_meets_on_the_way_in(bench):
    robot = Robot.of(bench.cell)
    bench.add_box([0.04] * 3, [0.5, 0])
    bench.cell.wrist_force.script = lambda: [0, 0, -20 * (robot.tool_in_world()[2, 3] < 0.05)]
    assert bench.run(PICK).reason == "Approach: the hand met something on the way in"


def test_a_plain_gripper_feels_a_landing_and_a_push_by_its_wrist(bench):
    robot = Robot.of(bench.cell)
    floor, gauge = robot.tool_in_world()[2, 3] - 0.03, robot.hand.push_gauge()
    bench.cell.wrist_force.script = lambda: [0, 0, -20 * (robot.tool_in_world()[2, 3] < floor)]
    _, has_landed = finish(bench.cell, robot.arm.lower(robot.arm.line_by([0, 0, -0.1]), 0.2))
    assert has_landed
    assert robot.tool_in_world()[2, 3] == pytest.approx(floor, abs=0.005)
    assert gauge() == pytest.approx(20 / 2, abs=1)


def test_a_reading_of_nan_is_a_fault(bench):
    bench.cell.wrist_force.script = lambda: [np.nan]
    with pytest.raises(DeviceError, match="wrist_force: it reads NaN"):
        Robot.of(bench.cell).wrist.wrench()


def test_weighing_needs_a_zero_from_the_empty_hand(bench):
    bench.cell.hand.object_width = 0.03
    bench.run("version: 1\nroot: CloseHand")
    with pytest.raises(TaskError, match="not been zeroed with an empty hand"):
        finish(bench.cell, Robot.of(bench.cell).wrist.weigh())


def test_a_cell_without_the_sensor_says_so():
    with Bench() as bench, pytest.raises(TaskError, match="no wrist force sensor"):
        Robot.of(bench.cell).wrist.wrench()
