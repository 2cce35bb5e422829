"""The base of hardware drivers: a session as a generator, a silence watchdog, and faults."""

from collections.abc import Callable, Generator, Iterator
from typing import Any, ClassVar, NamedTuple, TypeVar

from pydantic import Field

from grasptree.config.schema import Number, Section
from grasptree.devices.hardware.links import Ports
from grasptree.errors import DeviceError
from grasptree.plugins import summarise

T = TypeVar("T")
Polls = Generator[None, None, T]
"""A generator that yields wherever it would otherwise block, and returns a `T`."""

_ASK_AGAIN = 0.1
_LONGEST_POLL = 0.01
"""Seconds. A longer gap between polls is the host's fault, and does not count as device silence."""
_OLDEST = 1.0
_GROWTH = 1.25
"""Factor by which an excessive force must grow to raise a new fault, so the arm can back away."""


class Options(Section):
    timeout: Number = Field(0.06, ge=0.005, le=5)
    """Seconds without a reading after which the device has a fault."""


class SerialOptions(Options):
    port: str = ""
    """A path, or one of pyserial's URLs."""


class Setup(NamedTuple):
    """All that a driver knows of its cell. It can be sent to another process."""

    name: str
    driver: "type[Driver]"
    options: Any
    part: Any
    """The device's own section of the cell."""
    passive: bool = False
    """Whether the driver only listens, leaving the motors as they are."""
    facts: Any = None
    """What `facts_of` gave. If there are any, another process gets them in place of `part`."""
    earlier_details: dict[str, Any] | None = None
    """The `details` of the driver in an earlier process, if one has died since the cell opened."""


class Health(NamedTuple):
    problem: str = ""
    troubles: int = 0
    """The number of problems so far."""
    is_up: bool = False
    is_connecting: bool = True


class Driver:
    """The base of hardware drivers. After a fault it stays down until `reconnect` is called."""

    OPTIONS: ClassVar[type[Options]]
    SERVES: ClassVar[tuple[str, ...]]
    """The kinds of device (`Slot.kind`) that this driver can serve."""
    ADDRESS: ClassVar[tuple[str, ...]] = ("port",)
    """The options that give the device's address. At least one must be set."""
    NEEDS: ClassVar[tuple[str, ...]] = ()
    """Options that a real device must be given, and an emulated one need not."""
    IF_SILENT: ClassVar[str]
    """Advice for the error message when the device does not answer."""
    OPENING_TIME: ClassVar[float] = 1.5
    MOVES: ClassVar[bool] = False
    RIDES: ClassVar[bool] = False
    """Whether it shares the connection of the arm's driver."""
    POLL_PERIOD: ClassVar[float] = 0.0007
    """Seconds, in a process of its own. A hand that reports every 3 ms needs a prompt answer."""
    LONGEST_BLOCK: ClassVar[float] = 0.0
    """Seconds, beyond `OPENING_TIME`, for which its library may take to connect."""
    BLOCKING_LIBRARY: ClassVar[str] = ""
    """A module that holds the GIL while it connects, even only to listen."""

    speed_scale = 1.0
    """The fraction of the commanded speed that an arm's own controller now allows."""

    def __init__(self, setup: Setup, ports: Ports, clock: Callable[[], float]) -> None:
        self.name, _, self.options, self.part, self._passive, self.facts, earlier = setup
        self.identity = ""
        self.details: dict[str, Any] = dict(earlier or {})
        """What it learnt on connecting: for `review`, and for a driver that replaces this one."""
        self.command_lag: float = getattr(self.options, "lag", 0.0)
        self.riders: list[Any] = []
        self._is_first = earlier is None
        """Whether the device has not yet been up in this cell."""
        self.health = Health()
        self.reading: Any = None
        self.readings = 0
        self._ports, self._clock, self._worker = ports, clock, ports.worker()
        self._now, self._silence, self._bearable = clock(), 0.0, 0.0
        self._session: Polls[None] | None = self._run()

    @classmethod
    def fit(cls, options: Any, part: Any) -> Any:
        """Return the device's section with what this driver implies, or raise `KeyProblem`."""
        return part

    @classmethod
    def facts_of(cls, options: Any, part: Any) -> Any:
        """What the driver needs of a section that holds a model from a file, which is large."""
        return None

    @classmethod
    def review(cls, details: dict[str, Any], config: Any) -> tuple[str, list[str]]:
        """Compare a working device with the cell. Return its problem, if any, and some advice."""
        return "", []

    def read(self) -> Any:
        self._require_up()
        return self.reading

    def poll(self) -> None:
        """Process what has arrived and send what is due, without blocking or raising."""
        if self._session is None:
            return
        before, self._now = self._now, self._clock()
        self._silence += min(self._now - before, _LONGEST_POLL)
        try:
            next(self._session)
            if self._silence > (self.options.timeout if self.health.is_up else self.OPENING_TIME):
                silent = f"no reading for {self._silence:.2f} s, so the last is stale"
                cause = silent if self.health.is_up else "it does not answer"
                raise DeviceError(f"{cause}. {self.IF_SILENT}")
        except Exception as error:  # Whatever goes wrong, the other drivers must go on.
            self._go_down(str(error) if isinstance(error, DeviceError) else summarise(error))

    def reconnect(self) -> None:
        if self._session is None:
            self._now, self._silence, self._session = self._clock(), 0.0, self._run()
            self.health = self.health._replace(is_connecting=True)

    def close(self) -> None:
        self._go_down("it is closed")
        self._worker.shutdown()

    def _run(self) -> Polls[None]:
        """Open the link, greet the device, and then publish its readings for ever."""
        raise NotImplementedError

    def _publish(self, reading: Any) -> None:
        self.reading, self._silence = reading, 0.0
        self.readings += 1
        if not self.health.is_up:
            self.health = Health("", self.health.troubles, is_up=True, is_connecting=False)
            self._is_first = False

    def _taken_at(self, age: float) -> float:
        """When a reading of this age was taken. An age from a clock that is off is ignored."""
        return self._clock() - (age if 0 <= age <= _OLDEST else 0.0)

    def _alarm(self, cause: str) -> None:
        """Report a problem that leaves the device working. An empty `cause` clears it."""
        problem = cause and f"{self.name}: {cause}"
        if self.health.is_up and problem != self.health.problem:
            troubles = self.health.troubles + bool(cause)
            self.health = self.health._replace(problem=problem, troubles=troubles)

    def _limit_force(self, newtons: float) -> None:
        limit = self.options.max_force
        if newtons > max(limit, self._bearable):
            self._bearable = _GROWTH * newtons
            self._alarm(f"a force of {newtons:.1f} N is over its max_force of {limit:g} N")
        elif self._bearable and newtons < limit / _GROWTH:
            self._bearable = 0.0
            self._alarm("")

    def _ask(self, send: Callable[[], object], answer: Callable[[], T | None]) -> Polls[T]:
        """Call `send` periodically until `answer` returns something, and return that."""
        while True:
            send()
            for _ in self._during(_ASK_AGAIN):
                yield
                if (found := answer()) is not None:
                    return found

    def _during(self, seconds: float) -> Iterator[None]:
        end = self._now + seconds - 1e-9
        while self._now < end:
            yield

    def _require_up(self) -> None:
        if not self.health.is_up:
            raise DeviceError(self.health.problem or f"{self.name}: it is not yet connected")

    def _go_down(self, cause: str) -> None:
        session, self._session = self._session, None
        troubles, self._bearable = self.health.troubles + self.health.is_up, 0.0
        self.health = Health(f"{self.name}: {cause}", troubles, is_up=False, is_connecting=False)
        if session is not None:
            session.close()
