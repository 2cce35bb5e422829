"""ROS in memory, for lockstep. It needs no rclpy, and checks no message against its type."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from grasptree.devices.ros.interface import Client, Fields, Publisher, Request


class Message(SimpleNamespace):
    def get_fields_and_field_types(self) -> dict[str, Any]:
        return vars(self)


def as_message(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Message(**{name: as_message(item) for name, item in value.items()})
    return [*map(as_message, value)] if isinstance(value, list) else value


class MemoryLink:
    """ROS in memory.

    All its users are one node, and what is published arrives at once. See `RosLink`.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self.now = clock
        self.actions: dict[str, Callable[[Any], Request]] = {}
        """The servers of actions, which are given a goal."""
        self._takers: dict[str, list[Callable[[Any], object]]] = defaultdict(list)
        self._services: dict[str, Callable[[Any], Fields]] = {}

    def subscribe(
        self, topic: str, kind: str, take: Callable[[Any], object], match: bool = False
    ) -> Callable[[], object]:
        self._takers[topic].append(take)
        return lambda: self._takers[topic].remove(take)

    def publisher(self, topic: str, kind: str, latch: bool = False) -> Publisher:
        def publish(fields: Fields) -> None:
            message = as_message(fields)
            for take in self._takers[topic]:
                take(message)

        return Publisher(publish, lambda: len(self._takers[topic]))

    def client(self, service: str, kind: str) -> Client:
        def send(fields: Fields) -> Request:
            return Request(as_message(self._services[service](as_message(fields))))

        return Client(send, lambda: service in self._services)

    def action_client(self, action: str, kind: str) -> Client:
        return Client(
            lambda it: self.actions[action](as_message(it)), lambda: action in self.actions
        )

    def serve(self, service: str, kind: str, answer: Callable[[Any], Fields]) -> None:
        self._services[service] = answer

    def spin(self, seconds: float = 0.0) -> None:
        pass

    def close(self) -> None:
        pass
