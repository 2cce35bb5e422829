"""One suite for each interface, run against the mock, the simulator and every driver."""

from pathlib import Path

import numpy as np
import pytest

from grasptree.config.cell import CellConfig, load_cell
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.errors import DeviceError
from tests.hardware.wires import sections
from tests.ros.cells import ros_cell

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "cells"
EVERYWHERE = ["mock", "sim", "emulated"]
PARALLEL = {"model": "parallel", "stroke": 0.085}
BUILT = {
    "sim gripper": {
        "arm": {"driver": "sim"},
        "hand": {"driver": "sim", **PARALLEL},
        "wrist_force": {"driver": "sim", "mass": 0},
        "io": {"driver": "sim", "inputs": {"a": 9}, "outputs": {"b": 17}, "simulated_on": ["a"]},
    },
    "ur": {
        "arm": {"driver": "ur"},
        "hand": {"driver": "robotiq", **PARALLEL},
        "wrist_force": {"driver": "ur"},
        "io": {"driver": "ur", "inputs": {"a": 9}, "outputs": {"b": 17}, "simulated_on": ["a"]},
    },
    "ros": ros_cell(),
    "ros positions": ros_cell("positions", {"action": "/grip"}),
    "urcap": sections("robotiq", host="ur", urcap="robotiq"),
    "so101": sections("so101") | {"hand": {"driver": "so101", "model": "from_arm"}},
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def cell(request):
    """The examples' addresses are never opened, as their drivers are given emulators."""
    if request.param in EVERYWHERE:
        config = load_cell(request.param)
    elif request.param in BUILT:
        config = CellConfig(**BUILT[request.param], emulate=True)
    else:
        config = load_cell(EXAMPLES / f"{request.param}.yaml").model_copy(update={"emulate": True})
    with assemble(config, Scene(objects=[])) as opened:
        yield opened


def on(*others):
    return pytest.mark.parametrize("cell", [*EVERYWHERE, *others], indirect=True)


def only_on(*cells):
    return pytest.mark.parametrize("cell", cells, indirect=True)


def wait(cell, seconds):
    for _ in range(round(seconds / 0.02)):
        cell.advance()


def two_readings(cell, device, period):
    """Each is on the cell's clock and at most a period old, and the second is the newer."""
    readings = []
    for _ in range(2):
        wait(cell, 0.04)
        readings.append(device.read())
        assert cell.time - period - 1e-9 <= readings[-1].time <= cell.time
    assert readings[0].time < readings[1].time
    return readings[1]


@on("so101", "ros", "ros positions")
class TestArm:
    def test_it_reaches_a_set_point_and_stays_there_when_stopped(self, cell):
        period, step = {"so101": (0.006, 0.002), "ros": (0.008, 0.001)}.get(
            cell.config.arm.driver, (0.002, 0.001)
        )
        goal = two_readings(cell, cell.arm, period).positions + 0.02
        cell.arm.command(goal, np.zeros_like(goal))
        wait(cell, 0.3)
        for _ in range(2):
            cell.arm.stop()
            wait(cell, 0.1)
        assert cell.arm.read().positions == pytest.approx(goal, abs=step)

    @pytest.mark.parametrize(
        ("offset", "speed", "cause"),
        [
            (np.nan, 0, "NaN"),
            (0, np.inf, "NaN or infinity"),
            (7, 0, "is outside"),
            (0, 9, "rad/s is over the limit"),
            (np.zeros((2, 1)), 0, "joints, and was given"),
        ],
    )
    def test_a_bad_command_never_reaches_it(self, cell, offset, speed, cause):
        before = cell.arm.read().positions
        with pytest.raises(DeviceError, match=f"arm: a command was refused: .*{cause}"):
            cell.arm.command(before + 0.01 + offset, np.full_like(before, speed))
        wait(cell, 0.06)
        assert cell.arm.read().positions == pytest.approx(before, abs=0.001)


@on("softhand-infrared", "ar10-biotac")
class TestHand:
    def test_it_reaches_a_posture_and_keeps_it(self, cell):
        goal = two_readings(cell, cell.hand, 0.012).positions + 0.05
        assert goal.shape == (len(cell.config.hand.robot.motors),)
        given = goal.copy()
        cell.hand.command(given)
        given[:] = 0  # The caller's array is its own.
        wait(cell, 0.5)
        assert cell.hand.read().positions == pytest.approx(goal, abs=0.005)

    def test_nan_never_reaches_it(self, cell):
        before = cell.hand.read().positions
        with pytest.raises(DeviceError, match=r"hand: a command was refused: .*NaN"):
            cell.hand.command(before * np.nan)
        wait(cell, 0.06)
        assert cell.hand.read().positions == pytest.approx(before, abs=0.005)


@only_on("sim gripper", "ur", "urcap", "so101", "ros")
class TestGripper:
    def test_it_goes_to_a_width_no_faster_than_it_is_told(self, cell):
        start = cell.hand.status()
        assert cell.time - 0.03 <= start.time <= cell.time
        cell.hand.move(start.width - 0.02, 0.04, 20)
        wait(cell, 0.2)
        assert 0.003 < start.width - cell.hand.status().width < 0.011
        wait(cell, 0.8)
        assert cell.hand.status()[1:] == (pytest.approx(start.width - 0.02, abs=0.0005), False)

    def test_shut_on_nothing_it_is_not_blocked(self, cell):
        cell.hand.move(0, 1, 20)
        wait(cell, 1.4)
        status, model = cell.hand.status(), cell.config.hand.gripper
        assert status[1:] == (pytest.approx(model.min_opening, abs=0.0005), False)

    def test_nan_never_reaches_it(self, cell):
        with pytest.raises(DeviceError, match=r"hand: a command was refused: .*NaN"):
            cell.hand.move(np.nan, 0.1, 20)


@only_on("sim gripper", "ur", "ros")
def test_a_wrist_sensor_feels_a_push_along_the_flanges_axis(cell):
    physics, before = cell.simulation.physics, two_readings(cell, cell.wrist_force, 0.012)
    flange = physics.data.body("flange")
    flange.xfrc_applied[:3] = 8 * flange.xmat[2::3]
    wait(cell, 0.4)
    assert cell.wrist_force.read().force - before.force == pytest.approx([0, 0, 8], abs=0.7)


@only_on("sim gripper", "ur")
def test_digital_lines_are_read_and_written_by_name(cell):
    cell.io.write("b", True)
    wait(cell, 0.02)
    behind = cell.simulation.emulators["arm"].riders["io"] if cell.racks else cell.io.driver
    assert (cell.io.read(), behind.outputs) == ({"a": True}, {"b": True})


@on("ros")
def test_a_camera_sees_the_table_at_height_zero(cell):
    image = two_readings(cell, cell.cameras["near"], 1 / 30 + 0.002)
    assert image.depth.shape == (image.intrinsics.height, image.intrinsics.width)
    points = (image.intrinsics.rays * image.depth.reshape(-1, 1))[image.depth.ravel() > 0]
    heights = points @ image.camera_in_world[2, :3] + image.camera_in_world[2, 3]
    assert abs(np.median(heights)) < 0.001


@on("ar10-biotac")
def test_a_free_tactile_array_feels_nothing_and_gives_a_normal_for_each_taxel(cell):
    frame = two_readings(cell, cell.tactile["thumb"], 0.014)
    assert 0 <= frame.taxels.min() <= frame.taxels.max() < 0.02
    assert np.linalg.norm(frame.normals, axis=-1) == pytest.approx(np.ones(frame.taxels.shape))


@on("softhand-infrared")
def test_a_free_force_sensor_feels_nothing(cell):
    force = two_readings(cell, cell.force.get("thumb") or cell.devices["wrist"], 0.002).force
    assert force == pytest.approx(np.zeros(3), abs=0.1)


@on()
def test_proximity_sensors_sample_the_finger_that_is_selected(cell):
    for finger in ("index", "thumb"):
        cell.proximity.select(finger)
        reading = two_readings(cell, cell.proximity, 0.004)
        assert (reading.finger, 0 <= reading.counts < 4096) == (finger, True)
    with pytest.raises(DeviceError, match="the ring fingertip has no sensor"):
        cell.proximity.select("ring")
