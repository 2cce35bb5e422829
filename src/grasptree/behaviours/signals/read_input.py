"""Reading a digital input."""

from grasptree.behaviours.core import Action, one_of, port

_INPUT = one_of(lambda cell: cell.io.inputs if cell.io else (), "the cell has no such input")


class ReadInput(Action):
    """Reads a digital input into an entry. It succeeds whether that is on or off."""

    INPUT_PORTS = {"line": port(str, "One of the cell's `io.inputs`.", check=_INPUT)}
    OUTPUT_PORTS = {"value": port(bool, "Whether it is on.")}
    NEEDS = ("io",)

    def run(self) -> None:
        line = self.read("line")
        assert self.cell.io is not None  # Or the line would have been refused.
        self.write("value", self.cell.io.read()[line])
