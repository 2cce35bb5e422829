"""A TCP connection that never blocks, with the methods of a serial port."""

import contextlib
import os
import select
import socket

_MOST_AT_ONCE = 1 << 20
"""Bytes in one read, so that a flood cannot stall the loop."""


class Stream:
    """A non-blocking TCP connection.

    What is written before it has connected is dropped. Its methods raise `OSError`.
    """

    def __init__(self, host: str, port: int) -> None:
        self._socket, self._is_connected = socket.socket(), False
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with contextlib.suppress(BlockingIOError):
                self._socket.connect((host, port))
        except BaseException:
            self.close()
            raise

    def read(self, _size: int) -> bytes:
        """All that has arrived, so that no reading waits behind older ones."""
        data = b""
        with contextlib.suppress(BlockingIOError):
            while self.is_connected() and len(data) < _MOST_AT_ONCE:
                more = self._socket.recv(65536)
                if not (more or data):
                    raise ConnectionError("the other end has closed it")
                if not more:
                    break
                data += more
        return data

    def write(self, data: bytes) -> None:
        if self.is_connected():
            self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()

    def is_connected(self) -> bool:
        if not self._is_connected and any(select.select([], [self._socket], [self._socket], 0)):
            if number := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(number, os.strerror(number))
            self._is_connected = True
        return self._is_connected
