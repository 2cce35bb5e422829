"""Cell files for hardware, `doctor`, asking before moving, and locating a camera."""

import errno
import io
import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest
import serial
import yaml

from grasptree import open_cell
from grasptree.calibration.camera import show_the_hand
from grasptree.calibration.camera_pose import locate_camera
from grasptree.config.cell import load_cell
from grasptree.config.devices import CameraConfig
from grasptree.config.scene import Scene
from grasptree.devices.drivers import find_drivers
from grasptree.devices.hardware.catalogue import DRIVERS
from grasptree.devices.open import assemble
from grasptree.errors import TaskError
from grasptree.geometry import rotation_angle
from tests.hardware.wires import Pty, cell_file, in_background, on_the_wall, problem_with, sections
from tests.helpers import command

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "examples" / "cells").glob("*.yaml"))
CALIBRATION = "".join(f"{joint}\t{8200 + joint}\t-6.5\r\n" for joint in range(10))

pytestmark = pytest.mark.usefixtures("write")


@pytest.mark.parametrize("name", DRIVERS)
def test_no_driver_has_a_default_address(name):
    assert "has no default address" in problem_with(sections(name))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_are_sound_and_show_every_driver(reference):
    real = [path for path in EXAMPLES if "driver: sim" not in path.read_text()]
    cells = [find_drivers(load_cell(path)) for path in real]
    assert all(cell.moves_hardware for cell in cells)
    assert {setup.part.driver for cell in cells for setup in cell.setups.values()} == {*DRIVERS}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (sections("dynpick", prot="x"), "cell.yaml:8: unknown key 'prot'. Did you mean 'port'?"),
        (sections("ur", host="x", gain=5), "cell.yaml:4: gain should be greater than or equal"),
        (sections("netft", host="box"), "should be an IPv4 address"),
        (sections("wts-ft", port="x", interval=50), "the timeout must span two intervals"),
        (sections("realsense", recording="none.bag"), "there is no file none.bag"),
        (sections("infrared", port="x", channels=["ring"]), "name each of the sensors once"),
        (
            sections("mock") | {"arm": {"driver": "allegro"}},
            "cannot be arm. Use ros or so101 or ur.",
        ),
        (sections("mock") | {"hand": {"driver": "softhand"}}, "needs 'model: softhand'"),
        (sections("mock") | {"hand": {"driver": "alegro"}}, "Did you mean 'allegro'?"),
    ],
)
def test_a_wrong_option_is_named_with_its_line(keys, message):
    assert message in problem_with(keys)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8203\t-6.5", "8203\t-99", "hand.txt:4: a sound joint has about"),
        ("8203", "eight", "hand.txt:4: expected a joint"),
        ("9\t8209\t-6.5", "", "hand.txt: joint 9 has no row"),
        ("9\t8209", "8\t8209", "hand.txt:10: each joint"),
    ],
)
def test_an_ar10s_calibration_is_checked(write, old, new, message):
    keys = sections("ar10", port="x", calibration="hand.txt")
    write("hand.txt", CALIBRATION.encode("utf-16"))
    (setup,) = find_drivers(load_cell(cell_file(keys))).setups.values()
    assert setup.options.calibration[3] == (8203, -6.5)
    write("hand.txt", CALIBRATION.replace(old, new).encode())
    assert message in problem_with(keys)


def test_doctor_reports_identities_and_rates():
    ended = command("doctor", "emulated", "--json")
    found = {each["device"]: each for each in json.loads(ended.stdout)["devices"]}
    assert (ended.exit_code, len(found)) == (0, 13)
    assert found["hand"]["rate"] == pytest.approx(333, abs=2)
    assert "Allegro Hand v4" in found["hand"]["identity"]
    assert "13 of 13 devices work" in command("doctor", "mock").stdout


def test_doctor_names_each_cure_and_leaves_the_motor_off(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyrealsense2", None)
    open_port = serial.serial_for_url

    def forbidding(url, *arguments, **options):
        if url == "forbidden":
            raise serial.SerialException(errno.EACCES, "could not open port")
        return open_port(url, *arguments, **options)

    monkeypatch.setattr(serial, "serial_for_url", forbidding)
    hand = on_the_wall("softhand").emulator
    with Pty() as pty, in_background(lambda: pty.serve(hand)):
        keys = sections("softhand", port=pty.path, timeout=1)
        keys["cameras"] = sections("realsense", serial="1")["cameras"]
        keys["fingertips"] = sections("dynpick", port="forbidden")["fingertips"]
        ended = command("doctor", cell_file(keys))
    assert (ended.exit_code, hand.is_active) == (3, False)
    for words in ("SoftHand, id 1", "'grasptree[realsense]'", "dialout", "3 of 5 devices work"):
        assert words in ended.stdout


def test_a_can_bus_with_nobody_on_it_points_to_the_bit_rate(monkeypatch):
    monkeypatch.setattr(DRIVERS["allegro"], "OPENING_TIME", 0.05)
    ended = command("doctor", cell_file(sections("allegro", interface="virtual", channel="empty")))
    assert (ended.exit_code, "bit rate is 1 Mbit/s" in ended.stdout) == (3, True)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_hardware_cell_asks_first_and_runs_slowly(write, monkeypatch, capsys):
    hand, tree = on_the_wall("softhand").emulator, write("t.yaml", "version: 1\nroot: Success")
    with Pty() as pty, in_background(lambda: pty.serve(hand)):
        path = cell_file(sections("softhand", port=pty.path, timeout=1))
        ended = command("run", tree, "--cell", path)
        assert (ended.exit_code, "Give --yes" in ended.stderr) == (2, True)
        monkeypatch.setattr(sys, "stdin", Terminal("\nYes\n"))
        with pytest.raises(KeyboardInterrupt, match="nothing has moved"):
            open_cell(path)
        assert not hand.is_active
        with open_cell(path) as cell:
            assert (hand.is_active, cell.config.arm.max_speed) == (True, 2.5 / 4)
        assert "Go on? [y/N]" in capsys.readouterr().err
        assert command("run", tree, "--cell", path, "--yes").exit_code == 0


SIM = {"arm": {"driver": "sim"}, "hand": {"driver": "sim"}}
TILTED = {"driver": "sim", "position": [1.1, -0.3, 0.8], "look_at": [0.45, 0, 0.1], "roll": 0.4}


def test_calibrate_camera_prints_keys_that_give_the_true_pose_to_3_mm():
    ended = command("calibrate", "camera", "--cell", cell_file(SIM | {"cameras": {"side": TILTED}}))
    found = CameraConfig(driver="sim", **yaml.safe_load(ended.stdout)["side"])
    turn = found.camera_in_world[:3, :3].T @ CameraConfig(**TILTED).camera_in_world[:3, :3]
    assert math.dist(found.position, TILTED["position"]) < 0.003
    assert rotation_angle(turn) < 0.003


def test_a_camera_is_located_without_its_stated_pose_and_not_if_it_looks_away():
    away = TILTED | {"look_at": [2, 0, 0], "width": 64, "height": 48}
    config = load_cell(cell_file(SIM | {"cameras": {"side": TILTED, "away": away}}))
    with assemble(config, Scene(objects=[])) as cell:
        seen = show_the_hand(cell, ["side", "away"], 8)
    blind = [s._replace(image=s.image._replace(camera_in_world=None)) for s in seen["side"]]
    found = locate_camera(blind, np.random.default_rng(0)).camera_in_world
    assert math.dist(found[:3, 3], TILTED["position"]) < 0.003
    with pytest.raises(TaskError, match="it sees the hand in 0 of 8 postures"):
        locate_camera(seen["away"], np.random.default_rng(0))
    assert "Did you mean 'far'?" in command("calibrate", "camera", "fra").stderr
