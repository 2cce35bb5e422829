"""All that programs, trees and scripts can rely on, as it is now.

`python -m tests.compatibility.surface` pins what has been added.
"""

import importlib
import inspect
import re
import typing
from pathlib import Path

import typer

from grasptree import behaviours
from grasptree.cli.app import app
from tests.compatibility.pins import pin

_MANUAL = "".join(page.read_text("utf-8") for page in Path(__file__).parents[2].glob("docs/*.md"))
_PINNED = set(re.findall(r"\.(\w+):", Path(__file__).with_name("surface.txt").read_text("utf-8")))


def public_modules():
    """Those that have a section in docs/api.md."""
    manual = Path(__file__).parents[2].joinpath("docs/api.md").read_text("utf-8")
    return map(importlib.import_module, re.findall(r"^## `([\w.]+)`", manual, re.M))


def is_node(value):
    return hasattr(value, "INPUT_PORTS") and value is not behaviours.Action


def surface():
    """By name, its parameters, ports or options."""
    found = dict(_commands("grasptree", typer.main.get_command(app)))
    for module in public_modules():
        for name in getattr(module, "__all__", ()):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if is_node(value):
                inputs = [
                    f"*{n}{'' if port.required else '?'}" for n, port in value.INPUT_SPECS.items()
                ]
                found[path] = inputs + [f"*{output}?" for output in value.OUTPUT_SPECS]
                continue
            found[path] = _parameters(value)
            for member in filter(_is_in_the_manual, _members(value)):
                found[f"{path}.{member}"] = _parameters(getattr(value, member, None))
    return found


def _commands(path, command):
    for name, child in getattr(command, "commands", {}).items():
        yield from _commands(f"{path} {name}", child)
    words = []
    for parameter in command.params:
        is_option = parameter.param_type_name == "option"
        names = [f"*{flag}" for flag in parameter.opts] if is_option else [parameter.name]
        words += [name + "?" * (not parameter.required) for name in names]
    yield path, words


def _is_in_the_manual(member):
    return member in _PINNED or re.search(rf"`[\w.]*\b{member}\b", _MANUAL)


def _members(value):
    own = [
        kind for kind in getattr(value, "__mro__", ()) if kind.__module__.startswith("grasptree")
    ]
    names = {name for kind in own for name in (*vars(kind), *inspect.get_annotations(kind))}
    return sorted(name for name in names if not name.startswith("_"))


def _parameters(value):
    """Nothing for a value, or for a class that users are given and do not make."""
    given = ("Cell", "Episode", "Location", "Model", "Result", "Results", "Tree", "Viewer")
    given += ("Arm", "Cameras", "CellConfig", "EndEffector", "Infrared", "Planner", "Robot", "Run")
    given += (
        "Contact",
        "Wrist",
        "Candidate",
        "Grasp",
        "GripState",
        "Placement",
        "Push",
        "TrackedObject",
        "Turn",
        "View",
    )
    given += ("Settings", "World")
    is_error = inspect.isclass(value) and issubclass(value, Exception)
    if (
        typing.get_origin(value)
        or not callable(value)
        or is_error
        or getattr(value, "__name__", "Tree") in given
    ):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + name + "?" * (each.default is not each.empty)
        for name, each in inspect.signature(value).parameters.items()
        if name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


if __name__ == "__main__":
    pin("surface.txt", surface())
