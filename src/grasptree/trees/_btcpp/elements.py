"""XML elements that know their lines, read within limits."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from grasptree._files import Place, decode, read_bytes
from grasptree.config._yaml import MAX_BYTES
from grasptree.trees._spec import MAX_DEPTH, MAX_NODES


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    place: Place
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def named(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]


def read_xml(path: Path) -> Element:
    """The `root` element of a file."""
    parser, count = expat.ParserCreate(), 0
    open_elements = [Element("", {}, Place(str(path)))]

    def here() -> Place:
        return Place(str(path), parser.CurrentLineNumber + blank_lines)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > MAX_DEPTH + 2:
            raise here().error(f"nodes are nested deeper than the limit of {MAX_DEPTH}.")
        if count > MAX_NODES:
            raise here().error(f"the tree has more than the limit of {MAX_NODES} nodes.")
        open_elements.append(Element(tag, attributes, here()))
        open_elements[-2].children.append(open_elements[-1])

    def add_text(text: str) -> None:
        open_elements[-1].text = (open_elements[-1].text + text)[:2000]

    def refuse_entity(*_declaration: object) -> None:
        raise here().error("XML entities cannot be declared here. Write their text out.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: open_elements.pop()
    parser.CharacterDataHandler = add_text
    parser.EntityDeclHandler = refuse_entity
    text = decode(read_bytes(path, MAX_BYTES), str(path))
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        place = Place(str(path), error.lineno + blank_lines)
        raise place.error(f"not valid XML: {expat.ErrorString(error.code)}.") from None
    root = open_elements[0].children[0]
    if root.tag != "root":
        raise root.place.error(f"a BehaviorTree.CPP file has <root> outermost, not <{root.tag}>.")
    return root
