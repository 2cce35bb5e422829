"""Comparing clouds, and what lies on what."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from grasptree.geometry import pose, rotation_about, unit
from grasptree.skills.grasping.nearness import distances, near
from grasptree.skills.grasping.quality import contact_wrenches, depth_of_origin, estimated_depth
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.supports import lies_on, see_supports
from grasptree.values import Box
from tests.helpers import box, surface


@pytest.mark.parametrize("seed", range(4))
def test_nearness_agrees_with_a_kd_tree(seed):
    points, others = np.random.default_rng(seed).normal(0, 0.03, (2, 200, 3))
    true = KDTree(others).query(points)[0]
    assert distances(points, others) == pytest.approx(true)
    assert (near(points, others, 0.01) == (true <= 0.01)).all()


def test_nothing_is_near_an_empty_cloud():
    some, none = np.ones((2, 3)), np.zeros((0, 3))
    assert (near(some, none).tolist(), near(none, some).tolist()) == ([False, False], [])


def test_the_quick_quality_is_that_of_the_convex_hull():
    random, errors = np.random.default_rng(0), []
    for _ in range(20):
        points = unit(random.normal([[1, 0, 0], [-1, 0.4, 0], [-1, -0.4, 0]], 0.25))
        normals = unit(random.normal(0, 0.2, (3, 3)) - points)
        wrenches = contact_wrenches(0.03 * points, normals, 0.6, 0.05, 0.002, 6)
        errors.append(estimated_depth(wrenches) - max(depth_of_origin(wrenches), 0))
    assert np.abs(errors).max() < 0.002


def test_a_box_that_leans_on_another_lies_on_it_and_one_beside_it_does_not():
    lower = surface(box((0.06, 0.06, 0.04), (0.5, 0)))
    slanted = pose([0.47, 0, 0.052], rotation_about([0, 1, 0], -0.5))
    leaning = surface(Box(slanted, np.array([0.14, 0.05, 0.02])))
    beside = surface(box((0.06, 0.06, 0.09), (0.56, 0)))
    assert lies_on(leaning, lower)
    assert not lies_on(lower, leaning)
    assert not lies_on(beside, lower)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_each_layer_of_a_stack_knows_the_next_one_up_and_down(order):
    layers = [
        TrackedObject(level + 1, surface(box((0.06, 0.06, 0.04), (0.5, 0, 0.02 + 0.04 * level))))
        for level in range(3)
    ]
    see_supports([layers[level] for level in order])
    assert [layer.state for layer in layers] == [(0, 2, 0), (0, 3, 1), (0, 0, 2)]
    assert [layer.floor for layer in layers] == pytest.approx([0, 0.04, 0.08], abs=0.003)
