"""Reading a robot's file, whatever its format."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from grasptree.formats.robots.bodies import RobotFile
from grasptree.formats.robots.degrees import check_urdf_angles
from grasptree.formats.robots.finder import Finder
from grasptree.formats.robots.mjcf import read_mjcf
from grasptree.formats.robots.urdf import add_srdf, read_urdf
from grasptree.formats.robots.xacro import MAX_DEPTH, MAX_NODES, expand, is_xacro
from grasptree.formats.xml import Element, parse_xml, read_text


def read_robot(
    path: Path, xacro: Mapping[str, Any] | None = None, packages: Sequence[Path] = ()
) -> RobotFile:
    """The bodies in a URDF, xacro or MJCF file. Meshes are read only when they are asked for.

    `xacro` holds a xacro file's arguments. `package://` and `$(find)` look in and above the file's
    folder, and then in the folders of `packages`. A xacro file can run Python.
    """
    finder = Finder(path, packages)
    text, root = _parse(finder, xacro or {})
    if root.tag not in ("robot", "mujoco"):
        cause = f"a URDF has <robot> outermost and an MJCF <mujoco>, not <{root.tag}>."
        raise root.place.error(cause)
    if xacro and not is_xacro(text):
        raise root.place.error("this is not a xacro file, so it takes no xacro arguments.")
    robot = read_urdf(root, finder) if root.tag == "robot" else read_mjcf(text, finder)
    robot.path, robot.files = path, finder.files
    return robot


def read_srdf(
    robot: RobotFile,
    path: Path,
    xacro: Mapping[str, Any] | None = None,
    packages: Sequence[Path] = (),
) -> None:
    """Add what an SRDF says to `robot`. It may be a xacro file too."""
    finder = Finder(path, packages)
    add_srdf(robot, _parse(finder, xacro or {}, warn_of_unused=False)[1])
    robot.files |= finder.files


def _parse(
    finder: Finder, arguments: Mapping[str, Any], warn_of_unused: bool = True
) -> tuple[str, Element]:
    text = read_text(finder.path)
    root = parse_xml(text, str(finder.path), MAX_DEPTH, MAX_NODES)
    if root.tag == "robot" and is_xacro(text):
        root = expand(finder, arguments, warn_of_unused)
    if root.tag == "robot":
        check_urdf_angles(root)
    return text, root
