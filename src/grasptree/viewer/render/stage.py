"""Drawing the cell in 3D from a run's state, with no display."""

import functools
import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from grasptree.files import printable
from grasptree.geometry import inverse, look_at, transform, unit
from grasptree.viewer.recording.foxglove import LINE_STRIP, WORLD, cloud_rows
from grasptree.viewer.recording.messages import Data, as_object, as_text
from grasptree.viewer.render.raster import dot, fill
from grasptree.viewer.render.solids import Solid, matrix, numbers, solids_of

PANEL, TEXT = "#14171f", "#e6e9f0"
_FINE = 2
"""The supersampling factor, for anti-aliasing."""
_BACKGROUND, _TABLE = (0.1, 0.115, 0.15), (0.185, 0.205, 0.255)
_SHADOW, _GRID, _CLOUD = (0.13, 0.145, 0.185), (0.235, 0.26, 0.315), (0.55, 0.92, 0.95)
_LIGHT = unit([0.15, 0.45, 1.0])
_EYE = unit([0.88, 0.48, 0.52])
"""The direction of the eye from the middle of the cell."""
_MARGIN, _NEAREST = 0.08, 0.05
_SQUARE = np.array([(0, 1, 2), (0, 2, 3)])


class View(NamedTuple):
    middle: np.ndarray
    span: float
    """Metres: about the diagonal of what shows."""
    towards_eye: np.ndarray


class Stage:
    """The table's `area`, with room for an arm whose `top` is so high, or else any `view`."""

    def __init__(
        self,
        area: list[list[float]],
        width: int,
        height: int,
        top: float = 0.0,
        view: View | None = None,
    ) -> None:
        self._size = width, height
        low, high = np.array(area[0]) - _MARGIN, np.array(area[1]) + _MARGIN
        span = float(np.linalg.norm(high - low))
        taller = max(top - 0.4 * span, 0)
        middle = np.array([*(low + high) / 2, 0.1 * span + 0.7 * taller])
        middle, span, eye = view or View(middle, span + 1.6 * taller, _EYE)
        self._from_world = inverse(look_at(middle + 1.55 * span * eye, middle))
        self._focal = 2.2 * _FINE * min(height, 0.85 * width)
        self._entities = functools.lru_cache(maxsize=32)(_entities)

        self._empty = np.empty((_FINE * height, _FINE * width, 3), np.uint8)
        self._empty[:] = np.multiply(_BACKGROUND, 255)
        corners = np.array([(*low, 0), (high[0], low[1], 0), (*high, 0), (low[0], high[1], 0)])
        unhidden = self._nothing_near()
        fill(self._project(corners), np.tile(_TABLE, (4, 1)), _SQUARE, self._empty, unhidden)
        for axis in (0, 1):
            for across in np.arange(np.ceil(low[axis] * 10), high[axis] * 10) / 10:
                ends = corners[[0, 2]]
                ends[:, axis] = across
                dot(self._along(*ends), np.array(_GRID), 0.8, self._empty, unhidden)

    def draw(self, state: Mapping[str, Data | None]) -> tuple[Image.Image, list[tuple[Any, str]]]:
        """The picture, and each label with its place in it."""
        image, nearness, labels = self._empty.copy(), self._nothing_near(), []
        placed = list(self._placed(state))
        solids = [(s.moved(at), colour) for _, at, shapes in placed for s, colour in shapes]
        for solid, _ in solids:
            on_table = solid.vertices - np.outer(solid.vertices[:, 2] / _LIGHT[2], _LIGHT)
            shade = np.tile(_SHADOW, (len(on_table), 1))
            fill(self._project(on_table), shade, solid.faces, image, nearness)
        nearness[:] = 0
        for solid, colour in solids:
            lit = _lit(solid.normals, colour)
            fill(self._project(solid.vertices), lit, solid.faces, image, nearness)
        if cloud := state.get("/cloud"):
            rows = cloud_rows(as_object(cloud))
            seen = self._project(rows[rows[:, 3] > 0, :3][::2])
            dot(seen, np.array(_CLOUD), 0.7, image, nearness)
        for entity, at, _ in placed:
            for line in entity["lines"]:
                points = transform(at, np.array([numbers(point) for point in line["points"]]))
                step, colour = 1 if line["type"] == LINE_STRIP else 2, numbers(line["color"], "rgb")
                for ends in zip(points[:-1:step], points[1::step], strict=True):
                    dot(self._along(*ends), colour, _FINE * line["thickness"] / 2, image, nearness)
            for text in entity["texts"]:
                where = transform(at, numbers(text["pose"]["position"])[None])
                labels.append((self._project(where)[0, :2] / _FINE, text["text"]))
        return Image.fromarray(image).reduce(_FINE), labels

    def _placed(self, state: Mapping[str, Data | None]) -> Iterator[tuple[Any, np.ndarray, Any]]:
        """Each entity, the pose of its frame, and its solids."""
        frames = {WORLD: np.eye(4)}
        for moved in (as_object(state.get("/tf")) or {"transforms": []})["transforms"]:
            frames[moved["child_frame_id"]] = matrix(moved["translation"], moved["rotation"])
        for key, scene in state.items():
            if scene and key.startswith("/scene/"):
                for entity, solids in self._entities(as_text(scene)):
                    if entity["frame_id"] in frames:
                        yield entity, frames[entity["frame_id"]], solids

    def _nothing_near(self) -> np.ndarray:
        return np.zeros(self._empty.shape[:2], np.float32)

    def _project(self, points: np.ndarray) -> np.ndarray:
        x, y, depth = transform(self._from_world, points).T
        near = np.divide(1, depth, out=np.zeros_like(depth), where=depth > _NEAREST)
        centre = _FINE * np.array(self._size) / 2
        return np.c_[centre + self._focal * np.c_[x * near, y * near], near]

    def _along(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """A vertex for each pixel of a line."""
        ends = np.array([start, end])
        depths = transform(self._from_world, ends)[:, 2] - 2 * _NEAREST
        if depths.min() < 0 < depths.max():  # It passes the eye, and is cut there.
            ends[depths.argmin()] = start + (end - start) * depths[0] / (depths[0] - depths[1])
        first, last = self._project(ends)
        return np.linspace(first, last, int(min(np.abs(last - first).max(), 5000)) + 2)


def write_labels(picture: Image.Image, labels: list[tuple[Any, str]], font: Any) -> None:
    """Write the labels that `Stage.draw` returns on its picture."""
    pen = ImageDraw.Draw(picture)
    for (x, y), text in labels:
        place, text = (round(x), round(y)), printable(text)
        left, top, right, bottom = pen.textbbox(place, text, font, "mm")
        pen.rounded_rectangle((left - 5, top - 3, right + 4, bottom + 2), 4, PANEL)
        pen.text(place, text, TEXT, font, "mm")


def _entities(scene: str) -> list[tuple[dict[str, Any], list[tuple[Solid, np.ndarray]]]]:
    return [(entity, list(solids_of(entity))) for entity in json.loads(scene)["entities"]]


def _lit(normals: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """Colours lit by a lamp, the sky and a headlight. Dark parts are lightened, to show."""
    lamp, eye = (np.maximum(normals @ towards, 0) for towards in (_LIGHT, _EYE))
    gloss = np.maximum(normals @ unit(_LIGHT + _EYE), 0) ** 24
    light = 0.5 + 0.1 * normals[:, 2] + 0.34 * lamp + 0.28 * eye
    return np.outer(light, 0.16 + 0.84 * colour) + 0.1 * gloss[:, None]
