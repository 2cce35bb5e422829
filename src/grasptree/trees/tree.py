"""A checked tree, ready to run."""

import contextlib
import gc
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from grasptree.config.cell import CellConfig
from grasptree.devices.cell import Cell
from grasptree.errors import InputError
from grasptree.files import Place
from grasptree.trees.build import Builder, Substitute, release
from grasptree.trees.check import Checker
from grasptree.trees.loader import Loader
from grasptree.trees.result import Result
from grasptree.trees.run import Run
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
        self.spec, self._inputs, self.scope = spec, inputs, builder.scope
        self._checked_for = checker.cell
        self._in_a_run = threading.Lock()
        self.result_listeners: list[Callable[[Result], None]] = []
        self.root = builder.build(spec, {name: given.value for name, given in inputs.items()})
        """The `py_trees.behaviour.Behaviour` at the top. It works for as long as the tree lives."""
        weakref.finalize(self, release, [self.root], self.scope)

    def __getitem__(self, entry: str) -> Any:
        """The value of one of the main tree's entries."""
        if not self.scope.has(entry):
            raise KeyError(entry)
        return self.scope.get(entry)

    def run(self, cell: Cell, *, on_tick: Callable[[], None] | None = None) -> Result:
        """Check the tree against a cell, and tick it until it ends. The cell stays open.

        An exception, a device's fault and an ending signal all stop the arm and keep the grip,
        and are reported in the result. Of these, the tree can handle only the fault.

        Args:
            cell: From `open_cell`.
            on_tick: Called after every tick.

        Raises:
            InputError: The tree does not suit the cell, or one of the two is in a run already.
        """
        return self.run_since(None, cell, on_tick)

    def start(self, cell: Cell, *, on_tick: Callable[[], None] | None = None) -> Run:
        """As `run`, but on a thread of its own. The `Run` gives its status, waits, and stops it."""

        def work(check: Callable[[], None]) -> Result:
            def both() -> None:
                if on_tick:
                    on_tick()
                check()

            return self._run_claimed(claim, cell, both, None)

        claim, run = self._claim(cell), Run(self.root, work)
        cell.stop_run = run.stop
        run.begin()
        return run

    def run_since(
        self, started: float | None, cell: Cell, on_tick: Callable[[], None] | None
    ) -> Result:
        """As `run`, with the wall time counted from this `time.perf_counter()`."""
        return self._run_claimed(self._claim(cell), cell, on_tick, started)

    def _claim(self, cell: Cell) -> contextlib.ExitStack:
        """Check the tree, and keep it and the cell from any other run until the stack is closed."""
        if self._checked_for is not cell.config:
            checked(self.spec, Problems(), cell.config, self._inputs)
        with contextlib.ExitStack() as claim:
            for what, lock in (("tree", self._in_a_run), ("cell", cell.in_a_run)):
                if not lock.acquire(blocking=False):
                    raise InputError(f"this {what} is in a run already. Stop that, or wait for it.")
                claim.callback(lock.release)
            claim.callback(setattr, cell, "stop_run", None)
            return claim.pop_all()

    def _run_claimed(
        self,
        claim: contextlib.ExitStack,
        cell: Cell,
        on_tick: Callable[[], None] | None,
        started: float | None,
    ) -> Result:
        def outputs() -> dict[str, Any]:
            return {name: self[name] for name in self.spec.outputs if self.scope.has(name)}

        with claim:
            result = run_root(self.root, cell, outputs, on_tick, started)
        for listener in self.result_listeners:
            listener(result)
        return result


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Pause garbage collection, which would scan the growing tree again and again."""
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
    """Read and check a tree.

    Args:
        tree: A YAML or BehaviorTree.CPP file, or the name of a shipped tree.
        inputs: Values for the tree's inputs, by name.
        skills: Python files of your skills, beyond those that the tree names.

    Raises:
        InputError: With everything that is wrong with it, a line for each.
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
