"""`grasptree model` and `grasptree locate`."""

import json
from pathlib import Path

import numpy as np
import pytest
import trimesh

from grasptree.config.views import cube_of_views
from grasptree.geometry import inverse, look_at, pose
from grasptree.skills.known import load_model, save_model
from tests.helpers import as_ply, command, process
from tests.solids import any_pose, ball, block, error, shipped, view

BRACKET, TRUE = shipped("bracket"), any_pose(1)


@pytest.fixture
def cloud(write):
    return write("view.ply", as_ply(view((BRACKET, TRUE))))


def located(*arguments):
    ended = command("locate", *arguments, "--json")
    assert ended.exit_code == 0, ended.output
    return json.loads(ended.stdout)


def refused(*arguments):
    ended = command(*arguments)
    assert (ended.exit_code, ended.stdout) == (2, "")
    return ended.stderr


@pytest.mark.parametrize("name", ["mesh.ply", "mesh.obj", "MESH.STL"])
def test_the_model_may_be_a_mesh(cloud, name):
    BRACKET.export(name, file_type=name[-3:].lower())
    result = located(name, cloud)
    assert (result["found"], result["graspable"]) == (True, True)
    assert np.shape(result["grasp_points"]) == (2, 3)
    assert error(BRACKET, TRUE, np.array(result["pose"])) < 0.001


@pytest.mark.parametrize("name", ["full.ply", "full.pcd", "full.xyz", "full.npy"])
def test_the_model_may_be_a_sparse_cloud(cloud, write, name):
    points = np.array(trimesh.sample.sample_surface(BRACKET, 2000, seed=0)[0])
    header = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 2000\nHEIGHT 1\nPOINTS 2000\nDATA ascii"
    write("full.ply", as_ply(points))
    np.savetxt("full.pcd", points, header=header, comments="")
    np.savetxt("full.xyz", points)
    np.save("full.npy", points)
    assert error(BRACKET, TRUE, np.array(located(name, cloud)["pose"])) < 0.0015


def test_a_model_in_millimetres_is_recognised_and_one_in_centimetres_asked_about(cloud):
    BRACKET.copy().apply_scale(1000).export("mm.stl")
    ended = process("locate", "mm.stl", cloud, "--json")
    assert "read as millimetres" in ended.stderr
    assert error(BRACKET, TRUE, np.array(json.loads(ended.stdout)["pose"])) < 0.001
    BRACKET.copy().apply_scale(100).export("cm.stl")
    assert "--model-unit" in refused("locate", "cm.stl", cloud)
    assert located("cm.stl", cloud, "--model-unit", 0.01)["found"]


def test_an_absent_object_has_no_pose_and_status_1(write):
    ended = command("locate", "bracket", write("v.ply", as_ply(view((ball(0.07), TRUE)))), "--json")
    result = json.loads(ended.stdout)
    assert (ended.exit_code, result["found"], result["pose"]) == (1, False, None)
    assert (result["graspable"], result["grasp_points"]) == (False, [])
    assert command("locate", "bracket", "v.ply").stdout.startswith("Not found: ")


def test_a_saved_model_gives_what_its_mesh_does_and_replaces_nothing_unasked(cloud):
    assert command("model", "bracket", "-o", "saved.npz").exit_code == 0
    assert (
        command("locate", "saved.npz", cloud).stdout == command("locate", "bracket", cloud).stdout
    )
    before = Path("saved.npz").read_bytes()
    assert "--force" in refused("model", "gable", "-o", "saved.npz")
    refused("model", "nothing.stl", "-o", "saved.npz", "--force")
    assert Path("saved.npz").read_bytes() == before


def test_the_second_camera_of_the_cube_is_that_of_equation_3():
    expected = [[1, 0, 0, 0], [0, 0, -1, 0.8], [0, 1, 0, 0.8], [0, 0, 0, 1]]
    second = cube_of_views([Path("a")] * 6, 1.6).views[1]
    assert second.camera_in_model == pytest.approx(np.array(expected))


def test_six_views_make_a_model_that_is_found_from_a_seventh(cloud, write):
    names, in_cube = [Path(f"{letter}.ply") for letter in "abcdef"], pose([0, 0, 0.8])
    wall = block(2, 2, 0.01), pose([0, 0, 5])
    for name, posed in zip(names, cube_of_views(names, 1.6).views, strict=True):
        write(name, as_ply(view((BRACKET, inverse(posed.camera_in_model) @ in_cube), wall)))
    assert command("model", *names, "--cube", 1.6, "-o", "six.npz").exit_code == 0
    assert error(BRACKET, TRUE, located("six.npz", cloud)["pose"] @ in_cube) < 0.0015


def test_posed_views_make_a_model_with_outward_normals(write):
    solid, views = block(0.05, 0.06, 0.07), []
    for number, eye in enumerate([[0.3, 0.3, 0.3], [-0.3, -0.3, -0.3]]):
        write(f"scans/{number}.ply", as_ply(view((solid, inverse(look_at(eye, [0, 0, 0]))))))
        views.append({"cloud": f"{number}.ply", "position": eye, "look_at": [0, 0, 0]})
    listed = write("scans/views.yaml", json.dumps({"version": 1, "views": views}))
    assert command("model", listed, "-o", "two.npz").exit_code == 0
    model = load_model("two.npz")
    assert np.ptp(model.points, axis=0) == pytest.approx(solid.extents, abs=0.008)
    assert ((model.points * model.normals).sum(axis=1) > 0).mean() > 0.97  # Edges are noisy.


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("position: [0, 0, 1]", "give the camera's 4x4 pose"),
        ("position: [0, 0, 800], rpy: [0, 0, 0]", "Give metres"),
        ("pose: [[2, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]", "expected a rotation"),
    ],
)
def test_a_bad_view_is_named_by_its_line(write, entry, cause):
    write("views.yaml", f"version: 1\nviews:\n  - {{cloud: a.ply, {entry}}}\n")
    message = refused("model", "views.yaml", "-o", "out.npz")
    assert "views.yaml:3" in message
    assert cause in message


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 1 of a model, not 2"),
        ({"points": np.zeros((4, 2))}, "N x 3"),
        ({"points": np.array([{}], dtype=object)}, "damaged"),
        ({"spacing": 0.0}, "cannot be 0 m apart"),
        ({"spacing": np.nan}, "cannot be nan m apart"),
    ],
)
def test_a_damaged_model_is_refused(cloud, change, cause):
    save_model(load_model("gable"), "good.npz")
    with np.load("good.npz") as arrays:
        np.savez("bad.npz", **{**arrays, **change})
    assert cause in refused("locate", "bad.npz", cloud)


@pytest.mark.parametrize("kind", ["npz", "ply", "stl", "obj", "pcd", "xyz", "npy", "step"])
@pytest.mark.parametrize("contents", [b"", b"PK\x03\x04\xff cut short"])
def test_an_empty_or_truncated_model_is_refused_by_name(write, kind, contents):
    cloud = write("view.ply", as_ply(np.ones((3, 3))))
    assert f"bad.{kind}" in refused("locate", write(f"bad.{kind}", contents), cloud)
