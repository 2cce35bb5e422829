"""Reading a cloud in any of the formats."""

import os
import warnings
from pathlib import Path

import numpy as np

from grasptree.errors import InputError
from grasptree.files import Place, read_bytes
from grasptree.formats.clouds.bag import read_bag
from grasptree.formats.clouds.images import read_colour_image, read_depth_png
from grasptree.formats.clouds.metres import check_metres, overruled, points_of_depths, viewpoints_of
from grasptree.formats.clouds.npy import read_npy
from grasptree.formats.clouds.pcd import read_pcd
from grasptree.formats.clouds.xyz import read_xyz
from grasptree.formats.ply import read_ply
from grasptree.formats.records import MAX_BYTES, MAX_POINTS, Capture, RecordFile, Scan

_TEXT = (".xyz", ".xyzn", ".xyzrgb", ".pts", ".txt", ".csv", ".tsv", ".asc")


def read_cloud(
    path: str | Path, *, intrinsics: str | Path | None = None, unit: float | None = None
) -> np.ndarray:
    """Read a point cloud or a depth image.

    Args:
        path: A PCD, PLY, XYZ or NPY file; depth as a 16-bit PNG or a CSV table; or a ROS 2 bag.
        intrinsics: For a depth image, "FX,FY,CX,CY" in pixels, or a JSON or YAML file. By default,
            a file beside the image is used.
        unit: Metres per unit of the file. By default it is what the files state. Otherwise
            integer depth images are in millimetres and everything else is in metres.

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
    scan, (viewpoint, *_) = read_with_viewpoints(path, intrinsics, unit, colour)
    if viewpoint.any():
        cause = f"the camera was at {viewpoint.round(4).tolist()}, and not at the origin."
        warnings.warn(f"{path}: {cause} The points are as the file has them.", stacklevel=2)
    return scan


def read_with_viewpoints(
    name: str | Path, intrinsics: str | Path | None, unit: float | None, colour: str | Path | None
) -> tuple[Scan, list[np.ndarray]]:
    """As `read_scan`, with the places where the camera may have been, the likeliest first."""
    path, place = Path(name), Place(str(name))
    if unit is not None and not 0 < unit <= 1:
        raise InputError(f"--unit: expected the metres in one unit, such as 0.001, not {unit}.")
    capture = _parse(path)
    held = capture.held
    count = len(held.points) if isinstance(held, Scan) else held.size
    if count > MAX_POINTS:
        raise place.error(f"the file has more than the limit of {MAX_POINTS} points.")
    if isinstance(held, Scan):
        if intrinsics is not None:
            warnings.warn(f"{place}: it holds points, so the intrinsics are unused.", stacklevel=1)
        unit = overruled(capture.unit, unit, place)
        points, colours = held.points if unit is None else held.points * unit, held.colours
    else:
        (points, unit), colours = points_of_depths(held, capture, path, intrinsics, unit), None
    viewpoints = viewpoints_of(capture, points, unit or 1)
    if unit is None:
        check_metres(points, viewpoints[0], place)
    if colour is not None:
        pixels = read_colour_image(Path(colour))
        colours, (height, width, _) = pixels.reshape(-1, 3), pixels.shape
        if len(colours) != count or not (isinstance(held, Scan) or held.shape == (height, width)):
            cause = f"its {width}x{height} pixels are not one for each point of {path}."
            raise Place(str(colour)).error(cause)
    return Scan(points, colours), viewpoints


def _parse(path: Path) -> Capture:
    """Parse a file by its suffix. A bag's name may be followed by `#TOPIC`."""
    kind, source = path.suffix.lower(), str(path)
    name, _, topic = (source, "", "") if os.path.exists(source) else source.partition("#")  # noqa: PTH110
    if name.lower().endswith(".mcap") or (os.path.isdir(name) and any(Path(name).glob("*.mcap"))):  # noqa: PTH112
        return read_bag(Path(name), topic.replace("\\", "/"))
    contents = read_bytes(path, MAX_BYTES)
    if kind in (".pcd", ".ply"):
        return (read_pcd if kind == ".pcd" else read_ply)(RecordFile(contents, source))
    if kind in _TEXT:
        return read_xyz(contents, source)
    if kind == ".npy":
        return Capture(read_npy(contents, Place(source)))
    if kind == ".png":
        return Capture(read_depth_png(contents, path))
    cause = "a cloud must be a .pcd, .ply, .xyz, .csv, .npy, .mcap or depth .png file."
    hint = " Convert the bag with `ros2 bag convert`." * (kind in (".db3", ".bag"))
    raise Place(source).error(cause + hint)
