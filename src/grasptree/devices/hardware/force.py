"""Six-axis force sensors: WACOH's DynPick on a serial port, and ATI's Net F/T box on UDP."""

import ipaddress
import math
from collections import deque
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from grasptree.config.schema import Positive, Vector
from grasptree.devices.hardware.codecs import dynpick, netft
from grasptree.devices.hardware.connections import SerialLink
from grasptree.devices.hardware.driver import Driver, Options, Polls, SerialOptions
from grasptree.errors import DeviceError
from grasptree.geometry import rotation_from_rpy
from grasptree.values import Wrench

_TARE_SAMPLES = 25
_LEAP = 0.25
"""Newtons. DynPick records have no checksum, so a larger jump goes through a median filter."""
_WRIST_MAX_FORCE = 150.0
"""Newtons: the default `max_force` at a wrist, which also bears the hand and its load."""
_DYNPICK_PERIOD, _DYNPICK_PATIENCE = 0.0015, 0.006


class _ForceOptions(Options):
    rpy: Vector = [0.0, 0.0, 0.0]
    """Its roll, pitch and yaw in the fingertip's frame or the wrist's mount, in radians."""
    tare: bool = True
    max_force: Positive = 30.0


class _ForceDriver(Driver):
    SERVES = ("force", "wrist_force", "device")

    def _begin(self, counts_per_unit: Sequence[float]) -> None:
        """Start a session. An earlier tare is kept, as the sensor may be loaded on reconnection."""
        turning = np.kron(np.eye(2), rotation_from_rpy(*self.options.rpy))
        self._per_count, self._unloaded = turning / counts_per_unit, list[np.ndarray]()
        if self.name == "wrist_force" and "max_force" not in self.options.model_fields_set:
            self.options = self.options.model_copy(update={"max_force": _WRIST_MAX_FORCE})
        if not self.options.tare:
            self.details["zero"] = np.zeros(6)

    def _convert(self, counts: Sequence[int]) -> None:
        wrench = self._per_count.dot(counts)
        if "zero" not in self.details:
            self._unloaded.append(wrench)
            if len(self._unloaded) == _TARE_SAMPLES:
                self.details["zero"] = np.mean(self._unloaded, axis=0)
            return
        wrench -= self.details["zero"]
        self._publish(Wrench(self._now, wrench[:3], wrench[3:]))
        self._limit_force(math.hypot(*wrench.tolist()[:3]))


class DynPickOptions(_ForceOptions, SerialOptions):
    baud: int = Field(921_600, gt=0)
    sensitivities: list[Positive] | None = Field(None, min_length=6, max_length=6)
    """Counts per N and per N m. By default they are queried, which not every model supports."""


class DynPick(_ForceDriver):
    OPTIONS = DynPickOptions
    IF_SILENT = "Check its power and baud. A model that cannot tell its sensitivities needs them"

    def _run(self) -> Polls[None]:
        options = self.options
        with self._ports.serial(options.port, options.baud, dynpick.split) as link:
            link.write(dynpick.END_STREAM)
            sensitivities = options.sensitivities or (yield from self._ask_sensitivities(link))
            self.identity = f"DynPick, {sensitivities[2]:g} counts per N along z"
            self._begin(sensitivities)
            leap = _LEAP * min(sensitivities[:3])
            recent: deque[list[int]] = deque(maxlen=5)
            believed = [0] * 6
            due = asked_at = self._now
            while True:
                if self._now >= due:
                    link.write(dynpick.READ)
                    asked_at, due = self._now, self._now + _DYNPICK_PATIENCE
                for line in link.read():
                    due = asked_at + _DYNPICK_PERIOD
                    if counts := dynpick.decode_record(line):
                        recent.append(counts)
                        if len(recent) == recent.maxlen:
                            believed = _without_spike(recent, believed, leap)
                            self._convert(believed)
                yield

    def _ask_sensitivities(self, link: SerialLink[bytes]) -> Polls[list[float]]:
        def answer() -> list[float] | None:
            return next(filter(None, map(dynpick.decode_sensitivities, link.read())), None)

        return (yield from self._ask(lambda: link.write(dynpick.SENSITIVITIES), answer))


def _without_spike(recent: Sequence[list[int]], believed: list[int], leap: float) -> list[int]:
    newest = recent[-1]
    if math.dist(newest[:3], believed[:3]) < leap:
        return newest
    median = [sorted(axis)[len(axis) // 2] for axis in zip(*recent, strict=True)]
    return newest if math.dist(newest[:3], median[:3]) < leap else median


def _numeric(host: str) -> str:
    try:
        return str(ipaddress.IPv4Address(host))
    except ValueError:  # A DNS lookup could block the loop.
        raise ValueError(f"should be an IPv4 address such as 192.0.2.20, not {host!r}") from None


class NetFtOptions(_ForceOptions):
    host: Annotated[str, AfterValidator(_numeric)] = ""
    udp_port: int = Field(netft.PORT, ge=1, le=65535)
    counts_per_force: Positive
    """Counts per newton, from the box's configuration page."""
    counts_per_torque: Positive


class NetFt(_ForceDriver):
    OPTIONS, ADDRESS = NetFtOptions, ("host",)
    IF_SILENT = "Check its address, that RDT is enabled, and that no other program has the stream"

    def _run(self) -> Polls[None]:
        options = self.options
        self._begin([options.counts_per_force] * 3 + [options.counts_per_torque] * 3)
        with self._ports.udp(options.host, options.udp_port) as link:

            def records() -> list[netft.Record]:
                return [record for data in link.read() for record in netft.decode_records(data)]

            try:
                start = netft.encode_request(netft.STREAM)
                first = yield from self._ask(lambda: link.write(start), lambda: records() or None)
                self.identity, last = "Net F/T", first[-1].sample
                while True:
                    yield
                    newest = None
                    for record in records():
                        # The box counts its own samples, whereas each request restarts `sequence`.
                        if netft.advance(record.sample, last) > 0:
                            newest, last = record, record.sample
                            if cause := netft.fault_in(record.status):
                                raise DeviceError(cause)
                    if newest:
                        self._convert(newest.counts)
            finally:
                link.take_leave(netft.encode_request(netft.STOP))
