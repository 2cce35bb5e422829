"""The hot loops of kinematics and collision checking.

They share one file because numba's cache notices a change only in the file of the function called.
"""

import numpy as np

from grasptree._jit import compiled
from grasptree.skills._motion.packed import (
    BOX,
    CLOUD,
    FREE,
    ROBOT,
    TABLE,
    TILE,
    Chain,
    Spheres,
    Surroundings,
)


@compiled
def place_links(chain: Chain, angles: np.ndarray, poses: np.ndarray) -> None:
    """Fill `poses[1:]` with the pose of each link, given that of the base in `poses[0]`."""
    for link in range(len(angles)):
        sine, cosine = np.sin(angles[link]), np.cos(angles[link])
        for column in range(4):
            for row in range(4):
                poses[link + 1, row, column] = 0.0
            for inner in range(4):
                local = (
                    chain.fixed[link, inner, column]
                    + sine * chain.sine[link, inner, column]
                    + cosine * chain.cosine[link, inner, column]
                )
                for row in range(4):
                    poses[link + 1, row, column] += poses[link, row, inner] * local


@compiled
def _coordinate(pose: np.ndarray, axis: int, x: float, y: float, z: float) -> float:
    return pose[axis, 0] * x + pose[axis, 1] * y + pose[axis, 2] * z + pose[axis, 3]


@compiled
def _touches(world: Surroundings, x: float, y: float, z: float, radius: float) -> int:
    if z - radius > world.top:
        return FREE
    if z < radius:
        return TABLE
    for index in range(len(world.boxes)):
        box, squared = world.boxes[index], 0.0
        for axis in range(3):
            outside = abs(_coordinate(box, axis, x, y, z)) - box[3, axis]
            if outside > 0:
                squared += outside * outside
        if squared < radius * radius:
            return BOX

    # From here on, lengths across the table are in cells.
    u, v, reach = (x - world.x0) / world.cell, (y - world.y0) / world.cell, radius / world.cell
    first_i, last_i = max(int(u - reach), 0), min(int(u + reach), world.heights.shape[0] - 1)
    first_j, last_j = max(int(v - reach), 0), min(int(v + reach), world.heights.shape[1] - 1)
    for tile_i in range(first_i // TILE, last_i // TILE + 1):
        for tile_j in range(first_j // TILE, last_j // TILE + 1):
            if world.tile_heights[tile_i, tile_j] <= z - radius:
                continue
            for i in range(max(first_i, tile_i * TILE), min(last_i + 1, (tile_i + 1) * TILE)):
                du = max(abs(u - i - 0.5) - 0.5, 0.0)
                for j in range(max(first_j, tile_j * TILE), min(last_j + 1, (tile_j + 1) * TILE)):
                    dv = max(abs(v - j - 0.5) - 0.5, 0.0)
                    dw = max(z - world.heights[i, j], 0.0) / world.cell
                    if du * du + dv * dv + dw * dw < reach * reach:
                        return CLOUD
    return FREE


@compiled
def _overlap(spheres: np.ndarray, a: int, b: int, margin: float) -> bool:
    squared = 0.0
    for axis in range(3):
        squared += (spheres[a, axis] - spheres[b, axis]) ** 2
    return squared < (spheres[a, 3] + spheres[b, 3] + margin) ** 2


@compiled
def first_collision(
    chain: Chain,
    robot: Spheres,
    world: Surroundings,
    states: np.ndarray,
    margin: float,
    poses: np.ndarray,
    placed: np.ndarray,
) -> tuple[int, int, int]:
    """(what is hit, by which group, the other group) in the first state that is within `margin`.

    `poses` and `placed` are scratch space; `poses[0]` is the base, and `placed` has the radii.
    """
    starts = robot.starts
    for state in range(len(states)):
        place_links(chain, states[state], poses)
        for group in range(len(robot.links)):
            pose = poses[robot.links[group]]
            for s in range(starts[group], starts[group + 1]):
                x, y, z = robot.spheres[s, 0], robot.spheres[s, 1], robot.spheres[s, 2]
                for axis in range(3):
                    placed[s, axis] = _coordinate(pose, axis, x, y, z)
            if robot.links[group] == 0:
                continue
            for s in range(starts[group], starts[group + 1]):
                kind = _touches(
                    world, placed[s, 0], placed[s, 1], placed[s, 2], placed[s, 3] + margin
                )
                if s == starts[group]:
                    if kind == FREE:
                        break
                elif kind != FREE:
                    return kind, group, -1
        for pair in range(len(robot.pairs)):
            a, b = robot.pairs[pair, 0], robot.pairs[pair, 1]
            for s in range(starts[a], starts[a + 1]):
                if not _overlap(placed, s, starts[b], margin):
                    if s == starts[a]:
                        break
                elif s > starts[a]:
                    for other in range(starts[b] + 1, starts[b + 1]):
                        if _overlap(placed, s, other, margin):
                            return ROBOT, a, b
    return FREE, -1, -1


@compiled
def spheres_touch(
    world: Surroundings, spheres: np.ndarray, pose: np.ndarray, margin: float
) -> bool:
    """Whether any of the spheres, moved by `pose`, is within `margin` of the surroundings."""
    for s in range(len(spheres)):
        x, y, z = spheres[s, 0], spheres[s, 1], spheres[s, 2]
        moved_x, moved_y = _coordinate(pose, 0, x, y, z), _coordinate(pose, 1, x, y, z)
        moved_z = _coordinate(pose, 2, x, y, z)
        if _touches(world, moved_x, moved_y, moved_z, spheres[s, 3] + margin) != FREE:
            return True
    return False
