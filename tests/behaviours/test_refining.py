"""Hover and RefineIR on mock devices, whose sensors are scripted to see boxes."""

import numpy as np
import pytest

from grasptree.config.infrared import BEAM, counts_from
from grasptree.devices.mock.devices import _depth_of_box
from grasptree.skills.proximity.sensors import FingertipSensors
from grasptree.values import ProximityReading
from tests.helpers import box

SIZE = 0.05, 0.06, 0.09
TABLE = box((2, 2, 0.1), (0.5, 0, -0.05))
HOVER = [
    "Segment",
    "NextObject: {object: $object}",
    "PlanGrasps: {object: $object, from_above: true, grasps: $grasps}",
    "PlanPath: {to: $grasps, path: $path, goal: $grasp}",
    "FollowPath: {path: $path}",
    "Hover: {grasp: $grasp, rest: $rest}",
]
REFINE = "RefineIR: {grasp: $rest, refined: $refined, probes: $probes}"


def run(bench, *steps):
    return bench.run("root:\n  Sequence:\n" + "".join(f"    - {step}\n" for step in steps))


def show(toy, solid, brightness=0.5):
    """Let the infrared sensors see a box, which need not be the one that the cameras saw."""
    robot = toy.robot
    sensors = FingertipSensors(robot.hand.kinematics.wide_pinch, robot.config.proximity.sensors)

    def counts(finger):
        sensor = robot.arm.palm_in_world() @ sensors.in_palm(finger, robot.cell.hand.commanded)
        rays = BEAM @ sensor[:3, :3].T
        facing = np.abs(rays[:, 2]) if solid is TABLE else 1
        return counts_from(_depth_of_box(solid, sensor[:3, 3], rays), brightness * facing).mean()

    robot.cell.proximity.script = counts


def lowest(toy):
    spheres, palm = toy.robot.hand.spheres(), toy.robot.arm.palm_in_world()
    return (spheres[:, :3] @ palm[2, :3] + palm[2, 3] - spheres[:, 3]).min()


def test_hover_stops_above_the_object_with_the_hand_wide_open(bench, toy):
    toy.add(SIZE)
    assert run(bench, *HOVER).status == "SUCCESS"
    assert 0.005 < lowest(toy) - SIZE[2] < 0.015
    assert bench["rest"].opening == pytest.approx(bench["rest"].width + 0.052)
    assert bench["rest"].approach[0] == pytest.approx(bench.cell.arm.positions)


def test_refining_moves_the_grasp_and_the_belief_to_the_object(bench, toy):
    toy.add(SIZE)
    show(toy, box(SIZE, (0.525, -0.02)))
    assert run(bench, *HOVER, REFINE).status == "SUCCESS"
    planned, refined = bench["grasp"].pinch_in_world, bench["refined"].pinch_in_world
    moved = planned[:3, 3] + [0.025, -0.02, 0]
    assert (refined[:3, 3] - moved) @ refined[:3, 2] == pytest.approx(0, abs=0.003)
    assert refined[:3, 3] == pytest.approx(moved, abs=0.012)
    assert bench["object"].box.centre[:2] == pytest.approx([0.525, -0.02], abs=0.012)
    assert bench["probes"] == 7


def test_a_white_table_is_not_taken_for_a_low_object_that_has_gone(bench, toy):
    toy.add((0.05, 0.06, 0.022))
    show(toy, TABLE, brightness=1)
    assert "the sensors see nothing" in run(bench, *HOVER, REFINE).reason
    assert min(map(bench.cell.proximity.script, ["thumb", "index", "middle"])) > 12
    assert lowest(toy) > 0.022


def test_refining_does_not_follow_the_object_farther_than_it_is_told(bench, toy):
    toy.add(SIZE)
    show(toy, box(SIZE, (0.53, 0.03)))
    result = run(bench, *HOVER, "RefineIR: {grasp: $rest, farthest: 0.005}")
    assert result.status == "FAILURE"
    pinch = toy.robot.arm.palm_in_world() @ toy.robot.hand.kinematics.wide_pinch.in_palm
    assert np.linalg.norm((pinch - bench["grasp"].pinch_in_world)[:2, 3]) < 0.0075


def test_a_touch_stops_the_arm(bench, toy):
    toy.add(SIZE)
    sensor = bench.cell.force["ring"]
    toy.when("RefineIR start", lambda: setattr(sensor, "script", lambda: np.array([0, 0.5, 0])))
    assert run(bench, *HOVER, REFINE).reason == "RefineIR: the ring fingertip touched something"
    assert not bench.cell.arm.moving


def test_refining_needs_the_hand_over_the_object(bench, toy):
    toy.add(SIZE)
    away = ["PlanPath: {to: home, path: $path}", "FollowPath: {path: $path}"]
    assert "Hover comes first" in run(bench, *HOVER, *away, REFINE).reason


@pytest.mark.parametrize(
    ("reading", "cause"),
    [
        (lambda time: ProximityReading(0.0, "thumb", 100), "too few new samples"),
        (lambda time: ProximityReading(time, "thumb", 100), "from the index sensor"),
        (lambda time: ProximityReading(time, "thumb", float("nan")), "the thumb sensor reads nan"),
    ],
)
def test_a_stale_stuck_or_wild_sensor_is_a_device_fault(bench, toy, reading, cause):
    toy.add(SIZE)
    bench.cell.proximity.read = lambda: reading(bench.cell.time)
    result = run(bench, *HOVER, REFINE)
    assert result.ending == "fault"
    assert cause in result.reason


def test_an_interrupt_stops_the_arm_and_the_scan(bench, toy):
    toy.add(SIZE)
    toy.when("RefineIR start", lambda: bench.interrupt(at=bench.cell.time + 0.5))
    run(bench, *HOVER, REFINE)
    assert "RefineIR halt" in bench.log
    assert not bench.cell.arm.moving
    assert bench.cell.owner("proximity") is None
