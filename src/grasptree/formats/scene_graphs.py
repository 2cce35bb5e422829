"""COLLADA and glTF, which hold several meshes, each with a pose and a material."""

import io
import json
import re
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from grasptree.errors import InputError
from grasptree.files import MEGABYTE, Place, decode, read_bytes
from grasptree.geometry import transform

Colour = tuple[float, float, float]
"""Red, green and blue, from 0 to 1."""
Part = tuple[np.ndarray, np.ndarray, Colour | None]
"""Vertices in metres, shape (n, 3), and triangles, shape (m, 3)."""

_Y_UP_TO_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


def read_collada(contents: bytes, path: Path) -> list[Part]:
    """Read a COLLADA file's meshes.

    The file's unit counts. Its `up_axis` does not: ROS ignores it, and makers rely on that.
    """
    import collada

    with warnings.catch_warnings(action="ignore"):  # Only its names can be misread.
        text = re.sub(r"^\s*<\?xml.*?\?>", "", decode(contents, str(path)))
    if "<!ENTITY" in text:
        raise Place(str(path)).error("XML entities cannot be declared here.")
    try:
        harmless = [collada.common.DaeUnsupportedError, collada.common.DaeBrokenRefError]
        document = collada.Collada(io.BytesIO(text.encode()), ignore=harmless)
        metres, parts = document.assetInfo.unitmeter or 1.0, []
        for geometry in (document.scene or document.scenes[0]).objects("geometry"):
            for primitive in geometry.primitives():
                if hasattr(primitive, "triangleset"):
                    primitive = primitive.triangleset()
                if isinstance(primitive, collada.triangleset.BoundTriangleSet) and len(primitive):
                    diffuse = primitive.material and primitive.material.effect.diffuse
                    colour = _colour(diffuse) if isinstance(diffuse, tuple) else None
                    used, faces = np.unique(primitive.vertex_index, return_inverse=True)
                    vertices = primitive.vertex[used].astype(float) * metres
                    parts.append((vertices, faces.reshape(-1, 3), colour))
    except Exception as error:  # pycollada lets through whatever its parsers trip over.
        raise Place(str(path)).error(f"not a readable COLLADA mesh ({error}).") from error
    return parts


def read_gltf(contents: bytes, path: Path) -> list[Part]:
    """Read a glTF file's meshes. It is in metres with y up, which becomes z."""
    import trimesh

    class Beside(trimesh.resolvers.FilePathResolver):
        def get(self, name: str) -> bytes:
            return read_bytes(path.parent / unquote(name), 100 * MEGABYTE)

    kind, parts = path.suffix.lower()[1:], []
    try:
        if kind == "gltf":
            contents = json.dumps(json.loads(decode(contents, str(path)))).encode()
        scene = trimesh.load(
            io.BytesIO(contents), file_type=kind, force="scene", resolver=Beside(Path.cwd())
        )
        for node in scene.graph.nodes_geometry:
            in_scene, name = scene.graph[node]
            if isinstance(mesh := scene.geometry[name], trimesh.Trimesh):
                factor = getattr(getattr(mesh.visual, "material", None), "baseColorFactor", None)
                colour = None if factor is None else _colour(np.divide(factor, 255))
                vertices = transform(_Y_UP_TO_Z_UP @ in_scene, np.array(mesh.vertices))
                parts.append((vertices, np.array(mesh.faces), colour))
    except InputError:
        raise
    except Exception as error:  # As above.
        raise Place(str(path)).error(f"not a readable glTF mesh ({error}).") from error
    return parts


def _colour(values: Any) -> Colour:
    red, green, blue = np.nan_to_num(values[:3]).clip(0, 1).tolist()
    return red, green, blue
