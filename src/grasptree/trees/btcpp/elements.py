"""The elements of a BehaviorTree.CPP file."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from grasptree.files import Place
from grasptree.formats.lenient_xml import well_formed
from grasptree.formats.xml import Element, parse_xml, read_text
from grasptree.trees.spec import MAX_DEPTH, MAX_NODES

SUFFIXES = (".xml", ".btproj")
EXPLICIT = ("Action", "Condition", "Control", "Decorator")
"""The tags whose node type is their ID."""
SCRIPTS = (
    "_skipIf", "_successIf", "_failureIf", "_while", "_onHalted", "_onSuccess", "_onFailure",
    "_post",
)  # fmt: skip
"""The attributes that any node may have."""


def is_xml(path: Path) -> bool:
    if path.suffix.lower() in (*SUFFIXES, ".yaml", ".yml"):
        return path.suffix.lower() in SUFFIXES
    return path.is_file() and read_text(path).lstrip().startswith("<")


def read_xml(path: Path) -> Element:
    root = parse_xml(well_formed(read_text(path)), str(path), MAX_DEPTH, MAX_NODES)
    if root.tag != "root":
        raise root.place.error(f"a BehaviorTree.CPP file has <root> outermost, not <{root.tag}>.")
    return root


def walk(*elements: Element) -> Iterator[Element]:
    waiting = list(reversed(elements))
    while waiting:
        yield (element := waiting.pop())
        waiting += reversed(element.children)


def id_of(element: Element) -> str:
    return element.attributes.get("ID", "")


def kind_of(element: Element) -> str:
    return id_of(element) if element.tag in EXPLICIT else element.tag


def ports_of(element: Element) -> dict[str, str]:
    reserved = ("name", "ID") if element.tag in (*EXPLICIT, "SubTree") else ("name",)
    return {k: v for k, v in element.attributes.items() if k not in reserved and k[0] != "_"}


def warn(place: Place, cause: str) -> None:
    warnings.warn(f"{place}: {cause}", stacklevel=1)
