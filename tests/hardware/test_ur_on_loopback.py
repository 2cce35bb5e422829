"""The UR's driver with the real ur-rtde, against a controller on loopback."""

import json

import numpy as np
import pytest

from grasptree import open_cell
from grasptree.behaviours import ClearFaults
from grasptree.config.arms.ur import UrChain
from grasptree.config.cell import load_cell
from grasptree.devices.emulated.emulator import Trouble
from grasptree.devices.hardware.ur import Ur
from grasptree.devices.mock.devices import MockIO
from grasptree.errors import DeviceError
from grasptree.geometry import pose, rotation_about
from grasptree.trees.runner import run_root
from tests.hardware.ur_controller import Controller
from tests.hardware.wires import cell_file, on_the_wall, sections, until
from tests.helpers import command

rtde_control = pytest.importorskip("rtde_control", reason="the ur extra is not installed")

UR5E = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [0, -0.425, -0.3922, 0, 0, 0],
        [0.1625, 0, 0, 0.1333, 0.0997, 0.0996],
        [np.pi / 2, 0, 0, np.pi / 2, -np.pi / 2, 0],
    ]
)
"""The maker's Denavit-Hartenberg table."""


@pytest.fixture
def robot(write):
    with Controller() as controller:
        yield controller


def cell_of(robot, **more):
    return cell_file(sections("ur", host=robot.host, timeout=5) | more)


def test_it_is_commanded_and_is_commanded_again_after_a_protective_stop(robot):
    path = cell_of(robot, io={"driver": "ur", "inputs": {"part": 9}, "outputs": {"valve": 16}})
    lines = robot.arm.riders["io"] = MockIO("io", robot.wired.clock, load_cell(path).io)
    robot.arm.is_running, mock = True, robot.wired.mock
    with open_cell(path, confirm=False) as cell:
        for uploads in (1, 2):
            goal = cell.arm.read().positions + 0.02
            until(
                lambda goal=goal: np.allclose(cell.arm.read().positions, goal, atol=1e-4),
                lambda goal=goal: cell.arm.command(goal, np.zeros(6)),
            )
            assert (robot.uploads, robot.zeroings) == (uploads, 1)
            if uploads == 2:
                break
            robot.arm.trouble = Trouble.PROTECTIVE_STOP
            with pytest.raises(DeviceError, match=r"protective stop|program has stopped"):
                until(lambda: False, cell.advance)
            robot.arm.trouble = None
            assert run_root(ClearFaults(seconds=60), cell, dict).reason == ""
            assert not mock.moving
        cell.io.write("valve", True)
        lines.inputs["part"] = True
        until(lambda: lines.outputs["valve"] and cell.io.read()["part"])
    assert (robot.arm.is_running, mock.moving) == (False, False)


def test_ur_rtde_has_every_control_method_that_the_emulator_stands_in_for():
    emulated = on_the_wall("ur").emulator.library("", "").RTDEControlInterface("")
    assert {*vars(emulated)} <= {*dir(rtde_control.RTDEControlInterface)}


def test_doctor_gives_up_on_a_silent_controller(robot, monkeypatch):
    monkeypatch.setattr(Ur, "OPENING_TIME", 0.1)
    robot.is_silent = True
    ended = command("doctor", cell_of(robot))
    assert (ended.exit_code, "it does not answer" in ended.stdout) == (3, True)


def test_opening_gives_up_on_a_controller_that_hangs_ur_rtde(robot, monkeypatch):
    monkeypatch.setattr(Ur, "LONGEST_BLOCK", 0)
    robot.hangs_ur_rtde = True
    with pytest.raises(DeviceError, match="arm: it does not answer"):
        open_cell(cell_of(robot), confirm=False)


class Calibrated:
    """An arm whose second, third and fourth axes are not quite parallel, so that d is huge."""

    def __init__(self):
        self.table = UR5E + np.random.default_rng(0).normal(0, 0.0005, (4, 6))
        self.table[:, 5] = UR5E[:, 5]
        self.table[3, 1:3] = 1e-5
        self.table[2, 1:4] += [120, -200, 80]

    def flange_in_base(self, angles):
        flange = np.eye(4)
        for angle, (theta, a, d, alpha) in zip(angles, self.table.T, strict=True):
            flange = flange @ pose([0, 0, d], rotation_about([0, 0, 1], theta + angle))
            flange = flange @ pose([a, 0, 0], rotation_about([1, 0, 0], alpha))
        return flange


def test_doctor_finds_the_calibration_lacking_and_saves_one_that_closes_the_gap(robot):
    true = robot.arm.chain = Calibrated()
    robot.table, path = true.table, cell_of(robot)
    ended = command("doctor", path, "--save-calibration", "ur.yaml")
    assert (ended.exit_code, "Add --save-calibration" in ended.stdout) == (0, True)
    assert "exists" in command("doctor", path, "--save-calibration", "ur.yaml").stderr
    arm = sections("ur", host=robot.host, timeout=5)["arm"] | {"calibration": "ur.yaml"}
    ended = command("doctor", cell_of(robot, arm=arm), "--json")
    assert json.loads(ended.stdout)["devices"][0]["advice"][0].startswith(
        "Its tool point is 0.0 mm"
    )
    chain = UrChain.of(load_cell(path).arm.robot, np.eye(4))
    for angles in np.random.default_rng(1).uniform(-3, 3, (20, 6)):
        ours, theirs = chain.flange_in_base(angles), true.flange_in_base(angles)
        assert ours[:3, 2:] == pytest.approx(theirs[:3, 2:], abs=1e-8)
    assert robot.uploads == 0
