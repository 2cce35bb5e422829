"""XML elements that know their lines, read within limits."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from grasptree.files import Place, decode, read_bytes
from grasptree.formats.yaml import MAX_BYTES


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    place: Place
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def named(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]


def read_text(path: Path) -> str:
    return decode(read_bytes(path, MAX_BYTES), str(path))


def parse_xml(text: str, source: str, max_depth: int, max_nodes: int) -> Element:
    """Parse XML and return its root element. `max_depth` does not count the top two levels."""
    parser, count = expat.ParserCreate(), 0
    open_elements = [Element("", {}, Place(source))]
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")

    def here() -> Place:
        return Place(source, parser.CurrentLineNumber + blank_lines)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > max_depth + 2:
            raise here().error(f"nodes are nested deeper than the limit of {max_depth}.")
        if count > max_nodes:
            raise here().error(f"the tree has more than the limit of {max_nodes} nodes.")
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
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        place = Place(source, error.lineno + blank_lines)
        raise place.error(f"not valid XML: {expat.ErrorString(error.code)}.") from None
    return open_elements[0].children[0]
