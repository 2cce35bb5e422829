"""Drawing one object: its shape, and what it is made of. It stands at the origin."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.config.scene import SceneObject
from grasptree.devices.sim.scenes.household import household_thing
from grasptree.formats.meshes import Mesh, read_mesh

WIDTHS = 0.04, 0.075
LONGEST = 0.1
HEIGHTS = 0.04, 0.13


@dataclass(frozen=True)
class _Material:
    stiffness: tuple[float, float]
    mass: tuple[float, float]
    friction: tuple[float, float]
    crush_force: float | None = None


_MATERIALS = (
    _Material((200, 400), (0.01, 0.06), (0.8, 1.1)),
    _Material((750, 2400), (0.01, 0.15), (0.6, 1.0), crush_force=5.0),
    _Material((6000, 30_000), (0.02, 0.52), (0.6, 1.0)),
)
_SHARES = 0.27, 0.33, 0.4
_DENSEST = 3000
"""Kilograms in a cubic metre of an object's bounding box, so that a tiny one is not of lead."""


def primitive(
    random: np.random.Generator, shapes: list[str], heights: tuple[float, float] = HEIGHTS
) -> SceneObject:
    shape, width, height = random.choice(shapes), random.uniform(*WIDTHS), random.uniform(*heights)
    sizes = {
        "box": [width, random.uniform(width, LONGEST), height],
        "cylinder": [width, height],
        "sphere": [width],
    }
    return solid(random, str(shape), sizes[shape])


def small(random: np.random.Generator) -> SceneObject:
    width, height = random.uniform(0.02, 0.035), random.uniform(0.025, 0.04)
    if random.random() < 0.5:
        return solid(random, "cylinder", [width, height])
    return solid(random, "box", [width, random.uniform(width, 0.04), height])


def rigid(random: np.random.Generator, item: SceneObject, heaviest: float) -> SceneObject:
    """The same shape as a hard part, of up to these kilograms."""
    mass, friction = round(random.uniform(0.01, heaviest), 4), round(random.uniform(0.6, 1.1), 3)
    return item.model_copy(
        update={"mass": mass, "friction": friction, "stiffness": 20_000.0, "crush_force": None}
    )


def solid(random: np.random.Generator, shape: str, size: list[float]) -> SceneObject:
    return _made(random, shape, {"shape": shape, "size": np.round(size, 4).tolist()})


def household(random: np.random.Generator) -> SceneObject:
    return _made(random, *household_thing(random))


def from_file(random: np.random.Generator, file: Path) -> SceneObject:
    """It is the way up that its file has it, with its origin moved to its middle."""
    mesh = read_mesh(file)
    middle = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    return _made(random, file.stem, Mesh(mesh.vertices - middle, mesh.faces))


def _made(random: np.random.Generator, name: str, form: dict[str, Any] | Mesh) -> SceneObject:
    if isinstance(form, Mesh):
        item = SceneObject.from_mesh(name, form)
    else:
        item = SceneObject(name=name, position=[0, 0], **form)
    material = _MATERIALS[random.choice(len(_MATERIALS), p=_SHARES)]
    lightest, heaviest = material.mass
    heaviest = np.clip(_DENSEST * np.ptp(outline(item), axis=0).prod(), lightest, heaviest)
    return item.model_copy(
        update={
            "mass": round(random.uniform(lightest, heaviest), 4),
            "friction": round(random.uniform(*material.friction), 3),
            "stiffness": float(np.exp(random.uniform(*np.log(material.stiffness))).round()),
            "crush_force": material.crush_force,
        }
    )


def outline(item: SceneObject) -> np.ndarray:
    """Points in the world whose hull holds the object. A ball is taken for a cylinder."""
    if item.triangles is not None:
        points = item.triangles.vertices
    elif item.shape == "box":
        points = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * item.size
    else:
        angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
        ends = [(np.cos(angle), np.sin(angle), end) for angle in angles for end in (-1, 1)]
        points = np.multiply(ends, [item.size[0], item.size[0], item.size[-1]]) / 2
    in_world = item.pose_in_world
    return points @ in_world[:3, :3].T + in_world[:3, 3]


def moved(item: SceneObject, position: Any, rpy: Any) -> SceneObject:
    place = {"position": np.round(position, 4).tolist(), "rpy": np.round(rpy, 4).tolist()}
    return item.model_copy(update=place)
