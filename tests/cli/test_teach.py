"""`grasptree teach`."""

from pathlib import Path

import numpy as np
import pytest

from grasptree import open_cell
from grasptree.config.cell import load_cell
from grasptree.robot import Robot
from tests.helpers import command

CELL = """\
# Zelle für Würfel
version: 1
drivers: [arm.py]
arm: {driver: jogged, options: {speed: 0}}
hand: {driver: mock, model: parallel}
fixtures:
  plate: {shape: box, size: [0.3, 0.3, 0.02], position: [0.5, 0.1]}
frames:
  jig: {position: [0.3, -0.4, 0], rpy: [0, 0, 0.5]}
  nest: {frame: jig, position: [0.05, 0, 0]}  # Roughly.
"""
ANGLES = [0.0, -1.6, 1.6, -1.5708, -1.5708, 0.3]
ARM = f"""
import numpy as np
from grasptree.devices import driver
from grasptree.values import JointState

@driver("jogged")
class Jogged:
    def __init__(self, clock, speed):
        self.clock, self.speed = clock, speed
    def read(self):
        return JointState(self.clock(), np.array({ANGLES}) + self.speed * self.clock())
    def command(self, *_):
        open("commanded", "w").close()
    stop = command
"""


@pytest.fixture
def cell(write):
    write("arm.py", ARM)
    return write("c.yaml", CELL.replace("\n", "\r\n").encode("utf-16"))


def teach(cell, *arguments):
    return command("teach", *arguments, "--cell", cell)


def test_a_waypoint_is_the_only_change_and_the_arm_gets_no_command(cell):
    assert teach(cell, "wait").exit_code == 0
    after = f"{CELL}waypoints:\n  wait: {ANGLES}\n"
    assert cell.read_bytes() == after.replace("\n", "\r\n").encode("utf-16")
    assert not Path("commanded").exists()


def test_poses_and_frames_are_where_the_tool_is(cell):
    teach(cell, "over", "--pose")
    teach(cell, "nest", "--frame", "--force")
    teach(cell, "hole", "--frame", "--ahead", "0.05")
    with open_cell(cell) as opened:
        robot = Robot.of(opened)
        tool, nest, hole = robot.tool_in_world(), robot.pose("nest"), robot.pose("hole")
        assert robot.pose(robot.config.waypoints["over"]) == pytest.approx(tool, abs=1e-4)
    assert nest[:3, 3] == pytest.approx([*tool[:2, 3], 0.02], abs=1e-4)  # On the plate.
    assert hole[:3, 3] == pytest.approx(tool[:3, 3] - [0, 0, 0.05], abs=1e-4)
    for frame in (nest, hole):
        assert frame[:3, :3] == pytest.approx(tool[:3, :3] * np.array([1, -1, -1]), abs=1e-3)
    assert load_cell(cell).frames["nest"].frame == "jig"
    assert "}  # Roughly.\r\n" in cell.read_bytes().decode("utf-16")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["jig", "--frame"], "c.yaml:9: 'jig' exists. Give --force"),
        (["home"], "this name already means another place"),
        (["a", "--frame", "--pose"], "not both"),
        (["a", "--ahead", "0.1"], "this goes with --frame"),
        (["$a"], "does not start with $"),
    ],
)
def test_a_mistake_leaves_the_file_as_it_was(cell, arguments, message):
    before, ended = cell.read_bytes(), teach(cell, *arguments)
    assert (ended.exit_code, cell.read_bytes()) == (2, before)
    assert message in ended.stderr


def test_a_moving_arm_is_refused(cell, write):
    path = write("d.yaml", text := CELL.replace("speed: 0", "speed: 0.1"))
    assert "the arm is moving" in teach(path, "wait").stderr
    assert path.read_text("utf-8") == text


def test_a_ur_is_read_through_its_driver(write):
    path = write("c.yaml", "version: 1\nemulate: true\narm: {driver: ur}\nhand: {driver: mock}\n")
    assert teach(path, "here").exit_code == 0
    cell = load_cell(path)
    assert cell.waypoints["here"] == pytest.approx(cell.arm.home, abs=1e-3)
