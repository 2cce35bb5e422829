"""A shape at a pose, as scenes and cells write it."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from grasptree.config.schema import AnyCase, KeyProblem, Number, Section, Vector
from grasptree.errors import InputError
from grasptree.formats.meshes import Mesh, read_mesh
from grasptree.formats.units import LENGTHS
from grasptree.geometry import pose, rotation_from_rpy

_SIZES = {"box": ["x", "y", "z"], "cylinder": ["diameter", "height"], "sphere": ["diameter"]}

# The bounds are wide. They catch a file in millimetres or grams, and keep the physics stable.
_Length = Annotated[Number, Field(ge=0.001, le=2)]
Coordinate = Annotated[Number, Field(ge=-5, le=5)]


class Solid(Section):
    shape: Annotated[Literal["box", "cylinder", "sphere", "mesh"], AnyCase]
    size: list[_Length] = []
    mesh: str | None = None
    unit: Annotated[Literal["m", "cm", "mm", "in"], AnyCase] = "m"
    """The unit of the mesh's file."""
    position: list[Coordinate] = Field(min_length=2, max_length=3)
    rpy: Vector = [0.0, 0.0, 0.0]

    _triangles: Mesh | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check_shape(self, info: ValidationInfo) -> Self:
        if self.shape != "mesh":
            if self.mesh is not None:
                raise KeyProblem(f"a {self.shape} has no mesh. Write 'shape: mesh'", "mesh")
            if self.unit != "m":
                raise KeyProblem("this is only for a mesh. A size is always in metres", "unit")
            if len(self.size) != len(_SIZES[self.shape]):
                needed = ", ".join(_SIZES[self.shape])
                raise KeyProblem(f"a {self.shape} needs the size [{needed}]", "size")
        elif self.mesh is None:
            raise KeyProblem("name a PLY, OBJ or STL file", "mesh")
        elif self.size:
            raise KeyProblem("a mesh takes its size from its file", "size")
        else:
            folder = (info.context or {}).get("folder", Path())
            try:
                file = folder / self.mesh.replace("\\", "/")
                self._triangles = read_mesh(file, LENGTHS[self.unit])
            except InputError as error:
                hint = " Or give it `unit: mm` or `unit: in`." * ("in metres" in str(error))
                raise KeyProblem(f"{error}{hint}", "mesh") from error
        if len(self.position) == 3 and self.position[2] + self._reach(1) <= 0:
            raise KeyProblem("the object is under the table, whose top is z = 0", "position")
        return self

    @property
    def triangles(self) -> Mesh | None:
        return self._triangles

    @property
    def pose_in_world(self) -> np.ndarray:
        """Its pose, shape (4, 4). Without a z, its lowest point rests on the table."""
        position = self.position if len(self.position) == 3 else [*self.position, self._reach(-1)]
        return pose(position, rotation_from_rpy(*self.rpy))

    def _reach(self, sign: int) -> float:
        """How far the object reaches above (1) or below (-1) its origin."""
        direction = sign * rotation_from_rpy(*self.rpy)[2]
        if self._triangles is not None:
            return float((self._triangles.vertices @ direction).max())
        if self.shape == "box":
            return float(np.abs(direction) @ self.size) / 2
        if self.shape == "cylinder":
            diameter, height = self.size
            return float(diameter * np.hypot(*direction[:2]) + height * abs(direction[2])) / 2
        return self.size[0] / 2
