"""Warning of degrees in a cell, a scene or a robot's YAML, before any of it is validated."""

from typing import Any

from grasptree.files import Place
from grasptree.formats.units import warn_of_degrees
from grasptree.formats.yaml import YamlList, YamlMap

_ANGLES = ("rpy", "roll", "pitch", "yaw", "field_of_view", "home", "rest", "postures", "offset")
"""The keys that hold radians, wherever they are."""
_FREE_FORM = ("options", "xacro", "settings")
"""The sections that are not checked, as a driver, a file or a setting defines their keys."""


def check_angles(data: Any, source: str, keys: tuple[str, ...] = ()) -> None:
    if not isinstance(data, YamlMap | YamlList):
        return
    lines: dict[Any, int] = dict(data.lines)
    for key, value in data.items() if isinstance(data, YamlMap) else enumerate(data):
        path = (*keys, key) if isinstance(key, str) else keys
        place, subject = Place(source, lines.get(key)), ".".join(path)
        is_numbers = not isinstance(value, YamlMap) and bool(path)
        if is_numbers and (path[-1] in _ANGLES or path[:-1] == ("waypoints",)):
            for row in value if path[-1] == "postures" and isinstance(value, list) else [value]:
                warn_of_degrees(place, subject, row)
        elif key == "limits" and isinstance(value, list):
            warn_of_degrees(place, subject, value, is_limit=True)
        elif key == "nudge" and isinstance(value, list):
            warn_of_degrees(place, f"the turn of {subject}", value[2:])
        elif key not in _FREE_FORM:
            check_angles(value, source, path)
