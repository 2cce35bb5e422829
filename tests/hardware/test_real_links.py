"""The drivers on the wall's clock: over ptys and loopback, and with the makers' libraries."""

import contextlib
import os
import select
import signal
import socket
import sys
import threading
import time
from pathlib import Path

import can
import numpy as np
import psutil
import pytest

from grasptree import Action, load_tree, open_cell
from grasptree.behaviours import FollowPath, PlanPath, Sequence
from grasptree.config.cell import load_cell
from grasptree.devices.doctor import examine
from grasptree.devices.emulated.emulator import Trouble
from grasptree.devices.hardware.codecs import wts
from grasptree.devices.hardware.links import Ports
from grasptree.errors import DeviceError
from grasptree.libraries import load_libusb
from grasptree.trees.runner import run_root
from tests.hardware.wires import (
    PRESS,
    Pty,
    cell_file,
    in_background,
    on_the_wall,
    sections,
    until,
)
from tests.helpers import process

PATIENT = {"timeout": 1.0}
"""A busy machine may hold up an emulator's thread."""


@pytest.fixture(autouse=True)
def _no_thread_is_left(write):
    before = set(threading.enumerate())
    yield
    assert set(threading.enumerate()) <= before


def real_driver(wired, **options):
    setup = wired.setup._replace(options=wired.setup.options.model_copy(update=options))
    return contextlib.closing(setup.driver(setup, Ports(), wired.now))


def test_only_whole_frames_come_out_of_a_pty_however_they_are_split():
    frame = wts.encode_frame(7, range(32))
    with Pty() as pty, Ports().serial(pty.path, 115_200, wts.split) as link:
        for cut in range(1, len(frame)):
            found = []
            os.write(pty.device, b"\x00\xaagarbage" + frame[:cut])
            assert link.read() == []
            os.write(pty.device, frame[cut:])
            until(lambda found=found: found, lambda found=found: found.extend(link.read()))
            assert found == [(wts.PERIODIC_FRAME, frame[6:-2])]


@pytest.mark.parametrize("name", ["wts-ft", "biotac-sp", "dynpick", "infrared", "softhand", "ar10"])
@pytest.mark.parametrize(("ending", "cause"), [("silence", "stale"), ("unplug", "port is lost")])
def test_a_serial_driver_works_over_a_pty_until_silence_or_closing(name, ending, cause):
    wired = on_the_wall(name, timeout=0.3)
    with Pty() as pty, real_driver(wired, port=pty.path) as driver:
        until(
            lambda: driver.readings > 3 or driver.health.problem,
            lambda: (pty.serve(wired.emulator, 3), driver.poll()),
        )
        assert driver.read().time > 0
        if ending == "unplug":
            pty.unplug()
        until(lambda: driver.health.problem, driver.poll)
        with pytest.raises(DeviceError, match=cause):
            driver.read()


def test_a_port_that_is_missing_or_taken_is_named_with_the_cure():
    wired = on_the_wall("wts-ft")
    with Pty() as pty, Ports().serial(pty.path, 9600, wts.split):
        for port, cure in ((pty.path, "has it open"), ("no-such-port", "Plug the device in")):
            with real_driver(wired, port=port) as driver:
                driver.poll()
                assert cure in driver.health.problem


def test_a_softhands_own_echo_does_not_pass_for_a_hand():
    with real_driver(on_the_wall("softhand"), port="loop://") as driver:
        driver.OPENING_TIME = 0.1
        until(lambda: driver.health.problem, driver.poll)
        assert "does not answer" in driver.health.problem


def test_a_net_ft_streams_over_udp_and_is_told_to_stop():
    wired = on_the_wall("netft", tare=False, **PATIENT)
    wired.mock.script, box = lambda: PRESS, wired.emulator
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))

        def serve():
            while select.select([server], [], [], 0)[0]:
                request, box.client = server.recvfrom(100)
                box.write(request)
            box.report()
            for datagram in box.read():
                server.sendto(datagram, box.client)

        with real_driver(wired, host="127.0.0.1", udp_port=server.getsockname()[1]) as driver:
            until(lambda: driver.readings, lambda: (serve(), driver.poll()))
            assert driver.read().force == pytest.approx(PRESS)
        until(lambda: box._sequence is None, serve)


def test_a_cell_reads_a_sensor_through_its_process_and_survives_that_process_dying():
    wired = on_the_wall("dynpick")
    wired.mock.script = lambda: PRESS
    with Pty() as pty, in_background(lambda: pty.serve(wired.emulator)):
        keys = sections("dynpick", port=pty.path, tare=False, **PATIENT)
        with open_cell(cell_file(keys)) as cell:
            assert cell.is_real_time
            time.sleep(0.05)
            asked_at, reading = cell.time, cell.force["thumb"].read()
            assert reading.force == pytest.approx(PRESS, abs=0.01)
            assert asked_at - 1.1 < reading.time <= cell.time

            (rack,) = cell.racks._racks
            tree = "version: 1\nroot: {Selector: [Wait: {seconds: 50}, ClearFaults: {seconds: 50}]}"
            cell_file({}).write_text(tree)
            first = rack._runner
            result = load_tree("cell.yaml").run(cell, on_tick=first.kill)
            assert (result.ending, result.cell_time < 50) == ("success", True)
            assert cell.force["thumb"].read().force == pytest.approx(PRESS, abs=0.01)
        assert (first.poll(), rack._runner.poll()) == (-9, 0)


@pytest.mark.parametrize(("name", "kind"), [("dynpick", "force"), ("biotac-sp", "tactile")])
def test_a_sensor_that_is_pressed_while_its_process_restarts_keeps_its_zero(name, kind):
    wired = on_the_wall(name)
    with (
        Pty() as pty,
        in_background(lambda: pty.serve(wired.emulator)),
        open_cell(cell_file(sections(name, port=pty.path, **PATIENT))) as cell,
    ):

        def newtons():
            reading = getattr(cell, kind)["thumb"].read()
            return np.linalg.norm(reading.force) if kind == "force" else reading.taxels.sum()

        wired.mock.script = lambda: PRESS
        until(lambda: newtons() > 1, cell.advance)
        before, (rack,) = newtons(), cell.racks._racks
        tree = "version: 1\nroot: {Selector: [Wait: {seconds: 50}, ClearFaults: {seconds: 50}]}"
        cell_file({}).write_text(tree)
        assert load_tree("cell.yaml").run(cell, on_tick=rack._runner.kill).ending == "success"
        assert newtons() == pytest.approx(before, rel=0.05)


def test_a_drivers_process_outlasts_signals_so_that_the_cell_can_close_it_in_order():
    wired = on_the_wall("dynpick")
    with Pty() as pty, in_background(lambda: pty.serve(wired.emulator)):
        with open_cell(
            cell_file(sections("dynpick", port=pty.path, tare=False, **PATIENT))
        ) as cell:
            (rack,) = cell.racks._racks
            for number in (signal.SIGHUP, signal.SIGQUIT, signal.SIGTERM, signal.SIGUSR1):
                rack._runner.send_signal(number)
            cell.advance()
        assert rack._runner.poll() == 0


def test_a_bus_that_raises_in_mid_move_fails_the_skill_and_stops_the_arm():
    wired = on_the_wall("allegro")
    hand = wired.emulator
    keys = sections("allegro", interface="virtual", channel=hand.channel, **PATIENT)

    def down(_bus, timeout):
        raise can.CanOperationError("network is down")

    with (
        contextlib.closing(hand),
        in_background(lambda: (hand.act(), hand.report(), time.sleep(0.001))),
        open_cell(cell_file(keys), confirm=False) as cell,
        pytest.MonkeyPatch.context() as patch,
    ):

        def break_the_bus():
            if cell.arm.moving:
                hand.trouble = Trouble.SILENCE
                patch.setattr(hand._bus, "recv", lambda _timeout: None)
                patch.setattr(type(hand._bus), "_recv_internal", down)

        move = [PlanPath(to=[0.2, -1.75, 1.6, -1.42, -1.57, 0], path="$p"), FollowPath(path="$p")]
        result = run_root(Sequence(children=move), cell, dict, break_the_bus)
        assert (result.ending, cell.arm.moving) == ("fault", False)
        assert "during FollowPath: hand: its CAN bus has failed (network is down)" in result.reason
        with pytest.raises(DeviceError):
            cell.hand.read()


def test_long_work_leaves_the_tick_on_the_walls_clock():
    release, steps = threading.Event(), []

    class Think(Action):
        def run(self):
            self.cell.start("hand", self)
            assert (yield from self.robot.compute(lambda: release.wait(60)))

        def step(self, time):
            steps.append(time)
            if len(steps) == 30:
                release.set()

    with open_cell(cell_file(sections("mock") | {"clock": "wall"})) as cell:
        assert run_root(Think(), cell, dict).ending == "success"
    assert steps[29] - steps[0] > 0.05


def test_a_motion_that_a_tick_holds_up_stops_and_goes_on_without_a_leap():
    keys = sections("mock") | {"clock": "wall", "safety": {"speed": 1}}
    goal, held_up, events = [0.9, -1.75, 1.6, -1.42, -1.57, 0], [], []
    with open_cell(cell_file(keys)) as cell:

        def hold_up():
            if cell.arm.positions[0] < 1.19 and not held_up:
                held_up.append(time.sleep(0.3))

        cell.clock.listeners.append(lambda event: events.append(str(event)))
        move = Sequence(children=[PlanPath(to=goal, path="$p"), FollowPath(path="$p")])
        assert run_root(move, cell, dict, hold_up).reason == ""
        assert cell.arm.positions == pytest.approx(goal)
    assert events.count("arm start") >= 2


def test_a_motion_that_is_held_up_again_and_again_is_a_fault(monkeypatch):
    monkeypatch.setattr("grasptree.devices.wall._COMING_TO_REST", 0.1)
    monkeypatch.setattr("grasptree.devices.wall._MOST_STALLS", 2)
    goal = [0, -1.75, 1.6, -1.42, -1.57, 0]
    with open_cell(cell_file(sections("mock") | {"clock": "wall"})) as cell:
        move = Sequence(children=[PlanPath(to=goal, path="$p"), FollowPath(path="$p")])
        result = run_root(move, cell, dict, lambda: time.sleep(0.06))
    assert (result.ending, "by a slow node" in result.reason) == ("fault", True)


def record_a_software_camera(rs, path, depth, colour=None):
    """The colour camera has the same focal length, so a larger image has a wider view."""
    device = rs.software_device()
    device.register_info(rs.camera_info.name, "Software camera")
    device.register_info(rs.camera_info.firmware_update_id, "0")
    kinds = [("Depth", rs.stream.depth, rs.format.z16, 2, depth)]
    kinds += [("Colour", rs.stream.color, rs.format.rgb8, 3, colour)] * (colour is not None)
    streams = []
    for name, kind, layout, size, pixels in kinds:
        sensor, stream, lens = device.add_sensor(name), rs.video_stream(), rs.intrinsics()
        lens.height, lens.width = stream.height, stream.width = pixels.shape[:2]
        lens.fx, lens.fy = 60, 61
        lens.ppx, lens.ppy = lens.width / 2, lens.height / 2
        stream.type, stream.fmt, stream.fps, stream.bpp = kind, layout, 30, size
        stream.intrinsics, stream.uid = lens, len(streams)
        streams.append((sensor, sensor.add_video_stream(stream), size, pixels))
    streams[0][0].add_read_only_option(rs.option.depth_units, 0.00025)
    if colour is not None:
        same = rs.extrinsics()
        same.rotation, same.translation = np.eye(3).ravel().tolist(), [0, 0, 0]
        streams[0][1].register_extrinsics_to(streams[1][1], same)
    recorder = rs.recorder(path, device)
    for sensor, profile, *_ in streams:
        sensor.open(profile)
        sensor.start(rs.frame_queue(50))
    for number in range(1, 16):
        for sensor, profile, size, pixels in streams:
            frame = rs.software_video_frame()
            frame.pixels, frame.stride, frame.bpp = pixels, size * pixels.shape[1], size
            frame.timestamp, frame.frame_number, frame.depth_units = 33.0 * number, number, 0.00025
            frame.domain = rs.timestamp_domain.hardware_clock
            frame.profile = profile.as_video_stream_profile()
            sensor.on_video_frame(frame)
        time.sleep(0.033)
    for sensor, *_ in streams:
        sensor.stop()
        sensor.close()
    del recorder


def test_a_software_realsense_gives_each_depth_pixel_its_colour_however_late_it_is_asked():
    load_libusb()
    rs = pytest.importorskip("pyrealsense2", reason="the realsense extra is not installed")
    colour = np.zeros((60, 96, 3), np.uint8)
    colour[:, :42, 0] = colour[:, 42:, 2] = 200
    record_a_software_camera(rs, "table.db3", np.full((48, 64), 2000, np.uint16), colour)
    with open_cell(cell_file(sections("realsense", recording="table.db3", timeout=5))) as cell:
        camera, images = cell.cameras["top"], []
        for _ in range(40):  # More than the library has in its pool.
            seen = camera.readings
            until(lambda seen=seen: camera.readings > seen, cell.advance)
            images.append(camera.read())
    assert images[0].colour.shape == (48, 64, 3)
    row = images[0].colour[24]  # It starts 16 pixels into the colour camera's row.
    assert (row[:25] == [200, 0, 0]).all()
    assert (row[27:56] == [0, 0, 200]).all()


def test_a_recording_of_a_software_realsense_plays_through_the_driver():
    load_libusb()
    rs = pytest.importorskip("pyrealsense2", reason="the realsense extra is not installed")
    depth = np.arange(48 * 64, dtype=np.uint16).reshape(48, 64)
    record_a_software_camera(rs, "table.db3", depth)
    with open_cell(cell_file(sections("realsense", recording="table.db3", timeout=5))) as cell:
        camera = cell.cameras["top"]
        time.sleep(0.15)
        asked_at, image = cell.time, camera.read()
        assert image.time >= asked_at
        assert image.colour is None
        assert image.depth == pytest.approx(depth * 0.00025)
        assert (image.intrinsics.width, image.intrinsics.fy, image.intrinsics.cx) == (64, 61, 32)
        until(lambda: camera.readings > 20, cell.advance)  # So it has started again.
    alone = process("doctor", "cell.yaml")  # There the driver must find libusb by itself.
    assert "64x48" in alone.stdout


def test_an_absent_realsense_is_not_waited_for():
    load_libusb()
    pytest.importorskip("pyrealsense2", reason="the realsense extra is not installed")
    with pytest.raises(DeviceError, match=r"none-such is not plugged in|cannot be listed"):
        open_cell(cell_file(sections("realsense", serial="none-such")))


STUCK = """
    import ctypes, os, pathlib
    pathlib.Path("pid").write_text(str(os.getpid()))
    ctypes.PyDLL(None).sleep(600)  # With Python's lock held.
"""


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_library_that_hangs_in_connecting_is_given_up_and_ended(
    write, monkeypatch, is_interrupted
):
    monkeypatch.syspath_prepend(write("stuck/pyrealsense2.py", STUCK).parent.absolute())
    monkeypatch.delitem(sys.modules, "pyrealsense2", raising=False)
    pid = Path("pid")

    def pause(_clock):
        time.sleep(0.001)
        if pid.exists() and pid.read_text():
            if is_interrupted:
                raise KeyboardInterrupt
            monkeypatch.setattr("grasptree.devices.hardware.remote._PATIENCE_IN_STARTING", 0)

    monkeypatch.setattr("grasptree.devices.clock.WallClock.pause", pause)
    config = load_cell(cell_file(sections("realsense", serial="1")))
    with pytest.raises(KeyboardInterrupt) if is_interrupted else contextlib.nullcontext():
        assert "it does not answer" in examine(config)[-1].problem
    assert not psutil.pid_exists(int(pid.read_text()))


def test_a_missing_system_library_is_not_blamed_on_the_extra(write, monkeypatch):
    cause = "libusb-1.0.so.0: cannot open shared object file"
    monkeypatch.syspath_prepend(write("a/needy.py", f"raise ImportError({cause!r})").parent)
    with pytest.raises(DeviceError, match=r"apt install libusb-1\.0-0$") as caught:
        Ports().library("needy", "realsense")
    assert "grasptree[" not in str(caught.value)
