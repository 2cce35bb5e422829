"""A python-can interface between two processes, which like SocketCAN costs one call a frame.

The virtual bus stays within a process, and a pty passes through a kernel thread that any load
holds up.
"""

import socket
import struct

import can

NAME = "unix_socket"
_FRAME = struct.Struct("<H?9p")


class SocketBus(can.BusABC):
    def __init__(self, channel, **options):
        """The channel is a path to connect to, or a socket that is connected."""
        self.socket = channel
        if isinstance(channel, str):
            self.socket = socket.socket(socket.AF_UNIX)
            self.socket.connect(channel)
        super().__init__(channel, **options)

    def send(self, message, timeout=None):
        fields = message.arbitration_id, message.is_remote_frame, bytes(message.data)
        self.socket.sendall(_FRAME.pack(*fields))

    def _recv_internal(self, timeout):
        try:
            record = self.socket.recv(_FRAME.size, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return None, True
        if not record:
            raise can.CanOperationError("the other end has closed")
        identifier, is_remote, data = _FRAME.unpack(record)
        flags = {"is_extended_id": False, "is_remote_frame": is_remote}
        return can.Message(arbitration_id=identifier, data=data, **flags), True

    def shutdown(self):
        super().shutdown()
        self.socket.close()


def install(folder):
    """Let python-can find it, in any process that has this folder on its path."""
    (record := folder / "socket_bus-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: socket_bus\nVersion: 1\n")
    (record / "entry_points.txt").write_text(f"[can.interface]\n{NAME} = {__name__}:SocketBus\n")
