import json

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

from grasptree.config.convex import convex_pieces
from grasptree.formats.meshes import Mesh
from grasptree.testing import Bench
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
        "grasptree.devices.sim.model.convex_pieces", lambda _: [pieces_of(h)[0] for h in halves]
    )
    path = write("box.ply", trimesh.util.concatenate(halves).export(file_type="ply"))
    rig = Rig(shape="mesh", size=[], mesh=str(path), stiffness=1000).grip(2.0)
    thumb, contacts = rig.physics.model.geom("thumb_tip").id, rig.physics.data.contact
    depths = -contacts.dist[(contacts.geom == thumb).any(axis=1)]
    force = np.linalg.norm(rig.cell.force["thumb"].read().force)
    assert len(depths) == 2
    assert force / depths.max() == pytest.approx(1000, rel=0.06)


def lathed(*profile):
    return trimesh.creation.revolve(np.array(profile), sections=24)


VESSELS = {
    "cup": lathed([0, 0], [0.03, 0], [0.04, 0.08], [0.037, 0.08], [0.027, 0.004], [0, 0.004]),
    "bowl": lathed(
        *[[0, 0], [0.03, 0], [0.065, 0.017], [0.075, 0.05]],
        *[[0.072, 0.05], [0.063, 0.019], [0.03, 0.003], [0, 0.003]],
    ),
    "tube": trimesh.creation.annulus(0.03, 0.034, 0.06).apply_translation([0, 0, 0.03]),
}


def depth_in(pieces, points):
    """How far each point is inside any of the pieces."""
    planes = [ConvexHull(piece.vertices).equations for piece in pieces]
    return np.max([-(points @ p[:, :3].T + p[:, 3]).max(axis=1) for p in planes], axis=0)


@pytest.mark.parametrize("name", VESSELS)
def test_a_vessel_stays_hollow_and_keeps_all_of_its_wall_however_it_is_turned(name):
    turn = trimesh.transformations.random_rotation_matrix(np.random.default_rng(1).random(3))
    mesh = VESSELS[name].copy().apply_transform(turn)
    pieces = pieces_of(mesh)
    inside = np.array([[0, 0, 0.012], [0.02, 0, 0.03], [0, -0.02, 0.045]]) @ turn[:3, :3].T
    assert depth_in(pieces, inside).max() < -0.003
    assert depth_in(pieces, mesh.subdivide().triangles_center).min() > -1e-5


def test_a_ball_falls_to_the_bottom_of_a_cup(write):
    cup = write("cup.ply", VESSELS["cup"].export(file_type="ply"))
    objects = [
        {"name": "cup", "shape": "mesh", "mesh": str(cup), "position": [0.5, 0]},
        {"name": "ball", "shape": "sphere", "size": [0.03], "position": [0.5, 0, 0.1]},
    ]
    scene = write("scene.yaml", json.dumps({"version": 1, "objects": objects}))
    with Bench("sim", scene=scene) as bench:
        ball = bench.run("root: Success").referee["objects"][1]
    assert ball["position"][2] == pytest.approx(0.005 + 0.015, abs=0.002)


def test_a_bottle_keeps_its_neck_though_that_is_little_of_its_volume():
    bottle = lathed([0, 0], [0.03, 0], [0.03, 0.13], [0.012, 0.135], [0.012, 0.17], [0, 0.17])
    beside_the_neck = np.array([[0.016, 0, 0.15], [0, -0.016, 0.15]])
    assert depth_in(pieces_of(bottle.subdivide()), beside_the_neck).max() < 0
