"""Switching a digital output."""

from grasptree.behaviours.core import Action, one_of, port

_OUTPUT = one_of(lambda cell: cell.io.outputs if cell.io else (), "the cell has no such output")


class SetOutput(Action):
    """Switches a digital output, which then stays so. It fails after an uncleared fault."""

    INPUT_PORTS = {
        "line": port(str, "One of the cell's `io.outputs`.", check=_OUTPUT),
        "value": port(bool, "Whether it is to be on.", True),
    }
    COMMANDS = ("io",)

    def run(self) -> None:
        line, value = self.read("line"), self.read("value")
        assert self.cell.io is not None  # Or the line would have been refused.
        self.cell.io.write(line, value)
        self.feedback_message = f"{line} is {'on' if value else 'off'}"
