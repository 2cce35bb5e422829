"""The Robotiq driver, against its emulator and against pymodbus as an independent peer."""

import contextlib
import functools
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersResponse,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
)

from grasptree import open_cell
from grasptree.devices.emulated.emulator import NOISE, Trouble
from grasptree.devices.hardware.codecs import robotiq
from grasptree.devices.hardware.codecs.robotiq import Command, Status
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
from tests.helpers import command

WAYS = [{}, {"host": "ur"}, {"host": "ur", "urcap": "robotiq"}]
BYTE = st.integers(0, 255)
UNIT = st.integers(1, 247)


def understood(frame, by_server):
    size, message = FramerRTU(DecodePDU(by_server)).handleFrame(frame, 0, 0)
    assert size == len(frame)
    return message


def built(message):
    return FramerRTU(DecodePDU(False)).buildFrame(message)


def test_the_frames_are_those_of_the_manual():
    opening = robotiq.encode_write(9, Command(True, True, 0, 255, 255))
    assert opening == bytes.fromhex("09 10 03E8 0003 06 090000 00FFFF 7219")
    (reply,), _ = robotiq.split_replies(9, bytes.fromhex("09 04 06 B90000 FFBD00 5C9A"))
    assert Status.unpack(reply.data[1:]) == (True, True, 3, robotiq.BLOCKED_CLOSING, 0, 255, 189)


@given(UNIT, BYTE, BYTE, BYTE)
def test_pymodbus_understands_our_requests(unit, target, speed, force):
    write = understood(robotiq.encode_write(unit, Command(True, True, target, speed, force)), True)
    assert (write.dev_id, write.function_code, write.address) == (unit, 16, 1000)
    assert write.registers == [0x0900, target, speed << 8 | force]
    read = understood(robotiq.encode_read(unit), True)
    assert (read.dev_id, read.function_code, read.address, read.count) == (unit, 3, 2000, 3)


@given(UNIT, BYTE, BYTE, st.integers(0, 11))
def test_we_understand_its_replies_however_they_are_cut(unit, target, position, cut):
    registers = [0xF900, target, position << 8]
    data = built(ReadHoldingRegistersResponse(dev_id=unit, registers=registers))
    first, rest = robotiq.split_replies(unit, data[:cut])
    (reply,) = first + robotiq.split_replies(unit, rest + data[cut:])[0]
    assert Status.unpack(reply.data[1:])[-3:] == (0, target, position)


def test_pymodbus_drives_the_emulator():
    wired = Wired("robotiq", passive=True)
    wired.mock.object_width = 0.0425

    def exchange(request):
        wired.emulator.receive(built(request))
        return understood(wired.emulator.take(), False)

    exchange(WriteMultipleRegistersRequest(dev_id=9, address=1000, registers=[0x900, 255, 0xFFFF]))
    wired.clock.steps += 250
    status = exchange(ReadInputRegistersRequest(dev_id=9, address=2000, count=3)).registers
    assert (status[:2], status[2] >> 8) == ([0xB900, 255], pytest.approx(116, abs=1))
    assert exchange(ReadInputRegistersRequest(dev_id=9, address=7, count=1)).exception_code == 2


@pytest.mark.parametrize(
    ("way", "trouble"),
    [*((way, Trouble.SPLIT) for way in WAYS), *(({}, trouble) for trouble in (None, *NOISE[1:]))],
)
def test_a_grip_is_one_command_and_can_be_made_firmer(way, trouble):
    with Wired("robotiq", **way) as wired:
        wired.emulator.trouble = trouble
        wired.mock.object_width, wired.mock.object_stiffness = 0.05, 20_000
        for force in (20, 60, 90):
            wired.driver.move(0, 0.15, force)
            assert not wired.driver.status().blocked
            status = wired.wait(0.5).driver.status()
            assert status[1:] == (pytest.approx(0.05 - force / 10_000, abs=0.0005), True)
            assert wired.emulator.command.target >= 254
            assert force - 1 < wired.mock.commanded[2] <= force
        wired.driver.move(0.07, 0.1, 20)
        assert wired.wait(0.5).driver.status()[1:] == (0.07, False)


@pytest.mark.parametrize(
    ("stroke", "name", "least"), [(0.085, "2F-85", 20), (0.14, "2F-140", 10), (0.05, "Hand-E", 20)]
)
def test_the_models_stroke_names_the_gripper_and_its_least_force(write, stroke, name, least):
    hand = {"driver": "robotiq", "model": "parallel", "stroke": stroke}
    with open_cell(cell_file(MOCKS | {"hand": hand, "emulate": True})) as cell:
        assert cell.hand.identity == f"Robotiq {name}"
        assert cell.config.hand.gripper.drive.min_force == least
        cell.hand.move(stroke / 3, 0.15, 1)
        for _ in range(50):
            cell.advance()
        assert cell.simulation.physics.hand.opening() == pytest.approx(stroke / 3, abs=0.001)


@pytest.mark.parametrize("way", WAYS)
def test_it_is_activated_only_when_asked_and_never_on_a_reconnection(way):
    for options in ({}, {"passive": True, "activate": True}):
        wired = Wired("robotiq", **way, **options)
        wired.emulator.lose_power()
        assert "doctor CELL --activate" in wired.wait(0.2).driver.health.problem
        assert wired.emulator.activations == 0
    wired = Wired("robotiq", activate=True, **way)
    wired.emulator.lose_power()
    assert wired.wait(2).driver.status().width == pytest.approx(0.085, abs=0.001)
    wired.emulator.lose_power()
    wired.wait(0.1).driver.reconnect()
    assert "not activated" in wired.wait(0.2).driver.health.problem
    assert wired.emulator.activations == 1


def test_an_active_gripper_keeps_its_object_through_opening_a_fault_and_closing():
    wired = Wired("robotiq", activate=True)
    wired.mock.object_width = 0.04
    wired.emulator.receive(robotiq.encode_write(9, grip := Command(True, True, 255, 255, 100)))
    with wired:
        wired.wait(0.3).emulator.trouble = Trouble.UNPLUGGED
        wired.wait(1.2).emulator.trouble = None
        wired.driver.reconnect()
        assert wired.wait(0.1).driver.status()[1:] == (pytest.approx(0.04, abs=0.0003), True)
    assert (wired.emulator.command, wired.emulator.activations) == (grip, 0)


@pytest.mark.parametrize(
    ("fault", "words", "is_up"),
    [(8, "too hot", True), (0xA, "supply is too low", False), (0xC0, "emergency stop", False)],
)
def test_its_own_faults_are_named(fault, words, is_up):
    with Wired("robotiq") as wired:
        wired.emulator.fault = fault
        health = wired.wait(0.02).driver.health
        assert (words in health.problem, health.is_up) == (True, is_up)


@pytest.mark.parametrize(
    ("hand", "message"),
    [
        ({"model": "allegro", "stroke": None}, "needs a plain gripper as its model"),
        ({"stroke": 0.1}, "give its `gripper`: 2f-85, 2f-140, hand-e"),
        ({"options": {"port": "x", "gripper": "Hand-E"}}, "a Hand-E has a stroke of 0.05 m"),
        ({"max_force": 5}, "presses with at least 20 N"),
        ({"options": {"port": "x", "host": "y"}}, "not both"),
    ],
)
def test_a_hand_that_does_not_fit_is_refused(write, hand, message):
    keys = sections("robotiq", port="x")
    assert message in problem_with(keys | {"hand": keys["hand"] | hand})


def test_doctor_only_reads_unless_it_is_told_to_activate(write):
    gripper = on_the_wall("robotiq").emulator
    gripper.lose_power()
    with Pty() as pty, in_background(lambda: pty.serve(gripper)):
        path = cell_file(sections("robotiq", port=pty.path, activate=True, timeout=5))
        assert (command("doctor", path).exit_code, gripper.activations) == (3, 0)
        ended = command("doctor", path, "--activate")
    assert (ended.exit_code, gripper.activations, "Robotiq 2F-85" in ended.stdout) == (0, 1, True)
    assert "only a robotiq" in command("doctor", "mock", "--activate").stderr


@pytest.mark.parametrize("urcap", ["rs485", "robotiq"])
def test_a_cell_grips_through_a_tool_port_on_loopback(write, urcap):
    wired, clients = on_the_wall("robotiq", host="ur", urcap=urcap), []
    wired.mock.object_width = 0.06

    def serve(server):
        with contextlib.suppress(TimeoutError):
            if not clients:
                clients.append(server.accept()[0])
                clients[0].settimeout(0.01)
            with contextlib.suppress(ConnectionError):
                wired.emulator.receive(clients[0].recv(100))
                clients[0].sendall(wired.emulator.take())

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.01)
        address = {"host": "127.0.0.1", "tcp_port": server.getsockname()[1], "urcap": urcap}
        path = cell_file(sections("robotiq", **address, timeout=5))
        with (
            in_background(functools.partial(serve, server)),
            open_cell(path, confirm=False) as cell,
        ):
            cell.hand.move(0, 0.15, 40)
            until(lambda: cell.hand.status().blocked)
            assert cell.hand.read().positions == pytest.approx([0.06], abs=0.0005)
    clients[0].close()
    assert "Connection refused" in command("doctor", path).stdout
