"""Writing a tree as YAML."""

import os
from pathlib import Path
from typing import Any

import yaml

from grasptree.formats.yaml_spans import Dumper
from grasptree.trees.loader import LIBRARY
from grasptree.trees.spec import NodeSpec, TreeSpec


def dump(tree: TreeSpec, folder: Path) -> str:
    """The text of a file that, saved in `folder`, loads as the same tree."""
    own = {id(other) for other in tree.own_trees}

    def relative(path: str) -> str:
        return Path(os.path.relpath(path, folder)).as_posix()

    def node_data(node: NodeSpec) -> Any:
        body = ({"name": node.name} if node.name else {}) | {
            n: g.value for n, g in node.ports.items()
        }
        if node.subtree and id(node.subtree) not in own:
            source = Path(node.subtree.place.source)
            body["tree"] = source.stem if source.parent == LIBRARY else relative(str(source))
            if str(node.ports["tree"].value).endswith(f"#{node.subtree.name}"):
                body["tree"] += f"#{node.subtree.name}"
        children = [node_data(child) for child in node.children]
        if node.node_class and node.node_class.CHILD_COUNT == (1, 1):
            return {node.kind: body | {"child": children[0]}}
        if children:
            return {node.kind: body | {"children": children} if body else children}
        return {node.kind: _OneLine(body)} if body else node.kind

    def tree_data(spec: TreeSpec) -> dict[str, Any]:
        data = {
            "inputs": _OneLine({name: given.value for name, given in spec.inputs.items()}),
            "outputs": list(spec.outputs),
            "root": node_data(spec.root),
        }
        return {key: value for key, value in data.items() if value}

    document: dict[str, Any] = {"version": 1}
    if tree.skills:
        document["skills"] = [relative(file) for file in tree.skills]
    document |= tree_data(tree)
    if tree.own_trees:
        document["trees"] = {other.name: tree_data(other) for other in tree.own_trees}
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


class _OneLine(dict[str, Any]):
    pass


class _Dumper(Dumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, dict):
            short = isinstance(data, _OneLine) and len(str(data)) < 80
            return self.represent_mapping("tag:yaml.org,2002:map", data.items(), short)
        return super().represent_data(data)
