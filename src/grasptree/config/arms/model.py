"""The model of an arm that came from a URDF or an MJCF file."""

import functools
from typing import NamedTuple

from pydantic import SkipValidation

from grasptree.config.arms.apart import never_touching
from grasptree.config.arms.fitting import fit_spheres
from grasptree.config.arms.parts import Part, SphereModel
from grasptree.config.robot import ArmModel
from grasptree.formats.robots.bodies import Inertia, Shape


class Solid(NamedTuple):
    """A body of the file, in the frame of the moving link that it is fixed to."""

    name: str
    link: int
    """0 is the base."""
    shapes: list[Shape]


class FileArm(ArmModel, arbitrary_types_allowed=True):
    """Its links carry the names of the file's joints, and `solids` in place of capsules."""

    solids: SkipValidation[list[Solid]]
    inertias: SkipValidation[list[Inertia]]
    may_touch: set[frozenset[str]]
    neighbours_may_touch: bool
    home: list[float] | None

    @functools.cached_property
    def spheres(self) -> SphereModel:
        parts = [Part(name, link, fit_spheres(shapes)) for name, link, shapes in self.solids]
        apart = never_touching(self.links, parts, [solid.shapes for solid in self.solids])
        return SphereModel(self.links, parts, self.may_touch | apart, self.neighbours_may_touch)
