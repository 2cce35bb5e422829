"""Depth images, colour images to go with them, and the files of their cameras' intrinsics."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.errors import InputError
from grasptree.files import Place, read_bytes
from grasptree.formats.records import MAX_BYTES, MAX_POINTS
from grasptree.formats.yaml import read_yaml, scalar
from grasptree.values import Intrinsics

_BESIDE = ("intrinsics.json", "camera.json", "index.json", "scene_camera.json")
_MILLIMETRE = 0.001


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
    depth: np.ndarray, path: Path, intrinsics: str | Path | None, unit: float | None
) -> np.ndarray:
    """Convert a depth image to points in the camera frame, shape (pixels, 3), in metres.

    By default, integer depths are millimetres and floating-point depths are metres.
    """
    camera, source = _camera(path, intrinsics)
    height, width = depth.shape
    size = camera.get("width", width), camera.get("height", height)
    if size != (width, height):
        cause = f"these intrinsics are for {size[0]}x{size[1]} pixels; {path} has {width}x{height}."
        raise source.error(cause)
    numbers = [camera[key] for key in ("fx", "fy", "cx", "cy")]
    usual = 1 if depth.dtype.kind == "f" else camera.get("depth_unit_m", _MILLIMETRE)
    numbers.append(usual if unit is None else unit)
    are_finite = all(type(number) in (int, float) and math.isfinite(number) for number in numbers)
    if not are_finite or min(numbers[:2]) < 1 or not 0 < numbers[4] <= 1:
        raise source.error("fx, fy, cx and cy must be pixels, and the depth unit at most 1 m.")
    with np.errstate(invalid="ignore", over="ignore"):  # Missing depth may be infinite.
        return Intrinsics(width, height, *numbers[:4]).rays * (numbers[4] * depth.reshape(-1, 1))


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


def _camera(image: Path, given: str | Path | None) -> tuple[dict[str, Any], Place]:
    if given is None:
        files = [image.with_suffix(".json"), *(image.with_name(name) for name in _BESIDE)]
        given = next(filter(Path.is_file, files), None)
        if given is None:
            raise Place(str(image)).error(
                "a depth image needs intrinsics. Give --intrinsics FX,FY,CX,CY or a JSON file, "
                f"or put {_BESIDE[0]} beside it."
            )
    elif "," in str(given) and not Path(given).is_file():
        numbers = [scalar(word.strip()) for word in str(given).split(",")]
        if len(numbers) != 4:
            raise InputError(f"--intrinsics: expected the four numbers FX,FY,CX,CY, not {given!r}.")
        return dict(zip(("fx", "fy", "cx", "cy"), numbers, strict=True)), Place("--intrinsics")
    data = read_yaml(Path(given))  # JSON is YAML.
    sections = [data, *data.values()] if isinstance(data, dict) else []
    found = [camera for section in sections if (camera := _recognise(section))]
    if not found or any(camera != found[0] for camera in found):
        cause = "expected one camera, as fx, fy, cx and cy, as intrinsic_matrix, or as cam_K."
        raise Place(str(given), getattr(data, "line", 1)).error(cause)
    return found[0], Place(str(given), data.line)


def _recognise(section: Any) -> dict[str, Any] | None:
    match section:
        case {"fx": _, "fy": _, "cx": _, "cy": _}:
            return section
        case {"fx": _, "fy": _, "ppx": cx, "ppy": cy}:  # RealSense.
            return {**section, "cx": cx, "cy": cy}
        case {"intrinsic_matrix": [fx, _, _, _, fy, _, cx, cy, _]}:  # Open3D, by columns.
            return {**section, "fx": fx, "fy": fy, "cx": cx, "cy": cy}
        case {"cam_K": [fx, _, cx, _, fy, cy, _, _, _]}:  # BOP, whose scale gives millimetres.
            scale = section.get("depth_scale", 1)
            unit = scale * _MILLIMETRE if isinstance(scale, int | float) else None
            return {"fx": fx, "fy": fy, "cx": cx, "cy": cy, "depth_unit_m": unit}
    return None
