"""Expanding xacro, so that each element still knows the file and line that it came from."""

import contextlib
import io
import os
import re
import threading
import traceback
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from grasptree.errors import InputError
from grasptree.files import Place, suggest
from grasptree.formats.robots.finder import Finder
from grasptree.formats.xml import Element, parse_xml, read_text

MAX_DEPTH, MAX_NODES = 100, 50_000

_MARK = "grasptree-place"
"""An attribute that holds an index of `_Expansion.places`. It outlives a macro's copying."""
_ARGUMENT = re.compile(r"""<xacro:arg\s[^>]*?name\s*=\s*["']([^"']+)|\$\(arg\s+([^)\s]+)""")
_one_at_a_time = threading.Lock()  # The library keeps its state in globals.


def is_xacro(text: str) -> bool:
    """Whether there is anything to expand. A URDF made from xacro often keeps the namespace."""
    text = re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL)
    return "<xacro:" in text or ("xmlns:xacro" in text and ("${" in text or "$(" in text))


def expand(finder: Finder, arguments: Mapping[str, Any], warn_of_unused: bool) -> Element:
    """The outermost element of `finder.path`, with its macros expanded."""
    from unittest.mock import patch

    import xacro
    import xacrodoc

    expansion = _Expansion(finder)
    words = {name: _word(value) for name, value in arguments.items()}
    with (
        _one_at_a_time,
        patch.object(xacrodoc.packages, "get_path", expansion.find),
        patch.object(xacro, "parse", expansion.parse),
        patch.object(xacro, "open", expansion.open, create=True),
        contextlib.redirect_stderr(io.StringIO()),  # Its remarks on style, for the file's maker.
        warnings.catch_warnings(record=True) as ours,
    ):
        try:
            path = os.path.abspath(finder.path)  # noqa: PTH100
            document = xacro.process_file(path, mappings=words)
            root = expansion.element(document.documentElement, Place(str(finder.path)))
        except Exception as error:  # Its expressions are Python, and can raise anything.
            raise expansion.explain(error) from error
    for warning in ours:
        warnings.warn(warning.message, stacklevel=2)
    for name in arguments if warn_of_unused else ():
        if name not in expansion.arguments:
            hint = suggest(name, expansion.arguments)
            warnings.warn(f"{finder.path}: it has no xacro argument {name!r}. {hint}", stacklevel=2)
    return root


def _word(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(_word, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


class _Expansion:
    """Stands in for the library's own reading of files."""

    def __init__(self, finder: Finder) -> None:
        self.finder = finder
        self.places: list[Place] = []
        self.arguments: set[str] = set()

    def find(self, package: str) -> str:
        if folder := self.finder.package(package):
            return str(folder)
        cure = "Add the folder that holds it to the cell's `packages`."
        raise LookupError(f"there is no package {package!r}. {cure}")

    def open(self, name: str) -> io.StringIO:
        path = Path(os.path.normpath(name))
        if not self.finder.exists(path):
            raise FileNotFoundError(2, "there is no file", str(path))
        return io.StringIO(read_text(path))

    def parse(self, _text: None, name: str) -> Any:
        from xml.dom import minidom

        import xacro

        try:
            text = self.open(name).read()
        except FileNotFoundError as error:  # As the library does, for an optional include.
            xacro.filestack.pop()
            raise xacro.XacroException(exc=error) from error
        self.arguments |= {declared or used for declared, used in _ARGUMENT.findall(text)}
        is_top = name == os.path.abspath(self.finder.path)  # noqa: PTH100
        source = str(self.finder.path) if is_top else os.path.normpath(name)
        root = parse_xml(text, source, MAX_DEPTH, MAX_NODES)
        if "xmlns:xacro" not in root.attributes and "<xacro:" in text:
            cure = 'xmlns:xacro="http://www.ros.org/wiki/xacro"'
            raise root.place.error(f"a xacro file needs {cure} in its <{root.tag}>.")
        document: Any = minidom.parseString(text.lstrip())
        for node, element in zip(document.getElementsByTagName("*"), _walk(root), strict=True):
            node.place = element.place
            if not element.tag.startswith("xacro:"):
                node.setAttribute(_MARK, str(len(self.places)))
                self.places.append(element.place)
        return document

    def element(self, node: Any, around: Place) -> Element:
        place = self._place_of(node) or around
        attributes = {key: value for key, value in node.attributes.items() if key != _MARK}
        children = [each for each in node.childNodes if each.nodeType == each.ELEMENT_NODE]
        return Element(node.tagName, attributes, place, [self.element(c, place) for c in children])

    def explain(self, error: BaseException) -> InputError:
        """Its first cause, at the innermost element that the library was working on."""
        place = Place(str(self.finder.path))
        for frame, _ in traceback.walk_tb(error.__traceback__):
            place = self._place_of(frame.f_locals.get("node")) or place
        words, first = " ".join(str(error).split()), error
        while isinstance(inner := getattr(first, "exc", None), BaseException):
            first = inner
        if isinstance(first, InputError):
            return first
        if isinstance(first, FileNotFoundError):
            return place.error(f"there is no file {first.filename!r}.")
        if type(first) is LookupError:
            return place.error(str(first))
        if type(first).__name__ == "ArgException":
            return place.error(f"the argument {str(first)!r} has no value. Give one under `xacro`.")
        return place.error(f"xacro cannot expand this: {words[:300].rstrip('.')}.")

    def _place_of(self, node: Any) -> Place | None:
        if hasattr(node, "getAttribute") and (mark := node.getAttribute(_MARK)):
            return self.places[int(mark)]
        return getattr(node, "place", None)


def _walk(element: Element) -> Iterator[Element]:
    yield element
    for child in element.children:
        yield from _walk(child)
