"""Pushing and stacking, as the referee sees them."""

import pytest

from grasptree.testing import Bench
from tests.scenarios.test_sort_in_physics import BOX, all_sorted, scene_of

STACK = """
root:
  Sequence:
    - Segment
    - NextObject: {object: $upper}
    - Subtree: {tree: pick, object: $upper}
    - NextObject: {object: $lower}
    - Subtree: {tree: place, place: $lower}
    - Segment
"""


@pytest.mark.parametrize("cell", ["sim", "sim-gripper"])
def test_two_long_boxes_with_no_room_between_them_are_pushed_apart_and_sorted(write, cell):
    left = BOX | {"name": "left", "size": [0.14, 0.065, 0.05], "position": [0.5, -0.036]}
    right = left | {"name": "right", "size": [0.14, 0.065, 0.065], "position": [0.5, 0.036]}
    with Bench(cell, scene=scene_of(write, left, right | {"stiffness": 1500})) as bench:
        assert all_sorted(bench.run("sort"))
    bench.assert_order("PushApart SUCCESS", "Segment SUCCESS", "PickUp SUCCESS")


def test_one_box_is_stood_on_another(write):
    base = BOX | {"name": "base", "size": [0.07, 0.08, 0.04], "position": [0.5, 0.1]}
    with Bench("sim", scene=scene_of(write, BOX, base)) as bench:
        result = bench.run(STACK)
        upper, lower = bench["upper"], bench["lower"]
    assert (result.status, result.referee["objects"][0]["dropped"]) == ("SUCCESS", False)
    assert result.referee["objects"][0]["position"] == pytest.approx([0.5, 0.1, 0.08], abs=0.006)
    assert (upper.state.under, lower.state.piled) == (lower.number, upper.number)
