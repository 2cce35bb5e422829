"""Scenes: what lies on the simulated table. Only the simulator reads them."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from grasptree.config.schema import (
    SHIPPED,
    AnyCase,
    Document,
    KeyProblem,
    Number,
    Positive,
    Section,
    Vector,
    load,
)
from grasptree.errors import InputError
from grasptree.files import find_file
from grasptree.formats.meshes import Mesh, read_mesh
from grasptree.geometry import pose, rotation_from_rpy

DEFAULT_SCENE = "five_objects"
MAX_OBJECTS = 100

_SIZES = {"box": ["x", "y", "z"], "cylinder": ["diameter", "height"], "sphere": ["diameter"]}

# The bounds are wide. They catch a file in millimetres or grams, and keep the physics stable.
_Length = Annotated[Number, Field(ge=0.001, le=2)]
_Coordinate = Annotated[Number, Field(ge=-5, le=5)]


class Pour(Section):
    """Mass that is added evenly, from a second after the object is lifted."""

    mass: Number = Field(ge=0, le=50)
    duration: Number = Field(ge=0, le=3600)


class SceneObject(Section):
    name: str = Field(min_length=1)
    shape: Annotated[Literal["box", "cylinder", "sphere", "mesh"], AnyCase]
    size: list[_Length] = []
    mesh: str | None = None
    position: list[_Coordinate] = Field(min_length=2, max_length=3)
    rpy: Vector = [0.0, 0.0, 0.0]
    mass: Number = Field(0.1, ge=0.0005, le=50)
    friction: Number = Field(0.8, ge=0, le=5)
    stiffness: Number = Field(10_000.0, ge=10, le=1e9)
    crush_force: Positive | None = None
    pour: Pour | None = None
    nudge: list[_Coordinate] | None = Field(None, min_length=3, max_length=3)
    """dx, dy and dyaw, by which it moves when the hand first comes near."""

    _triangles: Mesh | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check_shape(self, info: ValidationInfo) -> Self:
        if self.shape != "mesh":
            if self.mesh is not None:
                raise KeyProblem(f"a {self.shape} has no mesh. Write 'shape: mesh'", "mesh")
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
                self._triangles = read_mesh(folder / self.mesh.replace("\\", "/"))
            except InputError as error:
                raise KeyProblem(str(error), "mesh") from error
        if len(self.position) == 3 and self.position[2] + self._reach(1) <= 0:
            raise KeyProblem("the object is under the table, whose top is z = 0", "position")
        return self

    @classmethod
    def from_mesh(cls, name: str, mesh: Mesh) -> Self:
        """An object at the origin whose shape is a mesh in memory, rather than in a file."""
        item = cls.model_construct(name=name, shape="mesh", mesh=name, position=[0, 0])
        item._triangles = mesh
        return item

    @property
    def triangles(self) -> Mesh | None:
        return self._triangles

    @property
    def pose_in_world(self) -> np.ndarray:
        """Without a z, the object's lowest point rests on the table."""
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


class Scene(Document):
    objects: list[SceneObject] = Field(max_length=MAX_OBJECTS)

    @field_validator("objects", mode="before")
    @classmethod
    def _nothing_is_no_objects(cls, objects: Any) -> Any:
        return [] if objects is None else objects

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = [item.name for item in self.objects]
        for index, name in enumerate(names):
            if name in names[:index]:
                raise KeyProblem(f"another object is called {name!r}", "objects", index, "name")
        return self


def default_scene(tree: str) -> str:
    """A shipped tree has the shipped scene of its name, if there is one."""
    shipped = {file.stem for file in (SHIPPED / "scenes").glob("*.yaml")}
    return tree.lower() if tree.lower() in shipped else DEFAULT_SCENE


def load_scene(name: str | Path) -> Scene:
    """The scene in a file, or the shipped one of that name."""
    return load(find_file(name, SHIPPED / "scenes", "scene"), Scene, "scene")
