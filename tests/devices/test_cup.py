"""The simulated cup seals by the geometry under it, and bears what pressure and area allow."""

import json

import numpy as np
import pytest

from benchmarks._steps import finish
from grasptree import Robot, open_cell

FORCE, LIP = 70_000 * np.pi * 0.0125**2, 0.0105
CUBE = {"shape": "box", "size": [0.06] * 3, "position": [0.5, 0]}
HALVES = [CUBE | {"size": [0.06, 0.04, 0.06], "position": [0.5, y]} for y in (-0.02, 0.02)]


def opened(write, *objects):
    objects = [{"name": f"o{n}", "mass": 0.1, "friction": 0.5} | o for n, o in enumerate(objects)]
    scene = write("scene.yaml", json.dumps({"version": 1, "objects": objects}))
    cell = "version: 1\narm: {driver: sim}\nhand: {driver: sim, model: suction}"
    return open_cell(write("cell.yaml", cell), scene=scene)


def seals(cell, y=0.0, gap=-0.003, tilt=0.0):
    robot = Robot.of(cell)
    over = {"position": [0.5, y, 0.08], "rpy": [np.pi + tilt, 0, 0]}
    finish(cell, robot.move_to(over))
    finish(cell, robot.move_straight([0, 0, gap - 0.02]))
    cell.io.write("vacuum", True)
    finish(cell, robot.wait(0.2))
    return cell.io.read()["sealed"]


@pytest.mark.parametrize(
    ("objects", "where", "is_sealed"),
    [
        ([CUBE], {}, True),
        ([CUBE], {"gap": 0.002}, False),
        ([CUBE], {"y": 0.02}, False),
        ([CUBE | {"mass": 3}], {"tilt": 0.25, "gap": 0}, False),
        (HALVES, {}, False),
        ([CUBE | {"shape": "cylinder", "size": [0.06, 0.1], "rpy": [0, 1.5708, 0]}], {}, False),
    ],
)
def test_it_seals_only_on_one_flat_surface_that_it_touches(write, objects, where, is_sealed):
    with opened(write, *objects) as cell:
        assert seals(cell, **where) is is_sealed


@pytest.mark.parametrize("kind", ["pull", "moment"])
def test_it_lets_go_at_the_limit_of_pressure_and_area(write, kind):
    with opened(write, CUBE | {"stiffness": 300, "crush_force": 5}) as cell:
        robot, physics = Robot.of(cell), cell.simulation.physics
        assert seals(cell)
        finish(cell, robot.move_straight([0, 0, 0.1]))
        assert not cell.simulation.referee.verdict()["objects"][0]["crushed"]
        spare, share = FORCE - 0.1 * 9.81, 0.6
        while cell.io.read()["sealed"] and share < 2:
            share += 0.01
            index, most = (-4, -spare) if kind == "pull" else (-3, spare * LIP)
            physics.data.qfrc_applied[index] = share * most
            cell.advance()
        physics.data.qfrc_applied[:] = 0
        finish(cell, robot.wait(0.5))
        assert cell.simulation.referee.verdict()["objects"][0]["dropped"]
    assert share == pytest.approx(1, abs=0.1)
