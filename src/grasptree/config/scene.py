"""Scenes: what lies on the simulated table. Only the simulator reads them."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from grasptree.config.palette import Colour
from grasptree.config.schema import (
    SHIPPED,
    Document,
    KeyProblem,
    Number,
    Positive,
    Section,
    load,
)
from grasptree.config.solid import Coordinate, Solid
from grasptree.files import Place, find_file
from grasptree.formats.meshes import Mesh, warn_of_inches

DEFAULT_SCENE = "five_objects"
MAX_OBJECTS = 100


class Pour(Section):
    """Mass that is added evenly, from a second after the object is lifted."""

    mass: Number = Field(ge=0, le=50)
    duration: Number = Field(ge=0, le=3600)


class SceneObject(Solid):
    name: str = Field(min_length=1)
    mass: Number = Field(0.1, ge=0.0005, le=50)
    friction: Number = Field(0.8, ge=0, le=5)
    stiffness: Number = Field(10_000.0, ge=10, le=1e9)
    colour: Colour = [0.85, 0.5, 0.3]
    """Red, green and blue, each from 0 to 1."""
    crush_force: Positive | None = None
    pour: Pour | None = None
    nudge: list[Coordinate] | None = Field(None, min_length=3, max_length=3)
    """dx, dy and dyaw, by which it moves when the hand first comes near."""

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.triangles and "unit" not in self.model_fields_set:
            warn_of_inches(self.triangles, Place(str(self.mesh)))
        return self

    @classmethod
    def from_mesh(cls, name: str, mesh: Mesh) -> Self:
        """An object at the origin whose shape is a mesh in memory, rather than in a file."""
        item = cls.model_construct(name=name, shape="mesh", mesh=name, position=[0, 0])
        item._triangles = mesh
        return item


class Scene(Document):
    objects: list[SceneObject] = Field(max_length=MAX_OBJECTS)

    @classmethod
    def generated(cls, name: str, objects: list[SceneObject]) -> Self:
        """A scene that no file holds. Messages call it `name`."""
        scene = cls.model_construct(objects=objects)
        scene._name = name
        return scene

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
