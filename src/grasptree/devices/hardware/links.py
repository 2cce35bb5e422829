"""Opening a driver's links to its device."""

import contextlib
import errno
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, TypeVar

from grasptree.devices.hardware.connections import (
    SEND_TIME,
    CanLink,
    Link,
    SerialLink,
    TcpLink,
    UdpLink,
)
from grasptree.devices.hardware.stream import Stream
from grasptree.devices.ros.link import RclpyLink
from grasptree.errors import DeviceError

_Packet = TypeVar("_Packet")

_PORT_CURES = {
    errno.ENOENT: "there is no such port. Plug the device in, and look in /dev/serial/by-id",
    errno.EACCES: "permission is denied. Join the port's group, usually dialout, and log in again",
    errno.EBUSY: "another program has it open. Close that, or stop ModemManager",
    errno.EAGAIN: "another program or driver has it open. Close that one",
}
_WITHOUT_WAITING: dict[str, dict[str, Any]] = {"slcan": {"sleep_after_open": 0, "timeout": 0}}
"""Options for python-can interfaces that would otherwise sleep on opening or block in reads."""
_PACKAGES = {"libusb": "apt install libusb-1.0-0", "libudev": "apt install libudev1"}
_BRING_UP = "Bring it up with: sudo ip link set {} up type can bitrate 1000000"


class Ports:
    """The factory of a driver's links. An emulator stands in by overriding its methods."""

    @contextlib.contextmanager
    def serial(
        self, url: str, baud: int, split: Callable[[bytes], tuple[list[_Packet], bytes]]
    ) -> Iterator[SerialLink[_Packet]]:
        try:
            port = self._open_serial(url, baud)
        except (OSError, ValueError) as error:
            cause = _PORT_CURES.get(getattr(error, "errno", 0), error)
            raise DeviceError(f"cannot open {url}: {cause}") from error
        try:
            # Without this an FTDI adapter keeps what it receives for up to 16 ms.
            with contextlib.suppress(AttributeError, NotImplementedError, OSError, ValueError):
                port.set_low_latency_mode(True)
            yield SerialLink(port, split)
        finally:
            with contextlib.suppress(Exception):
                port.close()

    @contextlib.contextmanager
    def can(self, interface: str, channel: str) -> Iterator[CanLink]:
        try:
            bus = self._open_bus(interface, channel)
        except Exception as error:
            cure = _BRING_UP if interface == "socketcan" else "Check the adapter and its driver"
            cause = f"cannot open {interface} {channel} ({error}). {cure.format(channel)}"
            raise DeviceError(cause) from error
        try:
            yield CanLink(bus)
        finally:
            with contextlib.suppress(Exception):
                bus.shutdown()

    @contextlib.contextmanager
    def udp(self, host: str, port: int) -> Iterator[Link]:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as opened:
            opened.setblocking(False)
            try:
                opened.connect((host, port))
            except OSError as error:
                cause = f"cannot reach {host} ({error.strerror}). Check its address and the cable"
                raise DeviceError(cause) from error
            yield UdpLink(opened)

    @contextlib.contextmanager
    def tcp(
        self, host: str, port: int, split: Callable[[bytes], tuple[list[_Packet], bytes]]
    ) -> Iterator[TcpLink[_Packet]]:
        """A link that connects while it is used, and until then drops what is written."""
        try:
            stream = self._open_stream(host, port)
        except (OSError, TypeError) as error:
            cause = f"cannot reach {host} ({error}). Check its address and the cable"
            raise DeviceError(cause) from error
        with contextlib.closing(stream):
            link = TcpLink(stream, split)
            link.address = f"port {port} of {host}"
            yield link

    def library(self, module: str, extra: str) -> Any:
        """Import a maker's module, which the given extra of grasptree installs."""
        import importlib

        try:
            return importlib.import_module(module)
        except ImportError as error:
            cure = f"Install it with: pip install 'grasptree[{extra}]'"
            if not isinstance(error, ModuleNotFoundError):
                cure = "It is installed, but needs that library of the system. Install it"
                cure += "".join(f": {it}" for key, it in _PACKAGES.items() if key in str(error))
            raise DeviceError(f"{module} cannot be imported ({error}). {cure}") from error

    def ros(self, name: str) -> Any:
        """A ROS node of this name, as a `RosLink`."""
        return RclpyLink(name)

    def epoch_time(self) -> float:
        """Seconds on the system's clock, which libraries stamp their readings with."""
        return time.time()

    def worker(self) -> Executor:
        """An executor for that module's blocking calls. Its thread starts on first use."""
        return ThreadPoolExecutor(1, "grasptree-driver")

    def _open_serial(self, url: str, baud: int) -> Any:
        import serial

        return serial.serial_for_url(url, baud, timeout=0, write_timeout=SEND_TIME, exclusive=True)

    def _open_stream(self, host: str, port: int) -> Any:
        return Stream(host, port)

    def _open_bus(self, interface: str, channel: str) -> Any:
        import can

        more = _WITHOUT_WAITING.get(interface, {})
        return can.Bus(channel, interface, ignore_config=True, bitrate=1_000_000, **more)
