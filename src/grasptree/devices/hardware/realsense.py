"""Intel RealSense depth cameras and their recordings, through pyrealsense2."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo

from grasptree.config.schema import Number
from grasptree.copies import note_inputs
from grasptree.devices.hardware.driver import Driver, Options, Polls
from grasptree.errors import DeviceError
from grasptree.libraries import load_libusb
from grasptree.values import DepthImage, Intrinsics

_PAUSE = 0.1
"""Seconds without a poll, after which the queued frame may be stale."""


def _existing(name: str, info: ValidationInfo) -> str:
    path = (info.context or {}).get("folder", Path()) / name
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    note_inputs(path)
    return str(path.resolve())


class RealSenseOptions(Options):
    serial: str = ""
    """The camera's serial number."""
    recording: Annotated[str, AfterValidator(_existing)] = ""
    """A recording to play in a loop instead of a camera."""
    rate: int = Field(30, ge=1, le=300)
    colour: bool = True
    """Whether to stream colour too, if the camera or the recording has it."""
    timeout: Number = Field(0.12, ge=0.005, le=5)


class RealSense(Driver):
    OPTIONS, SERVES, ADDRESS = RealSenseOptions, ("camera",), ("serial", "recording")
    IF_SILENT = "The picture is frozen: check that it has a USB 3 port to itself"
    OPENING_TIME, POLL_PERIOD, BLOCKING_LIBRARY = 10.0, 0.004, "pyrealsense2"

    _number: int | None = None

    def read(self, idle_time: float = 0.0) -> DepthImage:
        """Return the latest image. Its colour is aligned with the depth only if it is used.

        A caller that has not polled for a while, `idle_time` seconds, gets the next image.
        """
        if max(self._clock() - self._now, idle_time) > _PAUSE and self.health.is_up:
            self._catch_up()
        time, frames = super().read()
        frame = frames.get_depth_frame()
        depth = np.asanyarray(frame.get_data()) * round(frame.get_units(), 9)
        image = DepthImage(time, depth, self._intrinsics, self.part.camera_in_world)
        if not frames.get_color_frame():
            return image
        frames.keep()  # Or else old images would use up the library's small pool of frames.
        return image.with_colour(lambda: self._aligned_colour(frames))

    def _aligned_colour(self, frames: Any) -> np.ndarray:
        """The colour of each depth pixel. One without depth is black."""
        try:
            aligned = self._rs.align(self._rs.stream.depth).process(frames)
            return np.array(aligned.get_color_frame().get_data())
        except RuntimeError as error:
            raise DeviceError(f"{self.name}: its colour cannot be aligned ({error})") from error

    def _run(self) -> Polls[None]:
        load_libusb()
        self._rs = rs = self._ports.library("pyrealsense2", "realsense")
        if not self.options.recording:
            self._require_plugged(rs)
        with contextlib.ExitStack() as closing:
            self._pipeline = pipeline = rs.pipeline()
            started = self._worker.submit(self._start, rs)
            closing.callback(self._worker.submit, lambda: started.exception() or pipeline.stop())
            while not started.done():
                yield
            if error := started.exception():
                raise DeviceError(f"it does not start ({error}). {self._cure()}")
            self._describe(rs, started.result())
            while True:
                self._take(pipeline.poll_for_frames)
                yield

    def _require_plugged(self, rs: Any) -> None:
        """Raise if the camera is absent. Starting it would wait 15 s, holding the GIL."""
        try:
            cameras = rs.context().query_devices()
            serials = [camera.get_info(rs.camera_info.serial_number) for camera in cameras]
        except RuntimeError as error:
            raise DeviceError(f"cameras cannot be listed ({error}). {self._cure()}") from error
        if self.options.serial not in serials:
            found = f"Found: {', '.join(serials) or 'none'}"
            raise DeviceError(f"{self.options.serial} is not plugged in. {found}. {self._cure()}")

    def _age(self, frame: Any) -> float:
        """Seconds since the middle of its exposure, as nearly as the camera tells."""
        clocks, data = self._rs.timestamp_domain, self._rs.frame_metadata_value
        if self.options.recording or frame.get_frame_timestamp_domain() == clocks.hardware_clock:
            return 0.0
        age = self._ports.epoch_time() - frame.get_timestamp() / 1e3
        stamps = data.frame_timestamp, data.sensor_timestamp
        if all(map(frame.supports_frame_metadata, stamps)):
            sent, exposed = map(frame.get_frame_metadata, stamps)
            age += (sent - exposed) % 2**32 / 1e6
        return age

    def _take(self, get: Callable[[], Any]) -> bool:
        frames = get()
        frame = frames.get_depth_frame() if frames else None
        if not frame or frame.get_frame_number() == self._number:
            return False
        self._number = frame.get_frame_number()
        self._publish((self._taken_at(self._age(frame)), frames))
        return True

    def _catch_up(self) -> None:
        """Discard the queued frame, and wait for a new one."""
        try:
            self._pipeline.poll_for_frames()
            milliseconds = round(1000 * max(self.options.timeout, _PAUSE))
            if not self._take(lambda: self._pipeline.wait_for_frames(milliseconds)):
                raise RuntimeError("the same frame again")
            self._now = self._clock()
        except RuntimeError as error:
            self._go_down(f"no new frame comes ({error}). {self.IF_SILENT}")

    def _start(self, rs: Any) -> Any:
        if self.options.colour:
            wanted = self._wanted(rs)
            rate = 0 if self.options.recording else self.options.rate  # With 0, any will do.
            wanted.enable_stream(rs.stream.color, rs.format.rgb8, rate)
            if wanted.can_resolve(self._pipeline):
                return self._pipeline.start(wanted)
        return self._pipeline.start(self._wanted(rs))

    def _wanted(self, rs: Any) -> Any:
        options, wanted = self.options, rs.config()
        if options.recording:
            wanted.enable_device_from_file(options.recording, True)
            wanted.enable_stream(rs.stream.depth)
        else:
            size = self.part.width, self.part.height
            wanted.enable_device(options.serial)
            wanted.enable_stream(rs.stream.depth, *size, rs.format.z16, options.rate)
        return wanted

    def _describe(self, rs: Any, profile: Any) -> None:
        lens = profile.get_stream(rs.stream.depth).as_video_stream_profile().get_intrinsics()
        self._intrinsics = Intrinsics(lens.width, lens.height, lens.fx, lens.fy, lens.ppx, lens.ppy)
        name = profile.get_device().get_info(rs.camera_info.name)
        self.identity = f"{name}, {lens.width}x{lens.height}"
        if all(stream.stream_type() != rs.stream.color for stream in profile.get_streams()):
            self.identity += ", no colour"

    def _cure(self) -> str:
        if self.options.recording:
            return "The recording must be RealSense's own, with a stream of depth"
        size = f"{self.part.width}x{self.part.height} at {self.options.rate} Hz"
        return f"Check its serial number, RealSense's udev rules, and that it offers {size}"
