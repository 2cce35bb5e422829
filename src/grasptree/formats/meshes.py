"""Reading the triangle meshes of scenes, robots and known objects."""

import io
import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grasptree.files import MEGABYTE, Place, decode, read_bytes, wide_encoding
from grasptree.formats.ply import read_ply_mesh
from grasptree.formats.records import RecordFile
from grasptree.formats.scene_graphs import Colour, read_collada, read_gltf

MAX_BYTES = 100 * MEGABYTE
MAX_EXTENT = 2.0
"""Metres. A larger mesh was almost certainly saved in millimetres."""
_LARGEST_OBJECT = 0.7
_BROKEN = "the mesh has too few triangles to be a solid, or broken ones."


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: np.ndarray
    faces: np.ndarray
    colour: Colour | None = None


def read_mesh(path: Path, scale: ArrayLike = 1.0) -> Mesh:
    """A solid in metres, once it is scaled by a number or by one for each axis."""
    place, mesh = Place(str(path)), read_triangles(path)
    vertices = mesh.vertices * np.asarray(scale)
    extent = np.ptp(vertices, axis=0).max()
    if extent > MAX_EXTENT:
        if np.any(np.asarray(scale) != 1):
            raise place.error(
                f"the mesh is {extent:.3g} m across, and the limit is {MAX_EXTENT:g}."
            )
        raise place.error(f"the mesh is {extent:.0f} units across. It must be in metres.")
    if np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(vertices.T))[0])) < 1e-4:
        raise place.error("the mesh is flat, so it has no volume.")
    return Mesh(vertices, mesh.faces)


def warn_of_inches(mesh: Mesh, place: Place) -> None:
    """Warn if an object to pick up, which is read as metres, seems to be in inches."""
    if _LARGEST_OBJECT < (extent := np.ptp(mesh.vertices, axis=0).max()) <= MAX_EXTENT:
        cause = f"read as {extent:.3g} m across. If it is in inches, a scene can give `unit: in`."
        warnings.warn(f"{place}: {cause}", stacklevel=1)


def read_triangles(path: Path) -> Mesh:
    """A mesh of any size, in the file's own unit. That of COLLADA and glTF becomes metres."""
    parts = read_coloured(path)
    if sum(len(part.faces) for part in parts) < 4:
        raise Place(str(path)).error(_BROKEN)
    return Mesh(*joined(parts))


def joined(parts: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """The `vertices` and `faces` of several meshes as those of one."""
    starts = np.cumsum([0, *(len(part.vertices) for part in parts)])
    faces = [part.faces + start for part, start in zip(parts, starts, strict=False)]
    return np.concatenate([part.vertices for part in parts]), np.concatenate(faces)


def read_coloured(path: Path) -> list[Mesh]:
    """As `read_triangles`, with a mesh for each material. They need not be solid."""
    place, kind = Place(str(path)), path.suffix.lower().removeprefix(".")
    if kind not in ("ply", "obj", "stl", "dae", "glb", "gltf"):
        raise place.error("a mesh must be a PLY, OBJ, STL, COLLADA or glTF file.")
    contents = read_bytes(path, MAX_BYTES)
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    if kind == "ply":
        parts = [Mesh(*read_ply_mesh(RecordFile(contents, str(path))))]
    elif kind in ("obj", "stl"):
        parts = [Mesh(*_read_with_trimesh(contents, kind, place))]
    else:
        read = read_collada if kind == "dae" else read_gltf
        parts = [Mesh(*part) for part in read(contents, path)]
    if not all(np.isfinite(part.vertices).all() for part in parts):
        raise place.error("a vertex is NaN or infinite.")
    parts = [part for part in parts if len(part.faces)]
    if not parts or any(p.faces.min() < 0 or p.faces.max() >= len(p.vertices) for p in parts):
        raise place.error(_BROKEN)
    return parts


def _read_with_trimesh(contents: bytes, kind: str, place: Place) -> tuple[np.ndarray, np.ndarray]:
    import trimesh

    # A binary STL file may also start with "solid", so its size tells.
    is_binary = len(contents) == 84 + 50 * int.from_bytes(contents[80:84], "little")
    if kind == "obj" or (not is_binary and (wide_encoding(contents) or b"solid" in contents[:99])):
        with warnings.catch_warnings(action="ignore"):  # Only its comments can be misread.
            contents = decode(contents, place.source).encode("ascii", "replace")
    try:
        loaded = trimesh.load(io.BytesIO(contents), file_type=kind, force="mesh")
        return np.array(loaded.vertices, dtype=float), np.array(loaded.faces)
    except Exception as error:  # trimesh lets through whatever its parsers trip over.
        raise place.error(f"not a readable {kind.upper()} mesh ({error}).") from error
