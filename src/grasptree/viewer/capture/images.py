"""Each camera's image at the last look, and the masks of the objects in it."""

import base64
import colorsys
import io
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from grasptree.depth import pixels_showing
from grasptree.errors import DeviceError
from grasptree.robot import Robot, TrackedObject
from grasptree.values import DepthImage
from grasptree.viewer.recording import foxglove
from grasptree.viewer.recording.messages import Publish

_WIDEST = 640
"""Pixels. A wider image is thinned."""
_POINT_RADIUS = 0.0025
"""Metres. An object's points are 4 mm apart, so squares of this half-side close up."""
_MOST_MASKS = 255


class Images:
    def __init__(self, robot: Robot, publish: Publish) -> None:
        self._robot, self._publish = robot, publish
        self._view: object = None
        self._drawn: Sequence[object] = []
        """The points and the appearance of each object of this look, when they were drawn."""

    def look(self, time: float) -> None:
        if (view := self._robot.cameras.view) is None:
            return
        items, is_new = self._robot.world.on_table[:_MOST_MASKS], view is not self._view
        # A detector names and cuts the objects some time after the look.
        drawn = [each for i in items if i.view is view for each in (i.points, i.appearance)]
        if not is_new and {*map(id, drawn)} <= {*map(id, self._drawn)}:
            return
        self._view, self._drawn = view, drawn
        # Any further images are earlier ones of the cameras on the arm.
        for name, image in zip(self._robot.config.cameras, view.images, strict=False):
            step = math.ceil(image.intrinsics.width / _WIDEST)
            if is_new:
                self._publish(f"/image/{name}", _message(time, name, _picture(image, step), "jpeg"))
            masks, objects = _masks(image, step, items)
            self._publish(
                f"/masks/{name}", _message(time, name, masks, "png") | {"objects": objects}
            )


def _picture(image: DepthImage, step: int) -> Image.Image:
    """The colour image, or else the depth in greys: the nearer, the lighter."""
    try:
        if (colour := image.colour) is not None:
            return Image.fromarray(np.asarray(colour[::step, ::step], np.uint8))
    except DeviceError:
        pass  # Watching must not end a run.
    depth = np.nan_to_num(image.depth[::step, ::step], posinf=0)
    some = depth[::8, ::8]
    span = np.quantile(some[some > 0], [0.02, 0.98]) if (some > 0).any() else [0, 1]
    return Image.fromarray((np.interp(depth, span, [255, 50]) * (depth > 0)).astype(np.uint8))


def _masks(
    image: DepthImage, step: int, items: Sequence[TrackedObject]
) -> tuple[Image.Image, list[dict[str, Any]]]:
    """A transparent picture with a tint on each object, and where each one's name goes."""
    lens, indices = image.intrinsics, np.zeros(image.depth[::step, ::step].shape, np.uint8)
    tints, objects = [0, 0, 0], list[dict[str, Any]]()
    for item in items:
        pixels, misses = pixels_showing(image, item.points)
        if not len(pixels := pixels[np.isfinite(misses)]):
            continue
        rows, columns = np.array(np.divmod(pixels, lens.width)) // step
        radius = min(math.ceil(_POINT_RADIUS * lens.fx / image.depth.flat[pixels[0]] / step), 8)
        down, across = np.array([*itertools.product(range(-radius, radius + 1), repeat=2)]).T
        places = np.add.outer(rows, down), np.add.outer(columns, across)
        indices.flat[np.ravel_multi_index(places, indices.shape, "clip")] = len(objects) + 1
        tints += [
            round(255 * part) for part in colorsys.hsv_to_rgb(item.number * 0.618 % 1, 0.8, 1)
        ]
        seen = item.appearance
        label = seen.label and f"{seen.label} {seen.score:.2f}"
        text = " ".join(filter(None, [str(item.number), seen.colour_name, label]))
        at = {"x": round(float(columns.mean())), "y": round(float(rows.mean()))}
        objects.append({"number": item.number, "text": text, **at})
    masks = Image.fromarray(indices)
    masks.putpalette(tints)
    masks.info["transparency"] = 0
    return masks, objects


def _message(time: float, camera: str, picture: Image.Image, kind: str) -> dict[str, Any]:
    picture.save(file := io.BytesIO(), kind, quality=70, compress_level=1)
    data = base64.b64encode(file.getvalue()).decode()
    return {"timestamp": foxglove.stamp(time), "frame_id": camera, "format": kind, "data": data}
