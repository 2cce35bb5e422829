"""Making the parts of Foxglove's messages."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grasptree.viewer.recording.messages import as_text

WORLD = "world"
INFO, ERROR = 2, 4
LINE_STRIP, LINE_LIST = 0, 2
_FLOAT32, _DELETE_ALL = 7, 1
_PRIMITIVES = ("arrows", "cubes", "spheres", "cylinders", "lines", "triangles", "texts", "models")

Colour = Sequence[float]
Primitive = tuple[str, dict[str, Any]]
"""The name of the entity's list that a primitive belongs in, and the primitive."""


def stamp(time: float) -> dict[str, int]:
    seconds, nanoseconds = divmod(round(time * 1e9), 1_000_000_000)
    return {"sec": seconds, "nsec": nanoseconds}


def stamp_text(time: float) -> str:
    return '{"sec":%d,"nsec":%d}' % divmod(round(time * 1e9), 1_000_000_000)  # noqa: UP031


def vector(xyz: ArrayLike) -> dict[str, float]:
    return dict(zip("xyz", np.asarray(xyz).round(5).tolist(), strict=True))


def pose(position: ArrayLike = (0, 0, 0), wxyz: ArrayLike = (1, 0, 0, 0)) -> dict[str, Any]:
    orientation = dict(zip("wxyz", np.asarray(wxyz).round(5).tolist(), strict=True))
    return {"position": vector(position), "orientation": orientation}


def solid(kind: str, at: dict[str, Any], size: ArrayLike, colour: Colour) -> Primitive:
    """A primitive of kind 'cubes', 'spheres' or 'cylinders'. `size` is its full extents."""
    straight = {"bottom_scale": 1, "top_scale": 1} if kind == "cylinders" else {}
    return kind, {"pose": at, "size": vector(size), "color": _colour(colour), **straight}


def line(kind: int, points: np.ndarray, pixels: float, colour: Colour) -> Primitive:
    style = {"type": kind, "thickness": pixels, "scale_invariant": True}
    return "lines", _points(pose(), points, [], colour) | style


def mesh(at: dict[str, Any], vertices: np.ndarray, faces: np.ndarray, colour: Colour) -> Primitive:
    return "triangles", _points(at, vertices, faces.ravel().tolist(), colour)


def label(position: ArrayLike, text: str, colour: Colour) -> Primitive:
    style = {"billboard": True, "font_size": 12, "scale_invariant": True, "color": _colour(colour)}
    return "texts", {"pose": pose(position), "text": text, **style}


def entity(time: float, name: str, frame: str, primitives: Sequence[Primitive]) -> dict[str, Any]:
    """A scene entity that moves with its frame, and lasts until its topic's next update."""
    head = {"timestamp": stamp(time), "frame_id": frame, "id": name, "lifetime": stamp(0)}
    lists = {kind: [one for its, one in primitives if its == kind] for kind in _PRIMITIVES}
    return head | {"frame_locked": True, "metadata": []} | lists


def scene(time: float, entities: Sequence[dict[str, Any]]) -> dict[str, Any]:
    deletion = {"timestamp": stamp(time), "type": _DELETE_ALL, "id": ""}
    return {"deletions": [deletion], "entities": list(entities)}


class CloudWriter:
    """Writes point clouds whose rows are x, y, z and one more number."""

    def __init__(self, frame: str, at: dict[str, Any], fourth: str) -> None:
        names = enumerate(("x", "y", "z", fourth))
        fields = [{"name": name, "offset": 4 * index, "type": _FLOAT32} for index, name in names]
        self._fixed = as_text({"frame_id": frame, "pose": at, "point_stride": 16, "fields": fields})

    def __call__(self, time: float, rows: np.ndarray) -> str:
        data = base64.b64encode(rows.astype("<f4", copy=False).tobytes()).decode()
        return f'{{"timestamp":{stamp_text(time)},"data":"{data}",{self._fixed[1:]}'


def cloud_rows(message: dict[str, Any]) -> np.ndarray:
    return np.frombuffer(base64.b64decode(message["data"]), "<f4").reshape(-1, 4)


def _colour(colour: Colour) -> dict[str, float]:
    return dict(zip("rgba", [*(round(float(part), 3) for part in colour), 1], strict=False))


def _points(
    at: dict[str, Any], points: np.ndarray, indices: list[int], colour: Colour
) -> dict[str, Any]:
    rows = [{"x": x, "y": y, "z": z} for x, y, z in np.round(points.astype(float), 4).tolist()]
    return {"pose": at, "points": rows, "color": _colour(colour), "colors": [], "indices": indices}
