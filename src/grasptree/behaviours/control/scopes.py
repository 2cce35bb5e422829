"""Decorators that change what the robot believes for as long as their child runs."""

from contextlib import AbstractContextManager, ExitStack

from py_trees.common import Status

from grasptree.behaviours.control.decorators import Decorator
from grasptree.behaviours.core.ports import one_of, port
from grasptree.robot import Robot, TrackedObject, World


class _Scope(Decorator):
    """Enters a context before its child starts, and leaves it however the child ends."""

    _entered: ExitStack | None = None

    def _context(self, world: World) -> AbstractContextManager[None]:
        raise NotImplementedError

    def initialise(self) -> None:
        self._entered = ExitStack()
        self._entered.enter_context(self._context(Robot.of(self.cell).world))

    def terminate(self, new_status: Status) -> None:
        if self._entered:
            self._entered.close()


class TakeFrom(_Scope):
    """Under it, the cameras look for objects in one bin or surface. The rest are obstacles.

    Outside it they find those in the workspace and on every surface, and none in a bin.
    """

    INPUT_PORTS = {
        "source": port(
            str,
            "A bin, a surface, `table` for the workspace alone, or `everywhere` but the bins.",
            check=one_of(lambda cell: cell.layout.source_names, "the cell has no such source"),
        )
    }

    def _context(self, world: World) -> AbstractContextManager[None]:
        return world.taking_from(self.read("source"))


class AllowContact(_Scope):
    """Lets the moves under it bring the hand, and what it holds, into contact with one thing.

    The rest of the arm still keeps clear of a fixture, a bin and the table. Nothing limits the
    force, so go slowly, or stop at a contact.
    """

    INPUT_PORTS = {
        "with": port(
            str | TrackedObject, "An object, `table`, or the name of a fixture, bin or obstacle."
        )
    }

    def _context(self, world: World) -> AbstractContextManager[None]:
        return world.allowing_contact(self.read("with"))
