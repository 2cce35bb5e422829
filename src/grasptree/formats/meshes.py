"""Reading the triangle meshes of scenes, robots and known objects."""

import io
import logging
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from grasptree.files import MEGABYTE, Place, decode, read_bytes, wide_encoding
from grasptree.formats.ply import read_ply_mesh
from grasptree.formats.records import RecordFile

MAX_BYTES = 100 * MEGABYTE
MAX_EXTENT = 2.0
"""Metres. A larger mesh was almost certainly saved in millimetres."""


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: np.ndarray
    faces: np.ndarray


def read_mesh(path: Path, scale: ArrayLike = 1.0) -> Mesh:
    """A solid in metres, once it is scaled by a number or by one for each axis."""
    place, mesh = Place(str(path)), read_triangles(path)
    vertices = mesh.vertices * np.asarray(scale)
    extent = np.ptp(vertices, axis=0).max()
    if extent > MAX_EXTENT:
        raise place.error(f"the mesh is {extent:.0f} units across. It must be in metres.")
    if np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(vertices.T))[0])) < 1e-4:
        raise place.error("the mesh is flat, so it has no volume.")
    return Mesh(vertices, mesh.faces)


def read_triangles(path: Path) -> Mesh:
    """A mesh of any size, in the file's own unit."""
    place, kind = Place(str(path)), path.suffix.lower().removeprefix(".")
    if kind not in ("ply", "obj", "stl"):
        raise place.error("a mesh must be a PLY, OBJ or STL file.")
    contents = read_bytes(path, MAX_BYTES)
    if kind == "ply":
        vertices, faces = read_ply_mesh(RecordFile(contents, str(path)))
    else:
        vertices, faces = _read_with_trimesh(contents, kind, place)
    if not np.isfinite(vertices).all():
        raise place.error("a vertex is NaN or infinite.")
    if len(faces) < 4 or faces.min() < 0 or faces.max() >= len(vertices):
        raise place.error("the mesh has too few triangles to be a solid, or broken ones.")
    return Mesh(vertices, faces)


def _read_with_trimesh(contents: bytes, kind: str, place: Place) -> tuple[np.ndarray, np.ndarray]:
    import trimesh

    # A binary STL file may also start with "solid", so its size tells.
    is_binary = len(contents) == 84 + 50 * int.from_bytes(contents[80:84], "little")
    if kind == "obj" or (not is_binary and (wide_encoding(contents) or b"solid" in contents[:99])):
        with warnings.catch_warnings(action="ignore"):  # Only its comments can be misread.
            contents = decode(contents, place.source).encode("ascii", "replace")
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    try:
        loaded = trimesh.load(io.BytesIO(contents), file_type=kind, force="mesh")
        return np.array(loaded.vertices, dtype=float), np.array(loaded.faces)
    except Exception as error:  # trimesh lets through whatever its parsers trip over.
        raise place.error(f"not a readable {kind.upper()} mesh ({error}).") from error
