"""What all of grasptree's nodes share: typed ports, a cell, and one end for each start."""

import copy
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from py_trees.behaviour import Behaviour
from py_trees.common import Access, Status
from py_trees.ports import PortInformation, PortsMixin

from grasptree.behaviours.core.expressions import Expression, ExpressionError, Script, interpret
from grasptree.behaviours.core.ports import Port, as_port
from grasptree.behaviours.core.rules import interpret_rule, rule_of
from grasptree.behaviours.core.scope import Scope
from grasptree.devices.cell import Cell
from grasptree.errors import InputError, TaskError
from grasptree.files import Place, suggest

_GLOBAL_SCOPE = Scope()


class Node(PortsMixin, register=False):
    """What all of grasptree's nodes share: typed ports, and a cell.

    Ports are keyword arguments, as in a file: `"$key"` is an entry and the rest are literals.
    """

    INPUT_PORTS: dict[str, PortInformation] = {}
    OUTPUT_PORTS: dict[str, PortInformation] = {}
    NEEDS: ClassVar[tuple[str, ...]] = ()
    """The devices that it reads: `cameras`, `fingertips`, or the names of custom devices."""
    WEAKER_WITHOUT: ClassVar[dict[str, str]] = {}
    """Devices that it can do without, each with what it then loses. `check` warns of that."""
    COMMANDS: ClassVar[tuple[str, ...]] = ()
    """The devices that it moves: `arm`, `hand`, or the names of custom devices."""
    NEEDS_STATE: ClassVar[dict[str, bool]] = {}
    """The facts that must be true, or false, when it starts, such as `{"holding": True}`.

    The shipped nodes use `at_object`, `gripping` and `holding`. Any other name is your own.
    """
    CHANGES_STATE: ClassVar[dict[str, bool]] = {}
    """The facts that it leaves true or false when it succeeds."""
    TESTS_STATE: ClassVar[dict[str, bool]] = {}
    """The facts that its success shows, though it changes nothing."""

    CHILD_COUNT: ClassVar[tuple[int, float]] = (0, 0)
    """The fewest and the most children that it takes."""
    IS_PARALLEL: ClassVar[bool] = False
    DISPLACES: ClassVar[str] = ""
    """The later children that one halts by commanding a device: 'all' or 'competitors'."""
    STOPS_AT_FAULT: ClassVar[bool] = False
    """Whether no leaf under it may start while a fault is uncleared."""
    IN_OUT_PORTS: ClassVar[frozenset[str]] = frozenset()
    """The inputs that it also writes."""
    INPUT_SPECS: ClassVar[dict[str, Port]] = {}
    OUTPUT_SPECS: ClassVar[dict[str, Port]] = {}

    cell: Cell
    """Set by `setup(cell=...)`."""
    entry_scope = _GLOBAL_SCOPE
    written_at: Place | None = None

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(register=False)  # py_trees' registry is shared by the process.
        cls.INPUT_SPECS = {name: as_port(declared) for name, declared in cls.INPUT_PORTS.items()}
        cls.OUTPUT_SPECS = {name: as_port(declared) for name, declared in cls.OUTPUT_PORTS.items()}
        for reserved in {"name", "child", "children"} & {*cls.INPUT_SPECS, *cls.OUTPUT_SPECS}:
            raise ValueError(f"{cls.__name__} cannot have a port called {reserved!r}")

    def _bind(self, ports: dict[str, Any]) -> None:
        self.port_values = {name: self.interpret_port(name, value) for name, value in ports.items()}
        for name, port in self.INPUT_SPECS.items():
            if port.required and name not in ports:
                raise InputError(f"{type(self).__name__} needs its port {name!r}.")

    @classmethod
    def interpret_port(cls, name: str, given: Any) -> Any:
        """A port's literal or `Expression`. Raises `InputError` for what can never be right."""
        port = cls.INPUT_SPECS.get(name) or cls.OUTPUT_SPECS.get(name)
        if port is None:
            hint = suggest(name, [*cls.INPUT_SPECS, *cls.OUTPUT_SPECS, "name"])
            raise InputError(f"{cls.__name__} has no port {name!r}. {hint}")
        subject = f"the port {name!r} of {cls.__name__}"
        try:
            value = (
                interpret_rule(given) if port.rule_gives else interpret(given, port.is_condition)
            )
        except ExpressionError as error:
            raise InputError(f"{subject}: {error}") from None
        if name in cls.OUTPUT_SPECS or port.is_entry:
            if not (isinstance(value, Expression) and value.entry):
                entry = given if isinstance(given, str) and given.isidentifier() else name
                role = "is an output, and " * (name in cls.OUTPUT_SPECS)
                raise InputError(f"{subject} {role}needs an entry such as ${entry}.")
        elif not isinstance(value, Expression):
            if problem := port.problem(value):
                raise InputError(f"{subject} {problem}")
        elif port.is_fixed:
            raise InputError(f"{subject} must be a literal.")
        return value

    def setup(self, **kwargs: Any) -> None:
        if "cell" not in kwargs:
            raise InputError(f"{self.name} needs a cell: call the tree's setup(cell=cell).")
        self.cell = kwargs["cell"]
        if self._blackboard_client is not None or not (self.INPUT_SPECS or self.OUTPUT_SPECS):
            return
        expressions = {n: v for n, v in self.port_values.items() if isinstance(v, Expression)}
        keys = {name: self.entry_scope.key(e.entry) for name, e in expressions.items() if e.entry}
        self.setup_ports(keys, self.entry_scope.namespace or "/")
        for expression in expressions.values():
            for entry in () if expression.entry else expression.entries:
                self.blackboard_client.register_key(self.entry_scope.key(entry), Access.READ)

    def read(self, name: str, otherwise: Any = None) -> Any:
        """The value of an input port. One that is missing or wrong raises `TaskError`.

        If the tree leaves the port out, `otherwise` comes before its default.
        """
        if name not in self.INPUT_SPECS:
            raise KeyError(f"{type(self).__name__} has no input {name!r}")
        if otherwise is not None and name not in self.port_values:
            return otherwise
        port = self.INPUT_SPECS[name]
        value = self.port_values.get(name, port.default_value)
        if port.rule_gives:
            return rule_of(value, self.entry_scope)
        if not isinstance(value, Expression):
            value = copy.deepcopy(value) if isinstance(value, list | dict) else value
            if value is None or port.against_cell is None:
                return value
        elif isinstance(value, Script):
            value = port.converted(value.run(self.entry_scope, port.is_condition))
        else:
            value = value.evaluate(self.entry_scope.get)
            if port.is_condition:
                return _truth(value)
        if problem := port.problem(value, self.cell.config):
            raise TaskError(f"its port {name!r} {problem}")
        return value

    def write(self, name: str, value: Any) -> None:
        """Write an output port. The value must be of the port's type."""
        if name not in self.OUTPUT_SPECS:
            raise KeyError(f"{type(self).__name__} has no output {name!r}")
        is_numpy_scalar = isinstance(value, np.generic)
        self._set_output(name, value.item() if is_numpy_scalar else value)
        if name in self.port_values:
            self.entry_scope.note_write(self.port_values[name].entry)

    def explain_failure(self) -> str:
        """The reason for this node's latest FAILURE."""
        return f"{self.name}: {self.feedback_message}" if self.feedback_message else ""


def why(node: Behaviour) -> str:
    """The reason for a node's FAILURE, or nothing if it gave none."""
    if isinstance(node, Node):
        return node.explain_failure()
    failed = [child for child in node.children if child.status == Status.FAILURE]
    return why(failed[-1]) if failed else f"{node.name}: {node.feedback_message or 'failed'}"


def walk(root: Behaviour) -> Iterator[Behaviour]:
    """A node and all under it, parents first, in time that does not grow with the depth."""
    waiting = [root]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += reversed(node.children)


def _truth(value: Any) -> bool:
    try:
        return bool(value)
    except ValueError:
        raise TaskError("an array is neither true nor false") from None
