"""Reading a tree file and every subtree that it leads to."""

import contextlib
import re
from collections.abc import Sequence
from pathlib import Path

from grasptree.behaviours.control.subtree import Subtree
from grasptree.config.schema import without_version
from grasptree.errors import InputError
from grasptree.files import Place, find_file, suggest
from grasptree.formats.yaml import parse_yaml, read_yaml
from grasptree.trees.btcpp.elements import is_xml
from grasptree.trees.btcpp.model import read_models
from grasptree.trees.btcpp.reader import NoMainTree, OnlyAModel, XmlReader
from grasptree.trees.catalogue import Catalogue
from grasptree.trees.spec import MAX_DEPTH, MAX_NODES, NodeSpec, Problems, TooWrong, TreeSpec
from grasptree.trees.yaml_reader import YamlReader

LIBRARY = Path(__file__).parent / "library"
_TOO_DEEP = f"nodes are nested deeper than the limit of {MAX_DEPTH}."


class Loader:
    """Loads trees and their subtrees. Each file is read once, however often it is used."""

    def __init__(
        self,
        problems: Problems,
        models: Sequence[Path] = (),
        skills: Sequence[Path] = (),
        companions: Sequence[Path] = (),
    ) -> None:
        """The nodes of `models` and `skills` are known in every file.

        An XML file may call the trees of `models` and `companions`.
        """
        self._problems, self._skills = problems, skills
        self._models, self._companions = models, companions
        self._shared = Catalogue(read_models(models))
        for path in skills:
            self._shared.add_file(path, Place("--skills"))
        self._files: dict[tuple[Path, str], TreeSpec | None] = {}
        self._homes: dict[int, tuple[Path, TreeSpec]] = {}
        """For each tree: its file, and the main tree of that file."""
        self._sizes: dict[int, tuple[int, int]] = {}
        """For each linked tree: its number of nodes and its depth."""

    def load(self, name: str | Path) -> TreeSpec:
        tree = self._linked(self._read(*_locate(str(name))))
        tree.skills += map(str, self._skills)
        return tree

    def load_text(self, text: str, path: Path | None = None) -> TreeSpec:
        """Load YAML text as if it were saved at `path`.

        With none, it is as if in the working folder, and `version` may be left out.
        """
        home = path or Path("<tree>")
        data = parse_yaml(text, str(home), self._problems.add)
        if isinstance(data, dict) and path is None:
            data.setdefault("version", 1)
        tree = self._files[home.resolve(), ""] = self._read_yaml(home, data)
        return self._linked(tree)

    def _linked(self, tree: TreeSpec | None) -> TreeSpec:
        if tree is None:
            self._problems.raise_any()
        assert tree is not None
        for each in (tree, *tree.own_trees):
            self._link(each, [])
        return tree

    def _read(self, path: Path, chosen: str) -> TreeSpec | None:
        key = path.resolve(), chosen
        if key not in self._files:
            self._files[key] = None
            try:
                if chosen or is_xml(path):
                    reader = XmlReader(self._catalogue(), self._problems)
                    main = reader.read(path, chosen, self._models, self._companions)
                    self._files[key] = self._at_home(main, path)
                else:
                    self._files[key] = self._read_yaml(path, read_yaml(path, self._problems.add))
            except TooWrong:
                raise
            except RecursionError:  # Subtrees of subtrees, each within the limit by itself.
                self._problems.add(Place(str(path)), _TOO_DEEP)
            except InputError as error:
                if isinstance(error, OnlyAModel | NoMainTree) and len(self._files) == 1:
                    raise
                self._problems.add_error(error)
        return self._files[key]

    def _read_yaml(self, path: Path, data: object) -> TreeSpec:
        catalogue = self._catalogue()
        catalogue.is_shipped = path.parent == LIBRARY
        reader = YamlReader(path, catalogue, self._problems)
        return self._at_home(reader.read(without_version(data, path, "tree")), path)

    def _catalogue(self) -> Catalogue:
        catalogue = Catalogue(self._shared.models)
        catalogue.own |= self._shared.own
        return catalogue

    def _at_home(self, main: TreeSpec, path: Path) -> TreeSpec:
        self._homes |= {id(tree): (path, main) for tree in (main, *main.own_trees)}
        return main

    def _link(self, tree: TreeSpec, callers: list[TreeSpec]) -> tuple[int, int]:
        """Resolve a tree's subtrees, and return its node count and depth with them expanded."""
        if id(tree) in self._sizes:
            return self._sizes[id(tree)]
        count, deepest, waiting = 0, 0, [(tree.root, 1)]
        while waiting:
            node, depth = waiting.pop()
            waiting += [(child, depth + 1) for child in node.children]
            count += 1
            if node.node_class is Subtree and len(callers) < MAX_DEPTH:
                node.subtree = self._find(node, tree, [*callers, tree])
                if node.subtree is not None:
                    inner_count, inner_depth = self._link(node.subtree, [*callers, tree])
                    count, depth = count + inner_count, depth + inner_depth
            deepest = max(deepest, depth)
            if depth > MAX_DEPTH:
                raise node.place.error(_TOO_DEEP)
            if count > MAX_NODES:
                raise node.place.error(f"the tree has more than the limit of {MAX_NODES} nodes.")
        self._sizes[id(tree)] = count, deepest
        return count, deepest

    def _find(self, node: NodeSpec, within: TreeSpec, callers: list[TreeSpec]) -> TreeSpec | None:
        given = node.ports.get("tree")
        if given is None or not isinstance(given.value, str) or given.value.startswith("$"):
            return None  # The port check reports this.
        path, main = self._homes[id(within)]
        own = {tree.name: tree for tree in main.own_trees}
        found = (
            node.subtree
            or own.get(given.value)
            or self._find_file(given.value, given.place, path, own)
        )
        for index, caller in enumerate(callers):
            if caller is found:
                cycle = " > ".join(tree.name for tree in [*callers[index:], found])
                self._problems.add(given.place, f"a subtree cycle: {cycle}. Use a loop instead.")
                return None
        return found

    def _find_file(
        self, name: str, place: Place, beside: Path, own: dict[str, TreeSpec]
    ) -> TreeSpec | None:
        try:
            path, chosen = _locate(name.replace("\\", "/"), beside.parent)
        except InputError:
            files = [file.name for file in beside.parent.glob("*.y*ml") if file != beside]
            hint = suggest(name, [*own, *files, *(file.stem for file in LIBRARY.iterdir())])
            self._problems.add(place, f"there is no tree {name!r} beside this file. {hint}")
            return None
        return self._read(path, chosen)


def _locate(name: str, beside: Path = Path()) -> tuple[Path, str]:
    """The file, and the ID of the tree that a name such as `cell.xml#Job` chooses in it."""
    if named := re.fullmatch(r"(.+?\.(?:xml|btproj))#(.+)", name, re.IGNORECASE):
        with contextlib.suppress(InputError):  # It may be in the name of a file or a folder.
            return find_file(name, LIBRARY, "tree", beside), ""
        return find_file(named[1], LIBRARY, "tree", beside), named[2]
    return find_file(name, LIBRARY, "tree", beside), ""
