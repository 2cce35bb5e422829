"""Blocks with a hole, as users build them: of box fixtures, or as a mesh."""

import numpy as np
import trimesh

WALL = 0.03


def ring_of_boxes(width, depth, at, yaw, sides):
    """The `fixtures` of a cell that leave a regular polygon, `width` across its flats."""
    fixtures = {}
    for side in range(sides):
        angle = yaw + 2 * np.pi * side / sides
        position = np.add(at, (width + WALL) / 2 * np.array([np.cos(angle), np.sin(angle)]))
        fixtures[f"wall{side}"] = {
            "shape": "box",
            "size": [WALL, float((width + 2 * WALL) * np.tan(np.pi / sides)), depth],
            "position": position.tolist(),
            "rpy": [0, 0, float(angle % (2 * np.pi))],
        }
    return fixtures


def bored_block(width, depth, sides, floor=0.01, chamfer=0.0):
    """A square block on z = 0 with a blind polygonal hole, `width` across its flats."""
    angles = 2 * np.pi * (np.arange(sides) + 0.5) / sides if sides == 4 else None
    angles = 2 * np.pi * np.arange(sides) / sides if angles is None else angles
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    hole = ways / np.cos(np.pi / sides)
    outside = (width / 2 + WALL) * ways / np.abs(ways).max(axis=1, keepdims=True)
    top = floor + depth
    rings = [(0 * hole, 0), (outside, 0), (outside, top), ((width / 2 + chamfer) * hole, top)]
    rings += [(width / 2 * hole, top - chamfer), (width / 2 * hole, floor), (0 * hole, floor)]
    vertices = np.concatenate([np.column_stack([xy, np.full(sides, z)]) for xy, z in rings])
    now = np.arange(len(vertices) - sides)
    then = now - now % sides + (now + 1) % sides
    faces = np.column_stack([now, then, then + sides, now, then + sides, now + sides])
    mesh = trimesh.Trimesh(vertices, faces.reshape(-1, 3))
    mesh.update_faces(mesh.nondegenerate_faces())
    return mesh
