"""Open3D's clouds and meshes go in, results come back, and its pipelines are methods."""

import importlib
import json
import sys

import numpy as np
import pytest

from grasptree import Robot, libraries
from grasptree.errors import InputError
from grasptree.formats.records import Scan
from grasptree.geometry import transform
from grasptree.skills import ArmPlanner, SegmentSettings, segment, to_open3d
from grasptree.skills.known import Model, load_model, locate
from tests.helpers import box, camera_cloud, command, refusal

BOXES = [box((0.06, 0.05, 0.07), (-0.08, 0), 0.4), box((0.05, 0.05, 0.04), (0.08, 0))]


@pytest.fixture(scope="module")
def open3d():
    try:
        return libraries.import_open3d()
    except InputError as error:
        pytest.skip(str(error))


@pytest.fixture(params=["legacy", "tensor"])
def convert(open3d, request):
    def to_api(geometry):
        if request.param == "legacy":
            return geometry
        return getattr(open3d.t.geometry, type(geometry).__name__).from_legacy(geometry)

    return to_api


def test_a_cloud_is_segmented_by_its_own_colours_and_converts_back(convert):
    points, camera = camera_cloud([box((0.08, 0.08, 0.12), (0, 0), 0.7)])
    is_red = transform(camera, points)[:, 2:] > 0.06
    cloud = to_open3d(Scan(points, np.where(is_red, [200, 40, 40], [40, 60, 190])))
    found = segment(convert(cloud))
    parts = to_open3d(found)
    assert [len(each.points) for each in parts] == [len(each.points) for each in found.objects]
    assert len(parts) == 2
    bounds = to_open3d(found.objects[0].box)
    assert bounds.volume() == pytest.approx(found.objects[0].box.volume)
    assert len(
        bounds.scale(1.01, bounds.center).get_point_indices_within_bounding_box(parts[0].points)
    ) == len(parts[0].points)


def test_a_mesh_and_a_cloud_make_a_model_that_is_located(open3d, convert):
    mesh = open3d.geometry.TriangleMesh.create_box(0.06, 0.05, 0.07)
    model = Model.from_mesh(convert(mesh))
    assert np.ptp(model.points, axis=0) == pytest.approx([0.06, 0.05, 0.07], abs=0.002)
    assert np.allclose(to_open3d(model).normals, model.normals)
    again = Model.from_cloud(convert(to_open3d(model.points[::3])))
    assert again.diameter == pytest.approx(model.diameter, rel=0.05)
    points, camera = camera_cloud(BOXES[:1])
    pose = locate(model, convert(to_open3d(points))).pose
    assert transform(camera @ pose, model.centre) == pytest.approx(BOXES[0].centre, abs=0.003)
    assert "TriangleMesh" in refusal(Model.from_mesh, convert(to_open3d(points)))


def test_the_world_the_planner_and_a_box_take_a_cloud(bench, convert):
    planner, angles = ArmPlanner(), [0, -1.2, 1.4, -1.8, -1.57, 0]
    points = planner.flange_in_base(angles)[:3, 3] + 0.01 * np.eye(4, 3)
    cloud = convert(to_open3d(points))
    assert planner.collision(angles, points=cloud) == planner.collision(angles, points=points)
    assert planner.collision(angles, points=cloud)
    assert Robot.of(bench.cell).world.add(cloud).points == pytest.approx(points)
    assert BOXES[0].distances(cloud) == pytest.approx(BOXES[0].distances(points))


def test_its_segmentation_finds_what_our_euclidean_one_does(open3d):
    points, _ = camera_cloud(BOXES)
    ours, theirs = (segment(points, SegmentSettings(method=m)) for m in ("euclidean", "open3d"))
    assert len(theirs.objects) == 2
    assert (ours.labels == theirs.labels).mean() > 0.995
    assert segment(np.zeros((0, 3)), SegmentSettings(method="open3d")).table is None


def test_its_registration_finds_a_model_in_the_command(open3d, write):
    model = load_model("hexagon")
    points = model.points + np.array([0.2, 0.2, 0.6])
    np.save("seen.npy", points[(points * model.normals).sum(axis=1) < 0])
    found = json.loads(
        command("locate", "hexagon", "seen.npy", "--method", "open3d", "--json").stdout
    )
    placed = transform(np.array(found["pose"]), model.points)
    assert placed.mean(axis=0) == pytest.approx(points.mean(axis=0), abs=0.002)


def test_without_it_the_extra_is_named(monkeypatch, bench):
    monkeypatch.setitem(sys.modules, "open3d", None)
    assert "grasptree[open3d]" in refusal(to_open3d, np.ones((1, 3)))
    bench.add_box([0.05] * 3, [0.5, 0])
    result = bench.run("root: {Segment: {method: open3d}}")
    assert (result.ending, "grasptree[open3d]" in result.reason) == ("failure", True)


@pytest.mark.skipif(sys.platform != "linux", reason="the packages are those of Linux")
def test_every_library_that_the_system_lacks_is_named(monkeypatch):
    def fail(_name):
        raise ImportError("libGL.so.1: cannot open shared object file")

    monkeypatch.setattr(importlib, "import_module", fail)
    monkeypatch.setattr(libraries, "_loads", lambda name: "GL" not in name)
    assert refusal(libraries.import_open3d).endswith("apt install libgl1 libegl1")
