import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from grasptree.geometry import rotation_from_rpy, transform
from grasptree.skills import read_cloud, segment
from grasptree.skills.perception.boxes import decompose, fit_box
from grasptree.skills.perception.clouds import euclidean_clusters, voxelise
from tests.helpers import as_ply, box, camera_cloud, process, refusal, surface

BOXES = [box((0.06, 0.1, 0.08), (-0.08, 0), 0.5), box((0.05, 0.05, 0.04), (0.07, 0.02))]


def test_objects_get_their_labels_and_boxes_the_largest_first():
    points, camera_in_world = camera_cloud(BOXES)
    found, in_world = segment(points), transform(camera_in_world, points)
    assert len(found.objects) == 2
    for label, (true, item) in enumerate(zip(BOXES, found.objects, strict=True), 1):
        assert true.contains(in_world[found.labels == label], 0.005).all()
        clear_of_the_table = true.contains(in_world) & (in_world[:, 2] > 0.012)
        assert (found.labels[clear_of_the_table] == label).mean() > 0.97
        assert_allclose(sorted(item.box.size), sorted(true.size), atol=0.006)
        assert_allclose(item.box.moved(camera_in_world).centre, true.centre, atol=0.003)


@settings(max_examples=15)
@given(st.tuples(*[st.floats(-3, 3)] * 3))
def test_the_table_may_lie_at_any_tilt(rpy):
    points, _ = camera_cloud(BOXES)
    turned = segment(points @ rotation_from_rpy(*rpy))
    assert (turned.labels == segment(points).labels).mean() > 0.998
    assert len(turned.objects) == 2


def test_missing_and_distant_points_keep_their_places_and_get_no_label():
    points, _ = camera_cloud(BOXES)
    spoilt = np.flatnonzero(segment(points).labels)[:40]
    points[spoilt] = [[np.nan] * 3, [0, 0, 0], [np.inf, 0, 1], [1e300, 0, 1]] * 10
    labels = segment(points).labels
    assert labels.shape == (len(points),)
    assert not labels[spoilt].any()
    assert labels.max() == 2


def test_the_same_seed_gives_the_same_labels_twenty_times_and_with_any_threads(write):
    points, _ = camera_cloud(BOXES, noise=0.003)
    first = segment(points, seed=5).labels
    assert all(np.array_equal(segment(points, seed=5).labels, first) for _ in range(20))
    for threads in "12":
        environment = os.environ | {"OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
        path = write("a.ply", as_ply(points))
        process("segment", path, "--seed", 5, "--labels", f"{threads}.npy", env=environment)
        assert_array_equal(np.load(f"{threads}.npy"), first)


DEGENERATE = {
    "no points": np.zeros((0, 3)),
    "one point": np.ones((1, 3)),
    "two points": np.eye(3)[:2],
    "all NaN": np.full((500, 3), np.nan),
    "identical points": np.ones((5000, 3)),
    "a line": np.linspace([0, 0, 1], [1, 1, 1], 500),
    "a bare table": camera_cloud([])[0],
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_a_degenerate_cloud_has_no_objects_and_neither_hangs_nor_crashes(write, name):
    path = write("a.ply", as_ply(DEGENERATE[name]))
    ended = process("segment", path, "--labels", "a.npy", "--picture", "a.png")
    assert (ended.returncode, len(ended.stderr.splitlines())) == (1, 1)  # Only why there are none.
    assert_array_equal(np.load("a.npy"), np.zeros(len(DEGENERATE[name])))


def test_an_array_that_is_no_cloud_is_refused():
    assert "N x 3" in refusal(segment, np.zeros((4, 2)))


def test_real_boxes_are_found(reference):
    found = segment(read_cloud(reference / "data/tabletop/mosd/learn00_depth.png"))
    assert (np.bincount(found.labels)[1:] > 1000).sum() == 2


@given(st.integers(0, 1000))
def test_a_voxel_is_the_mean_of_points_near_it(seed):
    points = np.random.default_rng(seed).normal(0, 0.01, (200, 3))
    voxels, voxel_of = voxelise(points, 0.01)
    assert np.abs(voxels[voxel_of] - points).max() < 0.01
    assert_allclose(voxels[voxel_of].mean(axis=0), points.mean(axis=0), atol=1e-12)


def test_clusters_chain_across_steps_up_to_the_gap():
    points = np.array([0, 0.009, 0.018, 0.029])[:, None] * [1, 0, 0]
    assert euclidean_clusters(points, 0.01).tolist() == [0, 0, 0, 1]


@given(st.floats(0.03, 0.1), st.floats(0.03, 0.1), st.floats(-3, 3))
def test_a_box_fits_itself_at_any_yaw_and_is_not_split(width, length, yaw):
    points = surface(box((width, length, 0.06), (0.4, 0.1), yaw))
    [fitted] = decompose(points, floor=0.0)
    assert fitted.contains(points, 1e-9).all()
    assert fitted.volume == pytest.approx(width * length * 0.06, rel=0.06)


def test_a_small_box_on_a_large_one_is_split_off_and_comes_first():
    lower, upper = box((0.1, 0.1, 0.05), (0, 0)), box((0.04, 0.05, 0.06), (0.01, 0, 0.08), 0.6)
    top, bottom = decompose(np.concatenate([surface(lower), surface(upper)]), floor=0.0)
    assert_allclose(top.centre, upper.centre, atol=0.004)
    assert bottom.volume == pytest.approx(lower.volume, rel=0.1)


def test_an_l_shape_is_split_into_its_arms():
    arms = [box((0.16, 0.03, 0.03), (0, 0)), box((0.03, 0.1, 0.03), (0.065, 0.065))]
    points = np.concatenate([*map(surface, arms)])
    volume = sum(part.volume for part in decompose(points, floor=0.0))
    assert volume < 0.6 * fit_box(points).volume
