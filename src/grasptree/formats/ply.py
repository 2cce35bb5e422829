"""The vertices and faces of a PLY file, in text or in either byte order."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from grasptree.formats.records import Capture, Field, RecordFile, Scan
from grasptree.formats.yaml import describe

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
    lengths: dict[str, np.dtype] = field(default_factory=dict)
    """For each field that is a list, the type of its length."""


def read_ply(file: RecordFile) -> Capture:
    """The vertices, and the viewpoint in the `element camera` that PCL writes."""
    elements, is_text = _header(file)
    scan = _vertices(file, elements, is_text)
    for index, element in enumerate(elements):
        fields = [replace(each, name=each.name.removeprefix("view_p")) for each in element.fields]
        has_lists = any(each.lengths and each.count for each in elements[: index + 1])
        is_camera = (element.name, element.count) == ("camera", 1) and (is_text or not has_lists)
        if is_camera and {*"xyz"} <= {each.name for each in fields}:
            camera = _records(
                file, elements[:index], replace(element, fields=fields), is_text, True
            )
            return Capture(scan, viewpoint=np.nan_to_num(camera.points[0], posinf=0, neginf=0))
    return Capture(scan)


def read_ply_mesh(file: RecordFile) -> tuple[np.ndarray, np.ndarray]:
    """Return vertices, shape (n, 3), and triangles' indices, shape (m, 3). Polygons are split."""
    elements, is_text = _header(file)
    *before, faces = _up_to("face", elements, is_text, file)
    try:
        polygons = (_text_polygons if is_text else _binary_polygons)(file.body, before, faces)
        if not isinstance(polygons, np.ndarray):
            polygons = np.array(
                [(p[0], *p[i : i + 2]) for p in polygons for i in range(1, len(p) - 1)]
            )
    except (ValueError, IndexError, OverflowError):
        raise file.place.error("the faces are cut short, or damaged.") from None
    return _vertices(file, elements, is_text).points, polygons.astype(int).reshape(-1, 3)


def _header(file: RecordFile) -> tuple[list[_Element], bool]:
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
            case ["property", *kinds, name] if elements and _is_type(kinds):
                types = [np.dtype(_TYPES[kind]).newbyteorder(order) for kind in kinds[-2:]]
                elements[-1].fields.append(Field(name, types[-1]))
                elements[-1].lengths |= {name: types[0]} if len(types) == 2 else {}
            case _:
                raise file.place.error(f"{describe(' '.join(words))} is no line of a PLY header.")
    return elements, order == "="


def _is_type(words: list[str]) -> bool:
    is_list = len(words) == 3 and words[0] == "list"
    return (is_list or len(words) == 1) and all(word in _TYPES for word in words[-2:])


def _up_to(name: str, elements: list[_Element], is_text: bool, file: RecordFile) -> list[_Element]:
    names = [element.name for element in elements]
    if name not in names:
        raise file.place.error(f"the file has no 'element {name}'.")
    found = elements[: names.index(name) + 1]
    if not is_text and any(element.lengths and element.count for element in found[:-1]):
        raise file.place.error(f"list properties before the element {name} are not supported.")
    return found


def _size(elements: list[_Element]) -> int:
    return sum(element.count * field.size for element in elements for field in element.fields)


def _vertices(file: RecordFile, elements: list[_Element], is_text: bool) -> Scan:
    *before, vertices = _up_to("vertex", elements, is_text, file)
    if vertices.lengths:
        raise file.place.error("list properties of vertices are not supported.")
    return _records(file, before, vertices, is_text, more=vertices is not elements[-1])


def _records(
    file: RecordFile, before: list[_Element], element: _Element, is_text: bool, more: bool
) -> Scan:
    if is_text:
        return file.text(element.fields, element.count, sum(each.count for each in before), more)
    return file.binary(element.fields, element.count, _size(before))


def _text_polygons(body: memoryview, before: list[_Element], faces: _Element) -> Any:
    """Read each face's vertex indices, which are its first list property."""
    rows = [line for line in bytes(body).splitlines() if line.strip()]
    first = sum(element.count for element in before)
    column = [field.name in faces.lengths for field in faces.fields].index(True)
    words = (rows[first + index].split()[column:] for index in range(faces.count))
    return [[int(row[1 + corner]) for corner in range(int(row[0]))] for row in words]


def _binary_polygons(body: memoryview, before: list[_Element], faces: _Element) -> Any:
    offset, polygons = _size(before), []
    if len(faces.fields) == len(faces.lengths) == 1:  # Fast path: only triangles.
        [length], [corners] = faces.lengths.values(), faces.fields
        triangle = np.dtype([("length", length), ("corners", corners.dtype, 3)])
        table = np.frombuffer(body, triangle, faces.count, offset)
        if (table["length"] == 3).all():
            return table["corners"]
    for _ in range(faces.count):
        lists = []
        for each in faces.fields:
            count = 1
            if each.name in faces.lengths:
                count = max(int(np.frombuffer(body, faces.lengths[each.name], 1, offset)[0]), 0)
                offset += faces.lengths[each.name].itemsize
                lists.append(np.frombuffer(body, each.dtype, count, offset).tolist())
            offset += count * each.size
        polygons.append(lists[0])
    return polygons
