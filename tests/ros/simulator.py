"""A process that simulates a cell in real time, behind the topics that its ROS drivers name."""

import contextlib
import json
import select
import signal
import subprocess
import sys
import time

from grasptree.config.cell import load_cell
from grasptree.devices.emulated.ros_sensors import RosCameraEmulator
from grasptree.devices.open import Parts, scene_for
from grasptree.devices.ros.link import RclpyLink
from tests.ros.namespace import is_inside

STATE_RATE, FRAME_RATE, PERIOD = 50.0, 3.0, 0.01
"""Low rates, so that it keeps up with the wall clock on a small share of a core."""


class Simulator:
    def __init__(self, cell, scene):
        command = [sys.executable, "-W", "ignore", "-m", __name__, str(cell), str(scene)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdout.readline() == b"ready\n"

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self._process.kill()
        self._process.communicate()

    def fall_silent(self):
        self._process.send_signal(signal.SIGSTOP)

    def go_on(self):
        self._process.send_signal(signal.SIGCONT)

    def truth(self):
        """The referee's verdict, the arm's `angles` and top `speed`, and the `pace` of its time."""
        self._process.stdin.write(b"\n")
        self._process.stdin.flush()
        return json.loads(self._process.stdout.readline())


def serve(cell, scene):
    assert is_inside()
    config = load_cell(cell).model_copy(update={"emulate": True})
    with contextlib.ExitStack() as closing:
        parts = Parts(config, scene_for(config, scene), 0, closing)
        link = closing.enter_context(contextlib.closing(RclpyLink("simulator")))
        for index, emulator in enumerate(parts.emulators.values()):
            emulator.attach(link)
            emulator.rate = STATE_RATE
            if isinstance(emulator, RosCameraEmulator):
                emulator.rate, emulator.encoding = FRAME_RATE, ("16UC1", "32FC1")[index % 2]
        parts.pass_time()  # The first step compiles and renders.
        print("ready", flush=True)
        origin, physics = time.monotonic(), parts.referee.physics
        started = origin
        while True:
            link.spin(max(parts.now() + PERIOD - (time.monotonic() - origin), 0))
            origin += max(time.monotonic() - origin - parts.now() - 0.5, 0)  # It was held up.
            for _ in range(min(int((time.monotonic() - origin - parts.now()) / 0.002), 25)):
                parts.pass_time()
            if select.select([sys.stdin], [], [], 0)[0]:
                if not sys.stdin.readline():
                    return
                angles, speeds = (
                    it[physics.arm_joints] for it in (physics.data.qpos, physics.data.qvel)
                )
                state = {"angles": angles.tolist(), "speed": float(abs(speeds).max())}
                state["pace"] = parts.now() / (time.monotonic() - started)
                print(json.dumps(parts.referee.verdict() | state), flush=True)


if __name__ == "__main__":
    serve(*sys.argv[1:])
