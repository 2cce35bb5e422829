"""Cameras on the arm's links."""

import math

import numpy as np
import pytest

from grasptree import open_cell
from grasptree.config.cell import load_cell
from grasptree.depth import depths_at, table_grid
from grasptree.devices.carried import JointHistory
from grasptree.errors import InputError
from grasptree.geometry import pose, transform
from grasptree.robot import Robot
from grasptree.values import JointState
from grasptree.viewer.capture.bodies import Bodies

WRIST = "parent: flange, position: [0, -0.07, 0.03], rpy: [0, 0, 0]"
PLUG_IN = """
import numpy as np
from grasptree.devices import driver
from grasptree.values import DepthImage, Intrinsics

@driver("own")
class Own:
    def __init__(self, clock):
        self.clock = clock
    def read(self):
        return DepthImage(self.clock(), np.ones((2, 2)), Intrinsics(2, 2, 1, 1, 0, 0), np.eye(4))
"""


def cell_text(camera=WRIST, driver="sim", robot="sim", more=""):
    return (
        f"version: 1\narm: {{driver: {robot}}}\nhand: {{driver: {robot}, model: parallel}}\n"
        f"cameras:\n  wrist: {{driver: {driver}, width: 160, height: 120, {camera}}}\n"
        f"workspace: {{min: [0.3, -0.25, -0.05], max: [0.65, 0.25, 0.3]}}\n{more}"
    )


def lean(cell, by=0.15):
    start = cell.arm.read().positions
    for share in np.linspace(0, 1, 20):
        cell.arm.command(start + share * by * np.array([1, 0, 0, 1, 1, 1]), np.zeros(6))
        cell.advance()
    for _ in range(10):
        cell.advance()


@pytest.mark.parametrize(
    ("driver", "robot", "more"),
    [("sim", "sim", ""), ("mock", "mock", ""), ("realsense", "sim", "emulate: true")],
)
def test_the_table_stays_level_as_the_arm_moves_the_camera(write, driver, robot, more):
    path = write("c.yaml", cell_text(WRIST, driver, robot, more))
    with open_cell(path) as cell:
        first = cell.cameras["wrist"].read()
        lean(cell)
        second = cell.cameras["wrist"].read()
    assert np.linalg.norm(first.camera_in_world - second.camera_in_world) > 0.1
    for image in (first, second):
        points = (image.intrinsics.rays * image.depth.reshape(-1, 1))[image.depth.ravel() > 0]
        assert np.median(np.abs(transform(image.camera_in_world, points)[:, 2])) < 0.001


def test_a_plug_in_need_not_know_where_its_camera_is(write):
    write("own.py", PLUG_IN)
    with open_cell(write("c.yaml", cell_text(WRIST, "own", "mock", "drivers: [own.py]"))) as cell:
        lean(cell)
        palm = Robot.of(cell).arm.palm_in_world()
        flange = palm @ np.linalg.inv(cell.config.hand.robot.mount.in_parent)
        found = cell.cameras["wrist"].read().camera_in_world
        assert found == pytest.approx(flange @ pose([0, -0.07, 0.03]))
        assert cell.config.mount("wrist").in_flange == pytest.approx(pose([0, -0.07, 0.03]))


def test_a_camera_on_an_inner_link_ignores_the_joints_past_it(write):
    link = load_cell("sim").arm.robot.links[2].name
    text = cell_text(f"parent: {link}, position: [0, 0, 0.1], quaternion: [1, 0, 0, 0]")
    mount = load_cell(write("c.yaml", text)).mount("wrist")
    assert mount.in_flange is None
    assert mount.in_world([0, 0, 0, 1, 1, 1]) == pytest.approx(mount.in_world(np.zeros(6)))
    assert mount.in_world([0, 0, 1, 0, 0, 0]) != pytest.approx(mount.in_world(np.zeros(6)))


def test_an_old_image_gets_the_angles_of_its_own_time():
    now = [0.0]
    joints = JointHistory(lambda: JointState(now[0], np.array([2 * now[0]])), lambda: now[0])
    for now[0] in np.arange(0, 1, 0.002):
        joints.note()
    assert [joints.at(time)[0] for time in (0.9033, 0.997, 5)] == pytest.approx(
        [1.8066, 1.994, 1.996]
    )


def test_from_the_found_home_it_sees_the_workspace_and_takes_the_hand_for_no_object(write):
    camera = "parent: flange, position: [0, -0.2, -0.1], rpy: [-0.6, 0, 0]"  # Its fingers show.
    scene = write("s.yaml", "version: 1\nobjects: []")
    with open_cell(write("c.yaml", cell_text(WRIST)), scene=scene) as cell:
        table = table_grid(cell.config.workspace.box).reshape(-1, 3)
        _, depths, measured = depths_at(cell.cameras["wrist"].read(), table)
        assert np.mean(np.abs(depths - measured) < 0.01) > 0.94  # Up to 1% of them drop out.
    with open_cell(write("d.yaml", cell_text(camera)), scene=scene) as cell:
        for _ in Robot.of(cell).cameras.look():
            cell.advance()
        view = cell.robot.cameras.view
        assert ((view.images[0].depth > 0) & (view.images[0].depth < 0.33)).sum() > 20
        assert view.on_table == view.elsewhere == []


@pytest.mark.parametrize(
    ("camera", "message"),
    [
        (WRIST.replace("flange", "flang"), r":5: .*no link 'flang'. Did you mean 'flange'\?"),
        (WRIST + ", look_at: [0, 0, 1]", ":5: .*give look_at or rpy, not both"),
        (WRIST + ", roll: 1", ":5: .*goes with look_at"),
    ],
)
def test_a_wrong_mount_is_reported_with_its_line(write, camera, message):
    with pytest.raises(InputError, match=message):
        load_cell(write("c.yaml", cell_text(camera)))


def test_the_viewer_draws_the_camera_on_the_link_that_carries_it(write):
    with open_cell(write("c.yaml", cell_text())) as cell:
        last = cell.config.arm.robot.links[-1].name
        [link] = [each for each in Bodies(cell).shapes(0)[0] if each["frame_id"] == last]
        lens = cell.config.mount("wrist").in_link[:3, 3]
    assert math.dist(link["cubes"][-1]["pose"]["position"].values(), lens) < 0.02
