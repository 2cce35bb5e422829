"""Showing the table to a camera on the arm, from postures that best determine its pose."""

import numpy as np

from grasptree.calibration.hand_eye import TableView, sensitivity
from grasptree.calibration.moving import move
from grasptree.config.arms.mounts import Mount
from grasptree.config.arms.parts import turned
from grasptree.devices.cell import Cell
from grasptree.robot import Robot

_SAMPLES, _CANDIDATES = 30_000, 400
_RAYS = np.array([[0.3, 0, 1], [-0.15, 0.2, 1], [-0.15, -0.2, 1]])
"""Three rays that stand for the image of a usual camera."""


def view_the_table(cell: Cell, camera: str, postures: int) -> list[TableView]:
    """Take an image in each of up to `postures` postures, on planned paths, and then go home."""
    robot, mount = Robot.of(cell), cell.config.mount(camera)
    waiting, views = list(_most_telling(robot, mount, postures)), []

    def keeps_clear(path: np.ndarray) -> bool:
        room = _room(robot, _in_world(mount, path)[:, :3, 3])
        return bool(room.min() >= min(robot.settings.hand_eye.clearance, room[0] - 1e-4))

    while waiting:
        here = robot.arm.angles()
        goal = waiting.pop(int(np.argmin([np.abs(each - here).max() for each in waiting])))
        if move(cell, goal, keeps_clear):
            image = cell.cameras[camera].read()
            views.append(TableView(image, mount.parent_in_world(cell.arm.read().positions)))
    move(cell, "home", keeps_clear)
    return views


def _most_telling(robot: Robot, mount: Mount, count: int) -> np.ndarray:
    """Free postures near home, chosen one by one to add the most information (D-optimal).

    They are drawn in joint space, so any arm and any link will do, and the elbow never flips.
    """
    config, settings, chain = robot.config, robot.settings.hand_eye, robot.arm.kinematics.chain
    home, workspace = np.array(config.arm.home), config.workspace.box
    angles = np.tile(home, (_SAMPLES, 1))
    turns = robot.random.uniform(-settings.turn, settings.turn, (_SAMPLES, mount.link))
    angles[:, : mount.link] += turns
    angles = angles[((chain.lower <= angles) & (angles <= chain.upper)).all(axis=1)]
    poses = _in_world(mount, angles)
    eyes, down = poses[:, :3, 3], -poses[:, 2, 2]
    distances = eyes[:, 2] / down.clip(0.01)
    aims = eyes + distances[:, None] * poses[:, :3, 2]
    fits = (np.abs(aims - workspace.centre)[:, :2] < 0.3 * workspace.size[:2]).all(axis=1)
    fits &= (settings.distances[0] < distances) & (distances < settings.distances[1])
    fits &= (down > np.cos(settings.most_tilt)) & (_room(robot, eyes) > settings.clearance)

    checker, safety = robot.arm.collision_checker(), config.safety

    def is_allowed(posture: np.ndarray) -> bool:
        palm = robot.arm.palm_in_world(posture)[:3, 3]
        is_safe = (np.less(safety.min, palm) & np.less(palm, safety.max)).all()
        return bool(is_safe) and not checker.at(posture, checker.path_margin)

    free = [index for index in np.flatnonzero(fits)[:_CANDIDATES] if is_allowed(angles[index])]
    angles, poses = angles[free], poses[free]
    points = _RAYS * (-poses[:, 2, 3, None] / (poses[:, 2, :3] @ _RAYS.T))[..., None]
    rows = sensitivity(points, poses, workspace.centre).reshape(-1, 3, 10)
    known, chosen = 1e-6 * np.eye(10), list[int]()
    for _ in range(min(count, len(angles))):
        gains = np.linalg.slogdet(known + rows.mT @ rows)[1]
        gains[chosen] = -np.inf
        chosen.append(int(gains.argmax()))
        known += rows[chosen[-1]].T @ rows[chosen[-1]]
    return angles[chosen]


def _in_world(mount: Mount, angles: np.ndarray) -> np.ndarray:
    """The camera's poses, shape (n, 4, 4), for rows of joint angles."""
    poses = np.eye(4)
    for link, column in zip(mount.arm.links[: mount.link], angles.T, strict=False):
        poses = poses @ turned(link, column)
    return poses @ mount.in_link


def _room(robot: Robot, eyes: np.ndarray) -> np.ndarray:
    """Metres from each position of a camera to anything fixed. The planner has no housing."""
    gaps = [eyes[:, 2], *(box.distances(eyes) for _, box in robot.config.solids)]
    return np.min(gaps, axis=0)
