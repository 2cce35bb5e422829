"""A UR's controller on loopback, with as much as the real ur-rtde needs to command it.

That is RTDE, the dashboard, the script port, and the script's handshake in the integer registers.
"""

import contextlib
import random
import select
import socket
import struct
import time

from grasptree.devices.emulated.emulator import Trouble
from grasptree.devices.emulated.rtde_server import RtdeServer
from grasptree.devices.hardware.codecs import rtde
from tests.hardware.wires import in_background, on_the_wall

DASHBOARD, SCRIPT = 29999, 30003
IDLE, ZERO, SERVO, SERVO_STOP, STOP_SCRIPT = 0, 8, 11, 16, 255
READY, DONE = 1, 2
ANSWERS = {
    b"PolyscopeVersion": b"URSoftware 5.11.0.108249",
    b"is in remote control": b"true",
    b"get serial number": b"20205500001",
    b"stop": b"Stopped",
}


class Controller:
    def __init__(self):
        self.wired = on_the_wall("ur")
        self.arm = self.wired.emulator
        self.is_silent, self.table = False, None
        self.uploads = self.zeroings = 0
        self.hangs_ur_rtde = False
        """Whether it withholds the first state, for which that library waits for ever."""
        self._handshake = 0
        self._clients, self._sent_at = {}, {}

    def __enter__(self):
        self._closing = contextlib.ExitStack()
        self.host = "127." + ".".join(map(str, random.SystemRandom().sample(range(2, 255), 3)))
        self._servers = {  # Its ports are fixed, so its address is one that nobody else has.
            self._closing.enter_context(socket.create_server((self.host, port))): port
            for port in (rtde.PORT, rtde.SECONDARY_PORT, DASHBOARD, SCRIPT)
        }
        self._closing.callback(lambda: [client.close() for client in self._clients])
        self._closing.enter_context(in_background(self._serve))
        return self

    def __exit__(self, *_error):
        self._closing.close()

    def _serve(self):
        for ready in select.select([*self._servers, *self._clients], [], [], 0.002)[0]:
            with contextlib.suppress(OSError):
                self._accept(ready) if ready in self._servers else self._receive(ready)
        self.arm.act()
        if not self.arm.is_running:
            self._handshake = 0
        for client, (_, server, _) in self._clients.items():
            is_due = time.monotonic() - self._sent_at.get(client, 0) >= server.period
            if server.is_streaming and is_due and not (self.hangs_ur_rtde and server._inputs):
                self._sent_at[client] = time.monotonic()
                with contextlib.suppress(OSError):
                    client.sendall(server.data())

    def _accept(self, listener):
        client, port = listener.accept()[0], self._servers[listener]
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients[client] = [port, RtdeServer(self.arm.version, self._value, self._take), b""]
        if port == DASHBOARD:
            client.sendall(b"Connected: Universal Robots Dashboard Server\n")
        if port == rtde.SECONDARY_PORT:
            part = bytes(24) + self.table.astype(">f8").tobytes() + bytes(4)
            state = _message(0, bytes(40)) + _message(5, part)
            client.sendall(_message(20, b"a version") + _message(16, state))

    def _receive(self, client):
        port, server, rest = entry = self._clients[client]
        data = b""
        with contextlib.suppress(OSError):
            data = client.recv(1 << 20)
        if not data:
            del self._clients[client]
            client.close()
        elif self.is_silent:
            pass
        elif port == rtde.PORT:
            packets, entry[2] = rtde.split(rest + data)
            client.sendall(b"".join(map(server.answer, packets)))
        elif port == DASHBOARD:
            client.sendall(ANSWERS[data.strip()] + b"\n")
        elif b"Script Terminated" in rest + data:
            entry[2], self._handshake, self.arm.is_running = b"", READY, True
            self.uploads += 1
        else:
            entry[2] += data

    def _value(self, name):
        if name == "output_int_register_0":
            return self._handshake
        if name == "safety_status_bits":
            return 4 if self.arm.trouble is Trouble.PROTECTIVE_STOP else 1
        return 0 if "register" in name or name == "robot_status_bits" else self.arm.value(name)

    def _take(self, values):
        if "input_int_register_0" not in values:
            self.arm.switch(values)
            return
        command, *numbers = values.values()
        if not self.arm.is_running:
            return
        self._handshake = READY if command in (IDLE, SERVO) else DONE
        self.zeroings += command == ZERO
        if command == SERVO:
            self.arm.servo(numbers[:6], *numbers[6:])
        elif command in (SERVO_STOP, STOP_SCRIPT):
            self.arm.brake()
            self.arm.is_running = command != STOP_SCRIPT


def _message(kind, body):
    return struct.pack(">IB", 5 + len(body), kind) + body
