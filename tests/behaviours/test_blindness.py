"""What the cameras cannot see is never taken for an empty table."""

import numpy as np
import pytest

from tests.helpers import box, command
from tests.manual import ROOT

SORTS = ["sort", ROOT / "tests/compatibility/samples/sort.yaml"]


def cover(camera, depth, columns=slice(None)):
    read = camera.read

    def covered():
        image = read()
        image.depth[:, columns] = depth
        return image

    camera.read = covered


@pytest.mark.parametrize("tree", SORTS)
@pytest.mark.parametrize("depth", [0, np.nan, np.inf, 0.02])
def test_one_capped_lens_fails_a_sort_and_is_named(bench, tree, depth):
    cover(bench.cell.cameras["near"], depth)
    assert "cameras.near is blind" in bench.run(tree).reason


def test_a_lens_that_is_capped_after_the_first_object_fails_the_sort(bench, toy):
    toy.add()
    toy.when("PutDown start", lambda: cover(bench.cell.cameras["far"], 0))
    assert "cameras.far is blind" in bench.run("sort").reason


def test_a_part_of_the_table_that_no_camera_shows_is_not_empty(bench):
    cameras = bench.cell.cameras
    cover(cameras["far"], 0, slice(None, 130))
    assert bench.run("sort").reason == ""  # The other camera sees that part.
    cover(cameras["near"], 0, slice(170, None))
    result = bench.run("root: {Sequence: [Wait: {seconds: 0.1}, Subtree: {tree: sort}]}")
    assert "no camera has seen the table round" in result.reason


def test_the_table_behind_things_that_hang_before_the_cameras_is_not_empty(bench):
    signs = [box((0.05, 0.05, 0.01), at) for at in ((0.91, 0.66, 0.7), (0.294, -0.576, 0.7))]
    for camera in bench.cell.cameras.values():
        camera.script = lambda: signs
    assert "no camera has seen the table round" in bench.run("sort").reason


DRIVER = """
import numpy as np
from grasptree import driver
from grasptree.devices import DepthImage, Intrinsics

@driver("flat")
class Flat:
    def __init__(self, clock, depth): self.clock, self.depth = clock, float(depth)
    def read(self):
        lens = Intrinsics(32, 24, 30.0, 30.0, 15.5, 11.5)
        return DepthImage(self.clock(), np.full((24, 32), self.depth), lens, np.eye(4))
"""


@pytest.mark.parametrize(("depth", "status"), [(0, 3), ("nan", 3), (0.03, 3), (0.8, 0)])
def test_doctor_finds_a_capped_lens(write, depth, status):
    write("flat.py", DRIVER)
    camera = (
        f"{{driver: flat, options: {{depth: {depth}}}, position: [1, 0, 1], look_at: [0, 0, 0]}}"
    )
    devices = f"arm: {{driver: mock}}\nhand: {{driver: mock}}\ncameras: {{top: {camera}}}"
    ended = command("doctor", write("c.yaml", f"version: 1\ndrivers: [flat.py]\n{devices}"))
    assert (ended.exit_code, "it is blind" in ended.stdout) == (status, status == 3)
