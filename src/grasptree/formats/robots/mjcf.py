"""Reading MJCF. MuJoCo compiles it, so that defaults, includes and frames mean what they should."""

import functools
from typing import Any

import numpy as np

from grasptree.files import Place
from grasptree.formats.robots.bodies import (
    FREE_TRAVEL,
    Body,
    Inertia,
    Joint,
    Mimic,
    RobotFile,
    Shape,
    Visual,
)
from grasptree.formats.robots.degrees import check_mjcf_angles
from grasptree.formats.robots.finder import Finder
from grasptree.formats.robots.mjcf_compiler import LINE, compile_mjcf
from grasptree.formats.robots.triangles import visual_of
from grasptree.geometry import pose, rotation_about, rotation_from_quaternion

_SIZES: dict[Any, int] = {"sphere": 1, "capsule": 2, "cylinder": 2, "box": 3, "ellipsoid": 3}


def read_mjcf(text: str, finder: Finder) -> RobotFile:
    """Read the tree of bodies with the most joints. The rest, such as a table, is left out."""
    import mujoco

    path, has_includes = finder.path, "<include" in text
    spec, model = compile_mjcf(text, finder)
    if not model.njnt:
        raise Place(str(path), 1).error("the model has no joints.")
    is_hinge = model.jnt_type == int(mujoco.mjtJoint.mjJNT_HINGE)
    check_mjcf_angles(text, model.jnt_range[is_hinge & (model.jnt_limited > 0)], str(path))

    def place(element: Any) -> Place:
        line = LINE.search(element.info)
        return Place(str(path), int(line[1]) if line and not has_includes else None)

    kinds = {int(kind): name[7:].lower() for name, kind in mujoco.mjtGeom.__members__.items()}
    collides = (model.geom_contype | model.geom_conaffinity) > 0
    top = np.bincount(model.body_rootid[model.jnt_bodyid]).argmax()
    in_arm = model.body_rootid == top
    if not collides[in_arm[model.geom_bodyid]].any():
        collides[:] = True
    is_drawn = (model.geom_group < 3) & (model.geom_rgba[:, 3] > 0)  # As in MuJoCo's viewer.

    # A joint need not pass through its body's origin, so each body's frame is moved onto it.
    bodies, shifts = {0: Body("world", Place(str(path), 1))}, {0: np.eye(4)}
    for index in np.flatnonzero(in_arm).tolist():
        given, parent = model.body(index), int(model.body_parentid[index])
        body = bodies[index] = Body(given.name or f"body {index}", place(spec.bodies[index]))
        body.in_parent, shift = shifts[parent] @ _pose(given.pos, given.quat), np.eye(4)
        if given.jntnum[0]:
            joint = int(given.jntadr[0])
            body.joint = _joint(model, joint, place(spec.joints[joint]))
            axis, drawn_at = body.joint.axis, model.qpos0[model.jnt_qposadr[joint]]
            turn = rotation_about(axis, -drawn_at * body.joint.is_hinge)
            origin = model.jnt_pos[joint] - axis * drawn_at * body.joint.is_slide
            body.in_parent = body.in_parent @ pose(origin, turn)
            shift = pose(-model.jnt_pos[joint])
        shifts[index], axes = shift, rotation_from_quaternion(given.iquat)
        tensor = axes @ np.diag(given.inertia) @ axes.T
        body.inertia = Inertia(float(given.mass[0]), given.ipos + shift[:3, 3], tensor)
        geoms = np.flatnonzero((model.geom_bodyid == index) & collides).tolist()
        body.shapes = functools.partial(_shapes, model, geoms, kinds, shift, body)
        drawn = np.flatnonzero((model.geom_bodyid == index) & is_drawn).tolist() or geoms
        body.visuals = functools.partial(_visuals, model, drawn, kinds, shift, body)
        bodies[parent].adopt(body)
    for site in map(model.site, np.flatnonzero(in_arm[model.site_bodyid]).tolist()):
        owner = int(site.bodyid[0])
        in_parent = shifts[owner] @ _pose(site.pos, site.quat)
        bodies[owner].adopt(Body(site.name, bodies[owner].place, in_parent))

    robot = RobotFile(bodies[0], compiled=model)
    for root in sorted(set(model.body_rootid[model.geom_bodyid].tolist()) - {0, top}):
        cause = f"body {model.body(root).name!r} is not part of the robot, so it is left out."
        robot.left_out.append(f"{place(spec.bodies[root])}: {cause}")
    robot.may_touch = {frozenset((pair.bodyname1, pair.bodyname2)) for pair in spec.excludes}
    for key in map(model.key, range(model.nkey)):
        if key.name.lower() == "home":
            angles = key.qpos[model.jnt_qposadr].tolist()
            robot.home = {_joint_name(model, joint): angle for joint, angle in enumerate(angles)}
    return robot


def _joint(model: Any, joint: int, place: Place) -> Joint:
    import mujoco

    kind = model.jnt_type[joint] if model.body_jntnum[model.jnt_bodyid[joint]] == 1 else -1
    is_hinge = bool(kind == int(mujoco.mjtJoint.mjJNT_HINGE))
    is_slide = bool(kind == int(mujoco.mjtJoint.mjJNT_SLIDE))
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
    torque, mimic = float(min(torques, default=0)), _mimic(model, joint)
    kinds = is_slide, mimic, is_hinge and not model.jnt_limited[joint]
    return Joint(name, place, is_hinge, axis, (lower, upper), torque, 0.0, *kinds)


def _mimic(model: Any, joint: int) -> Mimic | None:
    """The linear part of an equality that ties the joint to another."""
    import mujoco

    ties = (model.eq_type == int(mujoco.mjtEq.mjEQ_JOINT)) & (model.eq_active0 > 0)
    for tie in np.flatnonzero(ties & (model.eq_obj1id == joint) & (model.eq_obj2id >= 0)):
        leader, (offset, multiplier) = int(model.eq_obj2id[tie]), model.eq_data[tie, :2]
        own_zero, its_zero = model.qpos0[model.jnt_qposadr[[joint, leader]]]
        offset += own_zero - multiplier * its_zero
        return Mimic(_joint_name(model, leader), float(multiplier), float(offset))
    return None


def _joint_name(model: Any, joint: int) -> str:
    return model.joint(joint).name or f"joint {joint + 1}"


def _shapes(
    model: Any, geoms: list[int], kinds: dict[int, Any], shift: np.ndarray, body: Body
) -> list[Shape]:
    shapes = []
    for geom in map(model.geom, geoms):
        kind, faces = kinds[int(geom.type[0])], None
        if kind == "mesh":
            first, count = model.mesh_vertadr[geom.dataid[0]], model.mesh_vertnum[geom.dataid[0]]
            size = model.mesh_vert[first : first + count].astype(float)
            first, count = model.mesh_faceadr[geom.dataid[0]], model.mesh_facenum[geom.dataid[0]]
            faces = model.mesh_face[first : first + count].astype(int)
        elif kind in _SIZES:
            size = geom.size[: _SIZES[kind]].copy()
        else:
            raise body.place.error(f"body {body.name!r} has a {kind}, which an arm cannot have.")
        shapes.append(Shape(kind, shift @ _pose(geom.pos, geom.quat), size, faces))
    return shapes


def _visuals(
    model: Any, geoms: list[int], kinds: dict[int, Any], shift: np.ndarray, body: Body
) -> list[Visual]:
    visuals = []
    for geom, shape in zip(geoms, _shapes(model, geoms, kinds, shift, body), strict=True):
        rgba, material = model.geom_rgba[geom], model.geom_matid[geom]
        if material >= 0 and np.allclose(rgba, (0.5, 0.5, 0.5, 1)):  # MuJoCo's default.
            rgba = model.mat_rgba[material]
        visuals.append(visual_of(shape)._replace(colour=tuple(rgba[:3].tolist())))
    return visuals


def _pose(position: np.ndarray, quaternion: np.ndarray) -> np.ndarray:
    return pose(position, rotation_from_quaternion(quaternion))
