"""Lines through poses, limits on the tool's speed and on tilt, and poses out of reach."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.geometry import rotation_about, rotation_vector, unit
from grasptree.robot import Robot
from grasptree.testing import Bench
from tests.behaviours.test_poses import DOWN, MOCK, go
from tests.behaviours.test_skills import PICK, run
from tests.helpers import command

CORNERS = np.array([[0.45, -0.1, 0.3], [0.6, -0.1, 0.3], [0.6, 0.1, 0.3], [0.45, 0.1, 0.4]])
POST = "fixtures: {post: {shape: cylinder, size: [0.05, 0.6], position: [0.6, -0.35]}}\n"


def at(position, rpy=DOWN):
    return f"{{position: {np.asarray(position).tolist()}, {rpy}}}"


def through(poses, keys=""):
    return f"MoveThrough: {{poses: [{', '.join(poses)}], {keys}}}"


@pytest.fixture
def bench(write):
    with Bench(write("cell.yaml", MOCK + POST)) as bench:
        assert run(bench, *go(at(CORNERS[0]))).reason == ""
        yield bench


def traced(bench, *steps):
    """The tool's poses and the joint angles, at every control step."""
    cell, rows, before = bench.cell, [], bench.cell.after_step
    cell.after_step = [*before, lambda: rows.append(cell.arm.positions)]
    assert run(bench, *steps).reason == ""
    cell.after_step = before
    return np.array([Robot.of(cell).tool_in_world(row) for row in rows]), np.array(rows)


def speeds(tools):
    return np.linalg.norm(np.diff(tools[:, :3, 3], axis=0), axis=1) / 0.002


def off_the_lines(points):
    distances = []
    for first, last in itertools.pairwise(CORNERS):
        shares = ((points - first) @ (last - first) / ((last - first) ** 2).sum()).clip(0, 1)
        distances.append(np.linalg.norm(first + shares[:, None] * (last - first) - points, axis=1))
    return np.min(distances, axis=0)


@pytest.mark.parametrize(("speed", "blend"), [(0.1, 0), (0.1, 0.03), (0.2, 1), (5, 0.002)])
def test_the_tool_keeps_to_the_lines_and_within_every_limit(bench, speed, blend):
    poses = [at(CORNERS[1]), at(CORNERS[2], "rpy: [2.9, 0, 0.5]"), at(CORNERS[3])]
    tools, angles = traced(bench, through(poses, f"speed: {speed}, blend: {blend}"))
    points, arm = tools[:, :3, 3], bench.cell.config.arm
    to_corner = np.linalg.norm(points[:, None] - CORNERS[1:3], axis=2)
    assert off_the_lines(points)[to_corner.min(axis=1) >= blend].max(initial=0) < 1e-4
    assert to_corner.min(axis=0).max() < 1e-4 + blend / 2
    assert points[-1] == pytest.approx(CORNERS[-1], abs=1e-6)
    assert speeds(tools).max() <= speed * 1.005
    assert np.abs(np.diff(angles, axis=0)).max() / 0.002 <= arm.max_speed * 1.005
    assert np.abs(np.diff(angles[::2], 2, axis=0)).max() / 0.004**2 <= arm.max_acceleration * 1.05
    if speed < 1:
        assert speeds(tools).max() > 0.95 * speed
        assert (speeds(tools)[100:-100].min() > 0.4 * speed) == bool(blend)


def test_it_can_turn_back_turn_on_the_spot_and_stay_where_it_is(bench):
    turned = at(CORNERS[0], "rpy: [3.1416, 0, 1]")
    poses = [at(CORNERS[0]), at(CORNERS[1]), at(CORNERS[0]), turned, turned]
    tools, _ = traced(bench, through(poses, "blend: 0.02"), through([turned]))
    assert np.arctan2(*tools[-1, 1::-1, 0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("poses", "cause"),
    [
        (
            [at(CORNERS[1]), at([0.6, -0.5, 0.3])],
            "on the line to pose 2 the hand would touch the f",
        ),
        ([at(CORNERS[1]), at([-0.5, 0.08, 0.5])], "the line to pose 2 passes a singularity at"),
        ([at(CORNERS[1]), at("$far")], "is out of the arm's reach"),
    ],
)
def test_nothing_moves_unless_all_of_the_way_can_be_gone(bench, poses, cause):
    bench.events.clear()
    result = run(bench, "Set: {value: [2, 0, 0.3], entry: $far}", through(poses))
    assert cause in result.reason
    assert "arm start" not in bench.log


@pytest.mark.parametrize(
    "steps",
    [
        ["MoveStraight: {by: [0.1, 0.1, 0], speed: 0.05}"],
        [f"PlanPath: {{to: {at(CORNERS[2])}, speed: 0.05, path: $p}}", "FollowPath: {path: $p}"],
    ],
)
def test_other_moves_take_a_speed_too(bench, steps):
    assert 0.048 < speeds(traced(bench, *steps)[0]).max() <= 0.05 * 1.005


@given(st.tuples(*[st.floats(-1, 1)] * 3), st.floats(0, np.pi) | st.just(np.pi))
def test_a_rotation_vector_gives_its_rotation_back(axis, angle):
    rotation = rotation_about(axis if np.abs(axis).max() > 1e-3 else [0, 0, 1], angle)
    turn = rotation_vector(rotation)
    assert rotation_about(unit(turn), np.linalg.norm(turn)) == pytest.approx(rotation, abs=1e-9)


def test_an_upright_path_goes_round_a_post_without_a_tilt(bench):
    carry = f"PlanPath: {{to: {at([0.4, -0.6, 0.2])}, max_tilt: 0.02, path: $path}}"
    tools, angles = traced(bench, carry, "FollowPath: {path: $path}")
    assert tools[:, 2, 2].max() < -np.cos(0.01)
    assert Robot.of(bench.cell).arm.collision_checker().at(angles, 0.007) is None


def test_a_tilted_goal_is_refused(bench, toy):
    toy.add()
    tilted = at([0.5, 0.1, 0.35], "rpy: [2, 0, 0]")
    result = run(bench, *PICK, f"PlanPath: {{to: {tilted}, max_tilt: 0.2}}")
    assert "no upright path: the goal is tilted by" in result.reason


def checked(write, step, more=""):
    write("cell.yaml", MOCK + more)
    write("tree.yaml", f"version: 1\nroot:\n  {step}\n")
    return command("check", "tree.yaml", "--cell", "cell.yaml")


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("Subtree: {tree: put, at: {position: [1.2, 0, 0]}}", "is out of the arm's reach."),
        (through([at(CORNERS[0]), at([1.2, 0, 0.3])]), "pose 2 one that is at [1.2, 0.0, 0.3]"),
        (through(["hom"]), "Did you mean 'home'?"),
        (through(["0.5", "0", "0.3"]), "should be a list of poses"),
        ("Subtree: {tree: insert, into: {position: [0.95, 0, 0]}}", "reach along its z axis"),
    ],
)
def test_check_names_the_line_of_a_pose_that_cannot_be_reached(write, step, cause):
    result = checked(write, step, "wrist_force: {driver: mock}\n")
    assert result.exit_code == 2
    assert cause in result.stderr
    assert "tree.yaml:3" in result.stderr


def test_check_warns_of_a_place_that_only_a_side_grasp_reaches(write):
    with pytest.warns(UserWarning, match=r"tree.yaml:3: the place is at .* reach from above"):
        assert checked(write, "Subtree: {tree: put, at: {position: [0.93, 0, 0]}}").exit_code == 0


def test_check_warns_of_a_waypoint_out_of_reach_that_the_tree_does_not_use(write):
    line = MOCK.count("\n") + 2
    with pytest.warns(UserWarning, match=rf"cell.yaml:{line}: the waypoint 'far' is at .* reach"):
        assert checked(write, "Success", f"waypoints:\n  far: {at([1.2, 0, 0.3])}").exit_code == 0
