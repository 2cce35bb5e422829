"""Matching a detector's masks and boxes, in one image, with objects' points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.settings.perception import DetectionSettings
from grasptree.depth import pixels_showing
from grasptree.skills.perception.clouds import kd_tree
from grasptree.skills.perception.detections import Detection
from grasptree.values import DepthImage


class Piece(NamedTuple):
    """The points of one object, shape (n, 3), and the detection that names it, if any."""

    points: np.ndarray
    detection: Detection | None
    sources: tuple[int, ...]
    """The indices of the clouds that its points came from, the largest first."""


def label_clouds(
    clouds: Sequence[np.ndarray],
    image: DepthImage,
    detections: Sequence[Detection],
    settings: DetectionSettings = DetectionSettings(),
) -> list[Piece]:
    """Give each detection, the surest first, to the cloud that it shows.

    A box only names a cloud. A mask also cuts its object out of a cloud that has several, and
    joins the clouds that are its parts.
    """
    pieces = [Piece(cloud, None, (index,)) for index, cloud in enumerate(clouds)]
    for detection in sorted(detections, key=lambda each: -each.score):
        name = _by_box if detection.mask is None else _by_mask
        pieces = name(pieces, image, detection, settings)
    return pieces


def _by_box(
    pieces: list[Piece], image: DepthImage, detection: Detection, settings: DetectionSettings
) -> list[Piece]:
    box = np.asarray(detection.box)
    overlaps = [_overlap(box, _visible(image, piece.points)[1], image) for piece in pieces]
    if max(overlaps, default=0) < settings.least_overlap:
        return pieces
    best = pieces[int(np.argmax(overlaps))]
    # A second box round a named object is a second opinion, and not its neighbour's name.
    return [p._replace(detection=p.detection or detection) if p is best else p for p in pieces]


def _overlap(box: np.ndarray, pixels: np.ndarray, image: DepthImage) -> float:
    """The intersection over union of a box and the box round some pixels."""
    if not len(pixels):
        return 0.0
    places = np.column_stack(np.divmod(pixels, image.intrinsics.width)[::-1])
    low, high = places.min(axis=0), places.max(axis=0) + 1
    both = np.prod((np.minimum(high, box[2:]) - np.maximum(low, box[:2])).clip(0))
    return float(both / (np.prod(high - low) + np.prod(box[2:] - box[:2]) - both))


def _by_mask(
    pieces: list[Piece], image: DepthImage, detection: Detection, settings: DetectionSettings
) -> list[Piece]:
    sights = [_visible(image, piece.points) for piece in pieces]
    insides = [np.ravel(detection.mask)[pixels] for _, pixels in sights]  # type: ignore[arg-type]
    total = sum(inside.sum() for inside in insides)
    kept, named = [], []
    for piece, (seen, _), inside in zip(pieces, sights, insides, strict=True):
        # A mask that only spills over on to a neighbour neither cuts nor names it.
        is_most = inside.sum() >= max(total / 2, settings.fewest_points)
        if piece.detection or not inside.any():
            kept.append(piece)
        elif is_most and (own := _cut(piece.points, seen, inside, settings)) is not None:
            named.append(piece._replace(points=piece.points[own]))
            kept.append(piece._replace(points=piece.points[~own]))
        elif inside.mean() > (settings.least_overlap if is_most else 0.5):
            named.append(piece)
        else:
            kept.append(piece)
    return kept + [each._replace(detection=detection) for each in _joined(named, settings)]


def _cut(
    points: np.ndarray, seen: np.ndarray, inside: np.ndarray, settings: DetectionSettings
) -> np.ndarray | None:
    """Which points are the mask's, if enough lie well outside it to be another object."""
    visible = points[seen]
    beyond = kd_tree(visible[inside]).query(visible[~inside])[0] > settings.mask_error
    if beyond.sum() < max(settings.fewest_points, settings.least_rest * len(visible)):
        return None
    return inside[kd_tree(visible).query(points)[1]]  # A hidden point goes with the nearest.


def _joined(parts: list[Piece], settings: DetectionSettings) -> list[Piece]:
    """Join the parts that touch. Those that stand apart are objects of one kind."""
    joined: list[Piece] = []
    for part in sorted(parts, key=lambda part: -len(part.points)):
        for index, whole in enumerate(joined):
            if kd_tree(whole.points).query(part.points)[0].min() <= settings.mask_error:
                points = np.concatenate([whole.points, part.points])
                joined[index] = Piece(points, None, whole.sources + part.sources)
                break
        else:
            joined.append(part)
    return joined


def _visible(image: DepthImage, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which points the image shows, and the index of the pixel of each of those."""
    pixels, misses = pixels_showing(image, points)
    return (seen := np.isfinite(misses)), pixels[seen]
