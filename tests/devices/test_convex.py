import numpy as np
import pytest
import trimesh

from grasptree.config._meshes import Mesh
from grasptree.devices.sim._convex import convex_pieces
from tests.devices.rig import Rig


def solid(*boxes):
    """A mesh of boxes, each given as its size and its centre."""
    parts = [trimesh.creation.box(size).apply_translation(centre) for size, centre in boxes]
    return trimesh.util.concatenate(parts).subdivide().subdivide()


def pieces_of(mesh):
    return convex_pieces(Mesh(np.array(mesh.vertices), np.array(mesh.faces)))


def test_a_convex_mesh_is_one_piece():
    [piece] = pieces_of(solid(([0.04, 0.05, 0.06], [0, 0, 0])))
    assert piece.volume == pytest.approx(0.04 * 0.05 * 0.06)


def test_an_l_shape_loses_its_empty_corner_and_none_of_itself():
    mesh = solid(([0.12, 0.03, 0.03], [0, 0, 0]), ([0.03, 0.09, 0.03], [0.045, 0.06, 0]))
    pieces = pieces_of(mesh)
    assert 0.97 * mesh.volume < sum(p.volume for p in pieces) < 0.85 * mesh.convex_hull.volume


def test_a_fingertip_on_a_seam_meets_one_spring(write, monkeypatch):
    halves = [solid(([0.05, 0.03, 0.08], [0, y, 0])) for y in (-0.015, 0.015)]
    monkeypatch.setattr(
        "grasptree.devices.sim._model.convex_pieces", lambda _: [pieces_of(h)[0] for h in halves]
    )
    path = write("box.ply", trimesh.util.concatenate(halves).export(file_type="ply"))
    rig = Rig(shape="mesh", size=[], mesh=str(path), stiffness=1000).grip(2.0)
    thumb, contacts = rig.physics.model.geom("thumb_tip").id, rig.physics.data.contact
    depths = -contacts.dist[(contacts.geom == thumb).any(axis=1)]
    force = np.linalg.norm(rig.cell.force["thumb"].read().force)
    assert len(depths) == 2
    assert force / depths.max() == pytest.approx(1000, rel=0.06)
