"""One driver in front of its emulator, with a mock behind that: in lockstep, or over a pty."""

import contextlib
import os
import select
import threading
import time
import tty
from pathlib import Path

import numpy as np
import yaml

from grasptree.config.cell import CellConfig, load_cell
from grasptree.devices.clock import Clock, WallClock
from grasptree.devices.drivers import find_drivers
from grasptree.devices.emulated.allegro import FreeFingers
from grasptree.devices.emulated.emulation import EMULATORS
from grasptree.devices.mock.devices import MockBackend
from tests.helpers import refusal

MOCKS = {"arm": {"driver": "mock"}, "hand": {"driver": "mock"}}
NETFT = {"counts_per_force": 1e6, "counts_per_torque": 1e6}
FIVE_JOINTS = Path(__file__).with_name("five_joints.xml")
PRESS = np.array([-1.2, 0.3, -0.7])


def sections(driver, **options):
    """The keys of a cell that has this driver, and otherwise mocks."""
    device = {"driver": driver, "options": (NETFT if driver == "netft" else {}) | options}
    tip = {"tactile": {"driver": "mock"}, "force": {"driver": "mock"}}
    kind = "tactile" if driver in ("wts-ft", "biotac-sp") else "force"
    return MOCKS | {
        "ur": {"arm": device},
        "ros": {"arm": device},
        "allegro": {"hand": device},
        "softhand": {"hand": device | {"model": "softhand"}},
        "ar10": {"hand": device | {"model": "softhand"}},
        "robotiq": {"hand": device | {"model": "parallel", "stroke": 0.085}},
        "so101": {
            "arm": device | {"model": str(FIVE_JOINTS), "home": [0, 0, -0.3, 0.5, 0]},
            "hand": {"driver": "mock", "model": "from_arm"},
        },
        "infrared": {"proximity": device | {"sensors": {"thumb": [0, 0, 1], "index": [0, 0, 1]}}},
        "realsense": {
            "cameras": {
                "top": device | {"position": [0, 0, 1], "look_at": [0.1, 0, 0], "width": 32}
            }
        },
    }.get(driver, {"fingertips": {"thumb": tip | {kind: device}}})


def cell_file(keys):
    path = Path("cell.yaml")
    path.write_text(yaml.safe_dump({"version": 1, **keys}))
    return path


def problem_with(keys):
    return refusal(lambda: find_drivers(load_cell(cell_file(keys))))


class Wired:
    def __init__(self, driver, clock=None, passive=False, **options):
        drivers = find_drivers(CellConfig(**sections(driver, **options), emulate=True))
        ((slot, setup),) = drivers.setups.items()
        self.setup, self.clock = setup._replace(passive=passive), clock or Clock()
        self.mock = getattr(MockBackend(drivers.fitted, self.clock), slot.kind)(*slot.arguments)
        if driver == "allegro":
            self.mock = FreeFingers(self.mock.commanded, self.now)
        if driver == "biotac-sp":
            self.mock.read = lambda: self._frame(setup.part.fingertip)
        self.emulator = EMULATORS[driver](self.setup, self.mock, self.now, 0)
        self.driver = setup.driver(self.setup, self.emulator, self.now)

    def __enter__(self):
        return self.wait(0.2)

    def __exit__(self, *_error):
        self.driver.close()
        self.emulator.close()

    def now(self):
        return self.clock.time

    def wait(self, seconds, each_step=lambda: None):
        for _ in range(round(seconds / 0.002)):
            each_step()
            self.emulator.act()
            self.clock.steps += 1
            self.emulator.report()
            self.driver.poll()
        return self

    def _frame(self, model):
        force = self.mock.script()
        size = np.linalg.norm(force)
        loads = model.loads(-force / max(size, 1e-9), size)
        return type("Frame", (), {"taxels": loads})


@contextlib.contextmanager
def in_background(step):
    """Call a function again and again on a thread."""
    done = threading.Event()

    def loop():
        while not done.is_set():
            step()

    thread = threading.Thread(target=loop)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


class Pty:
    """The device's end of a pseudo-terminal, whose other end is at `path`."""

    def __init__(self):
        self.device, self._host = os.openpty()
        tty.setraw(self._host)
        os.set_blocking(self.device, False)
        self.path = os.ttyname(self._host)

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.unplug()

    def unplug(self):
        if self.device is not None:
            os.close(self.device)
            os.close(self._host)
            self.device = None

    def serve(self, emulator, piece=4096):
        """One round, in which the emulator's bytes go out in pieces of this size."""
        if select.select([self.device], [], [], 0.001)[0]:
            emulator.receive(os.read(self.device, 4096))
        emulator.act()
        emulator.report()
        data = emulator.take()
        with contextlib.suppress(BlockingIOError):
            for at in range(0, len(data), piece):
                os.write(self.device, data[at : at + piece])


def on_the_wall(driver, **options):
    return Wired(driver, WallClock(), **options)


def until(condition, each=lambda: None):
    """The deadline only keeps a broken test from hanging."""
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        each()
        time.sleep(0.001)
