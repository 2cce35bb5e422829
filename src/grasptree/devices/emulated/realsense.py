"""A RealSense camera, which stands in for its maker's Python library."""

import functools
from types import SimpleNamespace
from typing import Any

import numpy as np

from grasptree.devices.emulated.emulator import Emulator, Trouble

_DEPTH_UNIT = 0.001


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
