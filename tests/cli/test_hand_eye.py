"""Calibrating a camera on the arm, and writing poses into the cell."""

import json
import math

import numpy as np
import pytest

from grasptree.calibration.hand_eye import TableView, calibrate_hand_eye
from grasptree.config.areas import Workspace
from grasptree.config.cell import load_cell
from grasptree.config.layout import free_lengths
from grasptree.errors import TaskError
from grasptree.geometry import inverse, look_at, pose, rotation_about, rotation_angle, shifted
from grasptree.values import Box, DepthImage, Intrinsics
from tests.helpers import command

LENS, WORKSPACE = Intrinsics(80, 60, 65, 65, 39.5, 29.5), Workspace().box
TRUTH = pose([0.01, -0.07, 0.03], rotation_about([1, 0.2, 0], 0.3))
GUESS = TRUTH @ pose([0.015, -0.01, 0.01], rotation_about([1, -1, 2], 0.08))
CELL = """\
version: 1
arm: {driver: sim, home: [0, -1.6, 1.2, -1.17, -1.57, 0]}
hand: {driver: sim, model: parallel}
cameras:
  wrist:  # By ruler.
    driver: sim
    parent: flange
    position: [0, -0.07, 0.03]  # Roughly.
    quaternion: [1, 0, 0, 0]
    calibration_error: 0.015
    width: 96
    height: 72
  side: {driver: sim, position: [1.1, -0.3, 0.8], look_at: [0.45, 0, 0.1], width: 256, height: 192}
"""


def views(tilt=0.6, scale=1.0, table=0.0, wobble=0.0, clutter=()):
    random, found = np.random.default_rng(0), []
    for _ in range(14):
        way = rotation_about([*random.normal(size=2), 0], random.uniform(0.3, 1) * tilt)[:, 2]
        target = np.append(random.uniform([0.45, -0.1], [0.6, 0.1]), 0)
        camera = look_at(target + random.uniform(0.35, 0.8) * way, target)
        camera = camera @ pose(rotation=rotation_about([0, 0, 1], random.uniform(-2, 2)))
        solids = [Box.at([0, 0, -0.5], [20, 20, 1]), *clutter]
        depth = free_lengths(solids, camera[:3, 3], LENS.rays @ camera[:3, :3].T)
        depth = scale * np.where(depth < 4, depth, 0)
        depth += 0.002 * depth**2 * random.normal(size=len(depth))
        parent = shifted(camera @ inverse(TRUTH), [0, 0, table + random.normal(0, wobble)])
        found.append(TableView(DepthImage(0, depth.reshape(60, 80), LENS, camera), parent))
    return found


def fit(seen, guess=GUESS):
    return calibrate_hand_eye(seen, guess, WORKSPACE, np.random.default_rng(0))


def test_a_wrong_depth_scale_a_high_table_and_a_forgotten_box_do_not_bias_the_pose():
    found = fit(views(scale=1.02, table=0.01, clutter=[Box.at([0.5, 0], [0.1, 0.1, 0.03])]))
    error = inverse(TRUTH) @ found.in_parent
    assert np.linalg.norm(error[:3, 3]) < 0.0005
    assert rotation_angle(error[:3, :3]) < 0.001
    assert (found.depth_scale, found.table_height) == pytest.approx((1.02, 0.01), abs=0.001)


@pytest.mark.parametrize(
    ("seen", "guess", "message"),
    [
        ({"tilt": 0.02}, GUESS, "the views leave its pose uncertain by"),
        ({"wobble": 0.015}, GUESS, "its views of the table disagree by"),
        ({}, GUESS @ pose(rotation=rotation_about([1, 0, 0], 1.5)), "sees the table in 0 of 14"),
    ],
)
def test_views_that_do_not_determine_the_pose_are_refused(seen, guess, message):
    with pytest.raises(TaskError, match=message):
        fit(views(**seen), guess)


def test_write_puts_both_kinds_of_pose_into_the_file_and_keeps_its_comments(write):
    path = write("c.yaml", CELL)
    ended = command("calibrate", "camera", "--cell", path, "--write", "--json", "--postures", "8")
    found, cell = json.loads(ended.stdout)["cameras"], load_cell(path)
    assert ended.exit_code == 0
    assert math.dist(cell.cameras["wrist"].position, [0, -0.07, 0.03]) == pytest.approx(
        0.015, abs=0.001
    )
    for name, camera in cell.cameras.items():
        assert camera.in_parent == pytest.approx(np.array(found[name]["pose"]), abs=1e-4)
    pairs = zip(CELL.split("\n"), path.read_text().split("\n"), strict=True)
    assert [new.split(":")[0].strip() for old, new in pairs if old != new] == [
        "position",
        "quaternion",
        "side",
    ]
    assert "# Roughly." in path.read_text()


def test_a_refused_camera_is_not_written_nor_a_shipped_cell(write):
    link = load_cell("sim").arm.robot.links[0].name
    path = write("c.yaml", text := CELL.replace("flange", link))
    ended = command("calibrate", "camera", "wrist", "--cell", path, "--write")
    assert (ended.exit_code, path.read_text()) == (1, text)
    assert "cameras.wrist: the arm reached only 0 postures" in ended.stderr
    assert "a shipped cell is not changed" in command("calibrate", "camera", "--write").stderr
