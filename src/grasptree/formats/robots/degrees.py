"""Warning of a robot file's angles that seem to be in the wrong unit."""

import math
import re
import warnings

import numpy as np

from grasptree.files import Place
from grasptree.formats.units import warn_of_degrees
from grasptree.formats.xml import Element

_RADIANS = re.compile(r"""<compiler[^>]*\sangle\s*=\s*["']radian""")


def check_urdf_angles(root: Element) -> None:
    """Warn of angles in a URDF or an SRDF that seem to be in degrees."""
    waiting = [(root, root)]
    while waiting:
        element, owner = waiting.pop()
        owner = element if element.tag in ("link", "joint") else owner
        waiting += [(child, owner) for child in reversed(element.children)]
        name = f"{owner.tag} {owner.attributes.get('name', '')!r}"
        turns = owner.attributes.get("type", "").lower() in ("revolute", "continuous")
        if element.tag == "origin":
            warn_of_degrees(element.place, f"the rpy of {name}", _numbers(element, "rpy"))
        elif element.tag == "limit" and turns:
            ends = _numbers(element, "upper") + _numbers(element, "lower")
            warn_of_degrees(element.place, f"a limit of {name}", ends, is_limit=True)
        elif element.tag == "mimic" and turns:
            warn_of_degrees(element.place, f"the offset of {name}", _numbers(element, "offset"))
        elif element.tag == "joint":
            warn_of_degrees(element.place, f"the value of {name}", _numbers(element, "value"))


def check_mjcf_angles(text: str, ranges: np.ndarray, source: str) -> None:
    """Warn of angles in the wrong unit. MJCF is in degrees unless its compiler says not.

    `ranges` are those of its limited hinges in radians, shape (n, 2).
    """
    warn_of_degrees(Place(source), "a joint's range", ranges.ravel().tolist(), is_limit=True)
    if len(ranges) and abs(ranges).max() < math.radians(6.3):
        cause = "no joint turns by 7 degrees. If the ranges are in radians, say so with"
        warnings.warn(f'{source}: {cause} <compiler angle="radian"/>.', stacklevel=1)
    for euler in (
        re.finditer(r"""\seuler\s*=\s*["']([^"']*)""", text) if _RADIANS.search(text) else ()
    ):
        place = Place(source, text.count("\n", 0, euler.end()) + 1)
        warn_of_degrees(place, "euler", _floats(euler[1]))


def _numbers(element: Element, key: str) -> list[float]:
    return _floats(element.attributes.get(key, ""))


def _floats(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        return []  # The reader says what is wrong with it.
