"""The map of columns, and rays against boxes, beside plain geometry."""

import numpy as np
import pytest

from grasptree.config.layout import free_lengths, ground_under
from grasptree.geometry import pose, rotation_from_rpy
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.values import Box


@pytest.mark.parametrize("seed", range(8))
def test_no_column_is_missed_however_many_lie_over_one_spot(seed):
    random = np.random.default_rng(seed)
    undersides = random.uniform(0, 1, 300) * (random.random(300) < 0.8)
    tops = undersides + random.uniform(0, 0.03, 300)
    columns = np.column_stack([random.uniform(0, 0.03, (300, 2)), tops, undersides])
    obstacles = Obstacles(points=columns, table=False)
    for x, y, top, underside in columns:
        inside = np.array([[x, y, random.uniform(underside, top), 0.0005]])
        assert obstacles.touch(inside, np.eye(4), 0)


def test_the_gaps_between_boards_are_free():
    boards = np.array([[0.5, 0, z + 0.02, z] for z in (0, 0.2, 0.4, 0.6)])
    heights = np.array([0.1, 0.21, 0.3, 0.41, 0.5, 0.61, 0.7])
    poses = np.array([pose([0.5, 0, z]) for z in heights])
    found = Obstacles(points=boards).touch_at(np.array([[0, 0, 0, 0.05]]), poses, 0)
    assert found.tolist() == [False, True, False, True, False, True, False]


@pytest.mark.parametrize("seed", range(8))
def test_a_ray_ends_where_it_first_meets_a_box(seed):
    random = np.random.default_rng(seed)
    box = Box(pose(random.normal(size=3), rotation_from_rpy(*random.normal(size=3))), np.ones(3))
    starts, steps = 2 * random.normal(size=(50, 3)), np.linspace(0, 4, 2001)
    rays = box.centre + 0.5 * random.normal(size=(50, 3)) - starts
    inside = box.contains(starts + steps[:, None, None] * rays)
    lengths = free_lengths([box], starts, rays)
    hits = inside.any(axis=0)
    assert lengths[hits] == pytest.approx(steps[inside.argmax(axis=0)][hits], abs=0.003)
    assert 10 < hits.sum() <= np.isfinite(lengths).sum() <= hits.sum() + 1


def test_the_ground_is_the_first_board_under_a_point():
    boards = [Box.at([0, 0, z], [1, 1, 0.02]) for z in (0.19, 0.49)]
    points = np.array([[0, 0, 0.1], [0, 0, 0.3], [0, 0, 0.6], [0.6, 0, 0.6]])
    assert ground_under(boards, points) == pytest.approx([0, 0.2, 0.5, 0])
