"""The vertices of a PLY file, in text or in either byte order."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from grasptree.config._yaml import describe
from grasptree.skills._clouds.records import Field, RecordFile

_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_OLD_TYPES = {
    "char": "int8",
    "uchar": "uint8",
    "short": "int16",
    "ushort": "uint16",
    "int": "int32",
    "uint": "uint32",
    "float": "float32",
    "double": "float64",
}
_TYPES = _OLD_TYPES | {name: name for name in (*_OLD_TYPES.values(), "int64", "uint64")}


@dataclass
class _Element:
    name: str
    count: int
    fields: list[Field] = field(default_factory=list)
    has_list: bool = False


def read_ply(file: RecordFile) -> np.ndarray:
    lines = file.header()
    order: Any = ""
    elements: list[_Element] = []
    if next(lines) != ["ply"]:
        raise file.place.error("a PLY file starts with the line 'ply'.")
    for words in lines:
        match words:
            case ["end_header"]:
                break
            case ["comment" | "obj_info", *_]:
                pass
            case ["format", encoding, _] if encoding in _BYTE_ORDERS:
                order = _BYTE_ORDERS[encoding]
            case ["element", name, count] if order:
                elements.append(_Element(name, file.count(count)))
            case ["property", "list", _, _, _] if elements:
                elements[-1].has_list = True
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].fields.append(Field(name, np.dtype(_TYPES[kind]).newbyteorder(order)))
            case _:
                raise file.place.error(f"{describe(' '.join(words))} is no line of a PLY header.")

    names = [element.name for element in elements]
    if "vertex" not in names:
        raise file.place.error("the file has no 'element vertex'.")
    *before, vertices = elements[: names.index("vertex") + 1]
    if vertices.has_list or (order != "=" and any(e.has_list and e.count for e in before)):
        raise file.place.error("list properties in or before the vertices are not supported.")
    if order == "=":
        skip, more = sum(element.count for element in before), vertices is not elements[-1]
        return file.text(vertices.fields, vertices.count, skip, more)
    skip = sum(element.count * field.size for element in before for field in element.fields)
    return file.binary(vertices.fields, vertices.count, skip)
