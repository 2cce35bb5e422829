"""The world's public methods, and users' own attributes."""

import pytest

from grasptree import Robot, load_tree
from grasptree.errors import TaskError
from grasptree.robot import Box
from tests.behaviours.test_skills import PICK, place, run
from tests.helpers import refusal
from tests.toy import Toy

LATER = "Wait: {seconds: 0.1}"


@pytest.fixture
def world(bench):
    return Robot.of(bench.cell).world


def test_attributes_stay_with_an_object_and_expressions_and_results_have_them(bench, world):
    bench.add_box((0.05, 0.06, 0.07), (0.5, 0))
    world.add(Box.at([0.505, 0], [0.05, 0.06, 0.07]), colour="red")
    test = """Check: {condition: '$object.colour == "red"'}"""
    result = run(bench, "Segment", "NextObject: {object: $object}", test)
    assert (result.reason, [item["attributes"] for item in result.objects]) == (
        "",
        [{"colour": "red"}],
    )
    missing = run(bench, "NextObject: {object: $object}", "Log: {message: $object.grams}")
    assert "has no field 'grams'" in missing.reason


def test_check_still_finds_a_misspelt_field(write):
    steps = "NextObject: {object: $o}, Log: {message: $o.stifness}"
    tree = write("t.yaml", f"version: 1\nroot: {{Sequence: [{steps}]}}")
    assert "Did you mean 'stiffness'?" in refusal(load_tree, tree)


def test_an_objects_fields_change_only_through_the_world(world):
    item = world.add(Box.at([0.5, 0], [0.05] * 3))
    for name in ("bin", "points", "top"):
        with pytest.raises(AttributeError, match="only through"):
            setattr(item, name, None)
        with pytest.raises(TaskError, match="another name"):
            world.label(item, **{name: None})
    world.objects.clear()
    world.label(item, stiffness_class="soft")
    assert [each.stiffness_class for each in world.objects] == ["soft"]


@pytest.mark.parametrize("points", [[], [[1, 2]] * 5, [[0, 0, float("nan")]] * 5])
def test_an_object_needs_a_shape(world, points):
    with pytest.raises(TaskError, match="a Box, or at least 4"):
        world.add(points)


def test_an_emptied_bin_has_no_objects_and_no_obstacles(bench, world):
    Toy(bench).add()
    run(bench, *PICK, place("soft"))
    world.empty_bin("rigid")
    assert (len(world.in_bin("soft")), len(world.obstacles().points) > 0) == (1, True)
    world.empty_bin("soft")
    assert (world.objects, len(world.obstacles().points)) == ([], 0)
    with pytest.raises(TaskError, match="Did you mean 'soft'"):
        world.empty_bin("sotf")


def test_a_reset_keeps_only_what_is_held_so_that_it_can_be_put_down(bench, world):
    toy = Toy(bench)
    toy.add(), toy.add(size=(0.04,) * 3, position=(0.5, -0.2))
    run(bench, *PICK)
    with pytest.raises(TaskError, match="in the hand"):
        world.forget(world.held.object)
    world.reset()
    assert world.objects == [world.held.object]
    assert run(bench, place("soft"), LATER, "Segment").reason == ""
    assert [item.bin for item in world.objects] == ["soft", None]
