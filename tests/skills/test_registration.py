"""Properties of the steps of which locating is made."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from grasptree.geometry import pose, rotation_about, transform, unit
from grasptree.skills.known import Model, load_model
from grasptree.skills.known.fpfh import fpfh
from grasptree.skills.known.grid import Grid
from grasptree.skills.known.icp import align
from grasptree.skills.known.surface import fit_surface
from tests.solids import any_pose, block, model_of

seeds = st.integers(0, 2**32 - 1)


@pytest.fixture(scope="module")
def bracket():
    return load_model("bracket")


@given(seeds, st.floats(0.001, 1), st.floats(0.01, 1))
def test_the_grid_finds_the_neighbours_that_brute_force_does(seed, cell, radius):
    random = np.random.default_rng(seed)
    points, queries = random.uniform(-1, 1, (200, 3)), random.uniform(-1.5, 1.5, (20, 3))
    grid, distances = Grid(points, cell), cdist(queries, points)
    starts, indices = grid.around(queries, radius)
    for found, row in zip(np.split(indices, starts[1:-1]), distances, strict=True):
        assert sorted(found) == np.flatnonzero(row <= radius).tolist()
    nearest = np.where(distances.min(axis=1) < radius, distances.argmin(axis=1), -1)
    assert np.array_equal(grid.nearest(queries, radius), nearest)


@given(seeds)
def test_the_normals_of_a_plane_are_found_at_any_tilt(seed):
    flat, where = np.mgrid[:12, :12, :1].reshape(3, -1).T * 0.002, any_pose(seed)
    surface, noise = fit_surface(transform(where, flat), 0.002)
    assert np.abs(surface.normals @ where[:3, 2]) == pytest.approx(np.ones(len(flat)))
    assert noise < 1e-6


@settings(max_examples=15)
@given(seeds)
def test_histograms_do_not_change_with_the_pose(bracket, seed):
    keys = bracket.keypoints
    here, there = fpfh(keys, 0.025), fpfh(keys.moved(any_pose(seed)), 0.025)
    # The angle theta wraps round between faces that are exactly opposed.
    assert there[:, :22] == pytest.approx(here[:, :22], abs=0.01)
    assert there.reshape(-1, 3, 11).sum(axis=2) == pytest.approx(2, abs=0.05)


@settings(max_examples=15)
@given(seeds)
def test_icp_undoes_a_small_motion(bracket, seed):
    axis, way = unit(np.random.default_rng(seed).normal(size=(2, 3)))
    start, some = pose(0.004 * way, rotation_about(axis, 0.1)), bracket.surface[::20]
    radii = np.geomspace(0.012, 0.003, 8)
    [end] = align(some.points[None], some.normals[None], bracket.surface, start[None], radii)
    assert end == pytest.approx(np.eye(4), abs=0.002)


@pytest.mark.parametrize("way", [1, -1])
def test_normals_point_outwards_whichever_way_the_mesh_is_wound(way):
    solid = block(0.05, 0.06, 0.07)
    model = Model.from_mesh(solid.vertices, solid.faces[:, ::way])
    assert ((model.points * model.normals).sum(axis=1) > 0).mean() > 0.99


def test_a_model_leaves_out_what_is_inside():
    model = model_of(block(0.06, 0.06, 0.06) + block(0.02, 0.02, 0.02))
    assert (np.abs(model.points).max(axis=1) < 0.02).mean() < 0.005  # It has a tenth of the area.


def test_both_sides_of_a_thin_wall_are_kept():
    upwards = model_of(block(0.1, 0.1, 0.001)).keypoints.normals[:, 2]
    assert [(upwards > 0.9).mean(), (upwards < -0.9).mean()] == pytest.approx([0.45] * 2, abs=0.1)
