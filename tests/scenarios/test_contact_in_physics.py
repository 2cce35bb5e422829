"""Inserting pegs, carrying upright and picking by suction, judged by the simulator."""

import json

import numpy as np
import pytest

from benchmarks._holes import bored_block, ring_of_boxes
from benchmarks._steps import finish
from grasptree import Robot
from grasptree.geometry import pose, rotation_from_rpy
from grasptree.testing import Bench
from tests.grippers import cell_with
from tests.robot.test_wrist import SENSORS

AT, DEPTH = [0.45, -0.25], 0.01


def scene(write, shape, size, mass=0.1):
    item = {"name": "it", "shape": shape, "size": size, "position": [0.55, 0.1], "mass": mass}
    item |= {"rpy": [0, 0, 0.3], "friction": 0.5, "stiffness": 50_000}
    return write("scene.yaml", json.dumps({"version": 1, "objects": [item]}))


def inserted(write, shape, sensor="sim", **inputs):
    if shape == "box":
        fixtures, size, floor = ring_of_boxes(0.0305, DEPTH, AT, 0.4, 4), [0.03, 0.03, 0.06], 0.0
    else:
        bored_block(0.0305, DEPTH, 24).export(write("block.stl", ""))
        fixtures = {"block": {"shape": "mesh", "mesh": "block.stl", "position": AT}}
        size, floor = [0.03, 0.06], 0.01
    cell = cell_with(write, "parallel", more=f"{SENSORS[sensor]}fixtures: {json.dumps(fixtures)}")
    into = {"position": [AT[0] + 0.0007, AT[1] - 0.0007, floor + DEPTH], "rpy": [0, 0, 0.4]}
    with Bench(cell, scene=scene(write, shape, size)) as bench:
        result = bench.run("insert", {"into": into, "depth": DEPTH} | inputs).to_json()
    referee = result["referee"]
    [peg] = referee["objects"]
    assert (referee["collisions"], referee["bumps"], peg["dropped"]) == (0, 0, False)
    return result["reason"], np.subtract(peg["position"], [*AT, floor + 0.03])


@pytest.mark.parametrize(("shape", "sensor"), [("box", "dynpick"), ("cylinder", "sim")])
def test_a_peg_goes_into_a_hole_that_is_not_quite_at_its_frame(write, shape, sensor):
    reason, off = inserted(write, shape, sensor)
    assert reason == ""
    assert off == pytest.approx([0, 0, 0], abs=0.0005)


def test_without_the_search_it_fails_and_goes_back_to_the_table(write):
    reason, off = inserted(write, "box", search=0)
    assert "it is stuck" in reason
    assert np.linalg.norm(off[:2]) > 0.05


def test_a_carry_stays_upright_past_a_wall_where_the_free_path_tips(write):
    wall = "fixtures: {wall: {shape: box, size: [0.5, 0.02, 0.5], position: [0.6, -0.2]}}"
    cell = cell_with(write, "parallel", more=wall)
    with Bench(cell, scene=scene(write, "cylinder", [0.04, 0.08])) as bench:
        cell, robot, heights = bench.cell, Robot.of(bench.cell), []
        steps = "Segment, NextObject: {object: $it}, Subtree: {tree: pick, object: $it}"
        assert bench.run(f"root: {{Sequence: [{steps}]}}").reason == ""
        goal = pose([0.55, -0.45, 0.15], rotation_from_rpy(np.pi, 0, 0))
        free, _ = finish(cell, robot.plan(goal))
        assert max(robot.tool_in_world(row)[2, 2] for row in free.positions) > -np.cos(0.15)
        axes = cell.simulation.physics.data.xmat[-1]
        cell.after_step = [*cell.after_step, lambda: heights.append(axes[8])]
        place = "Subtree: {tree: place, place: {position: [0.55, -0.45, 0]}, max_tilt: 0.05}"
        result = bench.run(f"root: {{Blend: [{place}]}}")
    assert result.reason == ""
    assert min(heights) > np.cos(0.05)
    assert result.to_json()["referee"]["collisions"] == 0


def test_a_path_that_is_planned_just_after_a_halt_starts_where_the_arm_stops(write):
    go = "PlanPath: {to: [-1.5, -1.6, 1.4, -1.4, -1.57, 0], path: $path}, FollowPath: {path: $path}"
    halted = f"FailureIsSuccess: [Timeout: {{seconds: 0.6, child: {{Sequence: [{go}]}}}}]"
    with Bench("sim-suction", scene=scene(write, "box", [0.05] * 3)) as bench:
        assert bench.run(f"root: {{Sequence: [{halted}, {go}]}}").reason == ""
    bench.assert_order("FollowPath halt", "FollowPath start")


def test_clear_takes_a_heavy_can_by_suction(write):
    with Bench("sim-suction", scene=scene(write, "cylinder", [0.045, 0.11], mass=1)) as bench:
        result = bench.run("clear").to_json()
    referee = result["referee"]
    [can] = referee["objects"]
    assert (result["reason"], can["bin"], can["lifted"], can["dropped"]) == ("", "out", True, False)
    assert referee["attempts"] == 1
    assert not any(referee[key] for key in ("collisions", "bumps", "empty_grasps"))
