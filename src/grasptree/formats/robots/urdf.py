"""Reading URDF, and what an SRDF adds to it."""

import functools
from pathlib import Path

import numpy as np

from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.formats.robots.bodies import FREE_TRAVEL, Body, Inertia, Joint, RobotFile, Shape
from grasptree.formats.xml import Element
from grasptree.geometry import pose, rotation_from_rpy, unit

_JOINT_TYPES = ("revolute", "continuous", "fixed", "prismatic", "floating", "planar")
_GEOMETRIES = ("sphere", "box", "cylinder", "capsule", "mesh")
_HOME_STATES = ("ready", "home")
_LARGEST = {"length": 10.0, "number": 1e30}


def read_urdf(root: Element, folder: Path) -> RobotFile:
    if macros := [child for child in root.children if child.tag.startswith("xacro:")]:
        raise macros[0].place.error("this is a xacro file. Run xacro on it to get a URDF.")
    links = root.named("link")
    if not links:
        raise root.place.error("the robot has no <link>. An SRDF goes under the key 'srdf'.")
    solid = "collision" if any(link.named("collision") for link in links) else "visual"
    bodies: dict[str, Body] = {}
    for link in links:
        name = _text(link, "name", "a link")
        if name in bodies:
            raise link.place.error(f"link {name!r} is also on line {bodies[name].place.line}.")
        shapes = functools.partial(_shapes, link.named(solid), f"link {name!r}", folder)
        bodies[name] = Body(name, link.place, inertia=_inertia(link, name), shapes=shapes)
    for joint in root.named("joint"):
        _connect(joint, bodies)
    first, *others = [body for body in bodies.values() if body.parent is None]
    if others:
        raise others[0].place.error(
            f"no joints lead from link {first.name!r} to {others[0].name!r}."
        )
    return RobotFile(first)


def add_srdf(robot: RobotFile, root: Element) -> None:
    """Take the arm's two ends, the links that may touch, and a home."""
    if root.tag != "robot" or root.named("link"):
        raise root.place.error("this is not an SRDF file.")
    bodies = {body.name: body for body in robot.base.family()}
    chains = [(group, chain) for group in root.named("group") for chain in group.named("chain")]
    for group, chain in chains:
        owner = f"group {group.attributes.get('name')!r}"
        base, tip = (_link(chain, key, owner, bodies) for key in ("base_link", "tip_link"))
        if not tip.line_from(base):
            raise chain.place.error(f"{owner}: link {tip.name!r} is not beyond {base.name!r}.")
        if sum(body.joint is not None for body in tip.line_from(base)) >= 6:
            robot.base, robot.flange = base, tip
            break
    for pair in root.named("disable_collisions"):  # Like MoveIt, pass over links that are gone.
        robot.may_touch.add(frozenset(_text(pair, key, "a pair") for key in ("link1", "link2")))
        robot.lists_neighbours = True
    for state in root.named("group_state"):
        if (name := state.attributes.get("name", "").lower()) in _HOME_STATES:
            for joint in state.named("joint"):
                angle = _numbers(joint, "value", 1, f"state {name!r}", "number")[0]
                robot.home.setdefault(_text(joint, "name", f"state {name!r}"), float(angle))


def _connect(element: Element, bodies: dict[str, Body]) -> None:
    name = _text(element, "name", "a joint")
    owner = f"joint {name!r}"
    parent, child = (
        _link(_child(element, end, owner), "link", owner, bodies) for end in ("parent", "child")
    )
    if child.parent is not None:
        parents = f"{child.parent.name!r} and {parent.name!r}"
        raise element.place.error(f"{owner}: link {child.name!r} has two parents, {parents}.")
    if parent is child or parent.line_from(child):
        raise element.place.error(f"{owner}: links {parent.name!r} and {child.name!r} form a loop.")
    parent.adopt(child)
    child.in_parent = _origin(element, owner)
    owner += f" from {parent.name!r} to {child.name!r}"
    kind = _text(element, "type", owner).lower()
    if kind not in _JOINT_TYPES:
        raise element.place.error(f"{owner} has type {kind!r}. {suggest(kind, _JOINT_TYPES)}")
    if kind == "fixed":
        return
    axis = np.array([1.0, 0, 0])
    for given in element.named("axis"):
        if not (axis := _numbers(given, "xyz", 3, owner)).any():
            raise given.place.error(f"{owner} has an axis of zero length.")
    lower, upper, torque, speed = -FREE_TRAVEL, FREE_TRAVEL, 0.0, 0.0
    if kind == "revolute" or element.named("limit"):
        limit = _child(element, "limit", owner)
        torque, speed, *ends = (
            float(_numbers(limit, key, 1, owner, "number", "0")[0])
            for key in ("effort", "velocity", "lower", "upper")
        )
        if kind == "revolute":
            lower, upper = max(ends[0], lower), min(ends[1], upper)
    is_hinge = kind in ("revolute", "continuous")
    child.joint = Joint(name, element.place, is_hinge, unit(axis), (lower, upper), torque, speed)


def _inertia(link: Element, name: str) -> Inertia | None:
    owner = f"link {name!r}"
    for inertial in link.named("inertial"):
        given = _child(inertial, "mass", owner)
        mass = float(_numbers(given, "value", 1, owner, "number")[0])
        if mass < 0:
            raise given.place.error(f"{owner} has a negative mass.")
        tensor, frame = np.zeros((3, 3)), _origin(inertial, owner)
        for moments in inertial.named("inertia"):
            for row, column in zip(*np.triu_indices(3), strict=True):
                moment = _numbers(moments, f"i{'xyz'[row]}{'xyz'[column]}", 1, owner, "number", "0")
                tensor[row, column] = tensor[column, row] = moment[0]
        return Inertia(mass, frame[:3, 3], frame[:3, :3] @ tensor @ frame[:3, :3].T)
    return None


def _shapes(elements: list[Element], owner: str, folder: Path) -> list[Shape]:
    shapes = []
    for element in elements:
        geometry, origin = _child(element, "geometry", owner), _origin(element, owner)
        if not geometry.named(*_GEOMETRIES):
            raise geometry.place.error(f"{owner} needs one of {', '.join(_GEOMETRIES)} here.")
        solid = geometry.named(*_GEOMETRIES)[0]
        if solid.tag == "mesh":
            shapes.append(Shape("mesh", origin, _vertices(solid, owner, folder)))
            continue
        if solid.tag == "box":
            shape = Shape("box", origin, _numbers(solid, "size", 3, owner) / 2)
        elif solid.tag == "sphere":
            shape = Shape("sphere", origin, _numbers(solid, "radius", 1, owner))
        else:
            radius, length = (_numbers(solid, key, 1, owner)[0] for key in ("radius", "length"))
            size = np.array([radius, length / 2])
            shape = Shape("capsule" if solid.tag == "capsule" else "cylinder", origin, size)
        if shape.size.min() < 0:
            raise solid.place.error(f"{owner} has a {solid.tag} of negative size.")
        if shape.size.min() > 0:  # Files use an empty shape to stand for none.
            shapes.append(shape)
    return shapes


def _vertices(mesh: Element, owner: str, folder: Path) -> np.ndarray:
    from grasptree.formats.meshes import read_mesh

    name = _text(mesh, "filename", owner).replace("\\", "/").removeprefix("file://")
    candidates = [folder / name]
    if name.startswith("package://"):
        # Without ROS to ask, the package is looked for in and above the file's folder.
        whole = name.removeprefix("package://")
        above = [folder.resolve(), *folder.resolve().parents]
        candidates = [top / tail for top in above for tail in (whole, whole.partition("/")[2])]
    scale = _numbers(mesh, "scale", 3, owner, "number", "1 1 1")
    try:
        return read_mesh(next(filter(Path.is_file, candidates), candidates[0]), scale).vertices
    except (InputError, OSError) as error:
        raise mesh.place.error(f"{owner}: {error}") from error


def _origin(element: Element, owner: str) -> np.ndarray:
    for origin in element.named("origin"):
        rpy = _numbers(origin, "rpy", 3, owner, "number", "0 0 0")
        return pose(_numbers(origin, "xyz", 3, owner, default="0 0 0"), rotation_from_rpy(*rpy))
    return np.eye(4)


def _link(element: Element, key: str, owner: str, bodies: dict[str, Body]) -> Body:
    name = _text(element, key, owner)
    if name not in bodies:
        raise element.place.error(f"{owner}: there is no link {name!r}. {suggest(name, bodies)}")
    return bodies[name]


def _child(element: Element, tag: str, owner: str) -> Element:
    if not element.named(tag):
        raise element.place.error(f"{owner} has no <{tag}>.")
    return element.named(tag)[0]


def _text(element: Element, key: str, owner: str, default: str = "") -> str:
    if text := element.attributes.get(key, "").strip() or default:
        return text
    raise element.place.error(f"{owner} has no {key!r} in its <{element.tag}>.")


def _numbers(
    element: Element, key: str, count: int, owner: str, kind: str = "length", default: str = ""
) -> np.ndarray:
    text = _text(element, key, owner, default)
    try:
        numbers = np.array(text.split(), dtype=float)
    except ValueError:
        numbers = np.zeros(0)
    if len(numbers) != count or not np.isfinite(numbers).all():
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise element.place.error(f"{owner}: {key} should be {wanted}, not {text[:60]!r}.")
    if np.abs(numbers).max() > _LARGEST[kind]:
        advice = " Lengths are in metres." if kind == "length" else ""
        raise element.place.error(f"{owner}: {key} of {text[:60]!r} is too large.{advice}")
    return numbers
