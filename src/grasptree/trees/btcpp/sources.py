"""Gathering trees from a file, its includes, the files named with it, and those beside it."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from grasptree.copies import matching, stand_in
from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.formats.robots.finder import Finder
from grasptree.formats.xml import Element
from grasptree.trees.btcpp.elements import SUFFIXES, id_of, read_xml, walk, warn
from grasptree.trees.btcpp.model import models_in
from grasptree.trees.btcpp.version3 import guess_version, upgrade
from grasptree.trees.catalogue import Catalogue
from grasptree.trees.spec import MAX_DEPTH, Problems

_SECTIONS = ("include", "BehaviorTree", "TreeNodesModel")
_MAX_FILES = 200


def called_by(*trees: Element) -> list[Element]:
    return [node for node in walk(*trees) if node.tag in ("SubTree", "SubTreePlus")]


class Sources:
    """The <BehaviorTree> elements, all in the form of version 4."""

    def __init__(self, catalogue: Catalogue, problems: Problems) -> None:
        self._catalogue, self._problems = catalogue, problems
        self._files: list[Path] = []
        self._roots: dict[Path, Element | None] = {}
        self.trees: dict[str, Element] = {}
        self.declared: dict[str, Element] = {}
        """The models of subtrees, with their ports' defaults."""
        self.of_version_3: set[int] = set()
        """The trees that were rewritten, by their `id()`."""

    def gather(self, path: Path, includers: Sequence[Path] = (), version: str = "") -> Element:
        """Add all of a file's trees. An included file that states no version has its includer's."""
        root = read_xml(path)
        self._files.append(path.resolve())
        version = root.attributes.get("BTCPP_format", version).strip()
        if version not in ("", "3", "4"):
            raise root.place.error(f"BTCPP_format is {version!r}, and only 3 and 4 are supported.")
        self._catalogue.models = models_in(root) | self._catalogue.models
        for element in root.children:
            if element.tag not in _SECTIONS:
                cause = f"<{element.tag}> is not supported here. {suggest(element.tag, _SECTIONS)}"
                self._problems.add(element.place, cause)
        for element in root.named("include"):
            self._include(element, path, [*includers, path.resolve()], version)
        self.declare(root)
        for tree in root.named("BehaviorTree"):
            if earlier := self.trees.get(id_of(tree)):
                warn(earlier.place, f"{id_of(tree)!r} is unused: {tree.place} replaces it.")
            self.trees[id_of(tree)] = tree
        tree_ids = self.trees.keys() - set(self._catalogue.names)
        if (version or guess_version(root, tree_ids)) == "3":
            for tree in root.named("BehaviorTree"):
                upgrade(tree, tree_ids)
                self.of_version_3.add(id(tree))
        return root

    def declare(self, root: Element) -> None:
        for model in root.named("TreeNodesModel"):
            self.declared |= {id_of(tree): tree for tree in model.named("SubTree")}

    def complete(self, path: Path, companions: Sequence[Path]) -> None:
        """Take each tree that is called and missing from `companions`, or from a file beside."""
        waiting, missing = list(self.trees.values()), set[str]()
        while waiting:
            for call in called_by(waiting.pop()):
                if id_of(call) not in self.trees and id_of(call) not in missing:
                    missing.add(id_of(call))
                    waiting += self._borrow(call, path, companions)

    def trees_of(self, path: Path) -> list[Element]:
        """The trees of a file that may be unrelated to this one, and so none if it is broken."""
        if path not in self._roots:
            self._roots[path] = None
            with contextlib.suppress(InputError):
                self._roots[path] = read_xml(path)
        return root.named("BehaviorTree") if (root := self._roots[path]) else []

    def _borrow(self, call: Element, path: Path, companions: Sequence[Path]) -> list[Element]:
        name = id_of(call)
        files = list(self._defining(name, companions))
        if is_beside := not files:
            beside = [f for f in matching(path.parent, "*") if f.suffix.lower() in SUFFIXES]
            files = list(self._defining(name, [f for f in beside if not f.is_fifo()][:_MAX_FILES]))
        if not files:
            return []
        if len(files) > 1:
            cause = f"both {files[0]} and {files[1]} define {name!r}. Name one with --nodes."
            self._problems.add(call.place, cause)
        elif is_beside:
            warn(call.place, f"{name!r} is not included, and is taken from {files[0]}.")
        other = Sources(self._catalogue, self._problems)
        other.gather(files[0])
        self.declared = other.declared | self.declared
        self.of_version_3 |= other.of_version_3
        taken, wanted = [], [name]
        while wanted:
            if (name := wanted.pop()) in other.trees and name not in self.trees:
                taken.append(self.trees.setdefault(name, other.trees[name]))
                wanted += map(id_of, called_by(taken[-1]))
        return taken

    def _defining(self, name: str, files: Sequence[Path]) -> Iterator[Path]:
        for file in {file.resolve(): file for file in files}.values():
            if file.resolve() not in self._files and name in map(id_of, self.trees_of(file)):
                yield file

    def _include(self, element: Element, within: Path, includers: list[Path], version: str) -> None:
        package = element.attributes.get("ros_pkg")
        folder = Finder(within).package(package) if package else within.parent
        if folder is None:
            cause = f"the package {package!r} is not above this file, nor in AMENT_PREFIX_PATH."
            return self._problems.add(element.place, cause)
        path = folder / element.attributes.get("path", "").replace("\\", "/")
        if len(self._files) >= _MAX_FILES or len(includers) >= MAX_DEPTH:
            cause = f"more than the limit of {_MAX_FILES} files, {MAX_DEPTH} deep."
            raise element.place.error(cause)
        if not stand_in(path).is_file():
            self._problems.add(element.place, f"there is no file {path} to include.")
        elif path.resolve() in includers:
            self._problems.add(element.place, f"an include cycle: {path.name} includes itself.")
        elif path.resolve() not in self._files:
            self.gather(path, includers, version)
        return None
