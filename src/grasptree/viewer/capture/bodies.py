"""The shapes of the cell's bodies, and where they are.

Both come from the MuJoCo model of the cell, so any arm and hand that can be simulated are drawn.
A simulation is looked into, because reading its sensors would draw from their noise.
"""

import json
import math
from typing import Any

import mujoco
import numpy as np

from grasptree.config.scene import Scene
from grasptree.devices.cell import Cell
from grasptree.devices.sim.hands import simulated_hand
from grasptree.devices.sim.links import UNSEEN
from grasptree.devices.sim.model import build_model
from grasptree.errors import DeviceError
from grasptree.viewer.recording import foxglove

_GEOM = mujoco.mjtGeom
_OBJECT_COLOURS = ((0.93, 0.55, 0.25), (0.9, 0.38, 0.42), (0.96, 0.77, 0.3), (0.62, 0.5, 0.85),
                   (0.42, 0.72, 0.5), (0.8, 0.6, 0.45))  # fmt: skip
_CAP_TINT, _CAP_SWELL = (0.68, 0.84, 1.0), 1.04
"""A capsule's ends stand out a little, which shows where the joints are."""
_UNIT = 1e-4
"""Radians or metres. Poses are whole numbers of these, which are much the quickest to write."""


class Bodies:
    def __init__(self, cell: Cell) -> None:
        self._cell, config = cell, cell.config
        self._physics = cell.simulation.physics if cell.simulation else None
        hand = self._physics.hand if self._physics else simulated_hand(config.hand.robot)
        self._joint_positions, empty = hand.joint_positions, Scene(objects=[])
        model = self._physics.model if self._physics else build_model(config, empty, hand)
        self._model, self._data = model, mujoco.MjData(model)
        self._arm = slice(0, len(config.arm.home))
        self._hand = [int(model.joint(name).qposadr[0]) for name in hand.joints]
        self._robot = [*range(self._arm.stop), *self._hand]
        self._data.qpos[self._arm] = config.arm.home
        self._published: tuple[int, ...] = ()

        self._frames = [model.body(body).name or f"body{body}" for body in range(model.nbody)]
        joints = [model.joint(joint).name for joint in self._robot]
        self._joints = ",".join(f'{{"name":{_quoted(name)},"position":%de-4}}' for name in joints)
        self._transforms = ",".join(
            f'{{"timestamp":\0,"parent_frame_id":"world","child_frame_id":{_quoted(name)},'
            '"translation":{"x":%de-4,"y":%de-4,"z":%de-4},'
            '"rotation":{"w":%de-4,"x":%de-4,"y":%de-4,"z":%de-4}}'
            for name in self._frames[1:]
        )

    def shapes(self, time: float) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """The entities of the robot and the bins, and those of the simulated objects."""
        model, entities = self._model, ([], [])  # type: ignore[var-annotated]
        palm = model.body("palm").id
        for body, frame in enumerate(self._frames):
            is_object = bool(model.body_rootid[body] > palm)
            colour = _OBJECT_COLOURS[len(entities[1]) % len(_OBJECT_COLOURS)] if is_object else None
            geoms = np.flatnonzero((model.geom_bodyid == body) & (model.geom_group != UNSEEN))
            if shapes := [shape for geom in geoms for shape in self._primitives(int(geom), colour)]:
                entities[is_object].append(foxglove.entity(time, frame, frame, shapes))
        return entities

    def tip_of(self, finger: str) -> tuple[str, dict[str, Any], float]:
        """The frame that a fingertip is fixed in, its pose there, and its radius."""
        tip = self._model.geom(f"{finger}_tip")
        return self._frames[tip.bodyid[0]], foxglove.pose(tip.pos, tip.quat), float(tip.size[0])

    def look(self, time: float) -> tuple[str, str] | None:
        """The messages of `/joints` and `/tf`, unless nothing has moved."""
        data = self._data
        self._read(data.qpos)
        if not math.isfinite(data.qpos.sum()):
            return None
        positions = _in_units(data.qpos)
        if positions == self._published:
            return None
        self._published, stamp = positions, foxglove.stamp_text(time)
        mujoco.mj_kinematics(self._model, data)
        joints = self._joints % tuple(positions[index] for index in self._robot)
        poses = _in_units(np.concatenate([data.xpos[1:], data.xquat[1:]], axis=1))
        transforms = (self._transforms % poses).replace("\0", stamp)
        return f'{{"timestamp":{stamp},"joints":[{joints}]}}', f'{{"transforms":[{transforms}]}}'

    def _read(self, positions: np.ndarray) -> None:
        cell, config = self._cell, self._cell.config
        if self._physics:
            positions[:] = self._physics.data.qpos
        if config.emulate:
            return
        try:
            if config.arm.driver != "sim":
                positions[self._arm] = cell.arm.read().positions
            if config.hand.driver != "sim":
                positions[self._hand] = self._joint_positions(cell.hand.read().positions)
        except DeviceError:
            pass  # The tree meets the fault when it next uses the device, as it would unwatched.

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
            return []  # The table, which those who draw put at z = 0 in their own colours.
        along = np.zeros(3)
        mujoco.mju_rotVecQuat(along, np.array([0, 0, length / 2]), geom.quat)
        ends = [geom.pos - along, geom.pos + along] if kind == _GEOM.mjGEOM_CAPSULE else []
        caps = [foxglove.pose(end, geom.quat) for end in ends]
        tinted = np.multiply(colour, _CAP_TINT).tolist()
        return [
            foxglove.solid("cylinders", at, [width, width, length], colour),
            *(foxglove.solid("spheres", cap, [_CAP_SWELL * width] * 3, tinted) for cap in caps),
        ]


def _in_units(values: np.ndarray) -> tuple[int, ...]:
    return tuple(np.rint(values.ravel() / _UNIT).astype(np.int64).tolist())


def _quoted(name: str) -> str:
    """As JSON, for a template that is filled in with `%`."""
    return json.dumps(name).replace("%", "%%")
