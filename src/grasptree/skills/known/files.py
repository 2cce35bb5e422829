"""Models in files: our own format, meshes, clouds and posed views."""

import contextlib
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from grasptree.config.schema import SHIPPED
from grasptree.config.views import Views
from grasptree.errors import InputError
from grasptree.files import MEGABYTE, Place, find_file, read_bytes
from grasptree.formats.clouds.read import MAX_BYTES, read_cloud
from grasptree.formats.meshes import read_triangles
from grasptree.formats.records import RecordFile
from grasptree.geometry import transform, unit
from grasptree.skills.known.model import LARGEST, Model
from grasptree.skills.known.surface import Surface, readings

VERSION = 1
SUFFIX = ".npz"
_MAX_BYTES = 16 * MEGABYTE
_SURELY_MILLIMETRES = 10.0
"""The extent from which a file is taken for millimetres. Less could be inches or centimetres."""


def load_model(name: str | Path, *, unit: float | None = None) -> Model:
    """Load an object's model from a file, or a shipped model by name.

    Args:
        name: A `.npz` file from `save_model`, a mesh (PLY, OBJ or STL), a cloud of the whole object
            (PCD, PLY, XYZ or NPY), or the name of a shipped model.
        unit: Metres per unit of a mesh or a cloud. By default it is 1, but a file 10 to 2,000 units
            across is read as millimetres, with a warning.

    Raises:
        InputError: The file cannot be read, or the model is not 5 mm to 2 m across.
    """
    path = find_file(name, SHIPPED / "models", "model")
    place, kind = Place(str(path)), path.suffix.lower()
    if unit is not None and not 0 < unit <= 1:
        raise place.error(f"its unit should be in metres, such as 0.001, not {unit}.")
    if kind == SUFFIX:
        return _read_saved(path)
    if kind in (".obj", ".stl") or (kind == ".ply" and _has_faces(path)):
        mesh = read_triangles(path)
        vertices = mesh.vertices * (unit or _unit_of(mesh.vertices, place))
        with _blaming(place):
            return Model.from_mesh(vertices, mesh.faces)
    if kind not in (".ply", ".pcd", ".xyz", ".npy"):
        raise place.error(
            f"a model is a {SUFFIX} file from 'grasptree model', a mesh (PLY, OBJ or STL) "
            "or a cloud (PCD, PLY, XYZ or NPY)."
        )
    points = readings(read_cloud(path, unit=1.0))
    points = points * (unit or _unit_of(points, place))
    with _blaming(place):
        return Model.from_cloud(points)


def save_model(model: Model, file: str | Path | IO[bytes]) -> None:
    """Save a model as a NumPy archive that `load_model` reads.

    Args:
        model: The model to save.
        file: A path, which should end in `.npz`, or an open binary file.
    """
    surface = model.surface
    np.savez_compressed(
        file,
        version=VERSION,
        points=surface.points,
        normals=surface.normals,
        spacing=surface.spacing,
    )


def model_of_views(views: Views, intrinsics: str | None, unit: float | None) -> Model:
    posed = []
    for view in views.views:
        path = views.folder / view.cloud.replace("\\", "/")
        points = readings(read_cloud(path, intrinsics=intrinsics, unit=unit))
        if views.keep:
            placed = transform(view.camera_in_model, points)
            points = points[((placed > views.keep.min) & (placed < views.keep.max)).all(axis=1)]
        if not len(points):
            where = " inside the box that is kept. Is its camera's pose right?"
            raise Place(str(path)).error(f"this view has no points{where if views.keep else '.'}")
        posed.append((points, view.camera_in_model))
    return Model.from_views(posed)


@contextlib.contextmanager
def _blaming(place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise place.error(str(error)) from None


def _has_faces(path: Path) -> bool:
    for words in RecordFile(read_bytes(path, MAX_BYTES), str(path)).header():
        if words[:2] == ["element", "face"] or words == ["end_header"]:
            return words[2:] not in ([], ["0"])
    return False


def _unit_of(points: np.ndarray, place: Place) -> float:
    extent = np.ptp(points, axis=0).max() if len(points) else 0.0
    if extent <= LARGEST:
        return 1.0
    if not _SURELY_MILLIMETRES <= extent <= 1000 * LARGEST:
        raise place.error(
            f"it is {extent:.3g} units across, and a model is at most {LARGEST:g} m. "
            "Give the metres in one unit with --model-unit, such as 0.01 for centimetres."
        )
    advice = "If that is wrong, give --model-unit."
    warnings.warn(
        f"{place}: {extent:.0f} units across, so read as millimetres. {advice}", stacklevel=3
    )
    return 0.001


def _read_saved(path: Path) -> Model:
    place, contents = Place(str(path)), io.BytesIO(read_bytes(path, _MAX_BYTES))
    try:
        with zipfile.ZipFile(contents) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise ValueError(f"it unpacks to over {_MAX_BYTES // MEGABYTE} MB")
        contents.seek(0)
        with np.load(contents, allow_pickle=False) as arrays:
            if (version := int(arrays["version"])) != VERSION:
                raise place.error(
                    f"this release reads version {VERSION} of a model, not {version}."
                )
            points, normals = (arrays[name].astype(float) for name in ("points", "normals"))
            spacing = float(arrays["spacing"])
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and numpy each have errors of their own.
        cause = str(error).strip("'.")
        raise place.error(f"not a model from 'grasptree model', or damaged: {cause}.") from error
    if points.shape != normals.shape or points.shape[1:] != (3,):
        raise place.error("its points and normals must both be N x 3.")
    if not np.allclose((normals.clip(-2, 2) ** 2).sum(axis=1), 1, atol=0.01):
        raise place.error("its normals must have a length of one.")
    with _blaming(place):
        model = Model(Surface(points, unit(normals), spacing))
    if not model.diameter / 400 <= spacing <= model.diameter:
        raise place.error(f"its points cannot be {spacing:g} m apart.")
    return model
