"""`sort` in physics with arms from files, and the reference robots as they are."""

import json

import numpy as np
import pytest

from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_from_quaternion, rotation_from_rpy
from grasptree.skills import ArmPlanner
from grasptree.testing import Bench
from tests.arms import HOME, cell_with, mjcf, urdf
from tests.helpers import refusal

SCENE = """
    version: 1
    objects:
      - {name: block, shape: box, size: [0.05, 0.06, 0.06], position: [0.5, 0.05], stiffness: 1500}
"""


@pytest.mark.parametrize(
    ("text", "keys"), [(urdf(), f", home: {HOME}"), (mjcf(), "")], ids=["urdf", "mjcf"]
)
def test_an_arm_of_seven_joints_sorts_without_a_collision(write, text, keys):
    write("arm.xml", text)
    cell = write("cell.yaml", cell_with(f"model: arm.xml{keys}"))
    with Bench(cell, scene=write("scene.yaml", SCENE)) as bench:
        result = bench.run("sort")
    assert (result.status, result.referee["collisions"]) == ("SUCCESS", 0)
    assert result.referee["objects"][0]["sorted"]


def test_the_inverse_kinematics_of_seven_joints_reach_any_pose_of_the_arm(write):
    planner = ArmPlanner(write("arm.urdf", urdf()))
    for angles in np.random.default_rng(0).uniform(-2, 2, (20, 7)):
        flange = planner.flange_in_base(angles)
        found = planner.solutions(flange, near=HOME)
        assert len(found)
        for solution in found:
            assert planner.flange_in_base(solution) == pytest.approx(flange, abs=1e-6)


@pytest.mark.parametrize(
    ("start", "goal", "reason"),
    [
        (HOME, [0, 2, 0, 2, 0, 0, 0], "at the goal the link7 would touch the table"),
        ([0, 2, 0, 2, 0, 0, 0], HOME, "at the start the link7 would touch the table"),
        (HOME, [0, 0, 3.1, 0, 0, 0, 0], "the joint3 is 0.2 rad past its limit"),
    ],
)
def test_a_failure_names_the_files_own_links(write, start, goal, reason):
    with pytest.raises(TaskError, match=reason):
        ArmPlanner(write("arm.urdf", urdf())).plan(start, goal)


@pytest.mark.parametrize("robot", ["ur5", "panda"])
def test_the_reference_robots_plan_as_they_are(reference, robot):
    folder = reference / "data" / "planning" / robot
    planner = ArmPlanner(folder / f"{robot}_spherized.urdf", folder / f"{robot}.srdf")
    scenario = json.loads((folder / "box.json").read_text("utf-8"))
    world = inverse(pose(scenario["base_position"], rotation_from_rpy(*scenario["base_rpy"])))
    for problem in scenario["problems"][:5]:
        boxes = [
            (
                world @ pose(o["position"], rotation_from_quaternion(np.roll(o["quat_xyzw"], 1))),
                o["size"],
            )
            for o in problem["obstacles"]
            if o["type"] == "box"
        ]
        ends = problem["start"], problem["goals"][0]
        path = planner.plan(*ends, boxes=boxes, table=False, margin=0)
        assert path.positions[[0, -1]] == pytest.approx(np.array(ends))
        assert planner.collision(np.linspace(*ends, 200), boxes=boxes, table=False)
        assert planner.collision(path.positions, boxes=boxes, table=False) is None


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"start": [0] * 5}, "start should be 6 finite numbers"),
        ({"goals": [np.nan] * 6}, "goals should be any by 6 finite numbers"),
        ({"boxes": [([0, 0, 1], [1, 1, 1])]}, "the pose of box 0 should be 4 by 4"),
        ({"points": [1, 2, 3]}, "points should be rows"),
        ({"margin": -0.01}, "margin should be from 0"),
        ({"max_acceleration": 0}, "max_acceleration should be above zero"),
    ],
)
def test_a_wrong_argument_of_the_planner_is_named(wrong, message):
    upright = [0, -1.5, 0, 0, 0, 0]
    assert message in refusal(ArmPlanner().plan, **{"start": upright, "goals": upright} | wrong)
