"""How a cell looks, as Foxglove entities: its bins and fixtures, and its MuJoCo model's bodies."""

from typing import Any

import mujoco
import numpy as np

from grasptree.config.arms.parts import turned
from grasptree.config.cell import CellConfig
from grasptree.config.robot import Frame
from grasptree.config.solid import Solid
from grasptree.devices.sim.file_arm import body_names
from grasptree.devices.sim.links import UNSEEN
from grasptree.geometry import pose, unit
from grasptree.viewer.capture.looks import robot_visuals
from grasptree.viewer.recording import foxglove

_GEOM = mujoco.mjtGeom
_OBJECT_COLOURS = ((0.93, 0.55, 0.25), (0.9, 0.38, 0.42), (0.96, 0.77, 0.3), (0.62, 0.5, 0.85),
                   (0.42, 0.72, 0.5), (0.8, 0.6, 0.45))  # fmt: skip
_CAP_TINT, _CAP_SWELL = (0.68, 0.84, 1.0), 1.04
"""A capsule's ends stand out a little, which shows where the joints are."""
_PLAIN = (0.72, 0.76, 0.8)
"""The colour of a mesh to which its file gives none."""
_BIN, _FIXTURE = (0.45, 0.55, 0.68), (0.55, 0.57, 0.6)
_CAMERA, _CAMERA_COLOUR = (0.06, 0.025, 0.025), (0.2, 0.45, 0.75)
_ROUND_THE_BASE, _ABOVE_THE_JOINTS = 0.15, 0.08


def extent_of(config: CellConfig) -> tuple[list[list[float]], float]:
    """Two corners of the part of the table that is worth looking at, and the arm's height."""
    boxes = config.workspace.box, *(wall for each in config.bins.values() for wall in each.walls)
    corners = np.concatenate([box.corners for box in boxes])
    base = np.add(config.arm.base.position, [[-_ROUND_THE_BASE], [_ROUND_THE_BASE]])
    corners, frame, top = np.concatenate([corners, base])[:, :2], np.eye(4), 0.0
    for link, angle in zip(config.arm.robot.links, config.arm.home, strict=True):
        frame = frame @ turned(link, np.array([angle]))[0]
        top = max(top, round(float(frame[2, 3]) + _ABOVE_THE_JOINTS, 3))
    return [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()], top


def bin_labels(time: float, config: CellConfig) -> dict[str, Any]:
    insides = {name: container.inside for name, container in config.bins.items()}
    names = [
        foxglove.label([*box.centre[:2], box.corners[:, 2].min() + 0.02], name, _BIN)
        for name, box in insides.items()
    ]
    return foxglove.entity(time, "bins", foxglove.WORLD, names)


def _station(config: CellConfig) -> list[foxglove.Primitive]:
    """The bins and the fixtures, as the cell's file describes them."""
    walls = [wall for container in config.bins.values() for wall in container.walls]
    drawn = [foxglove.solid("cubes", _pose(wall.pose), wall.size, _BIN) for wall in walls]
    return drawn + [_shape(fixture, _FIXTURE) for fixture in config.fixtures.values()]


def _shape(solid: Solid, colour: foxglove.Colour) -> foxglove.Primitive:
    at = _pose(solid.pose_in_world)
    if solid.triangles is not None:
        return foxglove.mesh(at, solid.triangles.vertices, solid.triangles.faces, colour)
    size = solid.size if solid.shape == "box" else [*solid.size[:1] * 2, solid.size[-1]]
    kind = {"box": "cubes", "cylinder": "cylinders", "sphere": "spheres"}[solid.shape]
    return foxglove.solid(kind, at, size, colour)


def _pose(matrix: np.ndarray) -> dict[str, Any]:
    quaternion = np.zeros(4)
    mujoco.mju_mat2Quat(quaternion, matrix[:3, :3].flatten())
    return foxglove.pose(matrix[:3, 3], quaternion)


class Scenery:
    """The shapes that the viewer draws.

    A body is drawn with the meshes of its robot's file, or else as what it collides as.
    """

    def __init__(self, config: CellConfig, model: mujoco.MjModel) -> None:
        self._config, self._model = config, model
        self.frames = [model.body(body).name or f"body{body}" for body in range(model.nbody)]

    def entities(self, time: float) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """The entities of the robot and the station, and those of the simulated objects."""
        model, entities = self._model, ([], [])  # type: ignore[var-annotated]
        palm, visuals = model.body("palm").id, robot_visuals(self._config)
        for body, frame in enumerate(self.frames):
            is_object = bool(model.body_rootid[body] > palm)
            colour = _OBJECT_COLOURS[len(entities[1]) % len(_OBJECT_COLOURS)] if is_object else None
            geoms = np.flatnonzero((model.geom_bodyid == body) & (model.geom_group != UNSEEN))
            if not body:
                shapes = _station(self._config)
            elif frame in visuals:
                shapes = [
                    foxglove.mesh(foxglove.pose(), vertices, faces, own or _PLAIN)
                    for vertices, faces, own in visuals[frame]
                ]
            else:
                shapes = [shape for geom in geoms for shape in self._primitives(int(geom), colour)]
            shapes += self._cameras_on(frame)
            if shapes:
                entities[is_object].append(foxglove.entity(time, frame, frame, shapes))
        return entities

    def _cameras_on(self, frame: str) -> list[foxglove.Primitive]:
        """A small box behind the lens of each camera that this body carries."""
        shapes = []
        for mount in map(self._config.mount, self._config.cameras):
            if mount.moves and body_names(mount.arm)[mount.link] == frame:
                box = Frame.of(mount.in_link @ pose([0, 0, -_CAMERA[2] / 2]))
                at = foxglove.pose(box.position, unit(box.quaternion))
                shapes.append(foxglove.solid("cubes", at, _CAMERA, _CAMERA_COLOUR))
        return shapes

    def _primitives(self, index: int, colour: foxglove.Colour | None) -> list[foxglove.Primitive]:
        model, geom = self._model, self._model.geom(index)
        at, colour = foxglove.pose(geom.pos, geom.quat), colour or geom.rgba[:3]
        kind, (width, length, _) = _GEOM(int(geom.type[0])), 2 * geom.size
        if kind in (_GEOM.mjGEOM_BOX, _GEOM.mjGEOM_ELLIPSOID):
            name = "cubes" if kind == _GEOM.mjGEOM_BOX else "spheres"
            return [foxglove.solid(name, at, 2 * geom.size, colour)]
        if kind == _GEOM.mjGEOM_SPHERE:
            return [foxglove.solid("spheres", at, [width] * 3, colour)]
        if kind == _GEOM.mjGEOM_MESH:
            mesh = model.mesh(geom.dataid[0])
            vertices = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]]
            faces = model.mesh_face[mesh.faceadr[0] :][: mesh.facenum[0]]
            return [foxglove.mesh(at, vertices, faces, colour)]
        if kind not in (_GEOM.mjGEOM_CYLINDER, _GEOM.mjGEOM_CAPSULE):
            return []
        along = np.zeros(3)
        mujoco.mju_rotVecQuat(along, np.array([0, 0, length / 2]), geom.quat)
        ends = [geom.pos - along, geom.pos + along] if kind == _GEOM.mjGEOM_CAPSULE else []
        caps = [foxglove.pose(end, geom.quat) for end in ends]
        tinted = np.multiply(colour, _CAP_TINT).tolist()
        return [
            foxglove.solid("cylinders", at, [width, width, length], colour),
            *(foxglove.solid("spheres", cap, [_CAP_SWELL * width] * 3, tinted) for cap in caps),
        ]
