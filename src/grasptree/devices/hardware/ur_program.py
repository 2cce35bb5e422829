"""The program that ur-rtde runs on a UR's controller. Only one worker ever calls that library."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from grasptree.devices.hardware.driver import Polls
from grasptree.devices.hardware.ur_data import FIELDBUSES_OFF
from grasptree.errors import DeviceError

LONGEST_GAP = 0.06
"""Seconds after which a set point is too old to send, and a moving arm is stopped."""
_WATCHDOG = 2.0
"""Watchdog rate in Hz. The robot ends its program on silence. The period outlasts a full stop."""
_KICK_PERIOD, _LONGEST_CALL = 0.02, 1.0


class Program:
    """ur-rtde's control interface, called on a worker thread.

    It outlives a connection, as it must choose when the last one's interface is freed.
    """

    def __init__(self, worker: Executor, clock: Callable[[], float]) -> None:
        self._worker, self._clock = worker, clock
        self._control: Any = None
        self._call: Future[bool] | None = None
        self._next: tuple[float, tuple[Any, ...]] | None = None

    def upload(self, connect: Callable[[], Any], zero: bool) -> Polls[None]:
        """Stop whatever program runs, and start ours. `zero` also zeroes the force sensor."""
        self._call, self._next, self._must_stop = None, None, False
        uploaded = self._worker.submit(self._upload, connect, zero)
        while not uploaded.done():
            yield
        if error := uploaded.exception():
            cure = f"Put it in remote control, and {FIELDBUSES_OFF}"
            raise DeviceError(f"its control program does not start ({error}). {cure}")
        self._called_at = self._clock()

    def end(self) -> None:
        self._worker.submit(self._end)

    def servo(self, *arguments: Any) -> None:
        self._next = self._clock(), arguments

    def stop(self, brake: bool) -> None:
        self._next, self._must_stop = None, self._must_stop or brake

    def check(self, patience: float) -> None:
        if call := self._call:
            if not call.done():
                if self._clock() - self._called_at > _LONGEST_CALL + patience:
                    raise DeviceError("its control program does not answer. Check the cable")
            elif not call.result():
                raise DeviceError("its control program has stopped. See the pendant's log")

    def work(self) -> None:
        """Start the next call if the last succeeded. Nothing is queued, so nothing is stale."""
        if (call := self._call) and not (call.done() and not call.exception() and call.result()):
            return
        now, work = self._clock(), tuple[Any, ...]()
        if self._must_stop:
            self._must_stop, work = False, ("servoStop",)
        elif self._next and now - self._next[0] <= LONGEST_GAP:
            work, self._next = ("servoJ", *self._next[1]), None
        elif now - self._called_at >= _KICK_PERIOD:
            work = ("kickWatchdog",)
        if work:
            self._called_at, self._call = now, self._worker.submit(self._if_connected, *work)

    def _upload(self, connect: Callable[[], Any], zero: bool) -> None:
        # Freeing an interface holds Python's lock for 0.5 s, in which a watchdog would trip.
        self._control = None
        self._control = connect()
        if zero and not self._control.zeroFtSensor():
            raise RuntimeError("it does not zero its force sensor")
        if not self._control.setWatchdog(_WATCHDOG):
            raise RuntimeError("it refuses a watchdog")

    def _if_connected(self, method: str, *arguments: Any) -> bool:
        """Call only while connected: ur-rtde would otherwise reconnect and send a stale command."""
        return self._control.isConnected() and getattr(self._control, method)(*arguments)

    def _end(self) -> None:
        if self._control is not None:
            try:
                self._if_connected("servoStop")
                self._if_connected("stopScript")
            finally:
                self._control.disconnect()
