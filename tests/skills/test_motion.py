import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from grasptree.config.settings.motion import PlannerSettings
from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, transform
from grasptree.skills.grasping.goals import CLOSE_MARGIN
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.motion.planner import plan_path
from grasptree.skills.motion.spheres import cover_held, moved
from grasptree.skills.motion.timing import JointLimits, time_curve, time_waypoints
from grasptree.values import Box
from tests.helpers import box, surface

LIMITS = JointLimits(speed=2.0, acceleration=5.0)
WALL = box((0.5, 0.002, 0.4), (0.55, 0))
seeds = st.integers(0, 10_000)


def random(seed):
    return np.random.default_rng(seed)


def clearance(robot, angles, solid):
    """From the robot to a box, worked out without the planner's own loops."""
    hand = moved(robot.arm.palm_in_world(angles), robot.tripod.spheres(0.06))
    spheres = np.concatenate([robot.arm.spheres_in_world(angles), hand])
    outside = np.abs(transform(inverse(solid.pose), spheres[:, :3])) - solid.size / 2
    return (np.linalg.norm(np.maximum(outside, 0), axis=1) - spheres[:, 3]).min()


def test_the_flange_is_where_the_makers_figures_put_it(robot):
    palm = robot.arm.palm_in_world(np.zeros(6))
    flange = palm @ inverse(robot.cell.hand.robot.mount.in_parent)
    assert_allclose(flange[:3, 3], [0.8172, 0.2329, 0.0628], atol=1e-9)


@given(seeds)
def test_inverse_kinematics_finds_the_angles_that_made_a_pose_and_only_right_ones(robot, seed):
    angles = random(seed).uniform(-3, 3, 6)
    palm = robot.arm.palm_in_world(angles)
    solutions = robot.arm.solutions(palm, angles)
    assert_allclose(solutions[0], angles, atol=1e-5)
    for solution in solutions:
        assert_allclose(robot.arm.palm_in_world(solution), palm, atol=1e-6)


def test_a_pose_out_of_reach_has_no_solution_and_no_line(robot):
    far = robot.arm.palm_in_world(robot.home)
    far[0, 3] = 2
    assert not len(robot.arm.solutions(far, robot.home))
    assert robot.arm.straight_line(robot.home, 2 * UP) is None


def test_a_timed_straight_move_stays_on_its_line(robot):
    line = robot.arm.straight_line(robot.over(0.5, 0.1, 0.05), 0.2 * UP)
    palms = np.array([*map(robot.arm.palm_in_world, time_curve(line, LIMITS).positions)])
    assert np.ptp(palms[:, :2, 3], axis=0).max() < 1e-4
    assert palms[-1, 2, 3] - palms[0, 2, 3] == pytest.approx(0.2)


@given(seeds, st.integers(2, 5), st.booleans(), st.sampled_from([0, 1e-3, 1, 3]))
def test_a_timed_path_keeps_its_limits_and_ends_at_rest(seed, count, smooth, size):
    points = size * random(seed).uniform(-1, 1, (count, 6))
    timed = (time_curve if smooth else time_waypoints)(points, LIMITS)
    steps = np.diff(timed.times)[:, None]
    assert np.abs(np.diff(timed.positions, axis=0) / steps).max() <= LIMITS.speed * 1.002
    assert np.abs(np.diff(timed.velocities, axis=0) / steps).max() <= LIMITS.acceleration * 1.01
    assert_allclose(timed.at(0), [points[0], np.zeros(6)], atol=1e-8)
    assert_allclose(timed.at(timed.duration + 1), [points[-1], np.zeros(6)], atol=1e-8)


@given(seeds, st.integers(3, 5))
def test_rounded_corners_keep_the_limits_and_save_time(seed, count):
    points = random(seed).uniform(-1, 1, (count, 6))
    rounded = time_waypoints(points, LIMITS, lambda _path: True)
    steps = np.diff(rounded.times)[:, None]
    assert np.abs(np.diff(rounded.positions, axis=0) / steps).max() <= LIMITS.speed * 1.005
    assert np.abs(np.diff(rounded.velocities, axis=0) / steps).max() <= LIMITS.acceleration * 1.01
    assert_allclose(rounded.positions[[0, -1]], points[[0, -1]])
    assert rounded.duration < time_waypoints(points, LIMITS).duration


def test_a_curve_on_which_a_joint_meets_its_limit_does_not_pass_it():
    along = np.linspace(0, 1, 11)
    points = np.column_stack([along, np.minimum(along, 0.45)])
    assert time_curve(points, LIMITS).positions[:, 1].max() == 0.45


def test_a_corner_that_cannot_be_rounded_is_stopped_at():
    points = random(0).uniform(-1, 1, (3, 6))
    timed = time_waypoints(points, LIMITS, lambda _path: False)
    at_corner = np.abs(timed.positions - points[1]).max(axis=1).argmin()
    assert_allclose(timed.at(timed.times[at_corner]), [points[1], np.zeros(6)], atol=1e-8)


@given(seeds)
def test_the_height_map_misses_no_point_and_is_not_much_larger(seed):
    points = random(seed).uniform([0, 0, 0.01], [0.2, 0.2, 0.1], (30, 3))
    sphere = random(seed + 1).uniform([-0.05, -0.05, 0.05, 0.005], [0.25, 0.25, 0.15, 0.04])
    to_columns = points - sphere[:3]
    to_columns[:, 2] = np.minimum(to_columns[:, 2], 0)
    gap = np.linalg.norm(to_columns, axis=1).min() - sphere[3]
    touches = Obstacles(points=points).touch(sphere[None], np.eye(4), 0.0)
    assert gap < 0.006 if touches else gap > 0


def test_a_collision_names_what_would_touch_what(robot):
    assert robot.checker().at(robot.home, 0.01) is None
    assert robot.checker().at(robot.over(0.5, 0, 0), 0) == "the hand would touch the table"
    folded = np.array([0, -1.57, 2.9, -2, 1.57, 0])
    assert robot.checker().at(folded, 0).startswith(("the base would touch", "the shoulder would"))


def test_no_timed_path_of_fifty_touches_a_2_mm_wall_when_checked_ten_times_finer(robot):
    start, goal = robot.over(0.5, -0.25, 0.08), robot.over(0.5, 0.25, 0.08)
    checker, margin = robot.checker([WALL]), PlannerSettings.margin
    assert checker.along(np.array([start, goal]), margin)
    for seed in range(50):
        waypoints = plan_path(checker, start, [goal], random(seed)).waypoints
        positions = time_waypoints(waypoints, LIMITS, checker.path_test(margin)).positions
        assert_allclose(positions[[0, -1]], [start, goal], atol=1e-8)
        assert checker.along(positions, margin / 10) is None
        assert min(clearance(robot, angles, WALL) for angles in positions[::25]) > 0


def test_a_path_goes_round_what_the_cameras_saw(robot):
    tower = box((0.06, 0.06, 0.35), (0.55, 0))
    start, goal = robot.over(0.5, -0.25, 0.08), robot.over(0.5, 0.25, 0.08)
    path = plan_path(robot.checker(points=surface(tower)), start, [goal], random(0))
    positions = time_waypoints(path.waypoints, LIMITS).positions
    assert len(path.waypoints) > 2
    assert min(clearance(robot, angles, tower) for angles in positions[::3]) > 0.005


def test_a_free_path_is_shortened_to_a_straight_one(robot):
    goal = robot.over(0.5, 0, 0.3)
    assert_allclose(
        plan_path(robot.checker(), robot.home, [goal], random(0)).waypoints, [robot.home, goal]
    )


def test_of_several_goals_the_one_that_can_be_had_is_reached(robot):
    goals = [robot.over(0.5, 0, -0.02), robot.over(0.5, 0.2, 0.2), robot.over(0.4, 0, 0)]
    path = plan_path(robot.checker(), robot.home, goals, random(0))
    assert path.goal == 1
    assert_array_equal(path.waypoints[-1], goals[1])


def test_an_enclosed_goal_gives_no_approximate_path(robot):
    # A ceiling and a thin wall through the base's axis part the arm's space in two.
    walls = [box((1.2, 0.002, 1.5), (x, 0)) for x in (-0.82, 0.82)]
    walls.append(box((3, 3, 0.01), (0, 0, 0.68)))
    start, goal = robot.over(0.1, 0.5, 0.1), robot.over(-0.1, -0.5, 0.1)
    settings = PlannerSettings(iterations=300, room=0.3)
    with pytest.raises(TaskError, match="no path to any of 1 goals in 300 iterations"):
        plan_path(robot.checker(walls), start, [goal], random(0), settings)


def test_a_seed_repeats_its_path_within_one_process(robot):
    start, goal = robot.over(0.5, -0.25, 0.08), robot.over(0.5, 0.25, 0.08)
    one, two, three = (
        plan_path(robot.checker([WALL]), start, [goal], random(seed)).waypoints
        for seed in (1, 2, 1)
    )
    assert np.array_equal(one, three)
    assert not np.array_equal(one, two)


def holding(robot, angles, solid, boxes=()):
    in_palm = solid.moved(inverse(robot.arm.palm_in_world(angles)))
    return robot.checker(boxes, held=cover_held(in_palm))


def test_a_held_box_sunk_half_a_millimetre_into_the_table_can_be_lifted_and_put_back(robot):
    grasp = robot.over(0.5, 0, 0.06)
    checker = holding(robot, grasp, box((0.05, 0.05, 0.08), (0.5, 0, 0.0395)))
    assert checker.along(robot.arm.straight_line(grasp, 0.1 * UP), CLOSE_MARGIN - 0.001) is None
    into_the_table = robot.arm.straight_line(grasp, -0.01 * UP)
    assert checker.along(into_the_table, CLOSE_MARGIN) == "the held object would touch the table"


def test_dragging_a_held_box_through_the_wall_of_a_bin_is_refused(robot):
    grasp = robot.over(0.33, 0.25, 0.16)
    drag = robot.arm.straight_line(grasp, np.array([0, 0.28, 0]))
    checker = holding(robot, grasp, box((0.05, 0.05, 0.14), (0.33, 0.25, 0.11)), robot.cell.walls)
    assert robot.checker(robot.cell.walls).along(drag, CLOSE_MARGIN) is None
    assert checker.along(drag, CLOSE_MARGIN) == "the held object would touch a bin"


@given(st.tuples(*[st.floats(0.02, 0.2)] * 3))
def test_with_half_the_margin_a_held_boxs_spheres_cover_its_faces(size):
    solid = Box(np.eye(4), np.array(size))
    spheres, points = cover_held(solid), surface(solid, 0.02)
    gaps = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    above_the_base = points[:, 2] > 0.02 - size[2] / 2
    assert gaps.min(axis=1)[above_the_base].max(initial=0) < 0.002
    assert gaps.min(axis=1).max() < PlannerSettings.margin
