"""A cell's connection to ROS, as steps that a skill runs with `yield from`."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

from grasptree.devices.clock import Clock, Ticks
from grasptree.devices.ros.interface import Client, Fields, Request, RosError, RosLink
from grasptree.devices.ros.messages import plain
from grasptree.errors import TaskError

_TICK, _SPIN_STEPS = 0.02, 10
_ACCEPTING_TIME = 0.04
"""Seconds that a halt waits for a goal to be accepted, before which it cannot be cancelled."""


class Ros:
    """It is `cell.ros`. Messages are mappings, and whatever goes wrong raises `TaskError`.

    With `pace`, a cell in lockstep keeps to the wall's pace while a step waits, as ROS does.
    """

    def __init__(self, link: RosLink, clock: Clock, pace: bool) -> None:
        self.link, self._clock, self._pace = link, clock, pace

    def spin(self) -> None:
        """Call this every control period."""
        if self._clock.steps % _SPIN_STEPS == 0:
            self.link.spin()

    def publish(
        self, topic: str, kind: str, message: Fields, latch: bool = False, wait: float = 1.0
    ) -> Ticks[int]:
        """Wait for a subscriber, for at most `wait` seconds. Publish, and return their number."""
        with _explaining(topic):
            publisher = self.link.publisher(topic, kind, latch)
            yield from self._until(publisher.listeners, self._clock.time + wait)
            publisher.publish(message)
            return publisher.listeners()

    def receive(self, topic: str, kind: str, timeout: float) -> Ticks[dict[str, Any]]:
        """The next message, or the one that is latched."""
        messages: list[Any] = []
        with _explaining(topic):
            end = self.link.subscribe(topic, kind, messages.append, match=True)
            try:
                if not (yield from self._until(lambda: messages, self._clock.time + timeout)):
                    raise RosError(f"no {kind} came in {timeout:g} s")
            finally:
                end()
        return plain(messages[-1])

    def call(self, service: str, kind: str, request: Fields, timeout: float) -> Ticks[Any]:
        """The response. `timeout` is for finding the service and for its answer together."""
        end = self._clock.time + timeout
        with _explaining(service):
            sent = yield from self._send(self.link.client(service, kind), request, end)
            try:
                if not (yield from self._until(lambda: sent.answer is not None, end)):
                    raise RosError(f"no answer came in {timeout:g} s")
            finally:
                sent.cancel()
        return plain(sent.answer)

    def run_action(
        self, action: str, kind: str, goal: Fields, timeout: float, report: Callable[[Any], None]
    ) -> Ticks[Any]:
        """The result. A halt cancels the goal. `timeout` is for the server to take the goal.

        `report` is given the latest feedback.
        """
        end, reported = self._clock.time + timeout, None
        with _explaining(action):
            client = self.link.action_client(action, kind)
            sent = yield from self._send(client, goal, end)
            try:
                if not (yield from self._until(lambda: sent.is_accepted or sent.failure, end)):
                    raise RosError(f"the goal was not accepted in {timeout:g} s")
                while not _has_ended(sent):
                    yield from self._pass_tick()
                    if reported is not (reported := sent.feedback):
                        report(plain(reported))
                    if not (_has_ended(sent) or client.is_ready()):
                        raise RosError("its server has gone")
            finally:
                self._cancel(sent)
            if sent.failure:
                answer = "" if sent.answer is None else f", with {plain(sent.answer)}"
                raise RosError(f"the goal was {sent.failure}{answer[:200]}")
        return plain(sent.answer)

    def _send(self, client: Client, fields: Fields, end: float) -> Ticks[Request]:
        if not (yield from self._until(client.is_ready, end)):
            raise RosError("no server of this name and type was found")
        return client.send(fields)

    def _cancel(self, sent: Request) -> None:
        if not _has_ended(sent):
            sent.cancel()
            end = time.monotonic() + _ACCEPTING_TIME
            while not (sent.is_accepted or sent.failure) and time.monotonic() < end:
                self.link.spin(0.002)

    def _until(self, condition: Callable[[], object], end: float) -> Ticks[bool]:
        while not condition():
            if self._clock.time >= end - 1e-9:
                return False
            yield from self._pass_tick()
        return True

    def _pass_tick(self) -> Ticks[None]:
        yield
        end = time.monotonic() + _TICK * self._pace
        self.link.spin()
        while (left := end - time.monotonic()) > 0:
            self.link.spin(left)


def _has_ended(request: Request) -> bool:
    return bool(request.failure) or request.answer is not None


@contextlib.contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        yield
    except RosError as error:
        raise TaskError(f"{name}: {error}") from None
