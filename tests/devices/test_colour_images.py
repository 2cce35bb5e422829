"""Every kind of camera gives colour for the pixels of its depth."""

import pickle

import numpy as np
import pytest

from grasptree import open_cell
from grasptree.depth import depths_at
from grasptree.devices import DepthImage, Intrinsics
from grasptree.errors import InputError

RED_BOX = "{name: a, shape: box, size: [0.06, 0.06, 0.06], position: [0.5, 0], colour: %s}"


@pytest.fixture
def scene(write):
    def scene_file(colour="[0.8, 0.1, 0.1]"):
        return write("scene.yaml", f"version: 1\nobjects: [{RED_BOX % colour}]")

    return scene_file


def check_that_only_the_box_is_red(image):
    assert (image.colour.shape, image.colour.dtype) == ((*image.depth.shape, 3), np.uint8)
    red, green, _ = image.colour.reshape(-1, 3).T.astype(int)
    depth = image.depth.ravel()
    points = (image.intrinsics.rays * depth[:, None]) @ image.camera_in_world[:3, :3].T
    points = (points + image.camera_in_world[:3, 3])[(red > 4 * green) & (depth > 0)]
    assert len(points) > 200
    assert np.abs(points - [0.5, 0, 0.03]).max() < 0.04
    assert depths_at(image, points)[0].all()


@pytest.mark.parametrize("name", ["sim-parallel", "emulated"])
def test_a_simulated_camera_sees_the_colour_of_the_scene(name, scene):
    with open_cell(name, scene=scene()) as cell:
        for camera in cell.cameras.values():
            check_that_only_the_box_is_red(camera.read())


def test_a_mock_camera_sees_the_colour_of_a_box(bench):
    bench.add_box([0.06] * 3, [0.5, 0], colour=[0.8, 0.1, 0.1])
    bench.add_box([0.06] * 3, [0.5, 0.2])
    for camera in bench.cell.cameras.values():
        check_that_only_the_box_is_red(camera.read())


def test_colour_that_is_asked_for_late_is_that_of_its_own_frame(scene):
    with open_cell("sim-parallel", scene=scene()) as cell:
        before = cell.cameras["far"].read()
        cell.simulation.physics.data.geom_xpos[-1] += [0, 0.2, 0]
        after = cell.cameras["far"].read()
        assert (after.colour != before.colour).any()
        check_that_only_the_box_is_red(before)


def test_an_image_with_colour_is_still_a_tuple_of_four_and_paints_once():
    plain = DepthImage(0.0, np.ones((2, 2)), Intrinsics(2, 2, 1, 1, 0, 0), np.eye(4))
    painted = []
    image = plain.with_colour(lambda: painted.append(1) or np.full((2, 2, 3), 7, np.uint8))
    time, _, _, _ = later = image._replace(time=1.0)
    assert (plain.colour, time, painted) == (None, 1.0, [])
    assert later.colour is image.colour
    assert (pickle.loads(pickle.dumps(later)).colour == 7).all()
    assert painted == [1]


def test_a_drivers_colour_that_is_not_aligned_with_its_depth_is_a_fault(bench):
    bench.add_box([0.06] * 3, [0.5, 0])
    camera = bench.cell.cameras["far"]
    camera.read = lambda read=camera.read: read().with_colour(np.zeros((720, 1280, 3), np.uint8))
    result = bench.run("root: Segment")
    assert result.ending == "fault"
    assert "colour should be uint8 of shape (240, 320, 3)" in result.reason


@pytest.mark.parametrize("colour", ["[255, 0, 0]", "[1, 0]", "red"])
def test_a_wrong_colour_in_a_scene_is_refused_with_its_line(colour, scene):
    with pytest.raises(InputError, match=r"scene.yaml:2: .*colour"):
        open_cell("sim-parallel", scene=scene(colour))
