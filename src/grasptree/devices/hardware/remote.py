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
from grasptree.errors import DeviceError
from grasptree.signals import Signals

_PATIENCE = 0.5
"""Seconds to wait for a reply. Meanwhile the arm gets no commands, so its driver stops it."""
_PATIENCE_IN_CONNECTING, _PATIENCE_IN_CLOSING = 30.0, 5.0


class RemoteRack:
    """A proxy for drivers in another process. Readings are pulled, so none waits in a queue."""

    _asked_at: float | None
    _runner: "threading.Thread | subprocess.Popen[bytes]"

    def __init__(self, setups: Sequence[Setup], origin: float) -> None:
        self.devices = {setup.name: RemoteDevice(self, setup.name) for setup in setups}
        self._setups, self._origin = setups, origin
        self._start()

    def poll(self) -> None:
        self.ask("", "")

    def refresh(self) -> None:
        if time.monotonic() - self._heard_at > 2 * CONTROL_PERIOD:
            self.poll()

    def tell(self, name: str, method: str, *arguments: Any) -> None:
        with contextlib.suppress(OSError):  # The next poll finds that the host has gone.
            self._host.send((name, method, arguments, False))

    def ask(self, name: str, method: str, *arguments: Any) -> str:
        """Call a driver's method and refresh all readings. Return its refusal, or an empty string.

        This does not wait for a host process that is still connecting.
        """
        if method and self._asked_at is not None:
            self.poll()
        if self._host.closed:
            return ""
        is_busy = not any(device.health.is_up for device in self.devices.values())
        try:
            if self._asked_at is None:
                self._host.send((name, method, arguments, True))
                self._asked_at = time.monotonic()
            if not self._host.poll(0 if is_busy else _PATIENCE):
                if is_busy and time.monotonic() - self._asked_at < _PATIENCE_IN_CONNECTING:
                    return ""
                raise TimeoutError
            refusal, news = self._host.recv()
        except (EOFError, OSError):
            self._give_up("its driver's process has stopped answering")
            return ""
        self._asked_at, self._heard_at = None, time.monotonic()
        for each, (health, reading) in news.items():
            device = self.devices[each]
            device.health = health._replace(troubles=health.troubles + device.earlier_troubles)
            device.reading = reading or device.reading
        return refusal

    def reconnect(self, name: str) -> None:
        if not self._host.closed:
            self.tell(name, "reconnect")
        elif not self._is_running():
            self._start()

    def close(self) -> None:
        self._give_up("it is closed")
        with Signals():  # Defer signals: the wait is bounded, and must leave no process behind.
            if isinstance(self._runner, threading.Thread):
                self._runner.join(_PATIENCE_IN_CLOSING)
                return
            try:
                self._runner.wait(_PATIENCE_IN_CLOSING)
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
            with far_end:
                self._runner = subprocess.Popen(
                    [sys.executable, "-P", "-m", _host.__name__, str(far_end.fileno())],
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


class RemoteDevice:
    """A proxy for one remote driver. It has the methods of every device interface."""

    def __init__(self, rack: RemoteRack, name: str) -> None:
        self.name, self.health, self.earlier_troubles = name, Health(), 0
        self.reading: Any = None
        self._rack = rack

    def read(self) -> Any:
        self._require_up()
        return self.reading

    def command(self, *set_point: Any) -> None:
        self._require_up()
        self._rack.tell(self.name, "command", *set_point)

    def stop(self) -> None:
        if self.health.is_up:
            self._rack.tell(self.name, "stop")

    def select(self, finger: str) -> None:
        self._require_up()
        if refusal := self._rack.ask(self.name, "select", finger):
            raise DeviceError(refusal)

    def reconnect(self) -> None:
        if not (self.health.is_up or self.health.is_connecting):
            self._rack.reconnect(self.name)

    def _require_up(self) -> None:
        self._rack.refresh()
        if not self.health.is_up:
            raise DeviceError(self.health.problem or f"{self.name}: it is not yet connected")


def _is_virtual(setup: Setup) -> bool:
    return getattr(setup.options, "interface", "") == "virtual"
