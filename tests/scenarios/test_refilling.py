"""A simulated table that an output refills."""

import numpy as np
import pytest

from grasptree import Robot, open_cell
from grasptree.errors import DeviceError
from grasptree.testing import Bench
from tests.helpers import refusal
from tests.manual import examples

SCENE = """
    version: 1
    objects: [{name: block, shape: box, size: [0.05, 0.06, 0.06], position: [0.5, 0.1]}]
"""
CELL, SHIFT = (
    next(text for text in examples("docs/signals.md", "yaml") if text.startswith(f"# {name}"))
    for name in ("line.yaml", "shift.yaml")
)


@pytest.fixture
def line(write):
    with Bench(write("line.yaml", CELL), scene=write("scene.yaml", SCENE)) as opened:
        yield opened


def test_the_same_object_is_cleared_in_each_round(line, write):
    result = line.run(write("shift.yaml", SHIFT))
    assert (result.status, result.disagreement) == ("SUCCESS", "")
    assert (result.referee["refills"], result.referee["lifts"]) == ([0, 1], 2)
    assert [item["bin"] for item in result.objects] == ["done"]

    assert not line.run("root: {Forget: {bin: done}}").objects
    line.run("root: {Wait: {seconds: 3}}")  # The object falls asleep.
    again = line.run("root: {Sequence: [SetOutput: {line: feeder}, Forget, Segment]}")
    (block,) = again.referee["objects"]
    assert block["position"] == pytest.approx([0.5, 0.1, 0.03], abs=1e-3)
    assert not any(block[key] for key in ("bin", "dropped", "toppled"))
    assert [item["bin"] for item in again.objects] == [None]
    assert line.run("root: {SetOutput: {line: feeder}}").referee["refills"] == [0, 1, 1]


def test_a_held_object_is_not_taken_from_the_hand(line):
    pick = "Segment, NextObject: {object: $it}, Subtree: {tree: pick, object: $it}"
    result = line.run(f"root: {{Sequence: [{pick}, SetOutput: {{line: feeder}}]}}")
    assert result.ending == "fault"
    assert "cannot be refilled" in result.reason
    assert result.referee["objects"][0]["position"][2] > 0.06


def test_no_object_is_put_inside_the_robot(write):
    scene = write("crate.yaml", SCENE.replace("0.05, 0.06, 0.06", "0.15, 0.15, 0.2"))
    with open_cell(write("line.yaml", CELL), scene=scene) as cell:
        physics = cell.simulation.physics
        data, arm = physics.data, physics.arm_joints
        data.qpos[-7:-5] = 0.9, -0.5
        data.qpos[arm] = data.ctrl[arm] = Robot.of(cell).goal_at([0.5, 0.1, 0.1]).approach[-1]
        cell.advance()
        with pytest.raises(DeviceError, match="cannot be refilled"):
            cell.io.write("feeder", True)
        assert np.allclose(data.qpos[-7:-5], [0.9, -0.5], atol=1e-3)


def test_the_refill_must_be_an_output(write):
    cell = write("line.yaml", CELL.replace("refill: feeder", "refill: feder"))
    assert "Did you mean 'feeder'?" in refusal(open_cell, cell)


def test_a_bin_that_the_cell_lacks_cannot_be_forgotten(bench):
    assert "no such bin" in refusal(bench.run, "root: {Forget: {bin: rigd}}")
