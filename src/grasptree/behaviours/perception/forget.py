"""Forgetting objects that someone has taken away."""

from grasptree.behaviours.core import Action, one_of, port

_BIN = one_of(lambda cell: cell.bins, "the cell has no such bin")


class Forget(Action):
    """Forgets a bin's contents, or else every object but a held one, as after a refill.

    Paths no longer avoid what is forgotten, so Segment before the arm moves.
    """

    INPUT_PORTS = {
        "bin": port(
            str,
            "A bin that has been emptied.",
            "",
            check=lambda name, cell: _BIN(name, cell) if name else None,
        )
    }

    def run(self) -> None:
        if name := self.read("bin"):
            self.robot.world.empty_bin(name)
        else:
            self.robot.world.reset()
