"""ROS messages of any type, from plain values and back.

Every field is checked here, as rclpy may abort the whole process on a value of the wrong type.
"""

import array
import functools
import importlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from grasptree.devices.ros.interface import RosError
from grasptree.files import suggest
from grasptree.formats.yaml import describe

_TYPE = re.compile(r"([a-z][a-z0-9_]*)/(?:(msg|srv|action)/)?([A-Z][A-Za-z0-9_]*)")
_MANY = re.compile(r"sequence<(.+?)(?:, (\d+))?>|(.+)\[(\d+)\]")
_TEXT, _WHOLE = re.compile(r"w?string(?:<(\d+)>)?"), re.compile(r"(u?)int(\d+)")
_LARGEST = {"float": float(np.finfo(np.float32).max), "double": float(np.finfo(float).max)}


@functools.cache
def find_type(kind: str, family: str) -> Any:
    """The class for a name such as `std_msgs/msg/String`. `family` is msg, srv or action."""
    if not (match := _TYPE.fullmatch(kind)) or match[2] not in (None, family):
        raise RosError(f"{kind!r} should be a type's name, as in my_package/{family}/MyType")
    try:
        module = importlib.import_module(f"{match[1]}.{family}")
    except ImportError as error:
        cure = "Install it, and source its workspace"
        raise RosError(f"there is no {kind} ({error}). {cure}") from None
    if not isinstance(found := getattr(module, match[3], None), type):
        names = [name for name in vars(module) if name[0].isupper() and "_" not in name]
        raise RosError(f"there is no {kind}. {suggest(match[3], names)}")
    return found


def build(message_type: Any, fields: Any, path: str = "") -> Any:
    """A message with these fields, and defaults for the others."""
    if not isinstance(fields, Mapping):
        raise _wrong(path.rstrip(".") or "the message", "a mapping", fields)
    message, kinds = message_type(), message_type.get_fields_and_field_types()
    for name, value in fields.items():
        if name not in kinds:
            cause = f"{message_type.__name__} has no field {name!r}"
            raise RosError(f"{cause}. {suggest(str(name), kinds)}")
        setattr(message, name, _field(kinds[name], value, path + name))
    return message


def plain(value: Any) -> Any:
    """A message as mappings, lists, numbers and text."""
    if hasattr(value, "get_fields_and_field_types"):
        return {name: plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list):
        return [*map(plain, value)]
    return value[0] if isinstance(value, bytes) else value


def _field(kind: str, value: Any, path: str) -> Any:
    if kind == "sequence<uint8>" and isinstance(value, bytes):
        return array.array("B", value)
    value = value.tolist() if hasattr(value, "tolist") else value
    if not (many := _MANY.fullmatch(kind)):
        return _item(kind, value, path)
    item_kind, most, exactly = many[1] or many[3], many[2], many[4]
    size = len(value) if isinstance(value, list | tuple) else -1
    if size < 0 or (most and size > int(most)) or (exactly and size != int(exactly)):
        count = f" of {exactly}" if exactly else f" of at most {most}" if most else ""
        raise _wrong(path, f"a list{count}", value)
    return [_item(item_kind, item, f"{path}[{index}]") for index, item in enumerate(value)]


def _item(kind: str, value: Any, path: str) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if kind in _LARGEST:
        if not is_number or _LARGEST[kind] < abs(value) != float("inf"):
            raise _wrong(path, f"a number that fits a {kind}", value)
        return float(value)
    if "/" in kind:
        return build(find_type(kind, "msg"), value, f"{path}.")
    if kind == "boolean":
        if not isinstance(value, bool):
            raise _wrong(path, "true or false", value)
        return value
    if text := _TEXT.fullmatch(kind):
        if not isinstance(value, str) or (text[1] and len(value) > int(text[1])):
            raise _wrong(path, f"text of at most {text[1]} letters" if text[1] else "text", value)
        return value.encode(errors="replace").decode()
    unsigned, bits = whole.groups() if (whole := _WHOLE.fullmatch(kind)) else ("u", "8")
    least = 0 if unsigned else -(2 ** (int(bits) - 1))
    greatest = least + 2 ** int(bits) - 1
    if not (is_number and least <= value <= greatest and value == int(value)):
        raise _wrong(path, f"a whole number from {least} to {greatest}", value)
    return bytes([int(value)]) if kind == "octet" else int(value)


def _wrong(path: str, wanted: str, value: Any) -> RosError:
    return RosError(f"{path} should be {wanted}, not {describe(value)}")
