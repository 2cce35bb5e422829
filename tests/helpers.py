"""What several test modules share."""

import subprocess
import sys
import time

import numpy as np
import pytest
from typer.testing import CliRunner

from grasptree.cli.app import app
from grasptree.config.devices import CameraConfig
from grasptree.devices.clock import Clock
from grasptree.devices.mock.devices import MockCamera
from grasptree.errors import InputError
from grasptree.geometry import UP, look_at, pose, rotation_about
from grasptree.values import Box

GRASPTREE = [sys.executable, "-m", "grasptree"]


def command(*arguments):
    """Run a command in this process. Anything that would be a traceback is raised."""
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def process(*arguments, **options):
    return subprocess.run(
        [*GRASPTREE, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )


def refusal(load, *arguments, **options):
    with pytest.raises(InputError) as caught:
        load(*arguments, **options)
    return str(caught.value)


def box(size, position, yaw=0.0):
    """With only x and y, it stands on the table."""
    centre = [*position, size[2] / 2][:3]
    return Box(pose(centre, rotation_about(UP, yaw)), np.array(size, dtype=float))


def surface(solid, spacing=0.004):
    """Points all over a box."""
    axes = [np.linspace(-s / 2, s / 2, round(s / spacing) + 1) for s in solid.size]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    grid = grid[np.isclose(np.abs(grid), solid.size / 2).any(axis=1)]
    return grid @ solid.pose[:3, :3].T + solid.centre


def camera_cloud(boxes, eye=(0.0, -0.45, 0.6), noise=0.001):
    """What a noisy camera sees of boxes on a table, in its frame; and its pose."""
    config = CameraConfig(
        driver="mock", position=[*eye], look_at=[0, 0, 0], width=240, height=180, field_of_view=0.7
    )
    camera = MockCamera("camera", Clock(), config)
    camera.script = lambda: boxes
    depth = camera.read().depth.reshape(-1, 1)
    depth = depth + np.random.default_rng(0).normal(0, noise, depth.shape) * (depth > 0)
    return config.intrinsics.rays * depth, look_at(eye, [0, 0, 0])


def as_ply(points):
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
    header += "".join(f"property double {axis}\n" for axis in "xyz") + "end_header\n"
    return header.encode() + np.asarray(points, "<f8").tobytes()


def timeless(episodes):
    """Episodes of an evaluation, without what may differ from one run to the next."""
    return [{k: v for k, v in episode.items() if k != "wall_time"} for episode in episodes]


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.05)
    return found
