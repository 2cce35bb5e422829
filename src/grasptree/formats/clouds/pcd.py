"""The Point Cloud Library's format: ascii, binary and binary_compressed."""

import contextlib
import struct

import numpy as np

from grasptree.files import MEGABYTE, Place, suggest
from grasptree.formats.lzf import unpack
from grasptree.formats.records import Capture, Field, RecordFile, Scan, as_scan, wanted
from grasptree.formats.yaml import describe
from grasptree.geometry import rotation_from_quaternion

_KEYS = ("version", "fields", "size", "type", "count", "width", "height", "viewpoint", "points")
_ENCODINGS = ("ascii", "binary", "binary_compressed")
_MAX_UNPACKED = 1024 * MEGABYTE


def read_pcd(file: RecordFile) -> Capture:
    words: dict[str, list[str]] = {}
    numbers: dict[str, list[int]] = {}
    places: dict[str, Place] = {}
    for key, *values in file.header():
        if key.startswith("#"):
            continue
        if key not in (*_KEYS, "data") or not values:
            raise file.place.error(f"{describe(key)} does not start a line of a PCD header.")
        words[key], places[key] = values, file.place
        if key in ("size", "count", "width", "height", "points"):
            numbers[key] = [file.count(value) for value in values]
        if key == "data":
            break

    fields = _fields(file, words, numbers, places)
    shape = numbers.get("width", [-1])[0] * numbers.get("height", [1])[0]
    if "points" not in numbers and "width" not in numbers:
        raise file.place.error("the header has neither POINTS nor WIDTH.")
    count = file.count(str(numbers.get("points", [shape])[0]))
    if shape > 0 and shape != count:
        raise places["points"].error(f"POINTS is {count}, but WIDTH times HEIGHT is {shape}.")
    encoding = words["data"][0]
    if encoding not in _ENCODINGS:
        raise file.place.error(
            f"unknown DATA {describe(encoding)}. {suggest(encoding, _ENCODINGS)}"
        )
    if encoding == "binary_compressed":
        scan = _unpack(file, fields, count)
    else:
        scan = (file.text if encoding == "ascii" else file.binary)(fields, count)
    if "viewpoint" not in words:
        return Capture(scan)
    position, quaternion = np.split(_viewpoint(words["viewpoint"], places["viewpoint"]), [3])
    is_turned = np.abs(quaternion[1:]).max() > 1e-6
    forward = rotation_from_quaternion(quaternion)[:, 2] if is_turned else None
    return Capture(scan, viewpoint=position, forward=forward)


def _viewpoint(words: list[str], place: Place) -> np.ndarray:
    with contextlib.suppress(ValueError):
        numbers = np.array([word.replace(",", ".") for word in words], float)
        if len(numbers) == 7 and (np.abs(numbers) < 1e12).all():
            return numbers
    raise place.error("VIEWPOINT should be seven numbers: x y z, and a quaternion w x y z.")


def _fields(
    file: RecordFile,
    words: dict[str, list[str]],
    numbers: dict[str, list[int]],
    places: dict[str, Place],
) -> list[Field]:
    for key in ("fields", "size", "type", "count"):
        if key not in words and key != "count":
            raise file.place.error(f"the header has no {key.upper()} line.")
        if key in words and len(words[key]) != len(words["fields"]):
            raise places[key].error(f"{key.upper()} needs one value for each of the FIELDS.")
    counts = numbers.get("count", [1] * len(words["fields"]))
    fields = []
    for name, size, kind, count in zip(
        words["fields"], numbers["size"], words["type"], counts, strict=True
    ):
        if size not in {"f": (4, 8), "i": (1, 2, 4, 8), "u": (1, 2, 4, 8)}.get(kind, ()):
            raise places["type"].error(f"there is no TYPE {describe(kind.upper())} of SIZE {size}.")
        fields.append(Field(name, np.dtype(f"<{kind}{size}"), count))
    return fields


def _unpack(file: RecordFile, fields: list[Field], count: int) -> Scan:
    """The data is one LZF block, and holds each field for all points before the next field."""
    indices, body = wanted(fields, file.place), file.body
    if not count:
        return Scan(np.zeros((0, 3)))
    packed, unpacked = struct.unpack("<II", body[:8]) if len(body) >= 8 else (1, 0)
    if len(body) < 8 + packed:
        raise file.place.error("the file is cut short inside its compressed points.")
    sizes = [field.size for field in fields]
    if unpacked != count * sum(sizes):  # PCL leaves its padding out.
        sizes = [0 if field.name == "_" else field.size for field in fields]
    if unpacked != count * sum(sizes) or unpacked > _MAX_UNPACKED:
        raise file.place.error(f"{unpacked} bytes of data do not suit {count} points.")
    data = unpack(bytes(body[8 : 8 + packed]), unpacked) if packed else None
    if data is None:
        raise file.place.error("the compressed points are damaged.")
    return as_scan(
        [
            np.ndarray(count, fields[i].dtype, data, count * sum(sizes[:i]), sizes[i])
            for i in indices
        ]
    )
