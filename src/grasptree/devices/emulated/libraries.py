"""Emulators of the UR arm and the RealSense, which stand in for their makers' Python libraries."""

import functools
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.emulated.emulator import Emulator, Trouble
from grasptree.devices.hardware import ur
from grasptree.devices.hardware.driver import Setup

_DEPTH_UNIT = 0.001


class UrEmulator(Emulator):
    """An emulated UR arm. It keeps servoing to its last target, lagging by the lookahead time."""

    TROUBLES = Trouble.SILENCE, Trouble.UNPLUGGED, Trouble.PROTECTIVE_STOP

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        super().__init__(setup, device, clock, seed)
        self.tool_force = [0.0] * 6
        self.commanded_at = -np.inf
        """The time at which the last set point arrived."""
        self._target: np.ndarray | None = None
        self._state, self._is_running = device.read(), False

    def library(self, module: str, extra: str) -> Any:
        return SimpleNamespace(RTDEReceiveInterface=self._listen, RTDEControlInterface=self._upload)

    def act(self) -> None:
        if self.trouble is Trouble.PROTECTIVE_STOP and self._is_running:
            self._brake()
            self._is_running = False
        if self._target is not None:
            velocities = (self._target - self._set_point) / self._options.lookahead
            self._device.command(self._set_point, velocities)
            self._set_point: np.ndarray = self._set_point + CONTROL_PERIOD * velocities

    def report(self) -> None:
        if self._is_heard():
            self._state = self._device.read()

    def _listen(self, _host: str, _frequency: float, _variables: Sequence[str]) -> Any:
        if not self._is_heard():
            raise RuntimeError("timed out")
        stopped = ur.PROTECTIVE_STOP
        return SimpleNamespace(
            isConnected=self._is_connected,
            getTimestamp=lambda: self._state.time,
            getActualQ=lambda: self._state.positions.tolist(),
            getActualTCPForce=lambda: self.tool_force,
            getRobotMode=lambda: ur.RUNNING,
            getSafetyMode=lambda: stopped if self.trouble is Trouble.PROTECTIVE_STOP else ur.NORMAL,
            disconnect=lambda: None,
        )

    def _upload(self, _host: str) -> Any:
        self._brake()
        self._is_running = True
        return SimpleNamespace(
            isConnected=self._is_connected,
            setWatchdog=lambda _frequency: True,
            kickWatchdog=lambda: self._is_running,
            servoJ=self._servo,
            servoStop=self._stop,
            stopScript=self._stop,
            disconnect=lambda: None,
        )

    def _servo(self, target: Sequence[float], *_tuning: float) -> bool:
        if self._is_running and self.trouble is None:
            if self._target is None:
                self._set_point = self._device.read().positions
            self._target, self.commanded_at = np.array(target), self._clock()
        return self._is_running

    def _stop(self) -> bool:
        if self._is_heard():
            self._brake()
        return self._is_running

    def _brake(self) -> None:
        if self._target is not None:
            self._device.command(self._device.read().positions, np.zeros(6))
            self._device.stop()
            self._target = None

    def _is_connected(self) -> bool:
        return self.trouble is not Trouble.UNPLUGGED

    def _is_heard(self) -> bool:
        return self.trouble not in (Trouble.SILENCE, Trouble.UNPLUGGED)


class RealSenseEmulator(Emulator):
    """An emulated RealSense. An image is rendered only when its data is read."""

    TROUBLES = Trouble.FROZEN, Trouble.SILENCE, Trouble.UNPLUGGED

    _number = 0
    _is_new = False
    transfer = readout = 0.0
    """Seconds from sending a frame to its arrival, and from its exposure to sending it."""

    def library(self, module: str, extra: str) -> Any:
        def ignore(*_arguments: Any) -> None:
            pass

        def config() -> Any:
            streams: list[str] = []
            return SimpleNamespace(
                enable_device=ignore,
                enable_device_from_file=ignore,
                enable_stream=lambda kind, *_mode: streams.append(kind),
                can_resolve=lambda _pipeline: True,
                streams=streams,
            )

        pipeline = SimpleNamespace(start=self._start, poll_for_frames=self._poll, stop=ignore)
        return SimpleNamespace(
            config=config,
            align=lambda _to: SimpleNamespace(process=lambda frames: frames),
            pipeline=lambda: pipeline,
            stream=SimpleNamespace(depth="depth", color="color"),
            format=SimpleNamespace(z16="z16", rgb8="rgb8"),
            camera_info=SimpleNamespace(name="name", serial_number="serial_number"),
            context=lambda: SimpleNamespace(query_devices=self._plugged),
            timestamp_domain=SimpleNamespace(hardware_clock="hardware_clock"),
            frame_metadata_value=SimpleNamespace(frame_timestamp="sent", sensor_timestamp="taken"),
        )

    def report(self) -> None:
        if self._is_due(1 / self._options.rate) and self.trouble in (None, Trouble.FROZEN):
            self._number, self._is_new = self._number + (self.trouble is None), True

    def _plugged(self) -> list[Any]:
        camera = SimpleNamespace(get_info=lambda _kind: self._options.serial)
        return [] if self.trouble is Trouble.UNPLUGGED else [camera]

    def _start(self, wanted: Any) -> Any:
        self._check_plugged()
        self._has_colour = "color" in wanted.streams
        streams = [SimpleNamespace(stream_type=lambda kind=kind: kind) for kind in wanted.streams]
        own = self._part.intrinsics
        lens = SimpleNamespace(ppx=own.cx, ppy=own.cy, **vars(own))
        video = SimpleNamespace(get_intrinsics=lambda: lens)
        return SimpleNamespace(
            get_stream=lambda _kind: SimpleNamespace(as_video_stream_profile=lambda: video),
            get_streams=lambda: streams,
            get_device=lambda: SimpleNamespace(get_info=lambda _kind: "emulated RealSense"),
        )

    def _poll(self) -> Any:
        self._check_plugged()
        if not self._is_new:
            return None
        number, self._is_new = self._number, False
        image = functools.cache(self._device.read)
        colour = SimpleNamespace(get_data=lambda: image().colour) if self._has_colour else None
        sent = self._clock() - self.transfer
        frame = SimpleNamespace(
            get_timestamp=lambda: 1e3 * sent,
            get_frame_timestamp_domain=lambda: "global_time",
            supports_frame_metadata=lambda _kind: True,
            get_frame_metadata={"sent": 0, "taken": round(-1e6 * self.readout)}.get,
            get_frame_number=lambda: number,
            get_units=lambda: float(np.float32(_DEPTH_UNIT)),
            get_data=lambda: np.rint(image().depth / _DEPTH_UNIT).astype(np.uint16),
        )
        return SimpleNamespace(
            get_depth_frame=lambda: frame, get_color_frame=lambda: colour, keep=lambda: None
        )

    def _check_plugged(self) -> None:
        if self.trouble is Trouble.UNPLUGGED:
            raise RuntimeError("Device disconnected")
