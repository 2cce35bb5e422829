"""From a tree file's YAML to its specification."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grasptree.behaviours.core.expressions import NAME
from grasptree.errors import InputError
from grasptree.files import Place, suggest
from grasptree.formats.yaml import YamlList, YamlMap, describe
from grasptree.trees.catalogue import Catalogue
from grasptree.trees.spec import MAX_DEPTH, Given, NodeSpec, Problems, TreeSpec

TREE_KEYS = ("inputs", "outputs", "root")
FILE_KEYS = ("version", "skills", "trees", *TREE_KEYS)


class YamlReader:
    """Reads one tree file, recording each problem and continuing with the rest."""

    def __init__(self, path: Path, catalogue: Catalogue, problems: Problems) -> None:
        self._path, self._catalogue, self._problems = path, catalogue, problems
        self._skills_are_broken = False

    def read(self, data: YamlMap) -> TreeSpec:
        skills = []
        for given in self._names(data, "skills").values():
            skills.append(str(self._path.parent / given.value.replace("\\", "/")))
            try:
                self._catalogue.add_file(Path(skills[-1]), given.place)
            except InputError as error:
                self._problems.add_error(error)
                self._skills_are_broken = True
        main = self._tree(self._path.stem, data, FILE_KEYS)
        main.skills = skills
        trees = self._section(data, "trees", YamlMap, "a mapping from names to trees")
        for name in trees:
            if body := self._section(trees, name, YamlMap, "a mapping with a root", needed=True):
                main.own_trees.append(self._tree(name, body, TREE_KEYS))
        return main

    def _tree(self, name: str, data: YamlMap, keys: tuple[str, ...]) -> TreeSpec:
        for key in [key for key in data if key not in keys]:
            self._problems.add(self._at(data, key), f"unknown key {key!r}. {suggest(key, keys)}")
        place = Place(str(self._path), data.line)
        if "root" in data:
            root = self._node(data["root"], self._at(data, "root"), depth=1)
        else:
            self._problems.add(place, "the tree has no 'root'.")
            root = NodeSpec("", place)
        defaults = self._section(data, "inputs", YamlMap, "a mapping from names to defaults")
        inputs = {key: Given(value, self._at(defaults, key)) for key, value in defaults.items()}
        outputs = self._names(data, "outputs")
        for key, given in (inputs | outputs).items():
            if not re.fullmatch(NAME, key):
                cause = f"{key!r} cannot name an entry. Use letters, digits and _, with no $."
                self._problems.add(given.place, cause)
        return TreeSpec(name, place, root, inputs, outputs)

    def _node(self, data: Any, place: Place, depth: int) -> NodeSpec:
        if depth > MAX_DEPTH:
            raise place.error(f"nodes are nested deeper than the limit of {MAX_DEPTH}.")
        if isinstance(data, str):
            kind, body = data, None
        elif isinstance(data, YamlMap) and data:
            kind = next(iter(data))
            body, place = data[kind], self._at(data, kind)
            for extra in list(data)[1:2]:
                cause = (
                    f"a node has one key, but {extra!r} stands beside {kind!r}. "
                    "Indent a port further, or start another node with '- '."
                )
                self._problems.add(self._at(data, extra), cause)
                return NodeSpec(kind, place)
        else:
            cause = (
                f"a node is a type, or a mapping from its type to its ports; not {describe(data)}."
            )
            self._problems.add(place, cause)
            return NodeSpec("", place)

        node = NodeSpec(kind, place, node_class=self._find(kind, place))

        def child_at(container: Any, key: Any) -> NodeSpec:
            return self._node(container[key], self._at(container, key), depth + 1)

        if isinstance(body, YamlList):
            node.children = [child_at(body, index) for index in range(len(body))]
        elif isinstance(body, YamlMap):
            self._fill(node, body, child_at)
        elif body is not None:
            ports = list(node.node_class.INPUT_SPECS) if node.node_class else []
            example = f" Write {kind}: {{{ports[0]}: ...}}." if ports else ""
            cause = f"{kind} takes ports or a list of children, not {describe(body)}.{example}"
            self._problems.add(place, cause)
            node.node_class = None
        return node

    def _fill(self, node: NodeSpec, body: YamlMap, child_at: Callable[..., NodeSpec]) -> None:
        for key, value in body.items():
            if key in ("child", "children"):
                if isinstance(value, YamlList):
                    node.children += [child_at(value, index) for index in range(len(value))]
                elif value is not None:
                    node.children.append(child_at(body, key))
            elif key != "name":
                node.ports[key] = Given(value, self._at(body, key))
            elif isinstance(value, str | int | float):
                node.name = str(value)
            else:
                self._problems.add(self._at(body, key), f"a name is text, not {describe(value)}.")

    def _find(self, kind: str, place: Place) -> Any:
        try:
            found = self._catalogue.find(kind, place)
        except InputError as error:
            self._problems.add_error(error)
            return None
        if found is None and not self._skills_are_broken:
            self._problems.add(
                place, f"unknown node {describe(kind)}. {self._catalogue.suggest(kind)}"
            )
        return found

    def _names(self, data: YamlMap, key: str) -> dict[str, Given]:
        names = self._section(data, key, YamlList, "a list of names")
        for index, name in enumerate(names):
            if not isinstance(name, str):
                cause = f"{key!r} lists names, not {describe(name)}."
                self._problems.add(self._at(names, index), cause)
        return {n: Given(n, self._at(names, i)) for i, n in enumerate(names) if isinstance(n, str)}

    def _section(self, data: YamlMap, key: str, kind: Any, what: str, needed: bool = False) -> Any:
        value = data.get(key)
        if isinstance(value, kind) and (value or not needed):
            return value
        if value is not None or needed:
            self._problems.add(
                self._at(data, key), f"{key!r} should be {what}, not {describe(value)}."
            )
        return kind(data.line)

    def _at(self, container: Any, key: Any) -> Place:
        return Place(str(self._path), container.lines[key])
