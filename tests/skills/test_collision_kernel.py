"""The vectorised kernel, against the same question answered slowly in numpy."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.geometry import inverse, pose, rotation_from_rpy, transform
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.values import Box

seeds = st.integers(0, 10_000)


def gap(spheres, solid, is_cylinder):
    x, y, z = np.abs(transform(inverse(solid.pose), spheres[:, :3])).T
    half = solid.size / 2
    outside = [np.hypot(x, y) - half[0]] if is_cylinder else [x - half[0], y - half[1]]
    distances = np.linalg.norm(np.maximum([*outside, z - half[2]], 0), axis=0)
    return (distances - spheres[:, 3]).min()


def moving_spheres(arm, angles):
    return arm.spheres_in_world(angles)[len(arm._model.parts[0].spheres) :]


def near(arm, angles, random, size, is_cylinder):
    """A solid, turned at random, somewhere by the arm; and a checker of nothing else."""
    centre = random.choice(moving_spheres(arm, angles))[:3] + random.normal(0, 0.08, 3)
    solid = Box(pose(centre, rotation_from_rpy(*random.uniform(-3, 3, 3))), size[[0, 0, 1]])
    kind = "cylinders" if is_cylinder else "boxes"
    return solid, CollisionChecker(arm, Obstacles(**{kind: [solid]}, names=["it"], table=False))


@given(seeds, st.booleans(), st.sampled_from([0, 0.02]))
def test_a_state_collides_exactly_when_a_sphere_is_within_the_margin(robot, seed, is_round, margin):
    random = np.random.default_rng(seed)
    angles = robot.home + random.uniform(-0.5, 0.5, 6)
    solid, checker = near(robot.arm, angles, random, random.uniform(0.002, 0.1, 2), is_round)
    is_close = gap(moving_spheres(robot.arm, angles), solid, is_round) < margin
    assert bool(checker.at(angles, margin)) == is_close


@given(seeds, st.booleans())
def test_an_edge_is_free_exactly_when_every_state_on_it_is(robot, seed, is_round):
    random = np.random.default_rng(seed)
    ends = robot.home + random.uniform(-0.5, 0.5, (2, 6))
    solid, checker = near(robot.arm, ends.mean(axis=0), random, np.full(2, 0.001), is_round)
    states = np.linspace(*ends, 80)
    least = min(gap(moving_spheres(robot.arm, angles), solid, is_round) for angles in states)
    is_free = checker.edge_test(0.0)(*ends)
    assert least > 0 if is_free else least < 0.002
    assert (checker.along(ends, 0.0) is None) == is_free


def test_a_graze_between_the_first_states_of_an_edge_is_found(robot):
    stretched = np.array([0, -0.3, 0, -1.57, 0, 0])
    spheres = robot.arm.spheres_in_world(stretched)
    *centre, radius = spheres[(np.hypot(*spheres.T[:2]) + spheres[:, 3]).argmax()]
    outwards = np.append(centre[:2], 0) / np.hypot(*centre[:2])
    for depth, shift in itertools.product((-1e-4, 1e-4), np.linspace(0, 1 / 32, 7)):
        speck = Box(pose(centre + (radius - depth) * outwards), np.full(3, 1e-6))
        checker = CollisionChecker(robot.arm, Obstacles([speck]))
        ends = stretched + np.outer([shift - 1, shift + 1], np.eye(6)[0])
        assert bool(checker.along(ends, 0.0)) == (depth > 0)


@given(seeds)
def test_the_arm_touches_itself_exactly_when_two_of_its_parts_overlap(robot, seed):
    angles = np.random.default_rng(seed).uniform(-3.1, 3.1, 6)
    model, overlapping = robot.arm._model, set()
    ends = np.cumsum([len(part.spheres) for part in model.parts])
    parts = np.split(robot.arm.spheres_in_world(angles), ends)
    for (a, b), usual in model.usual_gaps.items():
        distances = np.linalg.norm(parts[a][:, None, :3] - parts[b][:, :3], axis=2)
        if usual > 0 and (distances < parts[a][:, 3:] + parts[b][:, 3]).any():
            overlapping.add(f"the {model.parts[a].name} would touch the {model.parts[b].name}")
    found = CollisionChecker(robot.arm, Obstacles(table=False)).at(angles, 0.0)
    assert found in (overlapping or {None})


@pytest.mark.parametrize("angles", [[0] * 5, [np.nan] * 6])
def test_a_malformed_state_never_reaches_the_kernel(robot, angles):
    with pytest.raises(ValueError, match="6 finite joint angles"):
        robot.checker().at(np.array(angles), 0.0)
