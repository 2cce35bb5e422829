"""Reading MJCF. MuJoCo compiles it, so that defaults, includes and frames mean what they should."""

import functools
import re
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.copies import note_inputs
from grasptree.files import Place
from grasptree.formats.robots.bodies import FREE_TRAVEL, Body, Inertia, Joint, RobotFile, Shape
from grasptree.geometry import pose, rotation_about, rotation_from_quaternion

_SIZES: dict[Any, int] = {"sphere": 1, "capsule": 2, "cylinder": 2, "box": 3, "ellipsoid": 3}
_INCLUDE = re.compile(r"""<include\s+file\s*=\s*["']([^"']+)""")
_LINE = re.compile(r",? ?line (\d+)")


def _note_its_files(spec: Any, text: str, folder: Path) -> None:
    """MuJoCo opens includes and assets by itself, and a command must not write over them."""
    folders, texts, seen = {folder}, [(text, folder)], set[Path]()
    while texts:
        text, beside = texts.pop()
        for name in _INCLUDE.findall(text):
            for file in {(folder / name).resolve(), (beside / name).resolve()} - seen:
                if file.is_file():
                    seen.add(file)
                    folders.add(file.parent)
                    texts.append((file.read_text("utf-8", "replace"), file.parent))
    assets = [Path(spec.meshdir, each.file) for each in (*spec.meshes, *spec.hfields)]
    assets += [Path(spec.texturedir, each.file) for each in spec.textures]
    note_inputs(*seen, *(each / asset for each in folders for asset in assets))


def read_mjcf(text: str, path: Path) -> RobotFile:
    """The tree under the world that has the most joints. A floor or a table is left out."""
    import mujoco

    mujoco.set_mju_user_warning(lambda _message: None)  # It would write a log file.
    try:
        # Only a file can include others. Text that is not UTF-8 is read as it was decoded.
        has_includes = "<include" in text
        spec = (
            mujoco.MjSpec.from_file(str(path)) if has_includes else mujoco.MjSpec.from_string(text)
        )
        spec.modelfiledir = f"{path.parent.resolve()}/"
        model = spec.compile()
    except (ValueError, mujoco.FatalError) as error:
        cause = "; ".join(str(error).strip().splitlines())
        line = _LINE.search(cause)
        cause = _LINE.sub("", cause).split("Error: ", 1)[-1].rstrip(".")
        raise Place(str(path), int(line[1]) if line else None).error(f"{cause}.") from error
    _note_its_files(spec, text, path.parent)
    if not model.njnt:
        raise Place(str(path), 1).error("the model has no joints.")

    def place(element: Any) -> Place:
        line = _LINE.search(element.info)
        return Place(str(path), int(line[1]) if line and not has_includes else None)

    kinds = {int(kind): name[7:].lower() for name, kind in mujoco.mjtGeom.__members__.items()}
    collides = (model.geom_contype | model.geom_conaffinity) > 0
    top = np.bincount(model.body_rootid[model.jnt_bodyid]).argmax()
    in_arm = model.body_rootid == top
    if not collides[in_arm[model.geom_bodyid]].any():
        collides[:] = True

    # A joint need not pass through its body's origin, so each body's frame is moved onto it.
    bodies, shifts = {0: Body("world", Place(str(path), 1))}, {0: np.eye(4)}
    for index in np.flatnonzero(in_arm).tolist():
        given, parent = model.body(index), int(model.body_parentid[index])
        body = bodies[index] = Body(given.name or f"body {index}", place(spec.bodies[index]))
        body.in_parent, shift = shifts[parent] @ _pose(given.pos, given.quat), np.eye(4)
        if given.jntnum[0]:
            joint = int(given.jntadr[0])
            is_hinge = given.jntnum[0] == 1 and model.jnt_type[joint] == mujoco.mjtJoint.mjJNT_HINGE
            body.joint = _joint(model, joint, bool(is_hinge), place(spec.joints[joint]))
            zero = rotation_about(
                body.joint.axis, -model.qpos0[model.jnt_qposadr[joint]] * is_hinge
            )
            body.in_parent = body.in_parent @ pose(model.jnt_pos[joint], zero)
            shift = pose(-model.jnt_pos[joint])
        shifts[index], axes = shift, rotation_from_quaternion(given.iquat)
        tensor = axes @ np.diag(given.inertia) @ axes.T
        body.inertia = Inertia(float(given.mass[0]), given.ipos + shift[:3, 3], tensor)
        geoms = np.flatnonzero((model.geom_bodyid == index) & collides).tolist()
        body.shapes = functools.partial(_shapes, model, geoms, kinds, shift, body)
        bodies[parent].adopt(body)
    for site in map(model.site, np.flatnonzero(in_arm[model.site_bodyid]).tolist()):
        owner = int(site.bodyid[0])
        in_parent = shifts[owner] @ _pose(site.pos, site.quat)
        bodies[owner].adopt(Body(site.name, bodies[owner].place, in_parent))

    robot = RobotFile(bodies[0])
    robot.may_touch = {frozenset((pair.bodyname1, pair.bodyname2)) for pair in spec.excludes}
    for key in map(model.key, range(model.nkey)):
        if key.name.lower() == "home":
            angles = key.qpos[model.jnt_qposadr].tolist()
            robot.home = {_joint_name(model, joint): angle for joint, angle in enumerate(angles)}
    return robot


def _joint(model: Any, joint: int, is_hinge: bool, place: Place) -> Joint:
    lower, upper = -FREE_TRAVEL, FREE_TRAVEL
    if model.jnt_limited[joint]:
        lower, upper = model.jnt_range[joint].clip(lower, upper).tolist()
    torques = [model.jnt_actfrcrange[joint, 1]] if model.jnt_actfrclimited[joint] else []
    for motor in map(model.actuator, range(model.nu)):
        if motor.trntype[0] == 0 and motor.trnid[0] == joint:
            if motor.forcelimited[0]:
                torques.append(motor.forcerange[1] * abs(motor.gear[0]))
            elif motor.ctrllimited[0] and not motor.biastype[0]:
                torques.append(motor.ctrlrange[1] * abs(motor.gainprm[0] * motor.gear[0]))
    name, axis = _joint_name(model, joint), model.jnt_axis[joint].copy()
    return Joint(name, place, is_hinge, axis, (lower, upper), float(min(torques, default=0)), 0.0)


def _joint_name(model: Any, joint: int) -> str:
    return model.joint(joint).name or f"joint {joint + 1}"


def _shapes(
    model: Any, geoms: list[int], kinds: dict[int, Any], shift: np.ndarray, body: Body
) -> list[Shape]:
    shapes = []
    for geom in map(model.geom, geoms):
        kind = kinds[int(geom.type[0])]
        if kind == "mesh":
            first, count = model.mesh_vertadr[geom.dataid[0]], model.mesh_vertnum[geom.dataid[0]]
            size = model.mesh_vert[first : first + count].astype(float)
        elif kind in _SIZES:
            size = geom.size[: _SIZES[kind]].copy()
        else:
            raise body.place.error(f"body {body.name!r} has a {kind}, which an arm cannot have.")
        shapes.append(Shape(kind, shift @ _pose(geom.pos, geom.quat), size))
    return shapes


def _pose(position: np.ndarray, quaternion: np.ndarray) -> np.ndarray:
    return pose(position, rotation_from_quaternion(quaternion))
