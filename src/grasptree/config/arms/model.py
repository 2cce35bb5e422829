"""The model of an arm that came from a URDF or an MJCF file."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import SkipValidation

from grasptree.cache import Arrays, cached, progress
from grasptree.config.arms.apart import hindering, never_touching
from grasptree.config.arms.covers import cover
from grasptree.config.arms.fitting import EXCESS, fit_spheres
from grasptree.config.arms.flange import Tool
from grasptree.config.arms.parts import Part, SphereModel
from grasptree.config.robot import ArmModel
from grasptree.formats.robots.bodies import Body, Inertia, Shape, Visual

ENDLESS_TRAVEL = 16 * np.pi
"""The limit in radians, each way, that is given to a continuous joint."""

_MOST_CLOSE_SPHERES = 150
_FULL_SIZE = 0.8
"""The length in metres of a full-size arm. A shorter arm gets tighter spheres."""


class Solid(NamedTuple):
    """A body of the file, in the frame of the moving link that it is fixed to."""

    name: str
    link: int
    """The index of that link, where 0 is the base."""
    shapes: list[Shape]


class FileArm(ArmModel, arbitrary_types_allowed=True):
    """An arm that was read from a URDF, xacro or MJCF file.

    Its links carry the names of the file's joints, and `solids` in place of capsules.
    """

    solids: SkipValidation[list[Solid]]
    inertias: SkipValidation[list[Inertia]]
    may_touch: set[frozenset[str]]
    neighbours_may_touch: bool
    home: list[float] | None
    bodies: SkipValidation[dict[Body, tuple[int, np.ndarray]]]
    """The link that each of the file's bodies is fixed to, and its pose there. 0 is the world."""
    flange_name: str
    tool: SkipValidation[Tool | None]
    """What the file has past the flange, if that was taken off."""
    files: set[Path]
    left_out: list[str]
    """A line for each thing of the file that is dropped, apart from the `tool`."""
    assumed: list[str]
    """A line for each number that the file does not give, and that was assumed."""

    @functools.cached_property
    def spheres(self) -> SphereModel:
        links = [(link.in_parent, link.axis, link.limits) for link in self.links]
        shapes = [
            (link, [(s.kind, s.pose, s.size) for s in shapes]) for _, link, shapes in self.solids
        ]
        fitted = cached("spheres", (links, shapes), self._fit)
        names = [solid.name for solid in self.solids]
        parts = [Part(s.name, s.link, fitted[f"part{i}"]) for i, s in enumerate(self.solids)]
        apart = {frozenset((names[a], names[b])) for a, b in fitted["apart"]}
        return SphereModel(self.links, parts, self.may_touch | apart, self.neighbours_may_touch)

    def visuals(self) -> list[list[Visual]]:
        """How the base looks in the world's frame, and then each link in its own."""
        found: list[list[Visual]] = [[] for _ in range(len(self.links) + 1)]
        for body, (link, in_link) in self.bodies.items():
            found[link] += [visual.moved(in_link) for visual in body.visuals()]
        return found

    def _fit(self) -> Arrays:
        length = sum(np.linalg.norm(link.position) for link in self.links[1:])
        excess, parts = EXCESS * float(np.clip(length / _FULL_SIZE, 0.3, 1)), []
        with progress("Fitting spheres to the arm's links, which is done once"):
            for index, (_, link, shapes) in enumerate(self.solids):
                parts.append(Part(str(index), link, fit_spheres(shapes, excess)))
            solids = [solid.shapes for solid in self.solids]
            apart = never_touching(self.links, parts, solids)
            close = [p for p in hindering(self.links, parts, solids) if {*map(str, p)} not in apart]
            for index in {index for pair in close for index in pair}:
                spheres = fit_spheres(solids[index], excess / 2.5, _MOST_CLOSE_SPHERES)
                parts[index] = parts[index]._replace(spheres=spheres)
        pairs = np.array([[*map(int, pair)] for pair in apart], int).reshape(-1, 2)
        return {"apart": pairs} | {f"part{part.name}": part.spheres for part in parts}


def spheres_of(arm: ArmModel) -> SphereModel:
    """The collision spheres of any arm. A shipped arm has one part for each link."""
    if isinstance(arm, FileArm):
        return arm.spheres
    links = [(link.name.replace("_", " "), link.capsules, link.blocks) for link in arm.links]
    shapes = enumerate([("base", arm.base, []), *links])
    return SphereModel(arm.links, [Part(name, i, cover(a, b)) for i, (name, a, b) in shapes])
