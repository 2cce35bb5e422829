"""The node under which another tree runs, with entries of its own."""

import copy
from collections.abc import Mapping
from typing import Any

from py_trees.behaviour import Behaviour

from grasptree.behaviours.control.decorators import Decorator
from grasptree.behaviours.core.expressions import Expression, Script
from grasptree.behaviours.core.ports import fixed
from grasptree.behaviours.core.scope import Scope


class Subtree(Decorator):
    """Runs another tree. Its further keys are that tree's inputs and outputs."""

    INPUT_PORTS = {
        "tree": fixed(str, "A name under `trees`, a file beside this one, or a shipped tree.")
    }
    CHILD_COUNT = (0, 0)

    def __init__(
        self,
        name: str,
        root: Behaviour,
        inner: Scope,
        arguments: Mapping[str, Any],
    ) -> None:
        super().__init__(name, root, tree="")  # The loader has already found it.
        self.inner_scope, self.copied_inputs = inner, arguments

    def initialise(self) -> None:
        """Inputs that are not shared with the caller get their values anew at each start."""
        for entry, value in self.copied_inputs.items():
            if isinstance(value, Script):  # A constant of BehaviorTree.CPP is set only once.
                if not self.inner_scope.has(entry):
                    self.inner_scope.set(entry, value.run(self.entry_scope))
                continue
            is_literal = not isinstance(value, Expression)
            value = copy.deepcopy(value) if is_literal else value.evaluate(self.entry_scope.get)
            self.inner_scope.set(entry, value)
