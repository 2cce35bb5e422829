"""An arm and what it carries, packed into the groups of spheres that the kernel checks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from grasptree.config.arms.parts import SphereModel
from grasptree.skills.motion.chain import SerialChain
from grasptree.skills.motion.packed import Robot, loops

_GROUP = 24
"""Spheres of the hand or a held object under one bound. Consecutive ones lie close together."""
_SHARE_OF_USUAL_GAP = 0.25
"""Parts that are built close to each other or to the table could never keep the planner's margin,
and keep this instead."""


class _Groups(NamedTuple):
    names: list[str]
    links: np.ndarray
    sizes: np.ndarray
    bounds: np.ndarray
    spheres: np.ndarray


class PackedArm:
    def __init__(self, chain: SerialChain, model: SphereModel) -> None:
        self._axes, self._offsets = chain.axes, chain.compiled.fixed[:, :3, 3].copy()
        self._links = np.array(chain.compiled, np.float32)
        self._own = _join([self._group(*part, len(part.spheres)) for part in model.parts])
        self._table_margins = _SHARE_OF_USUAL_GAP * np.array(model.greatest_heights)
        gaps = {pair: gap for pair, gap in model.usual_gaps.items() if gap > 0}
        pairs = [sorted(pair, key=self._own.links.__getitem__) for pair in gaps]
        self._pairs = np.array(pairs, int).reshape(-1, 2)
        self._pair_margins = _SHARE_OF_USUAL_GAP * np.array([*gaps.values()])

    def carrying(self, in_last_link: Mapping[str, np.ndarray]) -> tuple[Robot, list[str]]:
        """The robot with further spheres on its last link, and the name of each of its groups."""
        last, own = len(self._axes), len(self._own.names)
        carried = [self._group(name, last, s, _GROUP) for name, s in in_last_link.items() if len(s)]
        names, links, sizes, bounds, spheres = _join([self._own, *carried])
        ends = len(bounds) + sizes.cumsum()
        near, far = np.flatnonzero(links < last - 1), np.arange(own, len(links))
        pairs = np.column_stack([near.repeat(len(far)), np.tile(far, len(near))])
        tool = bounds[links == last, :4] if last in links else np.zeros((1, 4))
        robot = Robot(
            self._links,
            np.concatenate(
                [bounds, spheres, self._group("", last, tool, len(tool)).bounds], dtype=np.float32
            ),
            np.column_stack([links, ends - sizes, ends]),
            np.concatenate([self._table_margins, np.full(len(far), np.inf)], dtype=np.float32),
            np.concatenate([self._pairs, pairs]),
            np.concatenate([self._pair_margins, np.full(len(pairs), np.inf)], dtype=np.float32),
        )
        return robot, names

    def _group(self, name: str, link: int, spheres: np.ndarray, size: int) -> _Groups:
        sizes = np.minimum(np.arange(len(spheres), 0, -size), size)
        count, rows = len(sizes), np.zeros((len(sizes) + len(spheres), 4 + len(self._axes)))
        spheres, joints = np.array(spheres, float, order="C"), (self._axes[:link], self._offsets)
        loops("body").pack_groups(spheres, size, *joints, rows)
        return _Groups([name] * count, np.full(count, link), sizes, rows[:count], rows[count:])


def _join(many: list[_Groups]) -> _Groups:
    names, *arrays = zip(*many, strict=True)
    return _Groups([name for some in names for name in some], *map(np.concatenate, arrays))
