"""Testing trees and skills on mock devices. With pytest, ask for the `bench` fixture."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from py_trees.behaviour import Behaviour

from grasptree.behaviours.core.node import Node, walk
from grasptree.behaviours.core.scope import Scope
from grasptree.behaviours.core.scripted import Script, scripted
from grasptree.devices.clock import Event
from grasptree.devices.mock.desk import ScriptedDesk
from grasptree.devices.mock.devices import Mock, MockCamera, MockIO, PaintedBox
from grasptree.devices.open import open_cell
from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.trees import Result, Tree
from grasptree.trees.build import new_scope, release
from grasptree.trees.loader import Loader
from grasptree.trees.runner import run_root
from grasptree.trees.spec import NodeSpec, Problems
from grasptree.trees.tree import as_given, checked
from grasptree.values import Box

__all__ = ["Bench"]


class Bench:
    """A test bench: an open cell, a log of its events, and ways to inject faults and stubs.

    Close it, or use it in a `with` block. All times are in seconds on the cell's clock.

    Args:
        cell: A cell file, or the name of a shipped cell.
        scene: The scene of a simulated cell, as for `open_cell`.
        seed: Seed of the cell's random numbers.

    Attributes:
        cell: The open `Cell`.
        events: What nodes and mock devices have done so far, oldest first.
    """

    def __init__(
        self, cell: str | Path = "mock", *, scene: str | Path | None = None, seed: int = 0
    ) -> None:
        self.cell = open_cell(cell, scene=scene, seed=seed)
        self.events: list[Event] = []
        """Each has a `time`, a `source`, `what` happened, and a `message`."""
        self.cell.clock.listeners.append(self.events.append)
        self._desk = ScriptedDesk(self.cell.clock)
        self.cell.operator.desks[:] = [self._desk]  # A test never asks at the terminal.
        self._scope, self._nodes = new_scope(), list[Behaviour]()
        self._scripts: dict[str, Script] = {}
        self._boxes: list[Box] = []
        self._planned: list[tuple[float, Callable[[], object]]] = []
        self._tree: Tree | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the cell, and release the blackboard entries of the nodes that were run alone."""
        self.cell.close()
        release(self._nodes, self._scope)

    def __getitem__(self, entry: str) -> Any:
        """Read a blackboard entry, or raise `KeyError` if it is unset.

        The blackboard is that of the tree or the stand-alone node that is running, or ran last.
        """
        scope = self._scope_in_use
        if not scope.has(entry):
            raise KeyError(entry)
        return scope.get(entry)

    def __setitem__(self, entry: str, value: Any) -> None:
        """Write an entry on the blackboard that `bench[entry]` reads."""
        self._scope_in_use.set(entry, value)

    @property
    def log(self) -> list[str]:
        """The events as text, such as 'PickUp start', 'PickUp halt' and 'arm stop'."""
        return [str(event) for event in self.events]

    def add_box(
        self,
        size: Sequence[float],
        position: Sequence[float],
        yaw: float = 0.0,
        colour: Sequence[float] | None = None,
    ) -> None:
        """Add a box to what the mock cameras see.

        Args:
            size: Side lengths (x, y, z) in metres.
            position: Centre (x, y, z) in the world frame, in metres. With only (x, y), the box
                stands on the table.
            yaw: Rotation about the world's z axis, in radians.
            colour: Red, green and blue, each from 0 to 1. By default it is grey.
        """
        box = Box.at(position, size, yaw)
        self._boxes.append(box if colour is None else PaintedBox(box.pose, box.size, colour))
        for camera in self.cell.cameras.values():
            if isinstance(camera, MockCamera):
                camera.script = self._boxes.copy

    def replace(
        self,
        node: str,
        *statuses: str,
        seconds: float = 0.0,
        reason: str = "as scripted",
        outputs: Mapping[str, Any] | None = None,
    ) -> None:
        """Replace nodes with a scripted stub in the trees that `run` loads from now on.

        Args:
            node: A node's name or type, or a subtree's name. Every match is replaced.
            statuses: 'SUCCESS' (the default), 'FAILURE' or 'RUNNING'. Each start of the stub takes
                the next status, and the last one repeats. 'RUNNING' never ends.
            seconds: How long the stub runs before it ends.
            reason: The reason that it gives on failure.
            outputs: Values that it writes on success, by output port.
        """
        self._scripts[node] = Script.of(statuses or ("SUCCESS",), seconds, reason, outputs or {})

    def fail(self, device: str, *, at: float = 0.0, cause: str = "injected fault") -> None:
        """Inject a fault into a mock device.

        Args:
            device: The device's name, such as 'arm', 'cameras.far' or 'force.thumb'.
            at: The time from which the device raises `DeviceError`.
            cause: The text of the error.

        Raises:
            InputError: The cell has no mock device of that name.
        """
        cell = self.cell
        devices: list[object] = [
            cell.arm,
            cell.hand,
            *cell.cameras.values(),
            *cell.tactile.values(),
            *cell.force.values(),
            cell.proximity,
            cell.wrist_force,
            cell.io and cell.io.driver,
        ]
        mocks = {mock.name: mock for mock in devices if isinstance(mock, Mock)}
        if device not in mocks:
            raise InputError(f"the cell has no mock device {device!r}. {suggest(device, mocks)}")
        mocks[device].fail(cause, at)

    def set_input(self, line: str, value: bool = True, *, at: float = 0.0) -> None:
        """Switch a mock digital input on or off: at once, or when the time `at` has come.

        Raises:
            InputError: The cell has no mock input of that name.
        """
        mock = self.cell.io and self.cell.io.driver
        inputs = mock.inputs if isinstance(mock, MockIO) else {}
        if line not in inputs:
            raise InputError(f"the cell has no mock input {line!r}. {suggest(line, inputs)}")
        if at <= self.cell.time:
            inputs[line] = value
        else:
            self.at(at, lambda: inputs.update({line: value}))

    def answer(self, *answers: str | None, seconds: float = 0.0) -> None:
        """Script the operator. Once these are used up, there is nobody to ask.

        Args:
            answers: One for each question, in order. None leaves a question to time out.
            seconds: How long the operator takes over each.
        """
        self._desk.script += [(answer, seconds) for answer in answers]

    def at(self, time: float, action: Callable[[], object]) -> None:
        """Call `action()` once, after the first tick at or past `time`."""
        self._planned.append((time, action))

    def interrupt(self, *, at: float) -> None:
        """Simulate Ctrl-C after the first tick at or past the time `at`."""
        self.at(at, _press_ctrl_c)

    def run(
        self,
        tree: str | Path | Behaviour,
        inputs: Mapping[str, Any] | None = None,
        *,
        limit: float = 600.0,
    ) -> Result:
        """Run a tree until it ends.

        Args:
            tree: A node, a tree file, the name of a shipped tree, or YAML text with a `root:`.
            inputs: The tree's inputs by name. For a node, blackboard entries to set first.
            limit: The longest that the run may take, in seconds on the cell's clock.

        Returns:
            How the run ended. An exception in a node is re-raised instead, once the arm has
            stopped.

        Raises:
            InputError: The tree is invalid, or lacks a node that was given to `replace`.
            AssertionError: The tree is still running after `limit`.
        """
        deadline = self.cell.time + limit

        def on_tick() -> None:
            self._do_what_is_due()
            if self.cell.time > deadline:
                raise AssertionError(f"the tree is still running after {limit:g} s")

        if isinstance(tree, Behaviour):
            self._adopt(tree)
            for entry, value in (inputs or {}).items():
                self[entry] = value
            result = run_root(tree, self.cell, dict, on_tick)
        else:
            self._tree = self._load(tree, inputs)
            result = self._tree.run(self.cell, on_tick=on_tick)
        if result.ending == "exception" and result.error:
            raise result.error
        return result

    def tick(self, node: Behaviour, times: int = 1) -> str:
        """Tick a node `times` times, advancing the cell by one tick period after each.

        Returns:
            The name of the node's last status, such as 'RUNNING'.
        """
        self._adopt(node)
        for _ in range(times):
            node.tick_once()
            self._do_what_is_due()
            self.cell.pass_tick()
        return node.status.name

    def assert_order(self, *expected: str) -> None:
        """Assert that `log` has these events in this order. Other events may lie between them."""
        __tracebackhide__ = True
        rest = iter(self.log)
        for index, event in enumerate(expected):
            if event not in rest:
                after = f" after {expected[index - 1]!r}" if index else ""
                lines = "\n".join(f"{e.time:8.2f}  {e}" for e in self.events[-200:])
                raise AssertionError(f"there is no {event!r}{after} in the log:\n{lines}")

    @property
    def _scope_in_use(self) -> Scope:
        return self._tree.scope if self._tree else self._scope

    def _adopt(self, root: Behaviour) -> None:
        self._tree = None
        if root not in self._nodes:
            self._nodes.append(root)
            for node in walk(root):
                if isinstance(node, Node):
                    node.entry_scope = self._scope
                node.setup(cell=self.cell)

    def _load(self, tree: str | Path, inputs: Mapping[str, Any] | None) -> Tree:
        problems, given = Problems(), as_given(inputs)
        loader = Loader(problems)
        spec = (
            loader.load_text(tree)
            if isinstance(tree, str) and "root:" in tree
            else loader.load(tree)
        )
        names: set[str] = set()

        def substitute(node: NodeSpec) -> Node | None:
            known_as = [node.name, node.subtree.name if node.subtree else "", node.kind]
            names.update(filter(None, known_as))
            name = next((name for name in known_as if name in self._scripts), None)
            return (
                None
                if name is None
                else scripted(self._scripts[name], node.name or name, *_outputs_of(node))
            )

        loaded = Tree(spec, checked(spec, problems, self.cell.config, given), given, substitute)
        for name in self._scripts.keys() - names:
            raise InputError(f"the tree has no node {name!r} to replace. {suggest(name, names)}")
        return loaded

    def _do_what_is_due(self) -> None:
        for planned in [p for p in self._planned if p[0] <= self.cell.time + 1e-9]:
            self._planned.remove(planned)
            planned[1]()


def _outputs_of(node: NodeSpec) -> tuple[list[str], dict[str, Any]]:
    """The names of a node's outputs, and the entries that the file gives to them."""
    assert node.node_class is not None
    names = list(node.subtree.outputs if node.subtree else node.node_class.OUTPUT_SPECS)
    return names, {name: given.value for name, given in node.ports.items() if name in names}


def _press_ctrl_c() -> None:
    raise KeyboardInterrupt
