"""The planner, the cameras, the simulator and the viewer share a station's fixtures."""

import numpy as np
import pytest
import trimesh

from grasptree.config.cell import load_cell
from grasptree.config.schema import SHIPPED
from grasptree.testing import Bench
from grasptree.viewer.capture.scenery import Scenery
from tests.helpers import refusal

CELL = (SHIPPED / "cells" / "sim-parallel.yaml").read_text()
BLOCK = "version: 1\nobjects: [{name: a, shape: box, size: [0.04, 0.05, 0.06], position: [0.5, 0]}]"
SHAPES = {
    "box": "shape: box, size: [0.06, 0.08, 0.5], rpy: [0, 0, 0.6]",
    "cylinder": "shape: cylinder, size: [0.06, 0.5]",
    "mesh": "shape: mesh, mesh: post.stl, unit: mm",
}


def station(write, fixture, arm=""):
    write("post.stl", trimesh.creation.box([60, 60, 500]).export(file_type="stl"))
    text = CELL.replace("model: ur5e", f"model: ur5e{arm}")
    return write("cell.yaml", f"fixtures: {{post: {{{fixture}}}}}\n{text}")


@pytest.mark.parametrize("shape", SHAPES)
def test_clear_goes_round_a_post_and_takes_it_for_no_object(write, shape):
    cell = station(write, f"{SHAPES[shape]}, position: [0.4, 0.3]")
    with Bench(cell, scene=write("s.yaml", BLOCK)) as bench:
        result = bench.run("clear")
        scenery = Scenery(bench.cell.config, bench.cell.simulation.referee.physics.model)
    world = scenery.entities(0.0)[0][0]
    drawn = [len(world.get(kind, ())) for kind in ("cubes", "cylinders", "triangles")]
    assert drawn == [12 + (shape == "box"), shape == "cylinder", shape == "mesh"]
    assert (result.reason, len(result.objects)) == ("", 1)
    assert (result.referee["collisions"], result.referee["bumps"]) == (0, 0)
    assert result.referee["objects"][0]["bin"]


def test_a_goal_in_a_fixture_is_refused_by_its_name(write):
    cell = station(write, f"{SHAPES['box']}, position: [0.4, 0.3]")
    with Bench(cell, scene=write("s.yaml", BLOCK)) as bench:
        tree = "root: {PlanPath: {to: {position: [0.4, 0.3, 0.4], rpy: [3.1416, 0, 0]}}}"
        assert "would touch the fixture 'post'" in bench.run(tree).reason


def test_the_referee_counts_an_arm_that_is_driven_into_one(write):
    cell = station(write, "shape: box, size: [0.3, 0.06, 0.9], position: [0.4, -0.2]")
    with Bench(cell, scene=write("s.yaml", BLOCK)) as bench:
        home = np.array(bench.cell.config.arm.home)
        for turn in np.linspace(0, -2.5, 1500):
            bench.cell.arm.command(home + turn * np.eye(6)[0], np.zeros(6))
            bench.cell.advance()
            if bench.cell.simulation.referee.collisions:
                return
    pytest.fail("the arm passed through it")


def test_the_arm_may_stand_on_one(write):
    cell = station(
        write,
        "shape: cylinder, size: [0.2, 0.2], position: [0, 0]",
        ", base: {position: [0, 0, 0.2]}",
    )
    with Bench(cell, scene=write("s.yaml", BLOCK)) as bench:
        result = bench.run("clear")
    assert (result.reason, result.referee["collisions"]) == ("", 0)


@pytest.mark.parametrize(
    ("fixture", "arm", "said"),
    [
        ("shape: sphere, size: [0.3], position: [0, 0]", "", "through the robot's base"),
        (
            "shape: box, size: [2, 2, 0.02], position: [0, 0, 0.4]",
            ", home: [0, -1.6, 1.4, -1.4, -1.57, 0]",
            "at its home",
        ),
        ("shape: box, size: [60, 60, 500], position: [0.4, 0]", "", "size"),
        ("shape: box, size: [0.1, 0.1, 0.1], unit: mm, position: [0.4, 0]", "", "only for a mesh"),
        ("shape: mesh, mesh: post.stl, position: [0.4, 0]", "", "units across"),
    ],
)
def test_a_bad_fixture_is_refused_with_its_line(write, fixture, arm, said):
    message = refusal(load_cell, station(write, fixture, arm))
    assert (message.startswith("cell.yaml:1: fixtures.post"), said in message) == (True, True)
