"""A ROS node in a context of its own, so that it shares nothing with the user's nodes."""

import contextlib
import functools
import importlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from grasptree.devices.ros import requests
from grasptree.devices.ros.interface import Client, Fields, Publisher, Request, RosError
from grasptree.devices.ros.messages import build, find_type
from grasptree.errors import DeviceError
from grasptree.plugins import summarise

_LINGERING = 0.5
_DEPTH, _MOST_AT_ONCE = 10, 50
_MATCHING_PERIOD, _FAREWELL = 0.1, 1.0
"""Seconds between looks at a topic's publishers, and at most for a last cancellation."""


@dataclass(eq=False)
class _Subscription:
    topic: str
    make: Callable[[tuple[bool, bool]], Any]
    promises: tuple[bool, bool] = (False, False)
    """Whether it is reliable, and whether it is latched."""
    handle: Any = None


class RclpyLink:
    """`RosLink` describes its methods."""

    def __init__(self, name: str) -> None:
        try:
            rclpy, self._qos, executors, signals, self._actions = (
                importlib.import_module(f"rclpy{part}")
                for part in ("", ".qos", ".executors", ".signals", ".action")
            )
        except ImportError as error:
            cure = "Source your ROS 2 installation, and run grasptree with the same Python version"
            raise RosError(f"rclpy cannot be imported ({error}). {cure}") from None
        self._matched, self._matched_at, self._handled = list[_Subscription](), 0.0, 0
        self._made: dict[tuple[Any, ...], Any] = {}
        self._published_at = 0.0
        self._cancelled: list[Request] = []
        with contextlib.ExitStack() as closing, _explaining():
            context, no_handlers = rclpy.Context(), signals.SignalHandlerOptions.NO
            rclpy.init(args=[], context=context, signal_handler_options=no_handlers)
            closing.callback(context.try_shutdown)
            self._node = rclpy.create_node(name, context=context, start_parameter_services=False)
            closing.callback(self._node.destroy_node)
            self._executor = executors.SingleThreadedExecutor(context=context)
            closing.callback(self._executor.shutdown, 0)
            self._executor.add_node(self._node)
            self._closing = closing.pop_all()

    def subscribe(
        self, topic: str, kind: str, take: Callable[[Any], object], match: bool = False
    ) -> Callable[[], object]:
        def handle(message: Any) -> None:
            self._handled += 1
            take(message)

        def make(promises: tuple[bool, bool]) -> Any:
            with _explaining():
                profile = self._profile(*promises, depth=1 if match else _DEPTH)
                return self._node.create_subscription(message_type, topic, handle, profile)

        def end() -> None:
            self._matched = [other for other in self._matched if other is not made]
            self._node.destroy_subscription(made.handle)

        message_type, made = find_type(kind, "msg"), _Subscription(topic, make)
        made.handle = make(made.promises)
        if match:
            made.topic, self._matched_at = made.handle.topic_name, 0.0
            self._matched.append(made)
        return end

    def publisher(self, topic: str, kind: str, latch: bool = False) -> Publisher:
        message_type = find_type(kind, "msg")
        profile = self._profile(True, latch, depth=1 if latch else _DEPTH)
        made = self._once(self._node.create_publisher, message_type, topic, profile, key=latch)

        def publish(fields: Fields) -> None:
            made.publish(build(message_type, fields))
            self._published_at = time.monotonic()

        return Publisher(publish, made.get_subscription_count)

    def client(self, service: str, kind: str) -> Client:
        made = self._once(self._node.create_client, find_type(kind, "srv"), service)
        return Client(functools.partial(requests.call, made), made.service_is_ready)

    def action_client(self, action: str, kind: str) -> Client:
        action_type = find_type(kind, "action")
        made = self._once(self._make_action_client, action_type, action)
        send = functools.partial(requests.send_goal, made, action_type, self._cancelled.append)
        return Client(send, made.server_is_ready)

    def serve(self, service: str, kind: str, answer: Callable[[Any], Fields]) -> None:
        service_type = find_type(kind, "srv")
        with _explaining():
            self._node.create_service(
                service_type, service, lambda asked, _: build(service_type.Response, answer(asked))
            )

    def spin(self, seconds: float = 0.0) -> None:
        if self._matched and time.monotonic() - self._matched_at > _MATCHING_PERIOD:
            self._match()
        for _ in range(_MOST_AT_ONCE):
            before = self._handled
            self._executor.spin_once(timeout_sec=seconds)
            if self._handled == before:
                return
            seconds = 0.0

    def now(self) -> float:
        return self._node.get_clock().now().nanoseconds / 1e9

    def close(self) -> None:
        """It lingers, as a last message or cancellation may be dropped once its sender is gone."""
        end = time.monotonic() + _FAREWELL
        with self._closing:
            time.sleep(max(self._published_at + _LINGERING - time.monotonic(), 0))
            while self._cancelled and time.monotonic() < end:
                self.spin(0.01)
                self._cancelled[:] = [it for it in self._cancelled if not (it.answer or it.failure)]

    def _make_action_client(self, action_type: Any, action: str) -> Any:
        made = self._actions.ActionClient(self._node, action_type, action)
        self._closing.callback(made.destroy)
        return made

    def _once(self, make: Callable[..., Any], *arguments: Any, key: object = None) -> Any:
        """An endpoint is kept, as its peers take a while to discover it."""
        if (full_key := (*arguments[:2], key)) not in self._made:
            with _explaining():
                self._made[full_key] = make(*arguments)
        return self._made[full_key]

    def _match(self) -> None:
        qos, self._matched_at = self._qos, time.monotonic()
        for each in self._matched:
            offers = [it.qos_profile for it in self._node.get_publishers_info_by_topic(each.topic)]
            is_reliable = all(it.reliability == qos.ReliabilityPolicy.RELIABLE for it in offers)
            is_latched = all(it.durability == qos.DurabilityPolicy.TRANSIENT_LOCAL for it in offers)
            if offers and (is_reliable, is_latched) != each.promises:
                self._node.destroy_subscription(each.handle)
                each.promises = is_reliable, is_latched
                each.handle = each.make(each.promises)

    def _profile(self, is_reliable: bool, is_latched: bool, depth: int) -> Any:
        reliability, durability = self._qos.ReliabilityPolicy, self._qos.DurabilityPolicy
        return self._qos.QoSProfile(
            depth=depth,
            reliability=reliability.RELIABLE if is_reliable else reliability.BEST_EFFORT,
            durability=durability.TRANSIENT_LOCAL if is_latched else durability.VOLATILE,
        )


def connect(name: str) -> RclpyLink:
    """As `RclpyLink`, but it raises `DeviceError`."""
    try:
        return RclpyLink(name)
    except RosError as error:
        raise DeviceError(f"ros: {error}") from None


@contextlib.contextmanager
def _explaining() -> Iterator[None]:
    """rclpy's errors have no common base."""
    try:
        yield
    except Exception as error:
        raise RosError(summarise(error)) from error
