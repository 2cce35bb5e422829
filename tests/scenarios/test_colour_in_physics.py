"""Sorting by colour and by a detector, and stacking, with a plain gripper."""

import numpy as np
import pytest

from grasptree.testing import Bench


def fates(result):
    assert (result.reason, result.disagreement) == ("", "")
    return {item["name"]: item for item in result.referee["objects"]}


def test_each_object_goes_to_the_bin_of_its_colour_though_two_stand_flush():
    with Bench("sim-colours", scene="sort_by_colour") as bench:
        bins = {name: fate["bin"] for name, fate in fates(bench.run("sort_by_colour")).items()}
    assert bins == {"brick": "red", "block": "blue", "lime": "green", "can": "red"}


def test_an_object_whose_colour_has_no_bin_is_not_touched():
    with Bench("sim-colours", scene="stack") as bench:
        result = bench.run("sort_by_colour")
    assert "$it.colour_name is 'yellow'" in result.reason
    assert [item["name"] for item in result.referee["objects"] if item["lifted"]] == ["green"]


def tower_of(result):
    blocks = sorted(fates(result).values(), key=lambda block: block["position"][2])
    positions = np.array([block["position"] for block in blocks])
    assert np.diff(positions, axis=0) == pytest.approx(np.tile([0, 0, 0.04], (3, 1)), abs=0.005)
    return [block["name"] for block in blocks]


def test_a_wrong_tower_is_taken_apart_and_built_in_order():
    order = ["red", "green", "blue", "yellow"]
    with Bench("sim-parallel", scene="stack") as bench:
        result = bench.run("stack", {"order": order})
        assert tower_of(result) == order
        assert not any(item["toppled"] for item in result.referee["objects"])
        assert bench.run("stack", {"order": order}).duration < 0.1
