"""Depth images, and colour images to go with them."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.files import Place, read_bytes
from grasptree.formats.records import MAX_BYTES, MAX_POINTS
from grasptree.values import Intrinsics


def read_depth_png(contents: bytes, path: Path) -> np.ndarray:
    place = Place(str(path))
    with _opened(contents, place, ["PNG"]) as image:
        if not image.mode.startswith("I"):
            raise place.error(f"a depth image is 16-bit grey, and this one is {image.mode!r}.")
        return np.asarray(image)


def read_colour_image(path: Path) -> np.ndarray:
    """Read a PNG or JPEG as RGB bytes, shape (height, width, 3)."""
    with _opened(read_bytes(path, MAX_BYTES), Place(str(path)), ["PNG", "JPEG"]) as image:
        return np.asarray(image.convert("RGB"))


def back_project(
    depth: np.ndarray, camera: dict[str, Any], unit: float, place: Place
) -> np.ndarray:
    """Convert a depth image to points in the camera frame, shape (pixels, 3), in metres.

    `unit` is the metres in one unit of depth. `place` is that of the intrinsics.
    """
    height, width = depth.shape
    size = camera.get("width", width), camera.get("height", height)
    if size != (width, height):
        cause = (
            f"these intrinsics are for {size[0]}x{size[1]} pixels; the image has {width}x{height}."
        )
        raise place.error(cause)
    numbers = [*(camera[key] for key in ("fx", "fy", "cx", "cy")), unit]
    are_finite = all(type(number) in (int, float) and math.isfinite(number) for number in numbers)
    if not are_finite or min(numbers[:2]) < 1 or not 0 < unit <= 1:
        raise place.error("fx, fy, cx and cy must be pixels, and the depth unit at most 1 m.")
    with np.errstate(invalid="ignore", over="ignore"):  # Missing depth may be infinite.
        return Intrinsics(width, height, *numbers[:4]).rays * (unit * depth.reshape(-1, 1))


@contextlib.contextmanager
def _opened(contents: bytes, place: Place, formats: list[str]) -> Iterator[Any]:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):  # Our size limit is stricter than Pillow's.
            image = Image.open(io.BytesIO(contents), formats=formats)
        if image.width * image.height > MAX_POINTS:
            raise place.error(f"the image has more than the limit of {MAX_POINTS} pixels.")
        yield image
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        cause = "it has no such header" if "identify" in str(error) else error
        raise place.error(f"not a readable {' or '.join(formats)} image: {cause}.") from error
