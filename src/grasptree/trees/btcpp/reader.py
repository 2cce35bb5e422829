"""From a BehaviorTree.CPP file and its includes to the specification of a tree."""

from collections.abc import Sequence
from pathlib import Path

from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.formats.btcpp_values import converted, number_in
from grasptree.formats.xml import Element
from grasptree.trees.btcpp.elements import id_of, ports_of, read_xml, walk, warn
from grasptree.trees.btcpp.entries import Entries, entries_of, type_literals
from grasptree.trees.btcpp.keys import Keys, key_in
from grasptree.trees.btcpp.model import Foreign
from grasptree.trees.btcpp.nodes import NATIVE, Translator, can_skip, made
from grasptree.trees.btcpp.sources import Sources, called_by
from grasptree.trees.btcpp.version3 import SHARES_ALL
from grasptree.trees.catalogue import Catalogue
from grasptree.trees.spec import Given, NodeSpec, Problems, TreeSpec


class OnlyAModel(InputError):
    """The file describes nodes, and holds no tree."""


class NoMainTree(InputError):
    """Several of the file's trees could be the main one."""

    def __init__(self, root: Element, choices: list[str]) -> None:
        cause = f"main_tree_to_execute must name one of the trees: {', '.join(choices)}."
        super().__init__(f"{root.place}: {cause} Or choose, as in {root.place.source}#{choices[0]}")
        self.choices = choices


class XmlReader:
    def __init__(self, catalogue: Catalogue, problems: Problems) -> None:
        self._catalogue, self._problems = catalogue, problems
        self._sources = Sources(catalogue, problems)
        self._elements = self._sources.trees
        self._trees: dict[str, TreeSpec | None] = {}
        """The trees by ID. A tree is None while it is being translated."""
        self._main, self._skips, self._keys = "", False, Keys([])
        self._entries: dict[str, Entries] = {}

    def read(
        self, path: Path, chosen: str, models: Sequence[Path], companions: Sequence[Path]
    ) -> TreeSpec:
        """`chosen` is the main tree's ID, or empty. `models` and `companions` may hold subtrees."""
        for model in models:
            self._sources.declare(read_xml(model))
        root = self._sources.gather(path)
        if not self._elements:
            error = OnlyAModel if root.named("TreeNodesModel") else InputError
            raise error(f"{root.place}: there is no <BehaviorTree> in this file.")
        self._main = self._main_of(root, chosen)
        self._sources.complete(path, [*models, *companions])
        nodes = list(walk(*self._elements.values()))
        self._skips = any(map(can_skip, nodes))
        self._keys = Keys(text for n in nodes for pair in n.attributes.items() for text in pair)

        others = [tree for file in companions for tree in self._sources.trees_of(file)]
        is_called = self._main in map(id_of, called_by(*others, *self._elements.values()))
        unused = self._callers_of_main()
        main = self._tree(self._main)
        names = [name for name in self._elements if name != self._main and name not in unused]
        main.own_trees = [self._tree(name) for name in names]
        self._declare_inputs(main, is_a_part=is_called or bool(chosen))
        return main

    def _main_of(self, root: Element, chosen: str) -> str:
        name = chosen or root.attributes.get("main_tree_to_execute")
        if name and name not in self._elements:
            who = f"#{chosen}" if chosen else "main_tree_to_execute"
            cause = f"{who} must name one of the trees. {suggest(name, self._elements)}"
            raise root.place.error(cause)
        if name:
            return name
        among = list(dict.fromkeys(map(id_of, root.named("BehaviorTree")))) or [*self._elements]
        called = set(map(id_of, called_by(*self._elements.values())))
        tops = [name for name in among if name not in called] or among[:1]
        if len(tops) > 1:
            raise NoMainTree(root, tops)
        return tops[0]

    def _callers_of_main(self) -> set[str]:
        """The trees that lead to the main one, directly or not."""
        callers: dict[str, set[str]] = {}
        for name, tree in self._elements.items():
            for call in called_by(tree):
                callers.setdefault(id_of(call), set()).add(name)
        found, waiting = set[str](), [self._main]
        while waiting:
            waiting += (new := callers.get(waiting.pop(), set()) - found)
            found |= new
        return found

    def _declare_inputs(self, main: TreeSpec, is_a_part: bool) -> None:
        """Make the unwritten entries inputs, since a caller or a foreign program may fill them."""
        reads, writes = entries_of(main, self._entries)
        nodes = (node for tree in (main, *main.own_trees) for node in tree.root.walk())
        if is_a_part or any(issubclass(node.node_class or Foreign, Foreign) for node in nodes):
            main.inputs = {name: Given(None, main.place) for name in sorted(reads - writes)}
        for key, default in self._declared_ports(self._main).items():
            entry = self._keys.entry(key, is_main=True)
            if default and not key_in(default) and entry in reads:
                main.inputs[entry] = Given(_constant(default), main.place)
            elif entry in reads - writes:
                main.inputs[entry] = Given(None, main.place)

    def _tree(self, name: str) -> TreeSpec:
        if tree := self._trees.get(name):
            return tree
        element, self._trees[name] = self._elements[name], None
        if name in NATIVE:
            self._problems.add(element.place, f"a tree cannot have the name of the node {name}.")
        if len(element.children) == 1:
            translator = Translator(
                self._catalogue,
                self._problems,
                lambda key: self._keys.entry(key, is_main=name == self._main),
                self._call,
                skips=self._skips,
                is_version_3=id(element) in self._sources.of_version_3,
            )
            root = translator.node(element.children[0])
        else:
            self._problems.add(element.place, "a <BehaviorTree> has exactly one child.")
            root = NodeSpec("", element.place)
        tree = self._trees[name] = TreeSpec(name or "main", element.place, root)
        type_literals(tree)
        return tree

    def _call(self, element: Element, caller: Translator) -> NodeSpec:
        place, name, given = element.place, id_of(element), ports_of(element)
        if problem := self._call_problem(element):
            self._problems.add(place, problem)
            ports = {key: Given(caller.value(key, text), place) for key, text in given.items()}
            return NodeSpec("Subtree", place, ports=ports)

        tree = self._tree(name)
        if tree.name not in self._entries:
            self._entries[tree.name] = entries_of(tree, self._entries)
        reads, writes = self._entries[tree.name]
        entries = {self._keys.key(entry): entry for entry in reads | writes}
        shares_all = caller.is_version_3 and self._flag(element, SHARES_ALL)
        shares = self._flag(element, "_autoremap")
        for key in [key for key in given if shares_all or key not in entries]:
            why = "shares its caller's blackboard" if shares_all else "has no such entry"
            warn(place, f"the port {key!r} is unused: {name} {why}.")
            del given[key]
        if not (shares or caller.is_version_3):
            given = self._defaults(element) | given
        arguments = {}
        for key, entry in entries.items():
            if given.get(key) or (key in given and entry not in writes):
                arguments[entry] = _argument(key, given[key], caller, entry in writes)
                if not key_in(given[key]) and entry not in reads:
                    del arguments[entry]  # A constant that is only ever replaced.
            elif key in given and entry in reads:
                arguments[entry] = "${''}"
            elif key.startswith("@") or shares_all or (shares and not key.startswith("_")):
                arguments[entry] = f"${caller.entry(key)}"
        for entry in sorted(arguments.keys() & writes):
            tree.outputs[entry] = Given(entry, tree.place)
        node = made("Subtree", place, **{"tree": name, **dict(sorted(arguments.items()))})
        node.subtree = tree
        return node

    def _call_problem(self, call: Element) -> str | None:
        if (name := id_of(call)) not in self._elements:
            hint = suggest(name, self._elements)
            hint = hint if hint.startswith("Did") else "Include its file, or give it with --nodes."
            return f"there is no tree {name!r}. {hint}"
        if name in self._trees and self._trees[name] is None:
            return f"a subtree cycle: {name} leads back to itself."
        return "a <SubTree> takes no children." if call.children else None

    def _flag(self, call: Element, name: str) -> bool:
        flag = converted(call.attributes.get(name, "false"), (bool,))
        if not isinstance(flag, bool):
            self._problems.add(call.place, f"{name} should be true or false, not {flag!r}.")
        return flag is True

    def _declared_ports(self, name: str) -> dict[str, str]:
        """Each port in a subtree's model, with its default or else empty text."""
        model = self._sources.declared.get(name)
        ports = [p.attributes for p in model.children if p.tag.endswith("_port")] if model else []
        return {port.get("name", ""): port.get("default", "") for port in ports}

    def _defaults(self, call: Element) -> dict[str, str]:
        declared = self._declared_ports(id_of(call))
        for key in [k for k, text in declared.items() if not text and k not in call.attributes]:
            self._problems.add(call.place, f"{id_of(call)} needs its port {key!r}.")
        return {key: default for key, default in declared.items() if default}


def _constant(text: str) -> int | float | str:
    number = number_in(text)
    return text if number is None else number


def _argument(port: str, text: str, caller: Translator, is_written: bool) -> object:
    """A constant that the subtree changes is a script, which is evaluated only the first time."""
    if key := key_in(text):
        return f"${caller.entry(port if key == '=' else key)}"
    value = text if caller.is_version_3 else _constant(text)
    if is_written and isinstance(value, str) and "'" not in value:
        return f"${{'{value}'}}"
    if is_written and not isinstance(value, str):
        return f"${{{value!r}}}"
    return f"${value}" if text.startswith("$") else value
