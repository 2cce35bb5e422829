"""Reading URDF, and what an SRDF adds to it."""

import numpy as np

from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.formats.robots.attributes import child_of, numbers_of, origin_of, text_of
from grasptree.formats.robots.bodies import FREE_TRAVEL, Body, Inertia, Joint, Mimic, RobotFile
from grasptree.formats.robots.finder import Finder
from grasptree.formats.robots.urdf_geometry import add_geometry, named_colours
from grasptree.formats.xml import Element
from grasptree.geometry import unit

_JOINT_TYPES = ("revolute", "continuous", "fixed", "prismatic", "floating", "planar")
_HOME_STATES = ("ready", "home")


def read_urdf(root: Element, finder: Finder) -> RobotFile:
    links = root.named("link")
    if not links:
        raise root.place.error("the robot has no <link>. An SRDF goes under the key 'srdf'.")
    solid = "collision" if any(link.named("collision") for link in links) else "visual"
    bodies: dict[str, Body] = {}
    colours = named_colours(root)
    for link in links:
        name = text_of(link, "name", "a link")
        if name in bodies:
            raise link.place.error(f"link {name!r} is also on line {bodies[name].place.line}.")
        body = bodies[name] = Body(name, link.place, inertia=_inertia(link, name))
        add_geometry(body, link, solid, colours, finder)
    for joint in root.named("joint"):
        _connect(joint, bodies)
    _check_mimics([body.joint for body in bodies.values() if body.joint])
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
    chains, problems = [], []
    for group in root.named("group"):
        for chain in group.named("chain"):
            try:
                chains.append(_chain(chain, f"group {group.attributes.get('name')!r}", bodies))
            except InputError as error:  # It does no harm, unless it was the arm's.
                problems.append(f"{error} The group is left out.")
    arms = [chain for least in (6, 5) for chain in chains if least <= chain[0] <= 7]
    if arms:
        _, robot.base, robot.flange = arms[0]
    else:
        robot.left_out += problems
    for pair in root.named("disable_collisions"):  # Like MoveIt, pass over links that are gone.
        robot.may_touch.add(frozenset(text_of(pair, key, "a pair") for key in ("link1", "link2")))
        robot.lists_neighbours = True
    line = robot.flange.line_from(robot.base) if robot.flange else bodies.values()
    hinges = {body.joint.name for body in line if body.joint and body.joint.is_hinge}
    for state in root.named("group_state"):
        if (name := state.attributes.get("name", "").lower()) in _HOME_STATES:
            for joint in state.named("joint"):
                if joint.attributes.get("name", "").strip() in hinges:
                    angle = numbers_of(joint, "value", 1, f"state {name!r}", "number")[0]
                    robot.home.setdefault(joint.attributes["name"].strip(), float(angle))


def _chain(chain: Element, owner: str, bodies: dict[str, Body]) -> tuple[int, Body, Body]:
    """The number of its joints, and its two ends."""
    base, tip = (_link(chain, key, owner, bodies) for key in ("base_link", "tip_link"))
    if not tip.line_from(base):
        raise chain.place.error(f"{owner}: link {tip.name!r} is not beyond {base.name!r}.")
    return sum(body.joint is not None for body in tip.line_from(base)), base, tip


def _connect(element: Element, bodies: dict[str, Body]) -> None:
    name = text_of(element, "name", "a joint")
    owner = f"joint {name!r}"
    parent, child = (
        _link(child_of(element, end, owner), "link", owner, bodies) for end in ("parent", "child")
    )
    if child.parent is not None:
        parents = f"{child.parent.name!r} and {parent.name!r}"
        raise element.place.error(f"{owner}: link {child.name!r} has two parents, {parents}.")
    if parent is child or parent.line_from(child):
        raise element.place.error(f"{owner}: links {parent.name!r} and {child.name!r} form a loop.")
    parent.adopt(child)
    child.in_parent = origin_of(element, owner)
    owner += f" from {parent.name!r} to {child.name!r}"
    kind = text_of(element, "type", owner).lower()
    if kind not in _JOINT_TYPES:
        raise element.place.error(f"{owner} has type {kind!r}. {suggest(kind, _JOINT_TYPES)}")
    if kind == "fixed":
        return
    axis = np.array([1.0, 0, 0])
    for given in element.named("axis"):
        if not (axis := numbers_of(given, "xyz", 3, owner)).any():
            raise given.place.error(f"{owner} has an axis of zero length.")
    lower, upper, torque, speed = -FREE_TRAVEL, FREE_TRAVEL, 0.0, 0.0
    if kind in ("revolute", "prismatic") or element.named("limit"):
        limit = child_of(element, "limit", owner)
        torque, speed, *ends = (
            float(numbers_of(limit, key, 1, owner, "number", "0")[0])
            for key in ("effort", "velocity", "lower", "upper")
        )
        if kind in ("revolute", "prismatic"):
            lower, upper = max(ends[0], lower), min(ends[1], upper)
    is_hinge = kind in ("revolute", "continuous")
    joint = Joint(name, element.place, is_hinge, unit(axis), (lower, upper), torque, speed)
    child.joint = joint._replace(
        is_slide=kind == "prismatic", mimic=_mimic(element, owner), is_endless=kind == "continuous"
    )


def _mimic(joint: Element, owner: str) -> Mimic | None:
    for mimic in joint.named("mimic"):
        multiplier, offset = (
            float(numbers_of(mimic, key, 1, owner, "number", default)[0])
            for key, default in (("multiplier", "1"), ("offset", "0"))
        )
        return Mimic(text_of(mimic, "joint", owner), multiplier, offset)
    return None


def _check_mimics(joints: list[Joint]) -> None:
    by_name = {joint.name: joint for joint in joints}
    for joint in joints:
        seen = {joint.name}
        while joint.mimic:
            leader, which = joint.mimic.leader, f"joint {joint.name!r}"
            if leader not in by_name:
                hint = suggest(leader, by_name)
                raise joint.place.error(f"{which} mimics {leader!r}, no moving joint. {hint}")
            if leader in seen:
                raise joint.place.error(f"{which} mimics itself, by way of {leader!r}.")
            seen.add(leader)
            joint = by_name[leader]


def _inertia(link: Element, name: str) -> Inertia | None:
    owner = f"link {name!r}"
    for inertial in link.named("inertial"):
        given = child_of(inertial, "mass", owner)
        mass = float(numbers_of(given, "value", 1, owner, "number")[0])
        if mass < 0:
            raise given.place.error(f"{owner} has a negative mass.")
        tensor, frame = np.zeros((3, 3)), origin_of(inertial, owner)
        for moments in inertial.named("inertia"):
            for row, column in zip(*np.triu_indices(3), strict=True):
                moment = numbers_of(
                    moments, f"i{'xyz'[row]}{'xyz'[column]}", 1, owner, "number", "0"
                )
                tensor[row, column] = tensor[column, row] = moment[0]
        return Inertia(mass, frame[:3, 3], frame[:3, :3] @ tensor @ frame[:3, :3].T)
    return None


def _link(element: Element, key: str, owner: str, bodies: dict[str, Body]) -> Body:
    name = text_of(element, key, owner)
    if name not in bodies:
        raise element.place.error(f"{owner}: there is no link {name!r}. {suggest(name, bodies)}")
    return bodies[name]
