"""What a URDF's links collide as, and how they look."""

import functools
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from grasptree.errors import InputError
from grasptree.formats.meshes import read_coloured, read_mesh
from grasptree.formats.robots.attributes import child_of, numbers_of, origin_of, text_of
from grasptree.formats.robots.bodies import Body, Shape, Visual
from grasptree.formats.robots.finder import Finder
from grasptree.formats.robots.triangles import visual_of
from grasptree.formats.scene_graphs import Colour
from grasptree.formats.xml import Element

_GEOMETRIES = ("sphere", "box", "cylinder", "capsule", "mesh")


def named_colours(root: Element) -> dict[str, Colour]:
    """The colour of each named material.

    A material is defined at the top of the file, or in the first visual that has it.
    """
    visuals = [visual for link in root.named("link") for visual in link.named("visual")]
    materials = [material for owner in (root, *visuals) for material in owner.named("material")]
    return {
        material.attributes["name"]: colour
        for material in reversed(materials)
        if material.attributes.get("name") and (colour := _own_colour(material))
    }


def add_geometry(
    body: Body, link: Element, solid: str, colours: dict[str, Colour], finder: Finder
) -> None:
    """Give the body its shapes, from the elements called `solid`, and its visuals."""
    owner = f"link {body.name!r}"
    files = {
        name: finder.file(name, Path(mesh.place.source))
        for element in link.named("visual", "collision")
        for geometry in element.named("geometry")
        for mesh in geometry.named("mesh")
        if (name := mesh.attributes.get("filename", "").strip())
    }
    body.shapes = functools.cache(functools.partial(_shapes, link.named(solid), owner, files))
    body.visuals = functools.partial(_visuals, link, owner, files, colours, body.shapes)


def _shapes(elements: list[Element], owner: str, files: dict[str, Path]) -> list[Shape]:
    shapes = []
    for element in elements:
        solid, origin = _solid(element, owner), origin_of(element, owner)
        if solid.tag != "mesh":
            shapes += _primitive(solid, origin, owner)
            continue
        file, scale = files[text_of(solid, "filename", owner)], _scale(solid, owner)
        try:
            mesh = read_mesh(file, scale)
        except (InputError, OSError) as error:
            raise solid.place.error(f"{owner}: {error}") from error
        shapes.append(Shape("mesh", origin, mesh.vertices, _outward(mesh.faces, scale)))
    return shapes


def _visuals(
    link: Element,
    owner: str,
    files: dict[str, Path],
    colours: dict[str, Colour],
    shapes: Callable[[], list[Shape]],
) -> list[Visual]:
    visuals = []
    for element in link.named("visual"):
        try:
            visuals += _visual(element, owner, files, colours)
        except InputError as error:
            cause = f"{owner} is drawn as its collision shape: {error}"
            warnings.warn(f"{element.place}: {cause}", stacklevel=2)
            return list(map(visual_of, shapes()))
    return visuals or list(map(visual_of, shapes()))


def _visual(
    element: Element, owner: str, files: dict[str, Path], colours: dict[str, Colour]
) -> list[Visual]:
    solid, origin, colour = _solid(element, owner), origin_of(element, owner), None
    for material in element.named("material"):
        colour = _own_colour(material) or colours.get(material.attributes.get("name", ""))
    if solid.tag != "mesh":
        return [
            visual_of(each)._replace(colour=colour) for each in _primitive(solid, origin, owner)
        ]
    scale = _scale(solid, owner)
    return [
        Visual(part.vertices * scale, _outward(part.faces, scale), part.colour or colour).moved(
            origin
        )
        for part in read_coloured(files[text_of(solid, "filename", owner)])
    ]


def _solid(element: Element, owner: str) -> Element:
    geometry = child_of(element, "geometry", owner)
    if not geometry.named(*_GEOMETRIES):
        raise geometry.place.error(f"{owner} needs one of {', '.join(_GEOMETRIES)} here.")
    return geometry.named(*_GEOMETRIES)[0]


def _primitive(solid: Element, origin: np.ndarray, owner: str) -> list[Shape]:
    """One shape, or none: files use an empty shape to stand for none."""
    if solid.tag == "box":
        shape = Shape("box", origin, numbers_of(solid, "size", 3, owner) / 2)
    elif solid.tag == "sphere":
        shape = Shape("sphere", origin, numbers_of(solid, "radius", 1, owner))
    else:
        radius, length = (numbers_of(solid, key, 1, owner)[0] for key in ("radius", "length"))
        size = np.array([radius, length / 2])
        shape = Shape("capsule" if solid.tag == "capsule" else "cylinder", origin, size)
    if shape.size.min() < 0:
        raise solid.place.error(f"{owner} has a {solid.tag} of negative size.")
    return [shape] if shape.size.min() > 0 else []


def _scale(mesh: Element, owner: str) -> np.ndarray:
    return numbers_of(mesh, "scale", 3, owner, "number", "1 1 1")


def _outward(faces: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The faces, reversed if the scale mirrors the mesh and so turns it inside out."""
    return faces[:, ::-1] if scale.prod() < 0 else faces


def _own_colour(material: Element) -> Colour | None:
    for colour in material.named("color"):
        try:
            red, green, blue = map(float, colour.attributes.get("rgba", "").split()[:3])
        except ValueError:
            return None  # It is only a colour.
        return (red, green, blue) if all(0 <= each <= 1 for each in (red, green, blue)) else None
    return None
