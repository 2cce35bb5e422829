"""What these nodes share: a fourth outcome, SKIPPED, which py_trees does not have."""

import enum
from collections.abc import Generator, Iterator, Sequence
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.control.composites import Composite
from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.action import blame
from grasptree.behaviours.core.scripts import ScriptError
from grasptree.errors import TaskError


class Outcome(enum.Enum):
    SUCCESS = enum.auto()
    FAILURE = enum.auto()
    RUNNING = enum.auto()
    SKIPPED = enum.auto()
    """To py_trees this is a SUCCESS."""


SUCCESS, FAILURE, RUNNING, SKIPPED = Outcome
Deciding = Generator[Behaviour, None, Outcome]


class Control(Composite):
    """The base of these nodes. A tick runs `_decide`; on ending, running children are halted."""

    last_outcome = SUCCESS

    def __init__(
        self, name: str = "", children: Sequence[Behaviour] = (), child: Any = None, **ports: Any
    ) -> None:
        super().__init__(name or type(self).__name__, [child] if child else children)
        self._bind(ports)

    def _decide(self) -> Deciding:
        raise NotImplementedError

    def tick(self) -> Iterator[Behaviour]:
        try:
            if self.status != Status.RUNNING:
                self._halt_children()
                self.feedback_message, self.current_child = "", None
                self.initialise()
            self.last_outcome = yield from self._decide()
        except TaskError as error:
            self.feedback_message, self.last_outcome = str(error), FAILURE
        except ScriptError as error:
            blame(error, self)
            raise
        if self.last_outcome is RUNNING:
            self.status = Status.RUNNING
        else:
            for child in self.children:
                if child.status == Status.RUNNING:
                    child.stop(Status.INVALID)
            self.stop(Status.FAILURE if self.last_outcome is FAILURE else Status.SUCCESS)
        yield self

    def _run(self, index: int = 0) -> Deciding:
        """Tick one child."""
        node = self.current_child = self.children[index]
        yield from node.tick()
        while isinstance(node, Subtree) and node.status == Status.SUCCESS:
            node = node.decorated
        return node.last_outcome if isinstance(node, Control) else Outcome[node.status.name]

    def _run_only(self, index: int, among: range) -> Deciding:
        """Halt the other children in `among`, and then tick child `index`."""
        for other in among:
            if other != index and self.children[other].status != Status.INVALID:
                self.children[other].stop(Status.INVALID)
        return (yield from self._run(index))

    def _halt_children(self) -> None:
        for child in self.children:
            if child.status != Status.INVALID:
                child.stop(Status.INVALID)

    def _run_at_once(self, index: int) -> None:
        """Tick a child once outside the usual order, and halt it if it is still running."""
        self.children[index].tick_once()
        if self.children[index].status == Status.RUNNING:
            self.children[index].stop(Status.INVALID)
