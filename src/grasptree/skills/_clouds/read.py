"""Reading a cloud in any of the formats."""

from pathlib import Path

import numpy as np

from grasptree._files import MEGABYTE, Place, read_bytes
from grasptree.config._ply import read_ply
from grasptree.config._records import RecordFile
from grasptree.errors import InputError
from grasptree.skills._clouds.depth_png import read_depth_png
from grasptree.skills._clouds.pcd import read_pcd

MAX_BYTES = 512 * MEGABYTE
_FARTHEST_MEDIAN = 30.0
"""Metres. No depth camera sees that far, and none sees as near as 30 mm."""


def read_cloud(
    path: str | Path, *, intrinsics: str | Path | None = None, unit: float | None = None
) -> np.ndarray:
    """The N x 3 points of a PCD file, a PLY file or a 16-bit depth PNG, in metres.

    Missing points stay in their places, as NaN or zero. `unit` is the metres in one unit of the
    file. An image needs `intrinsics`, as "FX,FY,CX,CY" or a JSON file, unless one lies beside it.
    """
    path = Path(path)
    contents, kind = read_bytes(path, MAX_BYTES), path.suffix.lower()
    if unit is not None and not 0 < unit <= 1:
        raise InputError(f"--unit: expected the metres in one unit, such as 0.001, not {unit}.")
    if kind == ".png":
        return read_depth_png(contents, path, intrinsics, unit)
    if kind not in (".pcd", ".ply"):
        raise Place(str(path)).error("a cloud must be a .pcd, a .ply or a depth .png file.")
    points = (read_pcd if kind == ".pcd" else read_ply)(RecordFile(contents, str(path)))
    if unit is not None:
        return points * unit
    ranges = np.abs(points[:: len(points) // 10_000 + 1]).max(axis=1, initial=0)
    ranges = ranges[np.isfinite(ranges) & (ranges > 0)]
    if len(ranges) and np.median(ranges) > _FARTHEST_MEDIAN:
        raise Place(str(path)).error(
            f"its points are about {np.median(ranges):.4g} units away. "
            "If those are millimetres, give --unit 0.001; if metres, --unit 1."
        )
    return points
