"""Mending the cameras' calibration, and filtering their depth."""

import numpy as np
import pytest

from grasptree.config.cell import load_cell
from grasptree.config.conditions import under_conditions
from grasptree.config.scene import Scene
from grasptree.config.settings.cameras import DepthSettings
from grasptree.devices.clock import Clock
from grasptree.devices.mock.devices import MockCamera
from grasptree.devices.open import assemble
from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_about, shifted, transform
from grasptree.robot import Robot
from grasptree.skills.perception.alignment import Alignment
from grasptree.skills.perception.denoising import filtered, frames_needed, noise_of
from grasptree.skills.perception.landmarks import on_station
from grasptree.values import Box
from tests.devices.rig import BOX
from tests.helpers import box

MOCK, SIM = load_cell("mock"), load_cell("sim")
CLUTTER = [box([0.2, 0.1, 0.15], [0.4, 0.3]), box([0.3, 0.3, 0.012], [0.5, -0.1])]
WORK = np.array([[0.3, -0.3, 0], [0.7, -0.3, 0], [0.7, 0.3, 0.1], [0.3, 0.3, 0]])


def aligned(errors, seen, stated):
    """The images of mock cameras that are that far off, before and after their correction."""
    random, images = np.random.default_rng(0), []
    for config, error in zip(MOCK.cameras.values(), errors, strict=True):
        camera = MockCamera("camera", Clock(), config)
        camera.script = lambda: [*seen, *CLUTTER]
        image = camera.read()
        depth = image.depth * (1 + random.normal(0, 0.0015, image.depth.shape))
        images.append(image._replace(depth=depth, camera_in_world=image.camera_in_world @ error))
    alignment = Alignment(2, np.array([boxes[0].centre for boxes in stated]))
    alignment.add(images, on_station(MOCK.workspace.box, stated))
    return images, [alignment.corrected(*each) for each in enumerate(images)]


def look(cell):
    for _ in Robot.of(cell).cameras.look():
        cell.advance()
    return cell.robot.cameras.view


def test_turned_and_raised_solids_bring_the_cameras_to_their_poses():
    spots = [0.3, -0.3, 0.15], [0.75, 0.1, 0.1], [0.1, 0.5, 0.2]
    solids = [Box.at(spot, [0.2, 0.15, 0.12], yaw) for yaw, spot in enumerate(spots)]
    errors = [pose([0.003, 0.004, 0], rotation_about(a, 0.017)) for a in ([0, 1, 1], [1, -1, 0])]
    pairs = zip(*aligned(errors, solids, [[each] for each in solids]), strict=True)
    for (before, image), config in zip(pairs, MOCK.cameras.values(), strict=True):
        seen = transform(inverse(config.in_parent), WORK) * image.depth.max() / before.depth.max()
        moved = transform(image.camera_in_world, seen)
        assert np.linalg.norm(moved - WORK, axis=1).max() < 0.003


def test_bins_that_are_misplaced_or_missing_do_not_move_good_cameras():
    misplaced = [wall.moved(shifted(np.eye(4), [0.008, -0.006, 0])) for wall in MOCK.walls]
    for walls in (MOCK.walls, misplaced, []):
        before, after = aligned([np.eye(4)] * 2, walls, [it.walls for it in MOCK.bins.values()])
        assert all(a is b for a, b in zip(before, after, strict=True))


@pytest.mark.parametrize("bins", [SIM.bins, {}], ids=["with bins", "by the arm alone"])
def test_under_real_conditions_a_box_is_seen_where_it_is_and_nothing_else(bins):
    config = SIM.model_copy(update={"bins": bins})
    view = look(assemble(config, Scene(objects=[BOX]), 3, conditions="real"))
    [points] = view.on_table
    assert view.elsewhere == []
    assert np.quantile(Box.at(BOX["position"], BOX["size"]).distances(points), 0.95) < 0.006
    extents = np.ptp(np.quantile(points[:, :2], [0.03, 0.97], axis=0), axis=0)
    assert extents == pytest.approx(BOX["size"][:2], abs=0.005 if bins else 0.008)


@pytest.mark.parametrize("seed", [11, 17])
def test_noisy_cameras_that_are_5_mm_off_see_no_ghosts(seed):
    view = look(assemble(under_conditions(SIM, 2, 0.005), Scene(objects=[]), seed))
    assert view.on_table == view.elsewhere == []


@pytest.mark.parametrize(
    "knock",
    [
        pose([0, 0, 0.15]),
        pose([0.15, 0, 0]),
        pose(rotation=rotation_about([1, 0, 0], 0.12)),
        pose(rotation=rotation_about([0, 0, 1], 0.2)),
    ],
    ids=["raised", "slid", "tilted", "turned"],
)
def test_a_camera_that_is_too_far_off_is_named(knock):
    cell = assemble(SIM, Scene(objects=[]))
    camera = cell.cameras["near"]
    camera.in_link = knock @ camera.in_link
    with pytest.raises(TaskError, match=r"cameras.near is too far off .*calibrate camera near"):
        look(cell)


def test_filtering_averages_noise_and_drops_what_flies_or_moves():
    cell, frames = assemble(SIM, Scene(objects=[BOX]), conditions="depth"), []
    true = assemble(under_conditions(SIM, 0, 0), Scene(objects=[BOX])).cameras["far"].read().depth
    for _ in range(8):
        frames.append(cell.cameras["far"].read())
        cell.advance()
        cell.advance()
    frames[0].depth[-40:, :40] -= 0.1  # Something passed.
    noise, _ = noise_of(frames[1])
    assert noise == pytest.approx(0.003, rel=0.15)
    depth = filtered(frames, noise, DepthSettings()).depth
    is_read = (depth > 0) & (true > 0)
    errors = (depth / np.median(depth[is_read] / true[is_read]) - true)[is_read] / true[
        is_read
    ] ** 2
    assert np.median(np.abs(errors)) < 0.001
    assert np.mean(np.abs(errors) > 0.01) < 0.001
    assert is_read.mean() > 0.95
    assert np.mean(depth[-38:, :38] > 0) < 0.02


def test_noise_that_every_frame_shares_makes_no_objects():
    cell = assemble(SIM, Scene(objects=[BOX]), conditions="depth")
    for camera in cell.cameras.values():
        image = camera.read()
        camera.read = lambda image=image: image._replace(time=cell.time)
    view = look(cell)
    assert (len(view.on_table), view.elsewhere) == (1, [])


def test_what_one_camera_shows_and_another_sees_through_is_no_object():
    cell = assemble(SIM, Scene(objects=[]), conditions="depth")
    tall = {"position": [0.5, 0.1], "size": [0.05, 0.06, 0.16]}  # No camera sees through a foot.
    with_box = assemble(SIM, Scene(objects=[BOX | tall]), conditions="depth")
    cell.cameras["far"].read = lambda: with_box.cameras["far"].read()._replace(time=cell.time)
    assert look(cell).on_table == []


def test_a_stereo_camera_is_filtered_however_near_it_is_and_a_quiet_one_is_not():
    counts = [frames_needed(noise, 0.4, DepthSettings()) for noise in (0.003, 0.0006)]
    assert counts == [4, 1]
