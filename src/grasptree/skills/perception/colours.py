"""Splitting by colour the objects that together have the shape of one.

Printing can change colour anywhere, so an object is cut only if planes part it into plain colours,
each thick enough to be an object.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.config.settings.perception import ColourSettings
from grasptree.geometry import UP
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.perception.clouds import kd_tree, members_of
from grasptree.skills.perception.palette import colours_at
from grasptree.values import DepthImage

_FEWEST_VOXELS = 60
_SAMPLES = 150
_DARK = 150.0
"""The sum of the channels, each to 255, under which hue is mostly noise and counts for less."""
_PER_LOG_BRIGHTNESS = 0.11
"""So that black and white differ about as red and orange do, and light and shade much less."""
_PLAIN = 0.08
"""The most by which a plain colour varies, with its shading and between cameras."""
_STRAYS = 0.1
"""The share of a plain colour's voxels that may be glare, or a neighbour's."""
_MIXED = 0.3
"""The share that may be a neighbour's, where the border between them is no plane."""
_BORDER = 0.02
"""Metres by which the border that shape gives may be off, where faces are nearly flush."""


def split_by_colour(
    points: np.ndarray,
    colours: np.ndarray,
    labels: np.ndarray,
    settings: ColourSettings = ColourSettings(),
) -> np.ndarray:
    """The labels, with new ones for what was cut off. z is up, and colours are from 0 to 255."""
    labels = labels.copy()
    for members in members_of(labels, fewest=2 * _FEWEST_VOXELS):
        for part in _parts(points[members], _hues(colours[members]), settings)[1:]:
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
    mains: list[np.ndarray | None] = []
    for cloud, hues in zip(clouds, np.split(_hues(sampled), ends[:-1]), strict=True):
        if (main := _main_hue(hues, _STRAYS)) is not None:
            parted.append(cloud)
            mains.append(main)
        else:
            hues = _hues(colours_at(images, cloud))
            for part in _parts(cloud, hues, settings):
                parted.append(cloud[part])
                mains.append(_main_hue(hues[part], _MIXED))
    plain = [(index, main) for index, main in enumerate(mains) if main is not None]
    for (giver, own), (taker, hue) in itertools.permutations(plain, 2):
        if np.linalg.norm(own - hue) >= max(settings.different, 2 * _PLAIN):
            strays = _strays(parted[giver], parted[taker], hue, images)
            parted[taker] = np.concatenate([parted[taker], parted[giver][strays]])
            parted[giver] = np.delete(parted[giver], strays, axis=0)
    return parted


def _strays(
    points: np.ndarray, others: np.ndarray, hue: np.ndarray, images: Sequence[DepthImage]
) -> np.ndarray:
    """The indices of the points that border on the others, and have their hue."""
    low, high = others.min(axis=0) - _BORDER, others.max(axis=0) + _BORDER
    near = np.flatnonzero(((points > low) & (points < high)).all(axis=1))
    if len(near):
        hues = _hues(colours_at(images, points[near]))
        near = near[np.linalg.norm(hues - hue, axis=1) < _PLAIN]
    return near[kd_tree(others).query(points[near])[0] < _BORDER] if len(near) else near


def _parts(points: np.ndarray, hues: np.ndarray, settings: ColourSettings) -> list[np.ndarray]:
    """The indices of each part of one object's points. An unknown hue is NaN."""
    everything, is_seen = np.arange(len(points)), np.isfinite(hues[:, 0])
    if is_seen.sum() < 2 * _FEWEST_VOXELS or _main_hue(hues, _STRAYS) is not None:
        return [everything]
    axes = np.array([UP, *fit_box(points[:: len(points) // 300 + 1]).pose[:3, :2].T])
    parts = _Cutter(points @ axes.T, hues, is_seen, settings).parts(everything) or [everything]
    mains = np.array([_main_hue(hues[part], 1) for part in parts])
    is_stray = np.linalg.norm(hues[is_seen, None] - mains, axis=2).min(axis=1) > _PLAIN
    return parts if is_stray.mean() <= _STRAYS else [everything]


@dataclass(frozen=True)
class _Cutter:
    places: np.ndarray
    """The points along the three axes of their box."""
    hues: np.ndarray
    is_seen: np.ndarray
    settings: ColourSettings

    def parts(self, members: np.ndarray) -> list[np.ndarray] | None:
        """Blocks of plain colour, or None if the points are not made of such."""
        if _main_hue(self.hues[members], _STRAYS) is not None:
            return [members]
        is_mostly_plain = _main_hue(self.hues[members], _MIXED) is not None
        return self._cut(members) or ([members] if is_mostly_plain else None)

    def _cut(self, members: np.ndarray) -> list[np.ndarray] | None:
        seen = members[self.is_seen[members]]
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
        if not len(cuts := np.arange(_FEWEST_VOXELS, count - _FEWEST_VOXELS)):
            return 0.0, 0.0, axis, 0.0
        sums = (hues - hues.mean(axis=0)).cumsum(axis=0)[cuts - 1]
        contrasts = np.linalg.norm(sums, axis=1) * count / (cuts * (count - cuts))
        best = (merits := contrasts**2 * cuts * (count - cuts)).argmax()
        place = along[cuts[best]]
        is_thick = min(place - along[0], along[-1] - place) >= self.settings.thinnest
        return merits[best] * is_thick, contrasts[best], axis, place


def _hues(colours: np.ndarray) -> np.ndarray:
    """Chromaticity, which shading leaves alone, and a little of the brightness: shape (n, 4)."""
    brightness = colours.sum(axis=1, keepdims=True)
    chromaticity = (colours - brightness / 3) / np.hypot(brightness, _DARK / 2)
    return np.hstack([chromaticity, _PER_LOG_BRIGHTNESS * np.log(brightness + _DARK / 2)])


def _main_hue(hues: np.ndarray, strays: float) -> np.ndarray | None:
    """The median of the known hues, unless more than this share of them are unlike it."""
    hues = hues[np.isfinite(hues[:, 0])]
    if not len(hues := hues[:: len(hues) // (2 * _SAMPLES) + 1]):
        return None
    middle = np.sort(hues, axis=0)[len(hues) // 2]
    return middle if (np.linalg.norm(hues - middle, axis=1) > _PLAIN).mean() <= strays else None
