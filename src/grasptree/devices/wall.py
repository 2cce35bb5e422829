"""A cell on the wall clock, where time passes whether or not the tree is ready."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from grasptree.devices.cell import STEPS_PER_TICK, Cell, Controller
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.errors import DeviceError

T = TypeVar("T")

_STALL = 0.05
"""Seconds without a control step, after which the arm must stop before its motion resumes."""
_COMING_TO_REST, _MOST_STALLS = 0.5, 20
_HELD_UP = f"arm: its motion was held up for over {_STALL:g} s, by a slow node or a busy machine"
_SWITCH_INTERVAL = 0.0002
"""Seconds that controllers wait for the GIL while a plan is made. Python's default is 5 ms."""


@dataclass(eq=False)
class WallCell(Cell):
    """A real-time cell. Controllers run in `advance`, on the tree's thread, and need no locks."""

    is_real_time = True

    def __post_init__(self) -> None:
        self._arm_stepped_at, self._resume_at, self._stalls = -math.inf, math.inf, 0
        self._worker = ThreadPoolExecutor(1, "grasptree-planning")
        # Close the devices first, so that stopping the arm does not wait for a plan to end.
        devices, self._closing = self._closing, contextlib.ExitStack()
        self._closing.callback(sys.setswitchinterval, sys.getswitchinterval())
        self._closing.callback(self._worker.shutdown, cancel_futures=True)
        self._closing.push(devices)
        sys.setswitchinterval(_SWITCH_INTERVAL)

    def start(self, device: str, controller: Controller) -> None:
        if device == "arm" and controller is not self.owner(device):
            self._arm_stepped_at, self._resume_at, self._stalls = self.time, math.inf, 0
        super().start(device, controller)

    def compute(self, work: Callable[[], T], kind: str = "") -> Generator[None, None, T]:
        """Run `work` on the worker thread, yielding until it is done, and return its result.

        Halted work runs to its end and is discarded. Later work waits, as they may share state.
        """
        future = self._worker.submit(work)
        try:
            while not future.done():
                yield
        finally:
            future.cancel()
        return future.result()

    def pass_tick(self) -> None:
        """Run the controllers until the next tick is due, skipping any missed control steps."""
        clock = self.clock
        end = (int(clock.time / CONTROL_PERIOD) // STEPS_PER_TICK + 1) * STEPS_PER_TICK
        while clock.steps < end:
            time.sleep(max((clock.steps + 1) * CONTROL_PERIOD - clock.time, 0))
            for _ in range(max(int(clock.time / CONTROL_PERIOD) - clock.steps, 1)):
                clock.steps += 1
                for step in self.after_step:
                    step()
            self._watch_devices()
            self._control(clock.time)

    def _step(self, device: str, controller: Controller, now: float) -> None:
        """Step a controller. After a stall, stop the arm, then resume its motion or fail."""
        if device != "arm" or getattr(controller, "is_sent_whole", False):
            controller.step(now)
            return
        stall, self._arm_stepped_at = now - self._arm_stepped_at, now
        resume = getattr(controller, "resume", None)
        if stall > _STALL and self._resume_at == math.inf:
            self.arm.stop()
            self._stalls, self._resume_at = self._stalls + 1, now + _COMING_TO_REST
            if not resume or self._stalls > _MOST_STALLS:
                raise DeviceError(_HELD_UP)
        if self._resume_at == math.inf:
            controller.step(now)
        elif resume and now >= self._resume_at:
            self._resume_at = math.inf
            if not resume(now):
                raise DeviceError(_HELD_UP)
