"""Reading a cloud in any of the formats."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from grasptree.errors import InputError
from grasptree.files import Place, read_bytes
from grasptree.formats.clouds.images import back_project, read_colour_image, read_depth_png
from grasptree.formats.clouds.npy import read_npy
from grasptree.formats.clouds.pcd import read_pcd
from grasptree.formats.clouds.xyz import read_xyz
from grasptree.formats.ply import read_ply
from grasptree.formats.records import MAX_BYTES, MAX_POINTS, RecordFile, Scan

_TEXT = (".xyz", ".xyzn", ".xyzrgb", ".pts", ".txt", ".csv", ".asc")
_FARTHEST = 30.0
"""Largest plausible range in metres. A larger median range suggests millimetres."""
_WIDEST = 20.0
"""Largest plausible extent in metres. A wider cloud suggests millimetres."""


def read_cloud(
    path: str | Path, *, intrinsics: str | Path | None = None, unit: float | None = None
) -> np.ndarray:
    """Read a point cloud or a depth image.

    Args:
        path: A PCD, PLY, XYZ or NPY file, or a 16-bit depth PNG.
        intrinsics: For a depth image, "FX,FY,CX,CY" in pixels, or a JSON file. By default, a JSON
            file beside the image is used.
        unit: Metres per unit of the file. By default, integer depth images are in millimetres and
            everything else is in metres.

    Returns:
        Points in metres, shape (n, 3), in the file's order and frame (the camera frame for a depth
        image). Missing points keep their rows, as NaN or zero.

    Raises:
        InputError: The file cannot be read, lacks intrinsics, or seems not to be in metres.
    """
    return read_scan(path, intrinsics=intrinsics, unit=unit).points


def read_scan(
    path: str | Path,
    *,
    intrinsics: str | Path | None = None,
    unit: float | None = None,
    colour: str | Path | None = None,
) -> Scan:
    """Read a point cloud or a depth image as `read_cloud` does, with its colours.

    Args:
        path: As for `read_cloud`.
        intrinsics: As for `read_cloud`.
        unit: As for `read_cloud`.
        colour: A PNG or JPEG with one pixel per point, used instead of the file's own colours.

    Returns:
        A named tuple of `points`, shape (n, 3), in metres, and `colours`: RGB as uint8, shape (n,
        3), or None.

    Raises:
        InputError: As for `read_cloud`, or the colour image has the wrong size.
    """
    path, place = Path(path), Place(str(path))
    contents = read_bytes(path, MAX_BYTES)
    if unit is not None and not 0 < unit <= 1:
        raise InputError(f"--unit: expected the metres in one unit, such as 0.001, not {unit}.")
    held = _parse(contents, path)
    count = len(held.points) if isinstance(held, Scan) else held.size
    if count > MAX_POINTS:
        raise place.error(f"the file has more than the limit of {MAX_POINTS} points.")
    if isinstance(held, Scan):
        points, colours = held.points if unit is None else held.points * unit, held.colours
    else:
        points, colours = back_project(held, path, intrinsics, unit), None
    if unit is None and (isinstance(held, Scan) or held.dtype.kind == "f"):
        _check_metres(points, place)
    if colour is not None:
        pixels = read_colour_image(Path(colour))
        colours, (height, width, _) = pixels.reshape(-1, 3), pixels.shape
        if len(colours) != count or not (isinstance(held, Scan) or held.shape == (height, width)):
            cause = f"its {width}x{height} pixels are not one for each point of {path}."
            raise Place(str(colour)).error(cause)
    return Scan(points, colours)


def typical_range(points: np.ndarray, viewpoint: ArrayLike = (0, 0, 0)) -> float:
    """The points' median Chebyshev distance from the viewpoint, or zero if all are missing."""
    readings = _some_readings(points)
    return float(np.median(np.abs(readings - viewpoint).max(axis=1))) if len(readings) else 0.0


def _parse(contents: bytes, path: Path) -> Scan | np.ndarray:
    """Parse a file by its suffix, giving a cloud or a depth image."""
    kind, source = path.suffix.lower(), str(path)
    if kind in (".pcd", ".ply"):
        return (read_pcd if kind == ".pcd" else read_ply)(RecordFile(contents, source))
    if kind in _TEXT:
        return read_xyz(contents, source)
    if kind == ".npy":
        return read_npy(contents, Place(source))
    if kind == ".png":
        return read_depth_png(contents, path)
    raise Place(source).error("a cloud must be a .pcd, .ply, .xyz, .npy or depth .png file.")


def _check_metres(points: np.ndarray, place: Place) -> None:
    readings, away = _some_readings(points), typical_range(points)
    across = np.ptp(np.percentile(readings, [10, 90], axis=0), axis=0).max() if away else 0
    if away > _FARTHEST or across > _WIDEST:
        size = f"{away:.4g} units away" if away > _FARTHEST else f"{across:.4g} units across"
        raise place.error(
            f"its points are about {size}. "
            "If those are millimetres, give --unit 0.001; if metres, --unit 1."
        )


def _some_readings(points: np.ndarray) -> np.ndarray:
    sample = points[:: len(points) // 10_000 + 1]
    for some in (sample, points):  # In a cloud that is mostly missing, a sample may have none.
        readings = some[(np.abs(some) < 1e30).all(axis=1) & some.any(axis=1)]
        if len(readings):
            break
    return readings
