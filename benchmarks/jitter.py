"""How promptly the Allegro's position loop answers, on the wall's clock, while the cell is busy.

The emulated hand runs in a process of its own, behind a pty that passes for an slcan adapter. It
reports its angles every 3 ms, and times the four torque frames that answer. An answer that is not
there when the next report is due has missed its deadline. The conditions take turns, so that
whatever else the machine does falls on all alike.
"""

import argparse
import contextlib
import multiprocessing
import os
import select
import tempfile
import threading
import time
import tty
from pathlib import Path

import can
import numpy as np
from _common import report
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from grasptree import load_tree, open_cell
from grasptree._geometry import pose
from grasptree._values import Box
from grasptree.config._cell import CellConfig
from grasptree.devices._drivers import find_drivers
from grasptree.devices.emulated._allegro import AllegroEmulator, FreeFingers
from grasptree.devices.hardware._allegro import PERIOD
from grasptree.devices.hardware._codecs import allegro
from grasptree.viewer import attach

CELL = """
version: 1
arm: {driver: mock}
hand: {driver: allegro, options: {interface: slcan, channel: PORT, timeout: 2}}
cameras:
  far: {driver: mock, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: mock, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
bins: {rigid: {position: [0.33, 0.54]}}
"""
PLANNING = """
version: 1
inputs: {seconds: 1}
root:
  Selector:
    - Timeout:
        seconds: $seconds
        child:
          SuccessIsRunning:
            - Sequence:
                - Segment
                - NextObject: {object: $object}
                - PlanGrasps: {object: $object, grasps: $grasps}
                - PlanPath: {to: $grasps}
    - NoFault
"""
BOXES = [Box(pose([0.5, y, 0.035]), np.array([0.05, 0.06, 0.07])) for y in (-0.15, 0, 0.15)]


class Adapter:
    """The bus as the hand sees it, through the text that an slcan adapter speaks."""

    def __init__(self, pty):
        self.pty, self.text, self.torques = pty, b"", 0

    def send(self, message):
        line = f"t{message.arbitration_id:03X}{len(message.data)}{message.data.hex()}\r"
        with contextlib.suppress(BlockingIOError):
            os.write(self.pty, line.encode())

    def recv(self, _timeout):
        while b"\r" in self.text:
            line, _, self.text = self.text.partition(b"\r")
            if line[:1] in (b"t", b"r"):
                identifier, data = int(line[1:4], 16), bytes.fromhex(line[5:].decode())
                self.torques += 0 <= (identifier >> 2) - allegro.TORQUE < 4
                flags = {"is_extended_id": False, "is_remote_frame": line[:1] == b"r"}
                return can.Message(arbitration_id=identifier, data=data, **flags)
        return None


def be_the_hand(parent):
    """Sends the pty's name, and at the end the time and the delay of each report."""
    with contextlib.suppress(AttributeError, OSError):  # A real hand waits for no scheduler.
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(20))
    pty, far_end = os.openpty()
    tty.setraw(far_end)
    os.set_blocking(pty, False)
    keys = {"arm": {"driver": "mock"}, "hand": {"driver": "allegro"}, "emulate": True}
    (setup,) = find_drivers(CellConfig(**keys)).setups.values()
    adapter, fingers = Adapter(pty), FreeFingers(setup.part.robot.rest, time.monotonic)
    hand, delays = AllegroEmulator(setup, fingers, time.monotonic, 0, adapter), []
    parent.send(os.ttyname(far_end))
    while not parent.poll():
        adapter.torques, delay = 0, np.inf
        hand.report()
        sent = time.monotonic()
        while (left := sent + PERIOD - time.monotonic()) > 0:
            if select.select([pty], [], [], left)[0]:
                adapter.text += os.read(pty, 4096)
                arrived = time.monotonic()
                hand.act()
                delay = min(delay, arrived - sent) if adapter.torques >= 4 else delay
        delays.append((sent, delay))
    parent.send(delays)


def watch(url):
    """A browser that reads all that the viewer sends."""
    address = url.replace("http://", "ws://").replace("/?", "/socket?")
    with contextlib.suppress(ConnectionClosed), connect(address, proxy=None, max_size=None) as page:
        for _ in page:
            pass


def keep_busy(cell, folder, seconds):
    for camera in cell.cameras.values():
        camera.script = BOXES.copy
    tree = load_tree(folder / "planning.yaml", {"seconds": seconds})
    with attach(tree, cell) as viewer:
        browser = threading.Thread(target=watch, args=[viewer.url])
        browser.start()
        start = time.monotonic()
        result = tree.run(cell)
        end = time.monotonic()
    browser.join()
    if result.reason or end - start < seconds:
        raise SystemExit(f"The planning ended early. {result.reason}")
    return start, end


def stay_idle(_cell, _folder, seconds):
    start = time.monotonic()
    time.sleep(seconds)
    return start, time.monotonic()


def summarise(delays, spans):
    inside = np.any([(start < delays[:, 0]) & (delays[:, 0] < end) for start, end in spans], axis=0)
    answered = 1000 * delays[inside & (delays[:, 1] <= PERIOD), 1]
    median, slow = np.percentile(answered, [50, 99])
    return {
        "cycles": int(inside.sum()),
        "missed_percent": round(100 * (1 - len(answered) / inside.sum()), 2),
        "median_ms": round(median, 2),
        "p99_ms": round(slow, 2),
        "jitter_ms": round(answered.std(), 2),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="of each condition in a round")
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    here, there = multiprocessing.Pipe()
    hand = multiprocessing.Process(target=be_the_hand, args=[there], daemon=True)
    hand.start()
    spans = {"idle": [], "busy": []}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cell.yaml").write_text(CELL.replace("PORT", here.recv()))
        (folder / "planning.yaml").write_text(PLANNING)
        with open_cell(folder / "cell.yaml", confirm=False) as cell:
            keep_busy(cell, folder, 1)
            for _ in range(arguments.rounds):
                spans["idle"].append(stay_idle(cell, folder, arguments.seconds))
                spans["busy"].append(keep_busy(cell, folder, arguments.seconds))
    here.send("end")
    delays = np.array(here.recv())
    hand.join()
    figures = {name: summarise(delays, each) for name, each in spans.items()}
    more = figures["busy"]["missed_percent"] - figures["idle"]["missed_percent"]
    report(figures | {"more_missed_when_busy_percent": round(more, 2)}, arguments.json)


if __name__ == "__main__":
    main()
