"""Cups, and objects against a wall, from their points."""

import numpy as np
import pytest

from grasptree.config.areas import Area, Bin
from grasptree.config.cell import load_cell
from grasptree.geometry import UP, inverse, pose, rotation_about
from grasptree.skills.grasping.jaws import jaw_candidates
from grasptree.skills.grasping.kinematics import kinematics_of
from grasptree.skills.grasping.lifting import lifting_line
from grasptree.skills.grasping.pushes import plan_push
from grasptree.skills.grasping.rims import find_mouth
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.surface import spread_directions
from grasptree.skills.perception.walls import regrown

CELL = load_cell("sim-parallel")
HAND = kinematics_of(CELL.hand.robot)
TOTE = Bin(position=[0.5, 0], size=[0.3, 0.4, 0.1])
DEEP = Bin(position=[0.5, 0], size=[0.3, 0.4, 0.15])


def cylinder(radius, height, lid, seed=0):
    """Its wall, and a disk at the height `lid`."""
    random = np.random.default_rng(seed)
    angles, shares = random.uniform(0, 2 * np.pi, 2400), random.random(2400)
    radii = np.where(np.arange(2400) < 1900, radius, radius * np.sqrt(shares))
    heights = np.where(np.arange(2400) < 1900, height * shares, lid)
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
    return points + random.normal(0, 0.0005, points.shape)


def empty(points):
    return np.ones(len(points), bool)


@pytest.mark.parametrize("lean", [0, 0.5, 1.3])
def test_a_cups_mouth_is_found_however_it_leans_and_a_can_has_none(lean):
    turn = rotation_about([1, 1, 0], lean)
    mouth = find_mouth(cylinder(0.045, 0.08, 0.004) @ turn.T, empty)
    assert (mouth.radius, *mouth.centre) == pytest.approx((0.045, *turn @ UP * 0.08), abs=0.003)
    assert find_mouth(cylinder(0.045, 0.08, 0.08) @ turn.T, empty) is None
    assert find_mouth(cylinder(0.045, 0.08, 0.004) @ turn.T, lambda at: ~empty(at)) is None


def test_a_cup_wider_than_the_stroke_is_taken_by_its_rim():
    best = next(jaw_candidates(cylinder(0.06, 0.08, 0.004), 0, HAND.pinch, sees_through=empty))
    position, closing = best.pinch_in_world[:3, 3], best.pinch_in_world[:3, 2]
    assert abs(closing @ position) == pytest.approx(0.06, abs=0.002)


def test_a_can_that_would_wedge_costs_more_though_one_side_is_unseen():
    stroke = HAND.model.max_opening
    wide, narrow = (cylinder((stroke - spare) / 2, 0.08, 0.08) for spare in (0.003, 0.012))
    costs = [
        next(jaw_candidates(p, 0, HAND.pinch)).cost
        for p in (wide[wide[:, 0] > 0.005 - stroke / 2], narrow)
    ]
    assert costs[0] > costs[1] + CELL.settings.candidate.cost_of_wedging


def test_the_side_of_a_ball_that_a_wall_hides_is_filled_in():
    ball = [0.62, 0, 0.03] + 0.03 * spread_directions(700)[:400]
    whole = regrown(ball[ball[:, 0] < 0.635], np.zeros((0, 3)), TOTE.walls, 0.012, 0.004)
    assert whole[:, 0].max() == pytest.approx(0.65, abs=0.001)


def test_a_lone_object_is_pushed_out_of_a_corner():
    can = np.add(cylinder(0.025, 0.06, 0.06), [0.59, 0.135, 0])
    arm = ArmKinematics(CELL.arm.robot, CELL.hand.robot.mount.in_parent)
    checker = CollisionChecker(arm, Obstacles(TOTE.walls, can), HAND.spheres(HAND.rest))
    area, home = Area("tote", "bin", TOTE.inside), np.array(CELL.arm.home)
    push = plan_push({1: can}, HAND, Obstacles(TOTE.walls), area, checker, home)
    first, last = (arm.palm_in_world(angles)[:3, 3] for angles in push.stroke[[0, -1]])
    assert np.linalg.norm(can.mean(axis=0) + last - first - [0.65, 0.2, 0.03]) > 0.12


@pytest.mark.parametrize(("x", "moved"), [(0.5, [0, 0, 0.12]), (0.6, [-0.02, 0, 0.17])])
def test_an_object_beside_a_wall_is_lifted_away_from_it_and_over_the_rim(x, moved):
    can, walls = np.add(cylinder(0.025, 0.06, 0.06), [x, 0, 0]), DEEP.walls
    arm = ArmKinematics(CELL.arm.robot, CELL.hand.robot.mount.in_parent)
    palm = pose([x, 0, 0.04], rotation_about([0, 1, 0], np.pi / 2)) @ inverse(HAND.pinch.in_palm)
    start = arm.solutions(palm, np.array(CELL.arm.home))[0]
    line = lifting_line(arm, Obstacles(walls), np.zeros((0, 4)), start, -UP, can, 0.01)
    assert (arm.palm_in_world(line[-1]) - palm)[:3, 3] == pytest.approx(moved, abs=0.002)
