"""Objects that touch, hide each other or are hollow, and several cameras at once."""

import json

import numpy as np
import pytest
from PIL import Image

from grasptree.config.areas import Area
from grasptree.config.devices import CameraConfig
from grasptree.config.layout import Layout, NamedSolid
from grasptree.devices.clock import Clock
from grasptree.devices.mock.devices import MockCamera
from grasptree.errors import TaskError
from grasptree.geometry import inverse, look_at, transform
from grasptree.skills import SegmentSettings, read_cloud, segment
from grasptree.skills.perception.vessels import are_halves_of_a_cup
from grasptree.skills.perception.view import look
from tests.helpers import box, camera_cloud, refusal, surface

EYE = (0.12, -0.45, 0.5)
SCENES = {
    "a small box on a large one": [
        box((0.14, 0.12, 0.05), (0, 0)),
        box((0.06, 0.05, 0.06), (0.01, 0.01, 0.08), 0.5),
    ],
    "a stack whose fronts are flush": [
        box((0.16, 0.1, 0.05), (0, 0)),
        box((0.06, 0.06, 0.07), (-0.03, -0.02, 0.085)),
    ],
    "a stack with a ledge of 4 mm": [
        box((0.088, 0.088, 0.06), (0, 0), 0.9),
        box((0.08, 0.08, 0.06), (0, 0, 0.09), 0.9),
    ],
    "neighbours that touch": [
        box((0.08, 0.06, 0.12), (-0.04, 0.02)),
        box((0.08, 0.1, 0.05), (0.04, -0.02)),
    ],
    "a box that another hides the middle of": [
        box((0.24, 0.04, 0.05), (-0.01, 0.05)),
        box((0.05, 0.04, 0.2), (0.01, -0.04)),
    ],
    "like boxes in line, with the table seen between": [
        box((0.06, 0.06, 0.06), (x, 0)) for x in (-0.06, 0.06)
    ],
}


def layout(*walls):
    return Layout([Area("table", "table", WORKSPACE)], [NamedSolid("", "", w) for w in walls])


def labels_on(boxes, found, in_world):
    """The label that nine in ten of each box's points have, or None."""
    labels = []
    for solid in boxes:
        counts = np.bincount(found.labels[solid.contains(in_world) & (in_world[:, 2] > 0.012)])
        labels.append(counts.argmax() if counts.max() > 0.9 * counts.sum() else None)
    return labels


@pytest.mark.parametrize("name", SCENES)
def test_each_box_is_one_object_in_any_order_and_with_either_sign_of_z(name):
    points, camera_in_world = camera_cloud(SCENES[name], EYE)
    for cloud, sign in (points, 1), (np.random.default_rng(0).permutation(points), -1):
        found = segment(cloud * [1, 1, sign])
        assert len(found.objects) == 2
        assert set(labels_on(SCENES[name], found, transform(camera_in_world, cloud))) == {1, 2}


def test_the_papers_clustering_merges_what_touches():
    points, _ = camera_cloud(SCENES["a small box on a large one"], EYE)
    assert len(segment(points, SegmentSettings(method="euclidean")).objects) == 1
    assert "Did you mean 'euclidean'?" in refusal(SegmentSettings, method="euclidian")


def test_the_box_of_a_stacked_object_ends_at_its_support():
    _, upper = boxes = SCENES["a small box on a large one"]
    points, camera_in_world = camera_cloud(boxes, EYE)
    fitted = segment(points).objects[1].box.moved(camera_in_world)
    assert fitted.centre == pytest.approx(upper.centre, abs=0.004)


def turned(*profile):
    """Points on the surface of revolution through some (radius, height)."""
    line = np.concatenate([np.linspace(profile[i - 1], profile[i], 120) for i in range(1, 3)])
    angles = np.linspace(0, 2 * np.pi, 600)[:, None]
    x, y = line[:, 0] * np.cos(angles), line[:, 0] * np.sin(angles)
    return np.column_stack([x.ravel(), y.ravel(), np.tile(line[:, 1], len(angles))])


def handle():
    arc, tube = np.mgrid[-1.6:1.6:150j, 0 : 2 * np.pi : 60j].reshape(2, -1)
    ring = 0.027 + 0.006 * np.cos(tube)
    return np.column_stack(
        [0.045 + ring * np.cos(arc), 0.006 * np.sin(tube), 0.055 + ring * np.sin(arc)]
    )


def seen(*surfaces):
    """A camera's cloud of a table with these dense points on it."""
    table, _ = camera_cloud([], EYE, noise=0)
    points = np.concatenate(
        [table, transform(inverse(look_at(EYE, [0, 0, 0])), np.vstack(surfaces))]
    )
    points = points[points[:, 2].argsort()]
    pixel = table[1, 0] / table[1, 2] - table[0, 0] / table[0, 2]
    pixels = np.floor(points[:, :2] / points[:, 2:] / pixel) @ [1, 10_000]
    points = points[np.unique(pixels, return_index=True)[1]]
    return points * np.random.default_rng(0).normal(1, 0.0015, (len(points), 1))


MUG = turned((0, 0.01), (0.045, 0.01), (0.045, 0.1))
BOWL = turned((0, 0.01), (0.045, 0.01), (0.09, 0.075))


@pytest.mark.parametrize("parts", [(MUG, handle()), (BOWL,)], ids=["mug", "bowl"])
def test_a_vessel_stays_whole_and_apart_from_the_box_that_it_stands_on(parts):
    assert len(segment(seen(*parts)).objects) == 1
    stand = surface(box((0.22, 0.22, 0.04), (0, 0)), 0.001)
    points = seen(stand, *(part + np.array([0, 0, 0.03]) for part in parts))
    found, heights = segment(points), transform(look_at(EYE, [0, 0, 0]), points)[:, 2]
    assert len(found.objects) == 2
    assert np.bincount(found.labels[heights > 0.05]).max() > 0.98 * (heights > 0.05).sum()


def test_two_halves_make_a_cup_but_neighbours_stacks_and_nested_cups_do_not():
    wall = turned((0.022, 0), (0.025, 0.03), (0.028, 0.06))[::97]
    near, far = wall[wall[:, 1] < 0], wall[wall[:, 1] > 0]
    assert are_halves_of_a_cup(near, far)
    for other in np.add(near, [0.056, 0, 0]), np.add(far, [0, 0, 0.06]), wall * [0.9, 0.9, 1]:
        assert not are_halves_of_a_cup(near, other)


@pytest.mark.parametrize(("is_print", "objects"), [(False, 2), (True, 1)])
def test_plain_colours_part_a_flush_stack_and_print_parts_nothing(is_print, objects):
    points, camera_in_world = camera_cloud([box((0.08, 0.08, 0.12), (0, 0), 0.7)], EYE)
    x, _, z = transform(camera_in_world, points).T
    is_red = (z > 0.06) ^ (is_print & (x % 0.03 < 0.01))
    colours = np.where(is_red[:, None], [200, 40, 40], [40, 60, 190]) * (0.8 + x[:, None])
    assert len(segment(points).objects) == 1
    assert len(segment(points, colours=colours).objects) == objects
    assert "colours for" in refusal(segment, points, colours=colours[1:])


def test_a_cloud_in_another_frame_needs_its_viewpoint_and_says_so():
    points, camera_in_world = camera_cloud(SCENES["a small box on a large one"], EYE)
    in_world = transform(camera_in_world, points)
    assert len(segment(in_world, viewpoint=EYE).objects) == 2
    with pytest.warns(UserWarning, match="give the viewpoint"):
        assert len(segment(in_world).objects) == 1


def test_a_table_of_many_like_objects_has_them_all():
    x, y = np.mgrid[-0.24:0.24:0.002, -0.24:0.24:0.002].reshape(2, -1) + 0.001
    is_tile = ((x + 0.05) % 0.06 < 0.036) & ((y + 0.05) % 0.06 < 0.036)
    assert len(segment(np.column_stack([x, y, 1 - 0.02 * is_tile])).objects) == 64


@pytest.mark.parametrize("name", ["learn17", "learn36", "test58"])
def test_real_objects_that_touch_are_told_apart(reference, name):
    folder = reference / "data/tabletop/mosd"
    labels = segment(read_cloud(folder / f"{name}_depth.png")).labels
    true = np.asarray(Image.open(folder / f"{name}_label.png")).ravel() // 10
    owners = [np.bincount(labels[true == number]).argmax() for number in np.unique(true[true > 1])]
    scenes = json.loads((folder / "index.json").read_text())["scenes"]
    assert len(set(owners) - {0}) >= 0.9 * next(s["objects"] for s in scenes if s["name"] == name)
    assert (np.array([0, 0, *owners])[true] == labels)[true > 1].mean() > 0.9


def test_a_real_mug_keeps_its_handle(reference):
    cloud = read_cloud(reference / "data/tabletop/pcl/table_scene_mug_stereo_textured.pcd")
    [mug] = segment(cloud).objects
    assert mug.box.size.max() > 0.115


WORKSPACE = box((0.3, 0.3, 0.3), (0, 0))
NO_ROBOT = np.zeros((0, 4))


def images(boxes, *eyes):
    for eye in eyes:
        config = CameraConfig(
            driver="mock",
            position=[*eye],
            look_at=[0, 0, 0],
            width=240,
            height=180,
            field_of_view=0.8,
        )
        camera = MockCamera("camera", Clock(), config)
        camera.script = lambda: boxes
        yield camera.read()


def test_two_cameras_make_one_object_without_the_robot_or_a_bin():
    item, wall = box((0.06, 0.08, 0.1), (0, 0), 0.4), box((0.01, 0.2, 0.06), (0.17, 0))
    finger = box((0.04, 0.04, 0.04), (-0.1, 0, 0.1))
    pair = list(images([item, wall, finger], (0.2, -0.4, 0.5), (-0.2, 0.4, 0.5)))
    view = look(pair, np.array([[*finger.centre, 0.035]]), layout(wall), 0)
    [points] = view.on_table
    assert not view.elsewhere
    sides = transform(inverse(item.pose), points[points[:, 2] < 0.08])
    assert np.ptp(sides[:, :2], axis=0) == pytest.approx(item.size[:2], abs=0.003)
    unaware = look(pair, NO_ROBOT, layout(), 0)
    assert (len(unaware.on_table), len(unaware.elsewhere)) == (2, 1)


def test_space_behind_an_object_is_not_taken_to_be_empty():
    screen = box((0.2, 0.03, 0.2), (0, -0.03))
    behind, beside = (surface(box((0.03,) * 3, (x, 0.04, 0.04))) for x in (0, 0.19))
    view = look(list(images([screen], (0, -0.45, 0.5))), NO_ROBOT, layout(), 0)
    assert (view.shows_gone(behind), view.shows_gone(beside)) == (False, True)


def test_a_camera_whose_pose_is_wrong_is_noticed():
    [image] = images([], EYE)
    image.camera_in_world[2, 3] += 0.05
    with pytest.raises(TaskError, match="check their poses"):
        look([image], NO_ROBOT, layout(), 0)
