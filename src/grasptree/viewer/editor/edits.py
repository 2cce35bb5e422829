"""The editor's changes to a tree file, each from text to text."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict

from grasptree.behaviours.core.expressions import NAME
from grasptree.errors import InputError
from grasptree.formats.typed import from_typed
from grasptree.formats.yaml_spans import flow_text
from grasptree.formats.yaml_text import YamlText, means
from grasptree.viewer.editor.draft import Draft, tree_text
from grasptree.viewer.editor.extract import extract
from grasptree.viewer.editor.forms import ports_of
from grasptree.viewer.editor.tree_text import Id, TreeText
from grasptree.viewer.editor.workbench import Workbench


def _id_of(text: object) -> Id:
    if not (isinstance(text, str) and re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,6})*", text)):
        raise ValueError("a node's id is numbers with dots between them")
    return tuple(map(int, text.split(".")))


NodeId = Annotated[Id, BeforeValidator(_id_of)]


class Edit(BaseModel):
    model_config = ConfigDict(extra="forbid")

    do: Literal[
        "add", "paste", "move", "wrap", "unwrap", "delete", "cut", "extract",
        "port", "input", "outputs",
    ]  # fmt: skip
    node: NodeId
    """The node that is changed, or beside which another goes."""
    where: Literal["before", "after", "inside", "near"] = "near"
    """`near` is inside a node that has room, and otherwise after it."""
    moved: NodeId | None = None
    name: str = ""
    """Of a node's type, a port, a new subtree or an input."""
    text: str | None = None
    """A value as it was typed, pasted YAML, or the tree of a new Subtree."""
    skills: str | None = None
    """A Python file that the new node's type needs."""


def apply(bench: Workbench, path: Path, text: str, edit: Edit) -> tuple[str, Id]:
    """The new text, and the node to select. Raises `InputError` if the edit cannot be made."""
    tree, node = tree_text(bench, path, text), edit.node
    tree.keys(node)
    if len(node) == 1 and edit.do in ("wrap", "unwrap", "cut", "port", "extract"):
        raise InputError("select a node first.")
    match edit.do:
        case "add":
            tree = _with_skills(bench, path, tree, edit.skills)
            ports = "" if edit.text is None else f": {flow_text({'tree': edit.text})}"
            node = tree.insert(*_place(tree, edit), flow_text(edit.name) + ports)
            for port in list(ports_of(Draft(bench, path, tree.document.text), node, edit.name)):
                if port["wire"]:
                    tree.set_port(node, port["name"], port["wire"])
        case "paste":
            pasted = YamlText(edit.text or "", "the clipboard")
            is_list = isinstance(pasted.data, list)
            for keys in [(index,) for index in range(len(pasted.data))] if is_list else [()]:
                piece = pasted.piece(keys, with_comments=True) if keys else pasted.text.strip("\n")
                node = tree.insert(*_place(tree, edit), _as_node(piece))
                edit = edit.model_copy(update={"node": node, "where": "after"})
        case "move":
            node = _move(tree, edit)
        case "wrap":
            tree.wrap(node, edit.name)
        case "unwrap":
            tree.unwrap(node)
        case "delete" | "cut":
            taken = tree.document.piece(tree.keys(node), True) if edit.do == "cut" else ""
            tree.remove(node, taken)
            left = tree.count(node[:-1]) if len(node) > 1 else 0
            node = (*node[:-1], min(node[-1], left - 1)) if left else node[:-1] or (0,)
        case "port":
            tree.set_port(node, edit.name, _piece_of(edit.text, edit.name))
        case "extract":
            _check_names([edit.name])
            extract(Draft(bench, path, text), tree, node, edit.name)
        case "input" | "outputs":
            _declare(tree, edit)
    return tree.document.text, node


def _place(tree: TreeText, edit: Edit) -> tuple[Id, int]:
    """The parent, and the index among its children."""
    node, count = edit.node, tree.count(edit.node)
    if (
        edit.where == "inside"
        or len(node) == 1
        or (edit.where == "near" and count < tree.most(node))
    ):
        return node, count
    return node[:-1], node[-1] + (edit.where != "before")


def _move(tree: TreeText, edit: Edit) -> Id:
    (parent, index), moved = _place(tree, edit), edit.moved or ()
    if len(moved) < 2 or parent[: len(moved)] == moved:
        raise InputError("a node cannot go inside itself.")
    piece, target, depth = (
        tree.document.piece(tree.keys(moved), True),
        [*parent, index],
        len(moved) - 1,
    )
    if tuple(target[:depth]) == moved[:-1] and len(target) > depth and target[depth] > moved[-1]:
        target[depth] -= 1
    tree.remove(moved, piece)
    return tree.insert(tuple(target[:-1]), target[-1], piece)


def _as_node(piece: str) -> str:
    data = YamlText(piece, "the clipboard").data
    kind = next(iter(data)) if isinstance(data, dict) and len(data) == 1 else data
    if not (isinstance(kind, str) and re.fullmatch(r"[\w.-]+", kind)):
        raise InputError("the clipboard holds no node.")
    return piece


def _piece_of(typed: str | None, name: str) -> str | None:
    """As it was typed, where that is YAML for the same value. None for an empty field."""
    if not (typed := (typed or "").strip()):
        return None
    value = from_typed(typed, name)
    is_fit = "\n" not in typed and means(f"_: {typed}", {"_": value}) and means(typed, value)
    return typed if is_fit else flow_text(value)


def _with_skills(bench: Workbench, path: Path, tree: TreeText, file: str | None) -> TreeText:
    if file is None:
        return tree
    tree.begin()
    listed = tree.document.data.get("skills")
    if not isinstance(listed, list):
        tree.document.put(("skills",), flow_text([file]), ["inputs", "outputs", "root", "trees"])
    elif file not in listed:
        tree.document.insert(("skills",), len(listed), flow_text(file))
    return tree_text(bench, path, tree.document.text)


def _declare(tree: TreeText, edit: Edit) -> None:
    """Set an input's default, or with no text remove the input; or set the list of outputs."""
    tree.begin()
    document, keys = tree.document, tree.keys(edit.node[:1])
    body, key = document.value(keys) or {}, "inputs" if edit.do == "input" else "outputs"
    names = [edit.name] if edit.do == "input" else re.findall(r"[^\s,$]+", edit.text or "")
    _check_names(names)
    if edit.do == "outputs" and names:
        document.put((*keys, key), flow_text(names), before=["root", "trees"])
    elif edit.do == "input" and edit.text is not None:
        if not isinstance(body.get(key), dict):
            document.put((*keys, key), "{}", before=["outputs", "root", "trees"])
        document.put((*keys, key, edit.name), _piece_of(edit.text, edit.name) or "null")
    elif edit.do == "input" and isinstance(body.get(key), dict) and {*body[key]} != {edit.name}:
        if edit.name in body[key]:
            document.remove((*keys, key, edit.name))
    elif key in body:
        document.remove((*keys, key))


def _check_names(names: list[str]) -> None:
    for name in names:
        if not re.fullmatch(NAME, name):
            raise InputError(f"{name!r} cannot be a name. Use letters, digits and _.")
