"""Sources, surfaces, obstacles and unseen space, on mock devices."""

import numpy as np
import pytest

from grasptree.config.areas import Bin
from grasptree.config.cell import load_cell
from grasptree.robot import Box, Robot
from grasptree.testing import Bench
from grasptree.viewer.capture.belief import Belief
from tests.behaviours.test_poses import DOWN, go
from tests.behaviours.test_skills import LOOK, run
from tests.helpers import refusal

BARE = "version: 1\narm: {driver: mock}\nhand: {driver: mock, model: parallel}\n"
ABOVE = "cameras: {a: {driver: mock, position: [0.55, 0, 1.2], look_at: [0.5, 0, 0]}}\n"
OBLIQUE = "cameras: {a: {driver: mock, position: [0.5, -1, 0.6], look_at: [0.5, 0, 0]}}\n"
WRIST = "cameras: {a: {driver: mock, parent: flange, position: [0, -0.07, 0.03], rpy: [0, 0, 0]}}\n"
SPACE = "workspace: {min: [0.3, -0.3, -0.05], max: [0.7, 0.3, 0.35]}\n"
AREAS = """
bins: {tote: {position: [0.5, -0.15, 0.04], size: [0.2, 0.2, 0.1], yaw: 0.4}}
fixtures: {bench: {shape: box, size: [0.15, 0.15, 0.1], position: [0.5, 0.42], surface: true}}
"""
CUBE = [0.05, 0.05, 0.05]
WALL = "AddObstacle: {obstacle: wall, size: [0.1, 0.1, 0.3], at: {position: [0.5, 0, 0.15]}}"


def at(x, y, z, rpy=DOWN):
    return go(f"{{position: [{x}, {y}, {z}], {rpy}}}")


def opened(write, text, *boxes):
    bench = Bench(write("cell.yaml", BARE + SPACE + text))
    bench.cell.cameras["a"].script = lambda: [*bench.cell.config.layout.boxes, *boxes]
    return bench


@pytest.mark.parametrize(
    ("source", "floors"),
    [("everywhere", [0, 0.1]), ("table", [0]), ("bench", [0.1]), ("tote", [0.04])],
)
def test_objects_are_found_in_the_source_and_stand_on_its_floor(write, source, floors):
    cubes = [Box.at(at, CUBE) for at in ([0.5, 0.15], [0.5, 0.42, 0.125], [0.5, -0.15, 0.065])]
    with opened(write, ABOVE + AREAS, *cubes) as bench:
        assert run(bench, f"TakeFrom: {{source: {source}, child: Segment}}").reason == ""
        world = Robot.of(bench.cell).world
        assert sorted(item.floor for item in world.on_table) == pytest.approx(floors)
        assert world.layout.source == "everywhere"
        for cube in cubes:  # Whatever is no object is still in the way.
            assert world.obstacles().touch(np.array([[*cube.centre, 0.005]]), np.eye(4), 0)


def test_a_second_source_replaces_the_first(write):
    cubes = Box.at([0.5, 0.15], CUBE), Box.at([0.5, -0.15, 0.065], CUBE)
    with opened(write, ABOVE + AREAS, *cubes) as bench:
        run(bench, "Segment", "TakeFrom: {source: tote, child: {Segment: {objects: $seen}}}")
        [item] = bench["seen"]
        assert item.box.centre == pytest.approx(cubes[1].centre, abs=0.004)
        others = Robot.of(bench.cell).world.obstacles(item)
        assert not others.touch(np.array([[*item.box.centre, 0.02]]), np.eye(4), 0)


def test_an_unknown_source_is_refused_before_anything_moves(write):
    with opened(write, ABOVE + AREAS) as bench:
        message = refusal(bench.run, "clear", inputs={"source": "tot"})
    assert "no such source. Did you mean 'tote'?" in message


@pytest.mark.parametrize(
    ("part", "said"),
    [
        ("bins: {b: {position: [0.5, 0, -0.1]}}", "under the table"),
        ("fixtures: {f: {shape: sphere, size: [0.1], position: [0.5, 0], surface: true}}", "level"),
        (AREAS.replace("surface", "rpy: [0.3, 0, 0], surface"), "level"),
        (AREAS.replace("bench", "tote"), "has this name too"),
    ],
)
def test_a_bad_area_is_refused_with_its_line(write, part, said):
    message = refusal(load_cell, write("cell.yaml", BARE + part))
    assert (message.startswith("cell.yaml:"), said in message) == (True, True)


def test_the_hand_reaches_under_a_board_that_only_a_camera_knows_of(write):
    board = Box.at([0.6, 0, 0.3], [0.2, 0.3, 0.02])
    camera = "cameras: {a: {driver: mock, position: [0.6, -1.2, 0.6], look_at: [0.5, 0, 0.1]}}\n"
    with opened(write, camera, board) as bench:
        level = "rpy: [0, 1.5708, 0]"
        assert run(bench, "Segment", *at(0.6, 0, 0.15, level)).reason == ""
        assert "the cameras saw" in run(bench, *at(0.6, 0, 0.29, level)).reason


def test_space_behind_a_screen_is_solid_until_it_is_seen(write):
    things = [Box.at([0.5, -0.12], [0.4, 0.02, 0.25])]
    with opened(write, OBLIQUE) as bench:
        bench.cell.cameras["a"].script = lambda: things
        assert "have not seen" in run(bench, "Segment", *at(0.5, 0.1, 0.05)).reason
        things.clear()
        assert run(bench, "Wait: {seconds: 0.1}", "Segment", *at(0.5, 0.1, 0.05)).reason == ""


def test_a_shelf_that_no_camera_sees_into_is_not_called_clear(write):
    board = "{shape: box, size: [0.3, 0.4, 0.02], position: [0.6, 0, %s}"
    shelf = f"fixtures: {{low: {board % '0.1], surface: true'}, top: {board % '0.37]'}}}"
    with opened(write, ABOVE + shelf) as bench:
        assert "no camera has seen the low round" in run(bench, "Segment", "AllInBins").reason


def test_an_obstacle_is_avoided_where_it_is_and_until_it_is_removed(bench):
    assert "the obstacle 'wall'" in run(bench, WALL, *at(0.5, 0, 0.2)).reason
    moved = "MoveObstacle: {obstacle: wall, to: {position: [0.5, -0.35, 0.15]}}"
    assert run(bench, moved, *at(0.5, 0, 0.2)).reason == ""
    assert "the obstacle 'wall'" in run(bench, *at(0.5, -0.35, 0.2)).reason
    assert run(bench, "RemoveObstacle: {obstacle: wall}", *at(0.5, -0.35, 0.2)).reason == ""
    assert "no obstacle 'wall' has been added" in run(bench, moved).reason


def test_the_cameras_take_an_obstacle_for_no_object(bench):
    bench.add_box((0.1, 0.1, 0.3), (0.5, 0))
    assert run(bench, "Segment", WALL, "Segment", "AllInBins").reason == ""


def test_a_tree_cannot_remove_a_part_of_the_station(bench):
    assert "part of the station" in run(bench, "RemoveObstacle: {obstacle: soft}").reason
    assert "part of the station" in run(bench, WALL.replace("wall", "soft")).reason


def test_an_ignored_object_is_no_obstacle_and_is_not_left(bench):
    bench.add_box((0.1, 0.1, 0.2), (0.5, 0))
    assert "the cameras saw" in run(bench, *LOOK, *at(0.5, 0, 0.15)).reason
    ignore = "IgnoreObject: {object: $object}"
    assert run(bench, *LOOK, ignore, "Inverter: [NextObject]", "AllInBins").reason == ""
    assert run(bench, *at(0.5, 0, 0.15)).reason == ""


def test_a_contact_is_allowed_with_one_thing_and_for_one_move(bench):
    down = "MoveStraight: {by: [0, 0, -0.1]}"
    assert "the obstacle 'wall'" in run(bench, WALL, *at(0.5, 0, 0.39), down).reason
    assert "the obstacle" in run(bench, f"AllowContact: {{with: table, child: {{{down}}}}}").reason
    assert run(bench, f"AllowContact: {{with: wall, child: {{{down}}}}}").reason == ""
    assert "the obstacle 'wall'" in run(bench, "MoveStraight: {by: [0, 0, -0.01]}").reason
    assert "Did you mean 'wall'" in run(bench, "AllowContact: {with: wal, child: Success}").reason


def test_the_arm_itself_may_not_touch_what_the_hand_may(bench):
    robot = Robot.of(bench.cell)
    elbow = robot.arm.kinematics.chain.poses(robot.arm.angles())[3][:3, 3]
    robot.world.add_obstacle("post", Box.at(elbow, CUBE))
    with robot.world.allowing_contact("post"):
        assert "the obstacle 'post'" in robot.arm.collision_checker().at(robot.arm.angles(), 0)


def test_a_halted_scope_ends(bench):
    scope = "AllowContact: {with: table, child: {TakeFrom: {source: soft, child: Running}}}"
    run(bench, f"Timeout: {{seconds: 0.1, child: {{{scope}}}}}")
    world = Robot.of(bench.cell).world
    assert world.layout.source == "everywhere"
    assert world.fixed().touch(np.array([[0.5, 0, 0, 0.01]]), np.eye(4), 0)


def test_fixed_cameras_are_not_carried_round(bench):
    result = run(bench, "LookAround")
    assert (result.reason, result.duration) == ("", 0)


def test_views_from_the_wrist_are_joined_where_one_is_not_enough(write):
    cubes = [Box.at([x, y], CUBE) for x in (0.33, 0.67) for y in (-0.27, 0.27)]
    with opened(write, WRIST.replace("rpy", "field_of_view: 0.7, rpy"), *cubes) as bench:
        assert (
            "no camera has seen"
            in run(bench, "Segment: {objects: $seen}", "AllInBins: {where: false}").reason
        )
        assert len(bench["seen"]) < 4
        assert run(bench, "Forget", "LookAround", "Segment: {objects: $seen}").reason == ""
        found = sorted(item.box.centre.round(2)[:2].tolist() for item in bench["seen"])
        assert found == [cube.centre[:2].tolist() for cube in cubes]
        Robot.of(bench.cell).cameras.check_coverage()


def test_the_cells_own_look_poses_can_be_the_only_ones(write):
    own = f"waypoints: {{look_1: {{position: [0.5, 0, 0.45], {DOWN}}}}}\n"
    with opened(write, WRIST + own + "settings: {survey: {only_waypoints: true}}") as bench:
        assert run(bench, "LookAround").reason == ""
        tool = Robot.of(bench.cell).tool_in_world()
    assert tool[:3, 3] == pytest.approx([0.5, 0, 0.45], abs=0.002)


def test_paths_keep_a_wrist_cameras_housing_clear(write):
    with opened(write, WRIST.replace("rpy", "housing: [0.09, 0.025, 0.025], rpy")) as bench:
        robot, angles = Robot.of(bench.cell), np.array(bench.cell.config.arm.home)
        corner = bench.cell.config.mount("a").in_world(angles) @ [0.043, -0.011, -0.01, 1]
        robot.world.add_obstacle("wire", Box.at(corner[:3], [0.002] * 3))
        assert "the camera would touch" in robot.arm.collision_checker().at(angles, 0)


def test_a_look_fails_if_something_hangs_from_the_open_hand(write):
    with opened(write, OBLIQUE) as bench:
        assert run(bench, *at(0.5, 0, 0.25), "Segment").reason == ""
        bench.cell.cameras["a"].script = lambda: [Box.at([0.5, 0, 0.21], [0.06, 0.06, 0.08])]
        assert "hangs from the open hand" in run(bench, "Wait: {seconds: 0.1}", "Segment").reason


def test_the_viewer_draws_an_obstacle_until_it_is_removed(bench):
    sent = {}
    belief = Belief(Robot.of(bench.cell), sent.__setitem__)
    for step, drawn in ((WALL, ["obstacle wall"]), ("RemoveObstacle: {obstacle: wall}", [])):
        run(bench, step)
        belief.look(0.0, thorough=False)
        assert [entity["id"] for entity in sent["/scene/boxes"]["entities"]] == drawn


def test_a_turned_bin_covers_what_its_inside_holds():
    turned = Bin(position=[0.5, 0.1, 0.2], size=[0.2, 0.4, 0.1], yaw=0.7)
    spots = np.random.default_rng(0).uniform([0.2, -0.2, 0.25], [0.8, 0.4, 0.25], (200, 3))
    assert [turned.covers(x, y) for x, y, _ in spots] == turned.inside.contains(spots).tolist()
