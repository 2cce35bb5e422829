"""Finding a model in a cloud, and its grasp points."""

import itertools
import json

import numpy as np
import pytest
import trimesh

from grasptree.geometry import UP, inverse, look_at, pose, rotation_about, transform
from grasptree.skills import read_cloud
from grasptree.skills.known import LocateSettings, Model, load_model, locate
from tests.helpers import refusal
from tests.solids import any_pose, ball, block, error, model_of, shipped, view

BRACKET = shipped("bracket")
TO_CAMERA = inverse(look_at([0, -0.45, 0.55], [0, 0, 0]))
TABLE = block(0.5, 0.5, 0.02), TO_CAMERA @ pose([0, 0, -0.01])


@pytest.fixture(scope="module")
def bracket():
    return model_of(BRACKET)


def standing(mesh, x, y, yaw=0.0):
    return mesh, TO_CAMERA @ pose([x, y, -mesh.bounds[0, 2]], rotation_about(UP, yaw))


def others():
    return [TABLE, standing(ball(0.07), -0.11, 0.02), standing(block(0.05, 0.09, 0.07), 0.12, 0, 1)]


@pytest.mark.parametrize(("seed", "methods"), [*enumerate([("fpfh",), ("pairs",)] * 2)])
def test_each_method_finds_an_object_at_any_rotation(bracket, seed, methods):
    true = any_pose(seed)
    found = locate(bracket, view((BRACKET, true)), LocateSettings(methods=methods))
    assert error(BRACKET, true, found.pose) < 0.001
    assert found.pose[:3, :3] @ found.pose[:3, :3].T == pytest.approx(np.eye(3))


def test_it_is_found_among_others_on_a_table_and_the_hand_keeps_above_that(bracket):
    placed = standing(BRACKET, 0, 0, 0.7)
    found = locate(bracket, view(placed, *others()))
    assert error(*placed, found.pose) < 0.001
    assert transform(inverse(TO_CAMERA), found.grasp.points)[:, 2].min() > 0.008
    assert found.grasp.approach @ TO_CAMERA[:3, 2] < 0


def test_an_absent_object_is_not_found_even_in_a_box_that_it_would_fill(bracket):
    found = locate(bracket, view(*others()))
    assert (found.found, found.pose, found.graspable) == (False, None, False)
    assert "the best pose scores" in found.reason


@pytest.mark.parametrize(
    ("known", "there"),
    [
        (ball(0.066), ball(0.06)),
        (ball(0.06), ball(0.066)),
        (block(0.05, 0.06, 0.07), block(0.05, 0.06, 0.12)),
        (block(0.05, 0.06, 0.12), block(0.05, 0.06, 0.07)),
    ],
)
def test_a_look_alike_of_another_size_is_not_taken_for_it(known, there):
    cloud = view(TABLE, standing(there, 0, 0, 0.6))
    assert not locate(model_of(known), cloud).found
    assert locate(model_of(there), cloud).found


def test_a_tiny_object_alone_is_not_taken_for_the_table():
    die, true = block(0.016, 0.016, 0.016), any_pose(1)
    points, faces = trimesh.sample.sample_surface(die, 5000, seed=0)
    points = transform(true, points)
    points = points[(points * (die.face_normals[faces] @ true[:3, :3].T)).sum(axis=1) < 0]
    points += np.random.default_rng(0).normal(0, 0.001, points.shape)
    assert error(die, true, locate(model_of(die), points).pose) < 0.001


@pytest.mark.parametrize("frame", [np.diag([1.0, -1, -1, 1]), pose([-0.03, 0.02, -0.6])])
def test_the_camera_may_look_along_minus_z_or_not_be_at_the_origin(bracket, frame):
    cloud = transform(frame, view((BRACKET, any_pose(2))))
    assert error(BRACKET, frame @ any_pose(2), locate(bracket, cloud).pose) < 0.001


def test_missing_readings_change_nothing_and_a_seed_repeats(bracket):
    cloud = view((BRACKET, any_pose(0)))
    holed = np.concatenate([[[np.nan] * 3, [0, 0, 0], [np.inf, 0, 1]], cloud])
    assert np.array_equal(locate(bracket, cloud, seed=3).pose, locate(bracket, holed, seed=3).pose)


_RANDOM = np.random.default_rng(0)
DEGENERATE = {
    "empty": np.zeros((0, 3)),
    "one point": np.ones((1, 3)),
    "all NaN": np.full((100, 3), np.nan),
    "identical": np.ones((1000, 3)),
    "two places": np.repeat([[0, 0, 1], [0, 0.05, 1]], 500, axis=0),
    "line": np.linspace([0, 0, 0.5], [0.1, 0, 0.5], 1000),
    "ray": np.linspace([0, 0, 0.1], [0, 0, 5], 1000),
    "plane": _RANDOM.uniform([-0.3, -0.3, 1], [0.3, 0.3, 1], (20_000, 3)),
    "fog": _RANDOM.uniform([-0.05, -0.05, 0.5], [0.05, 0.05, 0.6], (3000, 3)),
    "dust": _RANDOM.uniform(-5, 5, (1000, 3)),
    "at the lens": _RANDOM.normal(0, 1e-9, (1000, 3)),
    "astronomical": _RANDOM.normal(0, 1e300, (1000, 3)),
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_nothing_is_found_in_a_degenerate_cloud(bracket, name):
    found = locate(bracket, DEGENERATE[name])
    assert not found.found
    assert found.reason


@pytest.mark.parametrize("name", sorted(DEGENERATE.keys() - {"plane", "fog"}))
def test_a_degenerate_cloud_is_no_model(name):
    assert "model" in refusal(Model.from_cloud, DEGENERATE[name])


def test_bad_arguments_are_explained(bracket):
    assert "N x 3" in refusal(locate, bracket, np.zeros((5, 2)))
    assert "Did you mean 'fpfh'" in refusal(LocateSettings, methods=("fpf",))
    for name, value in itertools.product(["least_score", "tolerance", "least_angle"], [np.nan, 4]):
        assert name.replace("_", " ") in refusal(LocateSettings, **{name: value})


@pytest.mark.parametrize("seed", range(3))
def test_grasp_points_are_on_opposite_faces_of_which_one_is_hidden(seed):
    slab, true = block(0.15, 0.16, 0.05), any_pose(seed)
    grasp = locate(model_of(slab), view((slab, true)), LocateSettings(least_angle=3.12)).grasp
    first, second = transform(inverse(true), grasp.points)
    assert sorted([first[2], second[2]]) == pytest.approx([-0.025, 0.025], abs=0.001)
    assert first[:2] == pytest.approx(second[:2], abs=0.002)
    assert (grasp.points * grasp.normals).sum(axis=1).max() > 0
    assert grasp.approach @ grasp.normals[0] == pytest.approx(0, abs=0.02)


def test_the_verdict_depends_on_the_hand():
    solid = ball(0.121)
    model, cloud = model_of(solid), view((solid, any_pose(0)))
    assert locate(model, cloud, hand="softhand").graspable
    found = locate(model, cloud, hand="gripper")
    assert (found.found, found.graspable) == (True, False)
    assert "the hand opens to 120 mm" in found.reason


def test_a_tetrahedron_has_no_opposed_faces():
    solid = trimesh.convex.convex_hull(0.03 * (1 - 2 * np.vstack([np.eye(3), np.ones(3)])))
    found = locate(model_of(solid), view((solid, any_pose(0))))
    assert (found.found, found.reason) == (True, "no two of its faces are opposed well enough")


def test_a_thin_plate_is_graspable_in_the_air_but_not_flat_on_the_table():
    plate = block(0.14, 0.15, 0.02)
    model, placed = model_of(plate), standing(plate, 0, 0, 0.5)
    assert locate(model, view(placed)).graspable
    found = locate(model, view(placed, TABLE))
    assert (found.found, found.graspable) == (True, False)
    assert "no room" in found.reason


def test_the_drill_is_found_in_a_real_frame(reference):
    folder = reference / "data/scans/lmo"
    [truth] = [
        t for t in json.loads((folder / "scene_gt.json").read_text())["3"] if t["obj_id"] == 8
    ]
    true = pose(np.divide(truth["cam_t_m2c"], 1000), np.reshape(truth["cam_R_m2c"], (3, 3)))
    model = load_model(folder / "models/obj_000008.ply", unit=0.001)
    found = locate(model, read_cloud(folder / "000003_depth.png"))
    offsets = transform(found.pose, model.points) - transform(true, model.points)
    assert np.linalg.norm(offsets, axis=1).mean() < 0.03 * model.diameter
