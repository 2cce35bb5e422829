"""What drivers and nodes ask of ROS. Messages go out as mappings, and come in as objects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

Fields = Mapping[str, Any]


class RosError(Exception):
    """rclpy is missing, or a name, a type or a field is wrong."""


@dataclass
class Request:
    """A call to a service or a goal of an action. It changes as the link spins."""

    answer: Any = None
    failure: str = ""
    """`rejected`, `aborted` or `cancelled`. An aborted goal has an `answer` too."""
    feedback: Any = None
    is_accepted: bool = False
    cancel: Callable[[], object] = list


class Publisher(NamedTuple):
    publish: Callable[[Fields], None]
    listeners: Callable[[], int]


class Client(NamedTuple):
    send: Callable[[Fields], Request]
    is_ready: Callable[[], bool]


class RosLink(Protocol):
    """One ROS node. Nothing blocks but `spin`, and callbacks are called only from there.

    A `kind` is a type's name, such as `std_msgs/msg/String`. Any call may raise `RosError`.
    """

    def subscribe(
        self, topic: str, kind: str, take: Callable[[Any], object], match: bool = False
    ) -> Callable[[], object]:
        """Return what ends the subscription. Its QoS is best effort, which hears every publisher.

        With `match` it is reliable and latched wherever all of the topic's publishers are.
        """

    def publisher(self, topic: str, kind: str, latch: bool = False) -> Publisher: ...

    def client(self, service: str, kind: str) -> Client: ...

    def action_client(self, action: str, kind: str) -> Client: ...

    def serve(self, service: str, kind: str, answer: Callable[[Any], Fields]) -> None: ...

    def spin(self, seconds: float = 0.0) -> None:
        """Handle what has arrived, waiting for so long if nothing has."""

    def now(self) -> float:
        """Seconds on the clock that messages are stamped with."""

    def close(self) -> None: ...


def seconds_of(stamp: Any) -> float:
    """Of a `Time` or a `Duration`."""
    return stamp.sec + stamp.nanosec / 1e9


def stamp_of(seconds: float) -> Fields:
    return dict(zip(("sec", "nanosec"), divmod(round(seconds * 1e9), 10**9), strict=True))
