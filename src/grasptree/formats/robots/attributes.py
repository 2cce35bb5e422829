"""Reading the attributes of a URDF's elements. `owner` names the link or joint, for messages."""

import numpy as np

from grasptree.formats.xml import Element
from grasptree.geometry import pose, rotation_from_rpy

_LARGEST = {"length": 10.0, "number": 1e30}


def origin_of(element: Element, owner: str) -> np.ndarray:
    for origin in element.named("origin"):
        rpy = numbers_of(origin, "rpy", 3, owner, "number", "0 0 0")
        return pose(numbers_of(origin, "xyz", 3, owner, default="0 0 0"), rotation_from_rpy(*rpy))
    return np.eye(4)


def child_of(element: Element, tag: str, owner: str) -> Element:
    if not element.named(tag):
        raise element.place.error(f"{owner} has no <{tag}>.")
    return element.named(tag)[0]


def text_of(element: Element, key: str, owner: str, default: str = "") -> str:
    if text := element.attributes.get(key, "").strip() or default:
        return text
    raise element.place.error(f"{owner} has no {key!r} in its <{element.tag}>.")


def numbers_of(
    element: Element, key: str, count: int, owner: str, kind: str = "length", default: str = ""
) -> np.ndarray:
    text = text_of(element, key, owner, default)
    try:
        numbers = np.array(text.split(), dtype=float)
    except ValueError:
        numbers = np.zeros(0)
    if len(numbers) != count or not np.isfinite(numbers).all():
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise element.place.error(f"{owner}: {key} should be {wanted}, not {text[:60]!r}.")
    if np.abs(numbers).max() > _LARGEST[kind]:
        advice = " Lengths are in metres." if kind == "length" else ""
        raise element.place.error(f"{owner}: {key} of {text[:60]!r} is too large.{advice}")
    return numbers
