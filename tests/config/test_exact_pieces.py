"""A mesh fixture's pieces fill it exactly, so its holes are true."""

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

from benchmarks._holes import bored_block
from grasptree.config.exact_pieces import exact_pieces, fixture_pieces
from grasptree.formats.meshes import Mesh
from grasptree.geometry import transform
from tests.solids import any_pose


def walls(length):
    """Four boxes round a hole of 30 mm, which touch or overlap."""
    sides = [((0.02, length, 0.02), (x, 0, 0.01)) for x in (-0.025, 0.025)]
    sides += [((length, 0.02, 0.02), (0, y, 0.01)) for y in (-0.025, 0.025)]
    boxes = [trimesh.creation.box(size).apply_translation(at) for size, at in sides]
    return trimesh.util.concatenate(boxes).process()


def twice():
    other = bored_block(0.03, 0.02, 16).apply_translation([0.09, 0, 0])
    return trimesh.util.concatenate([bored_block(0.03, 0.02, 16), other]).process()


MESHES = {
    "square": (bored_block(0.03, 0.02, 4), None),
    "round": (bored_block(0.03, 0.02, 32), None),
    "chamfered": (bored_block(0.03, 0.02, 24, chamfer=0.002), None),
    "tube": (trimesh.creation.annulus(0.0151, 0.03, 0.04), None),
    "two holes": (twice(), None),
    "touching": (walls(0.03), 4 * 0.02 * 0.03 * 0.02),
    "overlapping": (walls(0.07), (0.07**2 - 0.03**2) * 0.02),
}


@pytest.mark.parametrize("seed", [None, 2])
@pytest.mark.parametrize("name", MESHES)
def test_the_pieces_have_its_volume_and_leave_its_hole_open(name, seed):
    (mesh, volume), at = MESHES[name], np.eye(4) if seed is None else any_pose(seed, [0, 0, 0])
    faces = mesh.faces[:, ::-1] if seed == 2 else mesh.faces
    pieces = exact_pieces(Mesh(transform(at, mesh.vertices).astype("f4").astype(float), faces))
    assert sum(piece.volume for piece in pieces) == pytest.approx(volume or mesh.volume, rel=1e-3)
    assert len(pieces) < 120
    angles = np.linspace(0, 2 * np.pi, 200)
    rim = np.column_stack([0.01497 * np.cos(angles), 0.01497 * np.sin(angles), 0 * angles + 0.015])
    for piece in pieces:
        planes = ConvexHull(piece.vertices).equations
        assert ((transform(at, rim) @ planes[:, :3].T + planes[:, 3]).max(axis=1) > 0).all()


def test_an_open_mesh_gets_approximate_pieces():
    block = MESHES["square"][0]
    mesh = Mesh(np.array(block.vertices), np.array(block.faces[2:]))
    assert exact_pieces(mesh) is None
    assert fixture_pieces(mesh)
