"""Parts that are built close together, yet cannot touch.

Fitted spheres stand out from a part. Across a compact wrist they would meet in half of all
postures, so there the shapes themselves decide, once and for every posture.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from grasptree.config.arms.fitting import surface_points
from grasptree.config.arms.parts import Part, gaps_between, turned
from grasptree.config.robot import Link
from grasptree.formats.robots.bodies import Shape

_ANGLES = 24
"""The number of angles tried for each of the two joints, including both limits."""
_CLEAR = 0.005
"""The least gap in metres between the shapes. Their surfaces are sampled more finely."""
_NEAR = 0.02
"""The gap in metres between spheres beyond which they block no path."""
_OFTEN, _MOSTLY = 0.2, 0.55
"""Fractions of all postures."""


def never_touching(
    links: Sequence[Link], parts: Sequence[Part], shapes: Sequence[Sequence[Shape]]
) -> set[frozenset[str]]:
    """The names of the pairs of parts, two joints apart, whose shapes never meet."""
    found = set()
    for a, b, poses, gaps in _two_apart(links, parts, shapes):
        closest_first = [index for index in gaps.argsort() if gaps[index] < _NEAR]
        if closest_first and _stay_clear(shapes[a], shapes[b], poses[closest_first]):
            found.add(frozenset((parts[a].name, parts[b].name)))
    return found


def hindering(
    links: Sequence[Link], parts: Sequence[Part], shapes: Sequence[Sequence[Shape]]
) -> Iterator[tuple[int, int]]:
    """The pairs of parts, by index, whose spheres would forbid many free postures.

    Those that overlap in most postures are left out, as they may touch by design.
    """
    for a, b, _, gaps in _two_apart(links, parts, shapes):
        if parts[a].link and (gaps < 2 * _CLEAR).mean() > _OFTEN and (gaps < 0).mean() < _MOSTLY:
            yield a, b


def _two_apart(
    links: Sequence[Link], parts: Sequence[Part], shapes: Sequence[Sequence[Shape]]
) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """Each pair of parts two joints apart, with their relative poses and spheres' gaps."""
    for (a, first), (b, second) in itertools.combinations(enumerate(parts), 2):
        is_fitted = any(shape.kind != "sphere" for shape in (*shapes[a], *shapes[b]))
        if second.link - first.link == 2 and is_fitted:
            one, two = (_sweep(link) for link in links[first.link : second.link])
            poses = (one[:, None] @ two).reshape(-1, 4, 4)
            centres = (
                second.spheres[:, :3] @ poses[:, :3, :3].swapaxes(1, 2) + poses[:, None, :3, 3]
            )
            yield a, b, poses, gaps_between(first, first.spheres[None, :, :3], second, centres)


def _sweep(link: Link) -> np.ndarray:
    lower, upper = link.limits
    return turned(link, np.linspace(lower, min(upper, lower + 2 * np.pi), _ANGLES))


def _stay_clear(fixed: Sequence[Shape], moving: Sequence[Shape], poses: np.ndarray) -> bool:
    """Whether no point of one surface gets into a cell of a grid that is near the other."""
    from scipy.ndimage import binary_dilation

    cell, skin, points = _CLEAR / 2, surface_points(fixed), surface_points(moving)
    cell = max(cell, float(np.ptp(skin, axis=0).prod()) ** (1 / 3) / 200)
    corner = skin.min(axis=0) - 3 * cell
    cells = ((skin - corner) / cell).astype(int)
    is_near = np.zeros(cells.max(axis=0) + 4, bool)
    is_near[tuple(cells.T)] = True
    is_near = binary_dilation(is_near, iterations=2)
    for pose in poses:
        cells = ((points @ pose[:3, :3].T + (pose[:3, 3] - corner)) / cell).astype(int)
        if is_near.take(np.ravel_multi_index(tuple(cells.T), is_near.shape, "clip")).any():
            return False
    return True
