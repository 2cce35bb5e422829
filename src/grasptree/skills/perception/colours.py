"""Splitting by colour the objects that together have the shape of one.

Printing can change colour anywhere, so an object is cut only if planes part it into plain colours,
each thick enough to be an object.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.config.settings.perception import ColourSettings
from grasptree.geometry import UP
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.perception.clouds import members_of
from grasptree.skills.perception.palette import colours_at
from grasptree.values import DepthImage

_FEWEST_VOXELS = 60
_SAMPLES = 150
_DARK = 150.0
"""The sum of the channels, each to 255, under which hue is mostly noise and counts for less."""
_PER_LOG_BRIGHTNESS = 0.09
"""So that black and white differ about as red and orange do, and light and shade much less."""
_PLAIN = 0.08
"""The most by which a plain colour varies, with its shading and between cameras."""
_STRAYS = 0.1
"""The share of a plain colour's voxels that may be glare, or a neighbour's."""


def split_by_colour(
    points: np.ndarray,
    colours: np.ndarray,
    labels: np.ndarray,
    settings: ColourSettings = ColourSettings(),
) -> np.ndarray:
    """The labels, with new ones for what was cut off. z is up, and colours are from 0 to 255."""
    labels = labels.copy()
    for members in members_of(labels, fewest=2 * _FEWEST_VOXELS):
        for part in _parts(points[members], colours[members], settings)[1:]:
            labels[members[part]] = labels.max() + 1
    return labels


def part_by_colour(
    clouds: Sequence[np.ndarray],
    images: Sequence[DepthImage],
    settings: ColourSettings = ColourSettings(),
) -> list[np.ndarray]:
    """Objects' points in the world, cut wherever the images show plain colours side by side."""
    if not clouds:
        return []
    samples = [cloud[:: len(cloud) // _SAMPLES + 1] for cloud in clouds]
    sampled = colours_at(images, np.concatenate(samples))  # Most objects need no more than this.
    ends, parted = np.cumsum([len(each) for each in samples]), []
    for cloud, colours in zip(clouds, np.split(sampled, ends[:-1]), strict=True):
        seen = colours[np.isfinite(colours[:, 0])]
        if len(cloud) < 2 * _FEWEST_VOXELS or not len(seen) or _is_plain(_hues(seen)):
            parted.append(cloud)
        else:
            parted += [cloud[part] for part in _parts(cloud, colours_at(images, cloud), settings)]
    return parted


def _parts(points: np.ndarray, colours: np.ndarray, settings: ColourSettings) -> list[np.ndarray]:
    """The indices of each part of one object's points. Those of unknown colour are NaN."""
    everything, hues = np.arange(len(points)), _hues(colours)
    is_seen = np.isfinite(hues[:, 0])
    if is_seen.sum() < 2 * _FEWEST_VOXELS or _is_plain(hues[is_seen]):
        return [everything]
    axes = np.array([UP, *fit_box(points[:: len(points) // 300 + 1]).pose[:3, :2].T])
    return _Cutter(points @ axes.T, hues, is_seen, settings).parts(everything) or [everything]


@dataclass(frozen=True)
class _Cutter:
    places: np.ndarray
    """The points along the three axes of their box."""
    hues: np.ndarray
    is_seen: np.ndarray
    settings: ColourSettings

    def parts(self, members: np.ndarray) -> list[np.ndarray] | None:
        """Blocks of plain colour, or None if the points are not made of such."""
        seen = members[self.is_seen[members]]
        if _is_plain(self.hues[seen]):
            return [members]
        merit, contrast, axis, place = max(self._best_cut(seen, axis) for axis in range(3))
        # The contrast between a colour and a mix of itself and another is only a part of theirs.
        if not merit or contrast < self.settings.different / 3:
            return None
        is_before = self.places[members, axis] < place
        if not (before := self.parts(members[is_before])):
            return None
        if not (after := self.parts(members[~is_before])):
            return None
        is_last_cut = len(before) == len(after) == 1
        return None if is_last_cut and contrast < self.settings.different else before + after

    def _best_cut(self, seen: np.ndarray, axis: int) -> tuple[float, float, int, float]:
        """Otsu's criterion, the contrast, the axis, and the place along it."""
        seen = seen[self.places[seen, axis].argsort(kind="stable")]
        along, hues, count = self.places[seen, axis], self.hues[seen], len(seen)
        cuts = np.arange(_FEWEST_VOXELS, count - _FEWEST_VOXELS)
        thickness = np.minimum(along[cuts] - along[0], along[-1] - along[cuts])
        if not len(cuts := cuts[thickness >= self.settings.thinnest]):
            return 0.0, 0.0, axis, 0.0
        sums = (hues - hues.mean(axis=0)).cumsum(axis=0)[cuts - 1]
        contrasts = np.linalg.norm(sums, axis=1) * count / (cuts * (count - cuts))
        best = (merits := contrasts**2 * cuts * (count - cuts)).argmax()
        return merits[best], contrasts[best], axis, along[cuts[best]]


def _hues(colours: np.ndarray) -> np.ndarray:
    """Chromaticity, which shading leaves alone, and a little of the brightness: shape (n, 4)."""
    brightness = colours.sum(axis=1, keepdims=True)
    chromaticity = (colours - brightness / 3) / np.hypot(brightness, _DARK / 2)
    return np.hstack([chromaticity, _PER_LOG_BRIGHTNESS * np.log(brightness + _DARK / 2)])


def _is_plain(hues: np.ndarray) -> bool:
    hues = hues[:: len(hues) // (2 * _SAMPLES) + 1]
    middle = np.sort(hues, axis=0)[len(hues) // 2]
    return bool((np.linalg.norm(hues - middle, axis=1) > _PLAIN).mean() <= _STRAYS)
