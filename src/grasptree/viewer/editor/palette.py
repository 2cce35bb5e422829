"""All that can be added to a tree: node types, the folder's own skills, and other trees."""

import ast
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from grasptree.behaviours.core.function import node_name
from grasptree.errors import InputError
from grasptree.files import MEGABYTE, decode, only_within, read_bytes
from grasptree.trees.reference import describe_node
from grasptree.viewer.capture.outline import shape_of
from grasptree.viewer.editor.draft import Draft
from grasptree.viewer.editor.workbench import type_of

_OWN = "Your skills"
_ORDER = _OWN, "Composites", "Skills", "Trees", "Decorators", "Plain leaves"


def palette_of(
    draft: Draft, trees: list[dict[str, Any]], scripts: list[Path]
) -> list[dict[str, Any]]:
    """The palette's items.

    `trees` is the folder's list, and `scripts` its Python files. Each item has an `add`.
    """
    catalogue, items = draft.catalogue, []

    def item(name: str, family: str, about: str, shape: str, /, **add: str) -> None:
        items.append(
            {"name": name, "family": family, "description": about, "shape": shape, "add": add}
        )

    def relative(path: Path) -> str:
        return Path(os.path.relpath(path, draft.path.parent)).as_posix()

    for name in sorted(catalogue.names):
        if found := type_of(catalogue, name):
            about = describe_node(name, found)
            is_decorator = about["family"] == "Skills" and shape_of(found) == "decorator"
            family = "Decorators" if is_decorator else about["family"]
            family = _OWN if name in catalogue.own else family
            item(name, family, about["description"], shape_of(found), name=name)
    for script in scripts:
        with only_within([draft.bench.folder]):
            defined = list(_skills_in(script))
        for name, words in defined:
            if name not in catalogue.own:
                item(name, _OWN, words, "leaf", name=name, skills=relative(script))
    for name in draft.tree.names if draft.tree else ():
        item(name, "Trees", "A subtree in this file.", "subtree", name="Subtree", text=name)
    for tree in trees:
        if tree["shipped"] or draft.bench.folder / tree["name"] != draft.path:
            name = tree["name"] if tree["shipped"] else relative(draft.bench.folder / tree["name"])
            item(name, "Trees", tree["description"], "subtree", name="Subtree", text=name)
    return sorted(items, key=lambda each: (*_ORDER, each["family"]).index(each["family"]))


def _skills_in(script: Path) -> Iterator[tuple[str, str]]:
    """Names and descriptions, found without running the file, which may be any program."""
    with contextlib.suppress(InputError, SyntaxError, ValueError, RecursionError, MemoryError):
        bases = {"Action"}
        for part in ast.parse(decode(read_bytes(script, MEGABYTE), str(script), warn=False)).body:
            if isinstance(part, ast.ClassDef) and bases & {*map(_last_word, part.bases)}:
                bases.add(name := part.name)
            elif isinstance(part, ast.FunctionDef) and "skill" in map(
                _last_word, part.decorator_list
            ):
                name = node_name(part.name)
            else:
                continue
            if not part.name.startswith("_"):
                yield name, " ".join((ast.get_docstring(part) or "").split())


def _last_word(expression: ast.expr) -> str:
    """The last name in an expression, such as `skill` in `grasptree.skill(...)`."""
    named = expression.func if isinstance(expression, ast.Call) else expression
    return getattr(named, "attr", None) or getattr(named, "id", "")
