"""Checks of one node by itself: its children, its required ports and the devices that it uses."""

import itertools
import warnings

from grasptree.behaviours import Ask
from grasptree.behaviours.core.expressions import (
    Expression,
)
from grasptree.behaviours.core.node import Node
from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.files import Place, suggest
from grasptree.trees.spec import NodeSpec, Problems

Commands = dict[str, tuple[str, Place]]
"""For each device that a branch commands, the type and the place of a node that does."""


def check_node(
    node: NodeSpec,
    kind: type[Node],
    branches: list[Commands],
    cell: CellConfig | None,
    problems: Problems,
) -> None:
    """Check one node. `branches` has the devices that each of its children commands."""
    _check_shape(node, kind, problems)
    if issubclass(kind, Ask):
        _check_offer(node, problems)
    if cell:
        _check_devices(node, kind, cell, problems)
    if kind.IS_PARALLEL:
        _check_parallel(node, branches, problems)


def _check_devices(node: NodeSpec, kind: type[Node], cell: CellConfig, problems: Problems) -> None:
    for device in (*kind.NEEDS, *kind.COMMANDS):
        if not cell.has(device):
            file = cell.place_of().source
            cause = f"{node.kind} needs {device!r}, which the cell lacks. Add it to {file}."
            problems.add(node.place, cause)
    for name, port in kind.INPUT_SPECS.items():
        is_on_by_default = name not in node.ports and port.default_value is True
        if is_on_by_default and (problem := port.problem(True, cell)):
            problems.add(node.place, f"the port {name!r} of {node.kind} {problem}")
    for device, loss in kind.WEAKER_WITHOUT.items():
        if cell.has(device.partition(".")[0]) and not cell.has(device):
            warnings.warn(f"{node.kind}: the cell has no {device!r}, so {loss}.", stacklevel=1)


def _check_shape(node: NodeSpec, kind: type[Node], problems: Problems) -> None:
    (fewest, most), count = kind.CHILD_COUNT, len(node.children)
    if not fewest <= count <= most:
        if most == 0:
            cause = "takes no children"
        elif most == 1:
            cause = "takes one 'child'" + ". Put several in a Sequence" * (count > 1)
        elif count < fewest:
            cause = f"needs at least {fewest} {'child' if fewest == 1 else 'children'}"
        else:
            cause = f"takes at most {most} children"
        problems.add(node.place, f"{node.kind} {cause}.")
    misspelt = " ".join(
        suggest(name, kind.INPUT_SPECS) for name in node.ports if name not in kind.INPUT_SPECS
    )
    for name, port in kind.INPUT_SPECS.items():
        if port.required and name not in node.ports and f"mean {name!r}" not in misspelt:
            cause = f"{node.kind} needs its port {name!r}: {port.kind_name}."
            problems.add(node.place, cause)


def _check_offer(node: NodeSpec, problems: Problems) -> None:
    """A question's default must be among its choices, where the file gives both."""
    given = {n: node.ports[n].value for n in ("choices", "default") if n in node.ports}
    try:
        values = {name: Ask.interpret_port(name, value) for name, value in given.items()}
    except InputError:
        return  # It has been reported with the port.
    choices = values.get("choices", Ask.INPUT_SPECS["choices"].default_value)
    default = values.get("default", "")
    if isinstance(choices, Expression):
        return
    if problem := Ask.offer_problem(choices, default if isinstance(default, str) else ""):
        name, cause = problem
        problems.add(node.ports[name].place, f"the port {name!r} of {node.kind} {cause}")


def _check_parallel(node: NodeSpec, branches: list[Commands], problems: Problems) -> None:
    users: dict[str, list[tuple[str, Place]]] = {}
    for device, user in itertools.chain.from_iterable(b.items() for b in branches):
        users.setdefault(device, []).append(user)
    for device, nodes in users.items():
        if len(nodes) > 1:
            both = " and ".join(f"{kind} ({place})" for kind, place in nodes[:2])
            cause = f"two parallel branches command the {device}: {both}. Put them in a Sequence."
            problems.add(node.place, cause)
