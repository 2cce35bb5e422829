"""Drivers in a process of their own, where neither planning nor the viewer can hold them up."""

import contextlib
import functools
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.hardware.driver import Health, Setup
from grasptree.devices.hardware.proxies import RemoteCamera, RemoteDevice
from grasptree.errors import DeviceError
from grasptree.signals import Signals

_PATIENCE = 0.5
"""Seconds to wait for a reply. Meanwhile the arm gets no commands, so its driver stops it."""
_PATIENCE_IN_STARTING, _PATIENCE_IN_CLOSING = 30.0, 5.0
_CAMERA_PATIENCE = 2.0


class RemoteRack:
    """A proxy for drivers in another process. Readings are pulled, so none waits in a queue."""

    _asked_at: float | None
    _heard_at: float
    _runner: "threading.Thread | subprocess.Popen[bytes]"

    def __init__(self, setups: Sequence[Setup], origin: float) -> None:
        self.devices = {setup.name: _proxy(setup)(self, setup) for setup in setups}
        self._setups = [it if it.facts is None else it._replace(part=None) for it in setups]
        self._origin, self._is_camera = origin, "camera" in setups[0].driver.SERVES
        self._period = min(setup.driver.POLL_PERIOD for setup in setups) - CONTROL_PERIOD / 2
        self._start()

    def poll(self) -> None:
        """Refresh all readings. It waits neither for a camera nor for drivers that connect."""
        if self._asked_at is None:
            if self.idle_time < self._period:  # The drivers have not run since.
                return
            self._send("", "", ())
        self._receive(wait=self._is_up() and not self._is_camera)

    @property
    def idle_time(self) -> float:
        """Seconds since the cell last heard from the drivers."""
        return time.monotonic() - self._heard_at

    def refresh(self) -> None:
        if self.idle_time > 2 * CONTROL_PERIOD:
            self.poll()

    def tell(self, name: str, method: str, *arguments: Any) -> None:
        with contextlib.suppress(OSError):  # The next poll finds that the host has gone.
            self._host.send((name, method, arguments, False))

    def ask(self, name: str, method: str, *arguments: Any) -> Any:
        """Call a method of a driver that is up, and return its result or raise `DeviceError`."""
        if self._asked_at is not None:
            self._receive(wait=True)
        self._send(name, method, arguments)
        refusal, result = self._receive(wait=True)
        if refusal or self._host.closed:
            raise DeviceError(refusal or self.devices[name].health.problem)
        return result

    def reconnect(self, name: str) -> None:
        if not self._host.closed:
            self.tell(name, "reconnect")
        elif not self._is_running():
            self._setups = [
                it._replace(earlier_details=self.devices[it.name].details) for it in self._setups
            ]
            self._start()

    def close(self) -> None:
        is_stuck = self._is_stuck(_PATIENCE)
        self._give_up("it is closed")
        with Signals():  # Defer signals: the wait is bounded, and must leave no process behind.
            self._end(0 if is_stuck else _PATIENCE_IN_CLOSING)

    def _send(self, name: str, method: str, arguments: tuple[Any, ...]) -> None:
        self._asked_at = time.monotonic()
        with contextlib.suppress(OSError):
            self._host.send((name, method, arguments, True))

    def _receive(self, wait: bool) -> tuple[str, Any]:
        if self._host.closed or self._asked_at is None:
            return "", None
        patience = _CAMERA_PATIENCE if self._is_camera else _PATIENCE
        try:
            if not self._host.poll(patience if wait else 0):
                drivers = [setup.driver for setup in self._setups]
                opening = max(it.OPENING_TIME + it.LONGEST_BLOCK for it in drivers) + patience
                if self._is_stuck(opening if self._heard_at else _PATIENCE_IN_STARTING):
                    self._give_up(f"it does not answer. {self._setups[0].driver.IF_SILENT}")
                    self._end(0)
                elif wait or (self._is_up() and time.monotonic() - self._asked_at > patience):
                    raise TimeoutError
                return "", None
            refusal, result, reports = self._host.recv()
        except (EOFError, OSError):
            self._give_up("its driver's process has stopped answering")
            return "", None
        self._asked_at, self._heard_at = None, time.monotonic()
        for device, report in zip(self.devices.values(), reports, strict=True):
            device.update(report)
        return refusal, result

    def _is_up(self) -> bool:
        return any(device.health.is_up for device in self.devices.values())

    def _is_stuck(self, seconds: float) -> bool:
        """Whether a library has held the process for so long, with no device up."""
        if self._asked_at is None or self._is_up() or self._host.closed:
            return False
        return time.monotonic() - self._asked_at > seconds and not self._host.poll()

    def _end(self, patience: float) -> None:
        if isinstance(self._runner, threading.Thread):
            self._runner.join(patience)
            return
        try:
            self._runner.wait(patience)
        except subprocess.TimeoutExpired:
            self._runner.kill()
            self._runner.wait()

    def _start(self) -> None:
        from grasptree.devices.hardware import host as _host

        self._host, far_end = multiprocessing.Pipe()
        self._asked_at, self._heard_at = None, 0.0
        # A virtual bus does not reach beyond its process.
        if os.name != "posix" or any(_is_virtual(setup) for setup in self._setups):
            serve = functools.partial(_host.serve, far_end)
            self._runner = threading.Thread(target=serve, name="grasptree-drivers", daemon=True)
            self._runner.start()
        else:
            program = f"import {_host.__name__} as host; host.main()"
            arguments = [str(far_end.fileno()), *["urgent"] * (not self._is_camera)]
            with far_end:
                self._runner = subprocess.Popen(
                    [sys.executable, "-P", "-c", program, *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=2,  # What a maker's library prints must not spoil `--json`.
                    process_group=0,  # Ctrl-C is for the cell, which closes things in order.
                    pass_fds=[far_end.fileno()],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                )
        self._host.send((self._setups, self._origin))

    def _is_running(self) -> bool:
        runner = self._runner
        return runner.is_alive() if isinstance(runner, threading.Thread) else runner.poll() is None

    def _give_up(self, cause: str) -> None:
        self._host.close()
        for name, device in self.devices.items():
            device.earlier_troubles = device.health.troubles + device.health.is_up
            device.health = Health(f"{name}: {cause}", device.earlier_troubles, False, False)


def _proxy(setup: Setup) -> type[RemoteDevice]:
    return RemoteCamera if "camera" in setup.driver.SERVES else RemoteDevice


def _is_virtual(setup: Setup) -> bool:
    return getattr(setup.options, "interface", "") == "virtual"
