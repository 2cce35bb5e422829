"""A checked tree, ready to run."""

import contextlib
import gc
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from grasptree.config.cell import CellConfig
from grasptree.devices.cell import Cell
from grasptree.files import Place
from grasptree.trees.build import Builder, Substitute, release
from grasptree.trees.check import Checker
from grasptree.trees.loader import Loader
from grasptree.trees.result import Result
from grasptree.trees.runner import run_root
from grasptree.trees.spec import Given, Problems, TreeSpec


class Tree:
    """Real py_trees nodes, with entries that no other tree shares. Make one with `load_tree`."""

    def __init__(
        self,
        spec: TreeSpec,
        checker: Checker,
        inputs: Mapping[str, Given],
        substitute: Substitute | None = None,
    ) -> None:
        builder = Builder(checker, substitute)
        self._spec, self._inputs, self._scope = spec, inputs, builder.scope
        self._checked_for = checker.cell
        self._on_result: list[Callable[[Result], None]] = []
        self.root = builder.build(spec, {name: given.value for name, given in inputs.items()})
        """The `py_trees.behaviour.Behaviour` at the top. It works for as long as the tree lives."""
        weakref.finalize(self, release, [self.root], self._scope)

    def __getitem__(self, entry: str) -> Any:
        """The value of one of the main tree's entries."""
        if not self._scope.has(entry):
            raise KeyError(entry)
        return self._scope.get(entry)

    def run(self, cell: Cell, *, on_tick: Callable[[], None] | None = None) -> Result:
        """Check the tree against a cell, and tick it until it ends. The cell stays open.

        An exception, a device fault, and a signal such as Ctrl-C, SIGTERM or SIGHUP all stop the
        arm and keep the grip, and are reported in the result. The tree can handle only the fault.
        """
        return self._run(cell, on_tick)

    def _run(
        self, cell: Cell, on_tick: Callable[[], None] | None, started: float | None = None
    ) -> Result:
        if self._checked_for is not cell.config:
            checked(self._spec, Problems(), cell.config, self._inputs)

        def outputs() -> dict[str, Any]:
            return {name: self[name] for name in self._spec.outputs if self._scope.has(name)}

        result = run_root(self.root, cell, outputs, on_tick, started)
        for listener in self._on_result:
            listener(result)
        return result


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Loading makes no garbage, yet Python would search the growing tree for it again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def load_tree(
    tree: str | Path,
    inputs: Mapping[str, Any] | None = None,
    *,
    skills: Sequence[str | Path] = (),
) -> Tree:
    """Read and check a tree: a YAML or BehaviorTree.CPP file, or the name of a shipped one.

    `skills` are Python files, beyond those that the tree names.
    Raises `InputError` with everything that is wrong with it.
    """
    problems, given = Problems(), as_given(inputs)
    spec = Loader(problems, skills=[Path(file) for file in skills]).load(tree)
    return Tree(spec, checked(spec, problems, None, given), given)


def as_given(inputs: Mapping[str, Any] | None) -> dict[str, Given]:
    return {name: Given(value, Place("inputs")) for name, value in (inputs or {}).items()}


def checked(
    spec: TreeSpec,
    problems: Problems,
    cell: CellConfig | None,
    inputs: Mapping[str, Given],
    to_run: bool = True,
) -> Checker:
    """Add a tree's mistakes to those found in reading it, and raise if there are any."""
    checker = Checker(problems, cell)
    checker.check(spec, inputs, to_run)
    problems.raise_any()
    return checker
