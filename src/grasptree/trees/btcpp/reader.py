"""From a BehaviorTree.CPP file and its includes to the specification of a tree."""

import contextlib
from pathlib import Path

from grasptree.behaviours.core.expressions import Expression
from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.formats.xml import Element
from grasptree.trees.btcpp.elements import read_xml
from grasptree.trees.btcpp.model import Foreign, models_in
from grasptree.trees.btcpp.nodes import NATIVE, SHARED, Translator, can_skip, made
from grasptree.trees.catalogue import Catalogue
from grasptree.trees.spec import MAX_DEPTH, Given, NodeSpec, Problems, TreeSpec

_SECTIONS = ("include", "BehaviorTree", "TreeNodesModel")
_MAX_FILES = 200


class OnlyAModel(InputError):
    """The file describes nodes, and holds no tree."""


class XmlReader:
    def __init__(self, catalogue: Catalogue, problems: Problems) -> None:
        self._catalogue, self._problems = catalogue, problems
        self._files: list[Path] = []
        self._elements: dict[str, Element] = {}
        self._declared: dict[str, Element] = {}
        """The models of subtrees, with their ports' defaults."""
        self._trees: dict[str, TreeSpec | None] = {}
        """The trees by ID. A tree is None while it is being translated."""
        self._main, self._skips = "", False
        self._entries: dict[str, tuple[set[str], set[str]]] = {}

    def read(self, path: Path) -> TreeSpec:
        root = self._gather(path, [])
        if not self._elements:
            error = OnlyAModel if root.named("TreeNodesModel") else InputError
            raise error(f"{root.place}: there is no <BehaviorTree> in this file.")
        own = [element.attributes.get("ID", "") for element in root.named("BehaviorTree")]
        only = own if len(set(own)) == 1 else list(self._elements)
        self._main = root.attributes.get(
            "main_tree_to_execute", only[0] if len(set(only)) == 1 else ""
        )
        if self._main not in self._elements:
            hint = suggest(self._main, self._elements)
            raise root.place.error(f"main_tree_to_execute must name one of the trees. {hint}")
        self._skips = any(map(can_skip, self._elements.values()))

        main = self._tree(self._main)
        main.own_trees = [self._tree(name) for name in self._elements if name != self._main]
        # Foreign nodes belong to a program, which may fill the blackboard before the tree starts.
        nodes = (node for tree in (main, *main.own_trees) for node in tree.root.walk())
        if any(node.node_class is None or issubclass(node.node_class, Foreign) for node in nodes):
            reads, writes = _entries(main)
            main.inputs = {name: Given(None, main.place) for name in sorted(reads - writes)}
        return main

    def _gather(self, path: Path, includers: list[Path]) -> Element:
        root = read_xml(path)
        self._files.append(path.resolve())
        if root.attributes.get("BTCPP_format", "4") != "4":
            raise root.place.error('only BTCPP_format="4" is supported. Convert the file to it.')
        self._catalogue.models = models_in(root) | self._catalogue.models
        for element in root.children:
            if element.tag not in _SECTIONS:
                cause = f"<{element.tag}> is not supported here. {suggest(element.tag, _SECTIONS)}"
                self._problems.add(element.place, cause)
        for element in root.named("include"):
            self._include(element, path, [*includers, path.resolve()])
        for model in root.named("TreeNodesModel"):
            self._declared |= {e.attributes.get("ID", ""): e for e in model.named("SubTree")}
        self._elements |= {e.attributes.get("ID", ""): e for e in root.named("BehaviorTree")}
        return root

    def _include(self, element: Element, within: Path, includers: list[Path]) -> None:
        path = within.parent / element.attributes.get("path", "").replace("\\", "/")
        if "ros_pkg" in element.attributes:
            self._problems.add(element.place, "ros_pkg is not supported. Give a relative path.")
        elif len(self._files) >= _MAX_FILES or len(includers) >= MAX_DEPTH:
            raise element.place.error(
                f"more than the limit of {_MAX_FILES} files, {MAX_DEPTH} deep."
            )
        elif not path.is_file():
            self._problems.add(element.place, f"there is no file {path} to include.")
        elif path.resolve() in includers:
            self._problems.add(element.place, f"an include cycle: {path.name} includes itself.")
        elif path.resolve() not in self._files:
            self._gather(path, includers)

    def _tree(self, name: str) -> TreeSpec:
        if tree := self._trees.get(name):
            return tree
        element, self._trees[name] = self._elements[name], None
        if name in NATIVE:
            self._problems.add(element.place, f"a tree cannot have the name of the node {name}.")
        if len(element.children) == 1:
            translator = Translator(
                self._catalogue, self._problems, self._skips, name == self._main, self._call
            )
            root = translator.node(element.children[0])
        else:
            self._problems.add(element.place, "a <BehaviorTree> has exactly one child.")
            root = NodeSpec("", element.place)
        tree = self._trees[name] = TreeSpec(name or "main", element.place, root)
        return tree

    def _call(self, element: Element, caller: Translator) -> NodeSpec:
        place, name = element.place, element.attributes.get("ID", "")
        given = {
            k: v for k, v in element.attributes.items() if k not in ("ID", "name") and k[0] != "_"
        }
        broken = NodeSpec(
            "Subtree", place, ports={k: Given(caller.value(k, v), place) for k, v in given.items()}
        )
        if name not in self._elements:
            hint = suggest(name, self._elements)
            hint = hint if hint.startswith("Did") else "Include the file that defines it."
            self._problems.add(place, f"there is no tree {name!r}. {hint}")
            return broken
        if name in self._trees and self._trees[name] is None:
            self._problems.add(place, f"a subtree cycle: {name} leads back to itself.")
            return broken
        if element.children:
            self._problems.add(place, "a <SubTree> takes no children.")

        tree = self._tree(name)
        if name not in self._entries:
            self._entries[name] = _entries(tree)
        reads, writes = self._entries[name]
        arguments = {
            key: f"${caller.entry('@' + key.removeprefix(SHARED))}"
            for key in reads | writes
            if key.startswith(SHARED)
        }
        if element.attributes.get("_autoremap", "").lower() in ("true", "1"):
            arguments |= {key: f"${key}" for key in reads | writes if not key.startswith("_")}
        else:
            given = self._defaults(name, given, element) | given
        for key, text in given.items():
            if (entry := caller.entry(key)) in reads | writes:
                arguments[entry] = caller.value(key, text)
        if "tree" in arguments:
            self._problems.add(place, "a subtree's port cannot be called 'tree'. Rename it.")
        for key in sorted(arguments.keys() & writes):
            tree.outputs[key] = Given(key, tree.place)
        node = made("Subtree", place, **{"tree": name, **dict(sorted(arguments.items()))})
        node.subtree = tree
        return node

    def _defaults(self, name: str, given: dict[str, str], call: Element) -> dict[str, str]:
        defaults = {}
        for port in self._declared[name].children if name in self._declared else ():
            key = port.attributes.get("name", "")
            if port.attributes.get("default"):
                defaults[key] = port.attributes["default"]
            elif port.tag.endswith("_port") and key not in given:
                self._problems.add(call.place, f"{name} needs its port {key!r}.")
        return defaults


def _entries(tree: TreeSpec) -> tuple[set[str], set[str]]:
    """The entries that a tree reads, and those that it writes."""
    reads: set[str] = set()
    writes: set[str] = set()
    for node in tree.root.walk():
        for name, given in node.ports.items():
            if node.subtree is not None or node.node_class is None:
                value = given.value
                if isinstance(value, str) and value.startswith("$") and not value.startswith("$$"):
                    is_output = node.subtree is None or name in node.subtree.outputs
                    (writes if is_output else reads).add(value[1:])
                continue
            with contextlib.suppress(InputError):  # The check reports it.
                value = node.node_class.interpret_port(name, given.value)
                if isinstance(value, Expression):
                    is_output = (
                        name in node.node_class.OUTPUT_SPECS or name in node.node_class.IN_OUT_PORTS
                    )
                    (writes if is_output else reads).update(value.entries)
    return reads, writes
