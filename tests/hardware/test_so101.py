"""The SO-101's driver, against its emulator and against the maker's SDK."""

import json
from pathlib import Path

import numpy as np
import pytest
import scservo_sdk as sdk
from hypothesis import given
from hypothesis import strategies as st

from grasptree import open_cell
from grasptree.config.cell import load_cell
from grasptree.config.scene import Scene
from grasptree.devices.emulated.emulator import Trouble
from grasptree.devices.hardware.codecs import feetech
from grasptree.devices.hardware.lerobot import JOINTS, read_calibration
from grasptree.devices.hardware.so101_jaw import JAW
from grasptree.devices.mock.devices import MockGripper
from grasptree.devices.open import assemble
from grasptree.errors import DeviceError
from tests.hardware.wires import (
    MOCKS,
    Pty,
    Wired,
    cell_file,
    in_background,
    on_the_wall,
    problem_with,
    sections,
    until,
)
from tests.helpers import command, refusal

pytestmark = [pytest.mark.usefixtures("write"), pytest.mark.filterwarnings("ignore::UserWarning")]

FILE = Path(__file__).resolve().parents[2] / "examples" / "cells" / "so101-calibration.json"
HAND = {"driver": "so101", "model": "from_arm"}


class Port(sdk.PortHandler):
    """The SDK's port, with an emulator at its far end."""

    def __init__(self, emulator=None):
        super().__init__("")
        self.emulator, self.sent, self.unread = emulator, b"", b""

    def clearPort(self):
        pass

    def writePort(self, packet):
        self.sent = bytes(packet)
        if self.emulator:
            self.emulator.receive(self.sent)
            self.unread += self.emulator.take()
        return len(packet)

    def readPort(self, length):
        data, self.unread = self.unread[:length], self.unread[length:]
        return [*data]

    def isPacketTimeout(self):
        return not self.unread


def wait(cell, seconds):
    for _ in range(round(seconds / 0.02)):
        cell.pass_tick()


def emulated(**hand):
    """A cell whose jaw is a mock, which can be given an object."""
    keys = sections("so101", calibration=str(FILE)) | {"hand": HAND | hand, "emulate": True}
    cell = assemble(load_cell(cell_file(keys)), Scene(objects=[]))
    bus = cell.simulation.emulators["arm"]
    jaw = bus.riders["hand"] = MockGripper("hand", cell.clock, cell.config.hand.gripper)
    return cell, bus, jaw


@given(st.dictionaries(st.integers(0, 253), st.integers(-4095, 4095), min_size=1, max_size=6))
def test_our_packets_are_those_of_the_sdk(goals):
    servos = sdk.sms_sts(port := Port())
    writing, reading = sdk.GroupSyncWrite(servos, 42, 2), sdk.GroupSyncRead(servos, 40, 18)
    for servo, goal in goals.items():
        word = servos.scs_toscs(goal, 15)
        writing.addParam(servo, [servos.scs_lobyte(word), servos.scs_hibyte(word)])
        reading.addParam(servo)
    writing.txPacket()
    ours = {servo: feetech.GOAL.pack(goal) for servo, goal in goals.items()}
    assert port.sent == feetech.encode_sync_write(feetech.GOAL.address, ours)
    reading.txPacket()
    assert port.sent == feetech.encode_sync_read(40, 18, [*goals])


def test_the_sdk_drives_the_emulator():
    wired = Wired("so101", calibration=str(FILE))
    wired.driver.close()
    servos = sdk.sms_sts(Port(wired.emulator))
    assert servos.ping(3) == (feetech.STS3215, 0, 0)
    assert servos.scs_tohost(servos.read2ByteTxRx(1, sdk.SMS_STS_OFS_L)[0], 11) == -1510
    for servo in range(1, 6):
        assert servos.WritePosEx(servo, 2000 + servo, 1500, 50) == (0, 0)
        servos.write1ByteTxRx(servo, sdk.SMS_STS_TORQUE_ENABLE, 1)
    wired.wait(1.5).emulator.trouble = Trouble.TOO_HOT
    assert (servos.ReadPos(1), servos.ReadPos(2)) == ((2001, 0, 0), (2002, 0, sdk.ERRBIT_OVERHEAT))


@given(st.integers(0, 253), st.binary(max_size=20), st.integers(0, 30))
def test_a_packet_survives_any_cut_and_start_bytes_in_its_data(servo, data, cut):
    stream = b"\xff" + feetech.encode(servo, 0, b"\xff\xff" + data)
    first, rest = feetech.split(stream[:cut])
    assert first + feetech.split(rest + stream[cut:])[0] == [(servo, 0, b"\xff\xff" + data)]


def test_angles_are_zero_in_the_middle_of_each_range_as_in_lerobot():
    options = Wired("so101", calibration=str(FILE), signs=[1, -1, 1, 1, 1]).setup.options
    counts = [2045, 2045 + 1024, 2045 - 512, 2025, 4095]
    assert np.degrees(options.angles(counts)) == pytest.approx([0, -90, -45, 0, 180], abs=0.05)
    assert options.counts(np.array([9.0, 0, 0, 0, 0]))[0] == 3330


def test_doctor_tells_of_a_joint_that_was_not_calibrated_from_stop_to_stop(write):
    write("short.json", FILE.read_text().replace("3160", "2600"))
    keys = sections("so101", calibration="short.json") | {"emulate": True}
    said = command("doctor", cell_file(keys)).stdout
    assert (said.count("under the model's"), "Its elbow_flex's range is 48 " in said) == (1, True)


def test_it_is_switched_on_where_it_stands_and_left_on():
    wired = Wired("so101", calibration=str(FILE))
    before, settings = wired.mock.positions.copy(), [it[:40] for it in wired.emulator.memory]
    with wired:
        assert wired.mock.positions == pytest.approx(before, abs=0.001)
    assert [wired.emulator.value(feetech.TORQUE_ON, servo) for servo in range(6)] == [1] * 5 + [0]
    assert [it[:40] for it in wired.emulator.memory] == settings


@pytest.mark.parametrize(
    ("register", "value", "words"),
    [
        (feetech.OFFSET, 12, "elbow_flex is not set as the calibration file says"),
        (feetech.MODE, 1, "elbow_flex is not set as"),
        (feetech.MODEL, 2825, "no STS3215"),
    ],
)
def test_a_servo_that_is_set_otherwise_keeps_the_arm_off(register, value, words):
    wired = Wired("so101", calibration=str(FILE))
    wired.emulator.store(register, 2, value)
    assert words in wired.wait(0.1).driver.health.problem
    assert not any(wired.emulator.value(feetech.TORQUE_ON, servo) for servo in range(6))


def test_a_servo_that_is_missing_hot_or_switched_off_is_named():
    wired = Wired("so101")
    wired.emulator.ids[3] = 40
    assert "its wrist_flex, id 4, does not answer" in wired.wait(1).driver.health.problem
    with Wired("so101") as wired:
        wired.emulator.trouble = Trouble.TOO_HOT
        assert "shoulder_lift has a fault: it is too hot" in wired.wait(0.02).driver.health.problem
        wired.emulator.store(feetech.TORQUE_ON, 0, 0)
        assert "shoulder_pan has switched off" in wired.wait(0.02).driver.health.problem


def test_the_jaw_grips_below_its_overload_and_holds_on_through_a_lost_bus():
    cell, bus, jaw = emulated()
    with cell:
        jaw.object_width = 0.03
        cell.hand.move(0, 0.1, 1000)
        wait(cell, 2.6)
        assert cell.hand.status()[1:] == (pytest.approx(0.03, abs=0.0003), True)
        assert (bus.value(feetech.TORQUE_LIMIT, JAW), str(cell.faults)) == (240, "")
        grip, bus.trouble = jaw.commanded, Trouble.UNPLUGGED
        wait(cell, 0.1)
        with pytest.raises(DeviceError, match="hand: it shares the arm's connection"):
            cell.hand.status()
        bus.trouble = None
        cell.racks.reconnect()
        while not cell.hand.health.is_up:
            cell.pass_tick()
        assert (cell.hand.status().blocked, jaw.commanded) == (True, grip)


def test_a_load_at_which_the_jaw_would_give_way_is_refused():
    with pytest.raises(DeviceError, match="gives way at 25% of load"):
        emulated(options={"max_load": 0.5})


def test_the_arm_needs_a_calibration_and_the_jaw_needs_the_arm():
    assert "needs the option 'calibration'" in problem_with(sections("so101", port="x"))
    arm = sections("so101")["arm"] | {"driver": "mock"}
    assert "must be so101 too" in problem_with({"arm": arm, "hand": HAND})
    assert "with 5 joints" in problem_with(MOCKS | {"arm": {"driver": "so101"}})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"range_max": 3160', '"range_max": 930', "arm.json:4: elbow_flex has no range"),
        ('"id": 2', '"id": 1', "arm.json:3: shoulder_lift has the id of another"),
        ('"id": 5', '"id": "five"', "arm.json:6: wrist_roll: id should be"),
        ('"gripper"', '"jaw"', "arm.json:1: it has no gripper"),
        ("3130}", "3130", "arm.json:9: this is not JSON"),
    ],
)
def test_a_wrong_calibration_is_named_with_its_line(write, old, new, message):
    text = FILE.read_text()
    saved = json.dumps(json.loads(text), indent="\t").replace("\n", "\r\n").encode("utf-16")
    assert len(read_calibration(write("arm.json", saved))) == len(JOINTS)
    assert message in refusal(read_calibration, write("arm.json", text.replace(old, new).encode()))


def test_doctor_and_then_a_cell_reach_arm_and_jaw_through_one_pty():
    wired = on_the_wall("so101", calibration=str(FILE))
    with Pty() as pty, in_background(lambda: pty.serve(wired.emulator)):
        keys = sections("so101", port=pty.path, calibration=str(FILE), timeout=5) | {"hand": HAND}
        ended = command("doctor", cell_file(keys))
        assert (ended.exit_code, ended.stdout.count("6 STS3215 servos")) == (0, 2)
        assert not wired.emulator.value(feetech.TORQUE_ON, 0)
        with open_cell(cell_file(keys), confirm=False) as cell:
            goal = cell.arm.read().positions + 0.02
            cell.arm.command(goal, np.zeros(5))
            cell.hand.move(0, 0.1, 1)
            until(lambda: np.allclose(cell.arm.read().positions, goal, atol=0.002))
            until(lambda: wired.emulator.value(feetech.GOAL, JAW) == 2030)
