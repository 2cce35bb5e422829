"""What a user's detector gives, and checking it."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grasptree.formats.yaml import describe
from grasptree.from_open3d import points_of

_MOST_DETECTIONS = 1000
_CORNERS = ("xmin", "ymin", "xmax", "ymax")


class Detection(NamedTuple):
    """One object that a detector has found in an image. It has a mask, or else a box.

    Attributes:
        label: What it is.
        score: How sure the detector is. Higher is surer.
        mask: Its pixels, shape (height, width): true, or over 0.5.
        box: Its left, top, right and bottom edges, in pixels.
    """

    label: str
    score: float = 1.0
    mask: ArrayLike | None = None
    box: ArrayLike | None = None


def checked_detections(given: Any, shape: tuple[int, ...]) -> list[Detection]:
    """A detector's result for an image of this shape, with arrays. Raises `ValueError`."""
    found = []
    for index, each in enumerate(records(given, Detection, _MOST_DETECTIONS)):
        try:
            found.append(_checked(each, shape))
        except ValueError as error:
            raise ValueError(f"detection {index}: {error}") from None
    return found


def records(given: Any, kind: Any, most: int) -> list[Any]:
    """A user's list of named tuples of one kind, of which any may be a mapping or a plain tuple."""
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping | kind):
        raise ValueError(f"should be a list of {kind.__name__}s, not {_kind_of(given)}")
    found = []
    for index, each in enumerate(given):
        if index == most:
            raise ValueError(f"has over {most} {kind.__name__}s")
        try:
            if not isinstance(each, Mapping | tuple):
                raise TypeError
            if isinstance(each, Mapping):
                found.append(kind(**{key: each[key] for key in kind._fields if key in each}))
            else:
                found.append(kind(*each))
        except TypeError:
            wanted = f"a {kind.__name__}({', '.join(kind._fields)})"
            raise ValueError(f"item {index} should be {wanted}, not {_kind_of(each)}") from None
    return found


def finite(name: str, given: Any, shape: tuple[int, ...]) -> np.ndarray:
    """A user's array of this shape, or a tensor that converts to one. Raises `ValueError`."""
    try:
        array = np.asarray(points_of(given))
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(f"its {name} does not convert to an array ({error})") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"its {name} should be numeric, not {_kind_of(given)}")
    if array.shape != shape:
        wanted = f"have the shape {shape}" if shape else "be one number"
        raise ValueError(f"its {name} should {wanted}, but has the shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"its {name} has NaN or infinity")
    return array


def _checked(given: Detection, shape: tuple[int, ...]) -> Detection:
    label: Any = given.label
    is_class = isinstance(label, Real) and math.isfinite(label) and float(label).is_integer()
    if not (is_class or (isinstance(label, str) and label)):
        raise ValueError(f"its label should be text or a class's number, not {describe(label)}")
    label, score = str(int(label) if is_class else label), float(finite("score", given.score, ()))
    if given.mask is not None:
        return Detection(label, score, mask=finite("mask", given.mask, shape) > 0.5)
    corners: Any = given.box
    if corners is None:
        raise ValueError("it has neither a mask nor a box")
    if isinstance(corners, Mapping):
        corners = [corners.get(key) for key in _CORNERS]
    box = finite("box", corners, (4,)).astype(float)
    if (box[2:] < box[:2]).any() or 0 < box.max() <= 1:
        raise ValueError(f"its box should be left, top, right and bottom in pixels, not {box}")
    return Detection(label, score, box=box)


def _kind_of(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"a mapping of {list(value)[:8]}"
    return "None" if value is None else f"a {type(value).__name__}"
