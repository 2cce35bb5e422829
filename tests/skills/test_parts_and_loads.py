"""Tools: their parts as one object, their flat ends, and grasps near their weight."""

from dataclasses import replace

import numpy as np
import pytest

from grasptree.config.cell import load_cell
from grasptree.geometry import UP, pose, rotation_about
from grasptree.skills.grasping.candidates import candidates
from grasptree.skills.grasping.jaws import jaw_candidates
from grasptree.skills.grasping.kinematics import kinematics_of
from grasptree.skills.grasping.loads import centre_towards, estimate_load, heavy_side
from grasptree.skills.perception.parts import whole_objects
from grasptree.skills.perception.surface import spread_directions
from grasptree.skills.perception.view import View
from grasptree.skills.world.world import World
from grasptree.values import DepthImage, Intrinsics
from tests.skills.test_rims_and_walls import CELL, HAND, cylinder

SETTINGS = CELL.settings


def block(x, y, size):
    """The top and the sides of a box on the table, from its least corner, as cameras show it."""
    counts = np.rint(np.divide(size, 0.004)).astype(int) + 1
    grid = np.indices(tuple(counts)).reshape(3, -1).T
    is_shown = (grid[:, :2] == 0).any(axis=1) | (grid == counts - 1).any(axis=1)
    points = [x, y, 0] + grid[is_shown] / (counts - 1) * size
    return points[points[:, 2] > 0.008]


def table(noise=0.0005):
    points = np.mgrid[0.3:0.7:0.002, -0.2:0.2:0.002, 0:1].reshape(3, -1).T
    return points + np.outer(np.random.default_rng(0).normal(0, noise, len(points)), UP)


HANDLE = block(0.4, 0, [0.1, 0.032, 0.032])
ELL = np.concatenate([block(0.4, 0, [0.16, 0.04, 0.05]), block(0.4, 0.04, [0.04, 0.12, 0.05])])


@pytest.mark.parametrize(
    ("one", "other", "count"),
    [
        (HANDLE, block(0.502, 0.01, [0.1, 0.012, 0.02]), 1),
        (HANDLE, block(0.55, 0.01, [0.1, 0.012, 0.02]), 2),
        (HANDLE, block(0.4, 0.034, [0.1, 0.032, 0.032]), 2),
        (HANDLE, block(0.502, -0.02, [0.07, 0.07, 0.1]), 2),
        (ELL, block(0.562, -0.02, [0.06, 0.08, 0.05]), 1),
        (block(0.4, 0, [0.16, 0.12, 0.05]), block(0.562, -0.02, [0.06, 0.08, 0.05]), 2),
    ],
    ids=["shaft", "apart", "side by side", "against a carton", "battery", "two boxes"],
)
def test_only_the_parts_of_a_tool_are_joined(one, other, count):
    assert len(whole_objects([one, other], table(), [], SETTINGS.part)) == count


@pytest.mark.parametrize(("blade", "end"), [(0.005, 0.6), (0.0, 0.5)])
def test_a_blade_within_the_tables_tolerance_is_part_of_its_knife(blade, end):
    cloud = table()
    cloud[(np.abs(cloud[:, :2] - [0.55, 0.01]) < [0.05, 0.01]).all(axis=1), 2] += blade
    [knife] = whole_objects([block(0.4, 0, [0.1, 0.02, 0.016])], cloud, [], SETTINGS.part)
    assert knife[:, 0].max() == pytest.approx(end, abs=0.004)


HAMMER = np.concatenate([block(0.3, 0, [0.24, 0.03, 0.03]), block(0.54, -0.05, [0.04, 0.13, 0.04])])


def test_the_load_is_that_of_an_even_solid():
    mass, centre = estimate_load(HAMMER, 0.0, 1000)
    assert mass == pytest.approx(0.424, rel=0.2)
    assert centre[:2] == pytest.approx([0.489, 0.015], abs=0.008)


@pytest.mark.parametrize("has_fingers", [False, True])
@pytest.mark.parametrize(("shown", "x"), [(None, 0.489), (np.array([0.36, 0.015, 0]), 0.36)])
def test_a_long_object_is_grasped_at_its_centre_of_mass(has_fingers, shown, x):
    pinches = [*kinematics_of(load_cell("sim-gripper").hand.robot).pinches.values()]
    if has_fingers:
        found = candidates(HAMMER, 0.0, pinches, mass_centre=shown)
    else:
        found = jaw_candidates(HAMMER, 0.0, HAND.pinch, mass_centre=shown)
    best = next(found).pinch_in_world
    assert (best[0, 3], abs(best[1, 2])) == pytest.approx((x, 1), abs=0.012)


@pytest.mark.parametrize("closing", [1, -1])
@pytest.mark.parametrize("swing", [-0.7, 0.1, 0.7])
def test_the_weight_is_on_the_side_that_swung_down(swing, closing):
    bar, origin = block(0.4, -0.015, [0.2, 0.03, 0.03]), np.array([0.5, 0, 0.02])
    pinch = pose(origin, np.column_stack([-UP, [-closing, 0, 0], [0, closing, 0]]))
    swung = origin + (bar - origin) @ rotation_about([0, 1, 0], swing).T
    side = heavy_side(bar, swung, pinch, SETTINGS.load)
    if abs(swing) < SETTINGS.load.most_swing:
        assert side is None
    else:
        assert side == pytest.approx([np.sign(swing), 0, 0])


@pytest.mark.parametrize(
    ("believed", "earlier", "x"), [(-0.01, [], 0.02), (0.05, [], 0.05), (0, [0.02, -0.03], 0.01)]
)
def test_swings_to_either_side_close_in_on_the_weight(believed, earlier, x):
    side = np.array([1.0, 0, 0])
    centre = centre_towards(side, np.zeros(3), believed * side, np.outer(earlier, side), 0.02)
    assert centre == pytest.approx([x, 0, 0])


def test_jaws_go_down_to_the_table_across_a_flat_thing():
    best = next(jaw_candidates(block(0.4, 0, [0.16, 0.02, 0.011]), 0.0, HAND.pinch))
    assert best.pinch_in_world[2, 3] - HAND.pinch.front(best.width) < 0.005
    assert best.width == pytest.approx(0.02, abs=0.005)


def test_jaws_are_not_forced_over_a_can_or_a_ball_that_is_wider_than_they_open():
    radius = HAND.model.max_opening / 2 + 0.001
    ball = radius * (UP + spread_directions(2400)[:1500])
    for points in (cylinder(radius, 0.04, 0.04), ball):
        found = jaw_candidates(points, 0.0, HAND.pinch)
        assert not [each.width for each in found if each.width > 1.8 * radius]
    assert not list(jaw_candidates(ball, 0.0, HAND.pinch))


def seen(*clusters):
    """A view from a metre above, of these clusters and of the bare table."""
    camera = pose([0.5, 0, 1], np.diag([1, -1, -1]))
    lens = Intrinsics(64, 64, 80, 80, 31.5, 31.5)
    return View([DepthImage(0.0, np.ones((64, 64)), lens, camera)], [*clusters], [])


def test_a_low_fragment_that_has_gone_is_not_kept_for_the_table_under_it():
    world, handle = World(CELL.layout), block(0.5, 0, [0.06, 0.02, 0.011])
    item = world.add(np.concatenate([handle, handle[::5] + 0.02 * UP]))
    world.see(seen())
    assert item.missing


def test_a_handle_that_shows_only_in_the_air_is_given_room():
    world, mug = World(CELL.layout), block(0.46, -0.04, [0.08, 0.08, 0.08])
    item, lift = world.add(mug), pose(0.12 * UP)
    before = item.state
    world.attach(item, pose())
    whole = np.concatenate([mug, block(0.54, 0, [0.03, 0.008, 0.02]) + 0.03 * UP]) + 0.12 * UP
    world.see_lifted(before, pose(), replace(seen(whole), palm_in_world=lift))
    assert world.held.box_in_palm.bounds[1, 0] == pytest.approx(0.57, abs=0.002)


@pytest.mark.parametrize(("is_moving", "objects"), [(True, 1), (False, 2)])
def test_a_few_points_under_a_lifted_can_are_flying_pixels_only_from_the_wrist(is_moving, objects):
    world, can = World(CELL.layout), block(0.47, -0.03, [0.06, 0.06, 0.09])
    item = world.add(can)
    before, low = item.state, can[can[:, 2] < 0.05]
    world.attach(item, pose())
    view = seen(can + 0.12 * UP, low[:: len(low) // 50])
    world.see_lifted(
        before, pose(), replace(view, palm_in_world=pose(0.12 * UP), is_moving=is_moving)
    )
    assert len(world.objects) == objects
