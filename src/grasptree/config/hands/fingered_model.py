"""The model of a hand that came from a URDF, xacro or MJCF file."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import SkipValidation

from grasptree.cache import cached
from grasptree.config.arms.concave import convex_shapes
from grasptree.config.arms.fitting import corners, fit_spheres
from grasptree.config.arms.masses import joined, moved_inertia
from grasptree.config.robot import Block, HandModel
from grasptree.formats.robots.bodies import Body, Inertia, Shape, Visual

_DENSITY = 600.0
"""Kilograms per cubic metre of bounding box, for a part whose file gives no mass."""
_LEAST_MASS, _LEAST_SIZE = 0.001, 0.004


@dataclass(frozen=True, eq=False)
class Solid:
    """Bodies of the file that move as one, each with its pose in their common frame."""

    bodies: Sequence[tuple[Body, np.ndarray]]
    shapes: Sequence[Shape]

    @staticmethod
    def of(bodies: Sequence[tuple[Body, np.ndarray]]) -> "Solid":
        shapes = [shape.moved(at) for body, at in bodies for shape in convex_shapes(body.shapes())]
        return Solid(bodies, shapes)

    def moved(self, motion: np.ndarray) -> "Solid":
        bodies = [(body, motion @ at) for body, at in self.bodies]
        return Solid(bodies, [shape.moved(motion) for shape in self.shapes])

    @property
    def has_mass(self) -> bool:
        return any(body.inertia and body.inertia.mass > 0 for body, _ in self.bodies)

    @functools.cached_property
    def inertia(self) -> Inertia:
        """The file's inertia, or else an estimate from its size."""
        if self.has_mass:
            return joined([moved_inertia(at, it.inertia) for it, at in self.bodies if it.inertia])
        block = block_round(self.shapes)
        mass = max(_DENSITY * float(np.prod(block.size)), _LEAST_MASS)
        return joined([Inertia(mass, np.array(block.centre), np.zeros((3, 3)))])

    @property
    def spheres(self) -> np.ndarray:
        """Rows of x, y, z and radius that cover its shapes."""
        shapes = [(shape.kind, shape.pose, shape.size) for shape in self.shapes]
        return cached("spheres", shapes, lambda: {"all": fit_spheres(self.shapes)})["all"]


def block_round(shapes: Sequence[Shape]) -> Block:
    points = np.concatenate([*map(corners, shapes)] or [np.zeros((1, 3))])
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(high - low, _LEAST_SIZE)
    return Block(centre=((low + high) / 2).round(5).tolist(), size=size.round(5).tolist())


class FileHand(HandModel, arbitrary_types_allowed=True):
    """A hand with fingers that was read from a URDF, xacro or MJCF file.

    Its blocks are boxes round the file's shapes, for planning. The simulator has the shapes.
    """

    solids: SkipValidation[dict[str, Solid]]
    """By the name of the simulator's body: `palm`, or a finger's and a link's with `_` between."""
    left_out: list[str]
    """What was dropped or replaced."""

    @functools.cached_property
    def visuals(self) -> dict[str, list[Visual]]:
        """How each of the `solids` looks, in its own frame."""
        return {
            name: [visual.moved(at) for body, at in solid.bodies for visual in body.visuals()]
            for name, solid in self.solids.items()
        }

    def describe(self) -> dict[str, str]:
        ends = {
            name: self.solids[f"{name}_{it.links[-1].name}"] for name, it in self.fingers.items()
        }
        links = ", ".join(f"{name} on {solid.bodies[0][0].name}" for name, solid in ends.items())
        topics = super().describe()
        return topics | {"pads": f"{topics['pads']}: {links}", "left out": "; ".join(self.left_out)}
