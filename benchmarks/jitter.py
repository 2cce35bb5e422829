"""How promptly the Allegro's position loop answers, on the wall's clock, while the cell is busy.

The emulated hand runs in a process of its own, behind a socket that passes for a CAN bus. It
reports its angles every 3 ms, and times the four torque frames that answer. An answer that is not
there when the next report is due has missed its deadline. Idle and busy spells take turns, so that
whatever else the machine does falls on both alike.
"""

import argparse
import contextlib
import gc
import multiprocessing
import os
import select
import socket
import sys
import tempfile
import threading
import time
from pathlib import Path

import can
import numpy as np
from _common import report
from _socket_bus import SocketBus, install
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from grasptree import load_tree, open_cell
from grasptree.config.cell import CellConfig
from grasptree.devices.drivers import find_drivers
from grasptree.devices.emulated.allegro import AllegroEmulator, FreeFingers
from grasptree.devices.hardware.allegro import PERIOD
from grasptree.devices.hardware.codecs import allegro
from grasptree.geometry import pose
from grasptree.values import Box
from grasptree.viewer import attach

CELL = """
version: 1
arm: {driver: mock}
hand: {driver: allegro, options: {interface: unix_socket, channel: ADDRESS, timeout: 2}}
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


class TimingBus(SocketBus):
    """The hand's end. It notes when each torque frame is read."""

    torques_at = []

    def recv(self, timeout=None):
        message = super().recv(timeout)
        if message and 0 <= (message.arbitration_id >> 2) - allegro.TORQUE < 4:
            self.torques_at.append(time.monotonic())
        return message


def be_the_hand(server, parent):
    """Once the driver has gone, it sends the time and the delay of each report."""
    with contextlib.suppress(AttributeError, OSError):  # A real hand waits for no scheduler.
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(20))
    keys = {"arm": {"driver": "mock"}, "hand": {"driver": "allegro"}, "emulate": True}
    (setup,) = find_drivers(CellConfig(**keys)).setups.values()
    gc.disable()
    delays, fingers = [], FreeFingers(setup.part.robot.rest, time.monotonic)
    with TimingBus(server.accept()[0]) as bus, contextlib.suppress(can.CanError, OSError):
        hand = AllegroEmulator(setup, fingers, time.monotonic, 0, bus)
        while True:
            bus.torques_at = answers = []
            hand.report()
            sent = time.monotonic()
            while (left := sent + PERIOD - time.monotonic()) > 0:
                select.select([bus.socket], [], [], left)
                hand.act()
            delays.append((sent, answers[3] - sent if len(answers) >= 4 else np.inf))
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


def stay_idle(seconds):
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

    spans, (here, there) = {"idle": [], "busy": []}, multiprocessing.Pipe()
    with tempfile.TemporaryDirectory() as name, socket.socket(socket.AF_UNIX) as server:
        folder = Path(name)
        install(folder)
        sys.path.append(name)
        server.bind(f"{name}/bus")
        server.listen()
        (folder / "cell.yaml").write_text(CELL.replace("ADDRESS", f"{name}/bus"))
        (folder / "planning.yaml").write_text(PLANNING)
        hand = multiprocessing.Process(target=be_the_hand, args=[server, there], daemon=True)
        hand.start()
        with open_cell(folder / "cell.yaml", confirm=False) as cell:
            keep_busy(cell, folder, 1)
            is_real_time = os.sched_getscheduler(cell.hand._rack._runner.pid) == os.SCHED_FIFO
            for _ in range(arguments.rounds):
                spans["idle"].append(stay_idle(arguments.seconds))
                spans["busy"].append(keep_busy(cell, folder, arguments.seconds))
    delays = np.array(here.recv())
    hand.join()
    figures = {name: summarise(delays, each) for name, each in spans.items()}
    more = figures["busy"]["missed_percent"] - figures["idle"]["missed_percent"]
    figures["real_time_priority"] = is_real_time
    report(figures | {"more_missed_when_busy_percent": round(more, 2)}, arguments.json)


if __name__ == "__main__":
    main()
