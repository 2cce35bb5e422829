"""Leaves that need no device."""

from py_trees.common import Status

from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.expressions import Expression
from grasptree.behaviours.core.ports import condition, port
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError


class Success(Action):
    """Succeeds at once."""

    def update(self) -> Status:
        return Status.SUCCESS


class Failure(Action):
    """Fails at once."""

    INPUT_PORTS = {"reason": port(str, "Why, for the run's result.", "")}

    def run(self) -> None:
        raise TaskError(self.read("reason"))


class Running(Action):
    """Runs until it is halted."""

    def update(self) -> Status:
        return Status.RUNNING


class Wait(Action):
    """Succeeds after a time."""

    INPUT_PORTS = {"seconds": port(float, "Seconds on the cell's clock.", minimum=0)}

    def run(self) -> Ticks[None]:
        yield from self.wait(self.read("seconds"))


class WaitUntil(Action):
    """Runs until a condition holds."""

    INPUT_PORTS = {"condition": condition("Tested on every tick.")}

    def run(self) -> Ticks[None]:
        while not self.read("condition"):
            yield


class Check(Action):
    """Succeeds if a condition holds, and fails if it does not."""

    INPUT_PORTS = {"condition": condition("Such as `$count < 3`.")}

    def run(self) -> None:
        if not self.read("condition"):
            raise TaskError(does_not_hold(self.port_values["condition"]))


class Set(Action):
    """Writes an entry."""

    INPUT_PORTS = {"value": port(object, "A literal or an expression.")}
    OUTPUT_PORTS = {"entry": port(object, "The entry to write.")}

    def run(self) -> None:
        self.write("entry", self.read("value"))


class Log(Action):
    """Shows a value in the run's progress."""

    INPUT_PORTS = {"message": port(object, "Text, or an expression.")}

    def run(self) -> None:
        self.feedback_message = str(self.read("message"))


def does_not_hold(given: object) -> str:
    return f"{given.text if isinstance(given, Expression) else 'the condition'} is false"
