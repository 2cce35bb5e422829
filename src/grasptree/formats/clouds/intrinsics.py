"""The files in which cameras' own tools state their intrinsics and their depth scale."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.errors import InputError
from grasptree.files import Place
from grasptree.formats.xml import read_text
from grasptree.formats.yaml import parse_yaml, scalar

Camera = dict[str, Any]
"""`fx`, `fy`, `cx` and `cy`; and where stated `width`, `height`, `unit` and `distortion`."""

_BESIDE = ("intrinsics.json", "camera.json", "index.json", "scene_camera.json", "camera_info.yaml")
_MATRICES = ("intrinsic_matrix", "cam_k", "camera_matrix", "cameramatrix", "k", "intrinsics")
_DISTORTIONS = ("distortion_coefficients", "distcoeffs", "dist_coeffs", "coeffs", "d", "distortion")
_SCALES = (
    "depth_unit_m", "depth_scale", "depthscale", "depth_units", "depth_unit", "depth_factor",
    "factor_depth", "png_depth_scale", "depthmapfactor", "scale",
)  # fmt: skip


def find_camera(image: Path, given: str | Path | None) -> tuple[Camera, Place]:
    """The intrinsics and their place, from `FX,FY,CX,CY`, a file, or a file beside the image."""
    if given is None:
        own = [image.with_suffix(suffix) for suffix in (".json", ".yaml")]
        files = [own[0], *(image.with_name(name) for name in _BESIDE), own[1]]
        given = next(filter(Path.is_file, files), None)
        if given is None:
            raise Place(str(image)).error(
                "a depth image needs intrinsics. Give --intrinsics FX,FY,CX,CY or a JSON or YAML "
                f"file, or put {_BESIDE[0]} beside it."
            )
    elif "," in str(given) and not Path(given).is_file():
        numbers = [scalar(word.strip()) for word in str(given).split(",")]
        if len(numbers) != 4:
            raise InputError(f"--intrinsics: expected the four numbers FX,FY,CX,CY, not {given!r}.")
        return dict(zip(("fx", "fy", "cx", "cy"), numbers, strict=True)), Place("--intrinsics")
    data = _read(Path(given))
    place = Place(str(given), getattr(data, "line", 1))
    found = dict(_cameras(data, place))
    of_depth = {name: camera for name, camera in found.items() if "depth" in name}
    first, *others = list((of_depth or found).values()) or [{}]
    if not first or any(camera != first for camera in others):
        forms = "as fx, fy, cx and cy, or as intrinsic_matrix, camera_matrix, cam_K or K"
        raise place.error(f"expected one camera, {forms}.")
    return first, place


def camera_of(section: dict[str, Any], place: Place) -> Camera | None:
    """The camera in a mapping whose keys are in lower case, if there is one."""
    camera: Camera
    section = {key: scalar(it) if isinstance(it, str) else it for key, it in section.items()}
    match section:
        case {"fx": fx, "fy": fy, "cx": cx, "cy": cy} | {"fx": fx, "fy": fy, "ppx": cx, "ppy": cy}:
            camera = {"fx": fx, "fy": fy, "cx": cx, "cy": cy}
        case _:
            matrices = (_numbers(section.get(key)) for key in _MATRICES)
            if (matrix := next((m for m in matrices if len(m) == 9), None)) is None:
                return None
            camera = _from_matrix(matrix.reshape(3, 3), place)
    for side in ("width", "height"):
        if pixels := section.get(side) or section.get(f"image_{side}") or section.get(side[0]):
            camera[side] = pixels
    terms = [_numbers(section.get(key)) for key in _DISTORTIONS]
    terms += [_numbers([section.get(key, 0) for key in ("k1", "k2", "k3", "p1", "p2")])]
    camera["distortion"] = any(each.any() for each in terms)
    scale = next((key for key in _SCALES if key in section), None)
    return camera | {"unit": scale and _unit(section, scale, place)}


def _read(path: Path) -> Any:
    text = read_text(path)
    if len(words := text.replace(",", " ").split(maxsplit=9)) == 9 and len(_numbers(words)) == 9:
        return {"k": words}  # The bare matrix.
    return parse_yaml(
        re.sub(r"(?m)\A%YAML:.*|!!opencv-matrix|^ *//.*", "", text), str(path)
    )  # JSON is YAML.


def _cameras(data: Any, place: Place) -> Iterator[tuple[str, Camera]]:
    """The camera of the whole file, or those of its sections, which inherit its depth scale."""
    if not isinstance(data, dict):
        return
    top = {key.lower(): value for key, value in data.items()}
    if camera := camera_of(top, place):
        yield "", camera
    for name, section in top.items():
        if isinstance(section, dict):
            own = {key.lower(): value for key, value in section.items()}
            shared = {key: top[key] for key in _SCALES if key in top and not own.keys() & _SCALES}
            if camera := camera_of(shared | own, place):
                yield name, camera


def _numbers(value: Any) -> np.ndarray:
    """The numbers in a list, in rows, or in ROS's and OpenCV's `data`. Otherwise empty."""
    try:
        numbers = np.array(value["data"] if isinstance(value, dict) else value, float).ravel()
    except (KeyError, TypeError, ValueError, OverflowError):
        return np.zeros(0)
    return numbers if np.isfinite(numbers).all() else np.zeros(0)


def _from_matrix(matrix: np.ndarray, place: Place) -> Camera:
    """A camera from its matrix, whose zeros tell whether it is in rows or in columns."""
    matrix = matrix.T if matrix[2, :2].any() else matrix
    (fx, skew, cx), (shear, fy, cy), last = matrix.tolist()
    if shear or last != [0, 0, 1]:
        raise place.error("the matrix should be [fx, 0, cx, 0, fy, cy, 0, 0, 1], or its transpose.")
    if skew:
        warnings.warn(f"{place}: the matrix's skew of {skew:g} is not used.", stacklevel=1)
    return {"fx": fx, "fy": fy, "cx": cx, "cy": cy}


def _unit(section: dict[str, Any], key: str, place: Place) -> float:
    """The metres in one unit of depth. A scale has three meanings, told apart by its size."""
    scale = _numbers(section[key])
    if len(scale) != 1 or scale[0] <= 0:
        raise place.error(f"{key} should be a number above 0.")
    number = float(scale[0])
    if key == "depth_unit_m" or (number <= 0.01 and "cam_k" not in section):
        return number  # RealSense.
    return 1 / number if number >= 50 else number / 1000  # Open3D, and BOP.
