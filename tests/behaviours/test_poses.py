"""Frames, waypoints and poses as values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.config.cell import load_cell
from grasptree.config.schema import SHIPPED
from grasptree.geometry import inverse, pose, rotation_about
from grasptree.robot import Robot
from grasptree.robot.poses import pose_in_world
from grasptree.testing import Bench
from tests.behaviours.test_skills import LOOK, PICK, run
from tests.helpers import command, refusal

MOCK = (SHIPPED / "cells" / "mock.yaml").read_text()
CELL = load_cell("mock")
DOWN = "rpy: [3.1416, 0, 0]"
STATION = f"""
frames:
  jig: {{position: [0.4, -0.3, 0], rpy: [0, 0, 1.5708]}}
  nest: {{frame: jig, position: [0.1, 0, 0]}}
  far: {{position: [3, 0, 0]}}
waypoints:
  look: [1.2, -1.75, 1.6, -1.42, -1.57, 0]
  over: {{frame: nest, position: [0, 0, 0.3], {DOWN}}}
"""


@pytest.fixture
def bench(write):
    with Bench(write("cell.yaml", MOCK + STATION)) as bench:
        yield bench


def go(to):
    return f"PlanPath: {{to: {to}, path: $path}}", "FollowPath: {path: $path}"


@pytest.mark.parametrize(
    ("to", "position"),
    [
        ("over", [0.4, -0.2, 0.3]),
        (f"{{position: [0.5, 0.1, 0.25], {DOWN}}}", [0.5, 0.1, 0.25]),
        (f"{{frame: jig, position: [0.1, -0.1, 0.2], {DOWN}}}", [0.5, -0.2, 0.2]),
        (f"{{frame: $object, position: [0, 0, $object.top + 0.15], {DOWN}}}", [0.5, 0, 0.22]),
    ],
)
def test_the_tool_point_goes_to_a_pose(bench, toy, to, position):
    toy.add()
    assert run(bench, *LOOK, *go(to)).reason == ""
    tool = Robot.of(bench.cell).tool_in_world()
    assert tool[:3, 3] == pytest.approx(position, abs=0.002)
    assert tool[2, 2] == pytest.approx(-1, abs=1e-4)


def test_a_waypoint_may_be_joint_angles(bench):
    assert run(bench, *go("look")).reason == ""
    assert bench.cell.arm.read().positions == pytest.approx(bench.cell.config.waypoints["look"])


def test_put_leaves_the_longer_side_along_the_frames_x(bench, toy):
    thing = toy.add(size=(0.05, 0.07, 0.07))
    assert bench.run("put", {"at": "nest"}).reason == ""
    assert thing.box.centre[:2] == pytest.approx([0.4, -0.2], abs=0.003)
    assert abs(thing.box.pose[1, 1]) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(
    ("position", "cause"),
    [("[0.4, -0.2, 0.1]", "nothing is seen"), ("[0.6, 0.2, 0]", "in the way")],
)
def test_an_object_is_let_go_neither_in_the_air_nor_on_another(bench, toy, position, cause):
    toy.add()
    toy.add(size=(0.05, 0.05, 0.03), position=(0.6, 0.2))
    result = run(bench, *PICK, f"Subtree: {{tree: place, place: {{position: {position}}}}}")
    assert (cause in result.reason, toy.squeezing) == (True, True)


@pytest.mark.parametrize(
    ("node", "said"),
    [
        ("PlanPath: {to: lok}", "no such waypoint. Did you mean 'look'?"),
        ("PlanPath: {to: {frame: nets}}", "no frame 'nets'. Did you mean 'nest'?"),
        ("PlanPath: {to: {positon: [0.4, 0, 0.2]}}", "Did you mean 'position'?"),
        ("PlanPath: {to: {position: [400, 0, 200]}}", "metres"),
        (f"PlanPath: {{to: {{position: [1.5, 0, 0.2], {DOWN}}}}}", "out of the arm's reach"),
        (f"PlanPath: {{to: {{position: [0.4, 0, -0.1], {DOWN}}}}}", "under the table"),
        ("Subtree: {tree: put, at: far}", "out of the arm's reach"),
        ("Subtree: {tree: put, at: nets}", "no such bin or frame. Did you mean 'nest'?"),
        (f"Subtree: {{tree: put, at: {{position: [0.4, 0, 0], {DOWN}}}}}", "should point up"),
    ],
)
def test_a_bad_pose_is_refused_with_its_line(write, node, said):
    cell, tree = write("c.yaml", MOCK + STATION), write("t.yaml", f"version: 1\nroot:\n  {node}")
    ended = command("check", tree, "--cell", cell)
    assert (ended.exit_code, said in ended.stderr, "t.yaml:3" in ended.stderr) == (2, True, True)


@pytest.mark.parametrize(
    ("to", "is_like"),
    [("[0.4, 0.1, 0.3, 3.14, 0, 0]", True), ("[0.4, -1.6, 1.4, -1.4, -1.57, 0]", False)],
)
def test_angles_that_look_like_a_pose_get_a_warning(write, to, is_like):
    ended = command("check", write("t.yaml", f"version: 1\nroot: {{PlanPath: {{to: {to}}}}}"))
    assert (ended.exit_code, "look like a pose" in ended.stderr) == (0, is_like)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("frames: {a: {frame: b}, b: {frame: a}}", "given in itself"),
        ("frames: {a: {frame: c}}", "no frame 'c'"),
        ("frames: {rigid: {}}", "already means"),
        ("waypoints: {home: [0, 0, 0, 0, 0, 0]}", "already means"),
        ("waypoints: {a: [0, 0]}", "6 joint angles"),
        ("waypoints: {a: [90, 0, 0, 0, 0, 0]}", "radians"),
        ("waypoints: {a: {position: [0, 0]}}", "waypoints.a.position"),
        ("waypoints: {a: over}", "waypoints.a"),
    ],
)
def test_a_bad_frame_or_waypoint_is_refused_with_its_line(write, keys, said):
    message = refusal(load_cell, write("c.yaml", f"{keys}\n{MOCK}"))
    assert (message.startswith("c.yaml:1: "), said in message) == (True, True)


@given(st.lists(st.floats(-3, 3), min_size=5, max_size=5))
def test_a_pose_in_a_pose_is_their_product(numbers):
    x, y, z, yaw, roll = numbers
    outer = {"position": [x, y, 0], "rpy": [0, 0, yaw]}
    both = pose_in_world({"frame": outer, "position": [0, z, 0], "rpy": [roll, 0, 0]}, CELL)
    inner = inverse(pose([x, y, 0], rotation_about([0, 0, 1], yaw))) @ both
    assert inner == pytest.approx(pose([0, z, 0], rotation_about(np.eye(3)[0], roll)), abs=1e-9)
