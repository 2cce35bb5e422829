"""Waiting for a digital input."""

from grasptree.behaviours.core import Action, Ticks, one_of, port
from grasptree.errors import TaskError

_INPUT = one_of(lambda cell: cell.io.inputs if cell.io else (), "the cell has no such input")


class WaitForInput(Action):
    """Runs until a digital input has a value, and fails if that takes too long.

    With a timeout of 0 it is a condition.
    """

    INPUT_PORTS = {
        "line": port(str, "One of the cell's `io.inputs`.", check=_INPUT),
        "value": port(bool, "Whether it is to be on.", True),
        "timeout": port(float, "Seconds on the cell's clock.", 10.0, minimum=0),
    }
    NEEDS = ("io",)

    def run(self) -> Ticks[None]:
        line, value, timeout = self.read("line"), self.read("value"), self.read("timeout")
        assert self.cell.io is not None  # Or the line would have been refused.
        end = self.cell.time + timeout - 1e-9
        while self.cell.io.read()[line] != value:
            if self.cell.time >= end:
                state = "off" if value else "on"
                cause = f"still {state} after {timeout:g} s" if timeout else state
                raise TaskError(f"{line} is {cause}")
            yield
