"""The outermost element of a BehaviorTree.CPP file."""

from pathlib import Path

from grasptree.formats.xml import Element, parse_xml, read_text
from grasptree.trees.spec import MAX_DEPTH, MAX_NODES


def read_xml(path: Path) -> Element:
    root = parse_xml(read_text(path), str(path), MAX_DEPTH, MAX_NODES)
    if root.tag != "root":
        raise root.place.error(f"a BehaviorTree.CPP file has <root> outermost, not <{root.tag}>.")
    return root
