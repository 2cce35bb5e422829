"""Nodes with several children: those of py_trees with ports, and a loop."""

import math
from collections.abc import Iterator
from collections.abc import Sequence as Several
from typing import Any

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import ParallelPolicy, Status

from grasptree.behaviours.core.node import Node, why
from grasptree.behaviours.core.ports import fixed

_MEMORY = fixed(bool, "Whether it resumes at the running child. If not, it is reactive.", True)


class Composite(Node, composites.Composite):
    CHILD_COUNT = (1, math.inf)

    def remove_child(self, child: Behaviour) -> int:
        """Taking away the running child halts the composite, which then starts afresh."""
        if child.status == Status.RUNNING:
            self.stop(Status.INVALID)
        return super().remove_child(child)

    def explain_failure(self) -> str:
        """The last child's, unless that is a bare `Failure` with nothing to add."""
        failed = [child for child in self.children if child.status == Status.FAILURE]
        return super().explain_failure() or next(filter(None, map(why, reversed(failed))), "")


class Sequence(Composite, composites.Sequence):
    """Runs its children in turn until one fails."""

    INPUT_PORTS = {"memory": _MEMORY}

    def __init__(self, name: str = "", children: Several[Behaviour] = (), **ports: Any) -> None:
        self._bind(ports)
        super().__init__(name or "Sequence", self.read("memory"), children)


class Selector(Composite, composites.Selector):
    """Runs its children in turn until one succeeds."""

    INPUT_PORTS = {"memory": _MEMORY}

    def __init__(self, name: str = "", children: Several[Behaviour] = (), **ports: Any) -> None:
        self._bind(ports)
        super().__init__(name or "Selector", self.read("memory"), children)


class Parallel(Composite, composites.Parallel):
    """Runs all of its children at once. It fails, and halts the rest, as soon as one fails."""

    INPUT_PORTS = {
        "until": fixed(
            str,
            "Which children must succeed: `all`, any `one`, or the `first`.",
            "all",
            choices=("all", "one", "first"),
        ),
        "synchronise": fixed(bool, "Whether a child that has succeeded waits for the rest.", True),
    }
    IS_PARALLEL = True

    def __init__(self, name: str = "", children: Several[Behaviour] = (), **ports: Any) -> None:
        self._bind(ports)
        policy = {
            "all": ParallelPolicy.SuccessOnAll(self.read("synchronise")),
            "one": ParallelPolicy.SuccessOnOne(),
            "first": ParallelPolicy.SuccessOnSelected(list(children[:1]), self.read("synchronise")),
        }[self.read("until")]
        super().__init__(name or "Parallel", policy, children)

    def explain_failure(self) -> str:
        failed = [child for child in self.children if child.status == Status.FAILURE]
        return next(filter(None, map(why, failed)), "")


class While(Composite, composites.Sequence):
    """Runs its children in turn, again and again, until the first one fails; then it succeeds.

    It fails when any other child does. Each round starts on a new tick.
    """

    CHILD_COUNT = (2, math.inf)

    def __init__(self, name: str = "", children: Several[Behaviour] = (), **ports: Any) -> None:
        self._bind(ports)
        super().__init__(name or "While", True, children)

    def tick(self) -> Iterator[Behaviour]:
        if self.current_child is None:
            self.status = Status.INVALID  # Between rounds: the sequence starts afresh.
        yield from super().tick()

    def stop(self, new_status: Status = Status.INVALID) -> None:
        if new_status == Status.SUCCESS:
            self.status, self.current_child = Status.RUNNING, None
        elif new_status == Status.FAILURE and self.current_child is self.children[0]:
            super().stop(Status.SUCCESS)
        else:
            super().stop(new_status)
