"""Making a node of a function."""

import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined

_Function = Callable[..., Any]


@overload
def skill(function: _Function, /) -> type[Action]: ...
@overload
def skill(
    *,
    outputs: Mapping[str, Any] | None = None,
    needs: Sequence[str] = (),
    commands: Sequence[str] = (),
) -> Callable[[_Function], type[Action]]: ...
def skill(
    function: _Function | None = None,
    /,
    *,
    outputs: Mapping[str, Any] | None = None,
    needs: Sequence[str] = (),
    commands: Sequence[str] = (),
) -> Any:
    """Make a leaf of a function: `def weigh_object(cell, samples: int = 10)` is `WeighObject`.

    Its parameters are input ports, but for `cell`. It may yield, and raise `TaskError`, like
    `Action.run`. It returns its one output, a mapping of several, or with none True or False.
    """
    if function is None:
        return lambda later: _node_of(later, dict(outputs or {}), needs, commands)
    return _node_of(function, {}, needs, commands)


def _node_of(
    function: _Function, outputs: dict[str, Any], needs: Sequence[str], commands: Sequence[str]
) -> type[Action]:
    parameters, kinds = inspect.signature(function).parameters, typing.get_type_hints(function)
    inputs = {}
    for name, parameter in parameters.items():
        if name != "cell":
            required = parameter.default is parameter.empty
            declared = port(
                kinds.get(name, object), default=None if required else parameter.default
            )
            inputs[name] = refined(declared, required=required)

    def run(self: Action) -> Ticks[Any]:
        arguments = {name: self.cell if name == "cell" else self.read(name) for name in parameters}
        result = function(**arguments)
        if inspect.isgenerator(result):
            result = yield from result
        if not outputs:
            return result
        for name in outputs:
            self.write(name, result if len(outputs) == 1 else result[name])
        return None

    class_name = "".join(word[:1].upper() + word[1:] for word in function.__name__.split("_"))
    members = {
        "__doc__": function.__doc__,
        "__module__": function.__module__,
        "INPUT_PORTS": inputs,
        "OUTPUT_PORTS": {name: port(kind) for name, kind in outputs.items()},
        "NEEDS": (needs,) if isinstance(needs, str) else tuple(needs),
        "COMMANDS": (commands,) if isinstance(commands, str) else tuple(commands),
        "run": run,
    }
    return typing.cast(type[Action], type(class_name, (Action,), members))
