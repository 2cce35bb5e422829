"""Open serial ports, CAN buses and sockets. None blocks, and their errors say how to fix them."""

import contextlib
import socket
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from grasptree.devices.hardware.codecs.allegro import Frame
from grasptree.errors import DeviceError

_Packet = TypeVar("_Packet")

SEND_TIME = 0.3
"""Write timeout in seconds. It is generous, as pyserial also times out if the host stalls."""
_MOST_AT_ONCE = 512
"""The most frames in one read, so that a flood cannot stall the loop."""
_BUS_OFF = 0x40


class Link:
    def read(self) -> Any:
        raise NotImplementedError

    def write(self, data: Any) -> None:
        raise NotImplementedError

    def take_leave(self, *messages: Any) -> None:
        """Send closing messages, ignoring a failed link."""
        with contextlib.suppress(DeviceError):
            for message in messages:
                self.write(message)


class SerialLink(Link, Generic[_Packet]):
    """A serial link. A lost port raises several unrelated exceptions, so all are caught."""

    def __init__(self, port: Any, split: Callable[[bytes], tuple[list[_Packet], bytes]]) -> None:
        self._port, self._split, self._rest = port, split, b""

    def read(self) -> list[_Packet]:
        """Return the packets completed since the last read."""
        try:
            data = self._port.read(4096)
        except Exception as error:
            raise self._lost(error) from error
        if not data:
            return []
        packets, self._rest = self._split(self._rest + data)
        return packets

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except Exception as error:
            raise self._lost(error) from error

    def _lost(self, error: Exception) -> DeviceError:
        return DeviceError(f"its port is lost ({error}). Check the cable")


class TcpLink(SerialLink[_Packet]):
    address = ""

    def is_connected(self) -> bool:
        try:
            return self._port.is_connected()
        except OSError as error:
            raise self._lost(error) from error

    def _lost(self, error: Exception) -> DeviceError:
        cause = getattr(error, "strerror", None) or error
        cure = "Check its address and the cable"
        return DeviceError(f"there is no connection to {self.address} ({cause}). {cure}")


class CanLink(Link):
    def __init__(self, bus: Any) -> None:
        import can

        self._bus, self._message = bus, can.Message

    def read(self) -> list[Frame]:
        """The standard data frames that have arrived."""
        frames = []
        for _ in range(_MOST_AT_ONCE):
            try:
                message = self._bus.recv(0)
            except Exception as error:
                raise self._down(error) from error
            if message is None:
                break
            if message.is_error_frame:  # Its ID holds flags, and can match a hand's message.
                if message.arbitration_id & _BUS_OFF:
                    raise self._down("bus-off")
            elif not (message.is_extended_id or message.is_remote_frame):
                frames.append(Frame(message.arbitration_id, bytes(message.data)))
        return frames

    def write(self, data: Frame) -> None:
        message = self._message(
            arbitration_id=data.identifier,
            is_extended_id=False,
            is_remote_frame=data.is_remote,
            data=data.data,
        )
        try:
            self._bus.send(message, SEND_TIME)
        except Exception as error:
            raise self._down(error) from error

    def _down(self, cause: object) -> DeviceError:
        cure = "Check the power, the cable, its terminators, and that it is up at 1 Mbit/s"
        return DeviceError(f"its CAN bus has failed ({cause}). {cure}")


class UdpLink(Link):
    def __init__(self, connected: socket.socket) -> None:
        self._socket = connected

    def read(self) -> list[bytes]:
        datagrams: list[bytes] = []
        with self._explaining(), contextlib.suppress(BlockingIOError):
            while len(datagrams) < _MOST_AT_ONCE:
                datagrams.append(self._socket.recv(2048))
        return datagrams

    def write(self, data: bytes) -> None:
        with self._explaining():
            self._socket.send(data)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cure = "Check its address and the cable"
            raise DeviceError(f"it cannot be reached ({error.strerror}). {cure}") from error
