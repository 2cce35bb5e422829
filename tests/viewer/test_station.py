"""What the 3D view is told of a station: its bins, fixtures and poses."""

import json

import numpy as np
import pytest

from grasptree import Robot, open_cell
from grasptree.viewer.recording.playback import read_recording
from tests.helpers import command

CELL = """
    version: 1
    arm: {driver: mock}
    hand: {driver: mock}
    bins: {out: {position: [0.1, 0.6]}}
    fixtures: {post: {shape: cylinder, size: [0.06, 0.5], position: [0.7, 0.35, 0.25]}}
    frames:
      jig: {position: [0.3, -0.4, 0], rpy: [0, 0, 1.5707963]}
      nest: {frame: jig, position: [0.05, 0, 0]}
    waypoints: {wait: [1.2, -1.75, 1.6, -1.42, -1.57, 0]}
"""
TREE = """
    version: 1
    root:
      Sequence:
        - Set: {entry: $spot, value: {frame: nest, position: [0, 0, 0.2]}}
        - Set: {entry: $other, value: {colour: red}}
        - Wait: {seconds: 1}
        - Set: {entry: $spot, value: 3}
"""


@pytest.fixture
def history(write):
    cell, tree = write("cell.yaml", CELL), write("tree.yaml", TREE)
    assert command("run", tree, "--cell", cell, "--record", "run.mcap").exit_code == 0
    return read_recording(tree.with_name("run.mcap"))


def axes_in(scene):
    """By name, the start and the end of each axis."""
    return {
        entity["texts"][0]["text"]: np.array(
            [[[*point.values()] for point in line["points"]] for line in entity["lines"]]
        )
        for entity in scene["entities"]
    }


def test_frames_and_waypoints_are_named_axes(history):
    drawn = axes_in(history.last("/scene/frames"))
    assert list(drawn) == ["jig", "nest", "wait"]
    assert drawn["nest"][0] == pytest.approx(np.array([[0.3, -0.35, 0], [0.3, -0.29, 0]]))
    with open_cell("cell.yaml") as cell:
        tool = Robot.of(cell).tool_in_world(cell.config.waypoints["wait"])
    assert drawn["wait"][0, 0] == pytest.approx(tool[:3, 3], abs=1e-4)


def test_an_entry_is_drawn_while_it_holds_a_pose(history):
    drawn = axes_in(json.loads(history.value("/scene/poses", 0.5)))
    assert list(drawn) == ["$spot"]
    assert drawn["$spot"][2, 0] == pytest.approx([0.3, -0.35, 0.2])
    assert history.last("/scene/poses")["entities"] == []


def test_bins_and_fixtures_are_drawn_as_the_cell_describes_them(history):
    station = history.last("/scene/cell")["entities"][0]
    (post,) = station["cylinders"]
    assert post["size"] == {"x": 0.06, "y": 0.06, "z": 0.5}
    assert post["pose"]["position"] == {"x": 0.7, "y": 0.35, "z": 0.25}
    assert len(station["cubes"]) == 4
