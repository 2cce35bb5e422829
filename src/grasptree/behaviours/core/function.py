"""Making a node of a function."""

import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.ports import port, refined
from grasptree.devices.clock import Ticks
from grasptree.robot import Robot

_Function = Callable[..., Any]


@overload
def skill(function: _Function, /) -> type[Action]: ...
@overload
def skill(
    *,
    outputs: Mapping[str, Any] | None = None,
    needs: Sequence[str] = (),
    commands: Sequence[str] = (),
    needs_state: Mapping[str, bool] | None = None,
    changes_state: Mapping[str, bool] | None = None,
) -> Callable[[_Function], type[Action]]: ...
def skill(
    function: _Function | None = None,
    /,
    *,
    outputs: Mapping[str, Any] | None = None,
    needs: Sequence[str] = (),
    commands: Sequence[str] = (),
    needs_state: Mapping[str, bool] | None = None,
    changes_state: Mapping[str, bool] | None = None,
) -> Any:
    """Make a leaf of a function: `def weigh_object(cell, samples: int = 10)` is `WeighObject`.

    It may yield, and raise `TaskError`, like `Action.run`. A parameter called `robot` gets the
    `Robot`, one called `cell` gets the `Cell`, and the others are input ports.

    Args:
        outputs: The output ports' types, by name. The function returns its one output, a mapping
            of several, or with none True or False.
        needs: The devices that it reads: `cameras`, `fingertips`, or custom ones.
        commands: The devices that it moves: `arm`, `hand`, or custom ones.
        needs_state: As `Action.NEEDS_STATE`.
        changes_state: As `Action.CHANGES_STATE`.
    """
    declared = {
        "NEEDS": (needs,) if isinstance(needs, str) else tuple(needs),
        "COMMANDS": (commands,) if isinstance(commands, str) else tuple(commands),
        "NEEDS_STATE": dict(needs_state or {}),
        "CHANGES_STATE": dict(changes_state or {}),
    }
    if function is None:
        return lambda later: _node_of(later, dict(outputs or {}), declared)
    return _node_of(function, {}, declared)


def node_name(function_name: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in function_name.split("_"))


def _node_of(
    function: _Function, outputs: dict[str, Any], declarations: dict[str, Any]
) -> type[Action]:
    parameters, kinds = inspect.signature(function).parameters, typing.get_type_hints(function)
    inputs, takes_robot = {}, False
    for name, parameter in parameters.items():
        if name != "cell" and kinds.get(name) is not Robot:
            required = parameter.default is parameter.empty
            # A bare `robot` is the robot, unless the tree gives a port of that name.
            takes_robot |= (is_robot := name == "robot" and required and name not in kinds)
            declared = port(
                kinds.get(name, object), default=None if required else parameter.default
            )
            inputs[name] = refined(declared, required=required and not is_robot)

    def argument(node: Action, name: str) -> Any:
        if name not in inputs:
            return node.cell if name == "cell" else node.robot
        return node.read(name, node.robot if takes_robot and name == "robot" else None)

    def run(self: Action) -> Ticks[Any]:
        arguments = {name: argument(self, name) for name in parameters}
        result = function(**arguments)
        if inspect.isgenerator(result):
            result = yield from result
        if not outputs:
            return result
        for name in outputs:
            self.write(name, result if len(outputs) == 1 else result[name])
        return None

    members = {
        "__doc__": function.__doc__,
        "__module__": function.__module__,
        "INPUT_PORTS": inputs,
        "OUTPUT_PORTS": {name: port(kind) for name, kind in outputs.items()},
        **declarations,
        "run": run,
    }
    return typing.cast(type[Action], type(node_name(function.__name__), (Action,), members))
