"""Locate on mock cameras."""

import numpy as np
import pytest

from tests.helpers import refusal
from tests.solids import block

SIZE = (0.04, 0.07, 0.09)
TREE = """
root:
  Locate: {model: part.stl, object: $object, pose: $pose, graspable: $ok, grasp_points: $points}
"""


@pytest.fixture(autouse=True)
def part(write):
    write("part.stl", block(*SIZE).export(file_type="stl"))


def test_it_picks_out_the_object_and_gives_it_its_hidden_side(bench):
    bench.add_box((0.06, 0.06, 0.05), (0.45, -0.15))
    bench.add_box(SIZE, (0.5, 0.1), yaw=0.4)
    assert bench.run(TREE).status == "SUCCESS"
    assert np.array(bench["pose"])[:3, 3] == pytest.approx([0.5, 0.1, 0.045], abs=0.002)
    points = bench["object"].points
    assert np.hypot(*(points[points[:, 2] < 0.002, :2] - [0.5, 0.1]).T).min() < 0.005  # Its base.
    assert bench["ok"]
    assert np.linalg.norm(np.subtract(*bench["points"])) == pytest.approx(0.04, abs=0.002)


def test_it_fails_with_a_reason_where_the_object_is_not(bench):
    assert "part is not found: there is nothing on the table" in bench.run(TREE).reason
    bench.add_box((0.06, 0.06, 0.05), (0.45, -0.15))
    result = bench.run("root: {Sequence: [Wait: {seconds: 0.1}, Locate: {model: part.stl}]}")
    assert result.status == "FAILURE"
    assert "part is not found: the best pose scores" in result.reason


def test_a_misspelt_model_is_refused_before_the_run(bench):
    assert "Did you mean 'bracket'" in refusal(bench.run, "pick_known", {"model": "braket"})


def test_a_damaged_model_fails_the_node(bench, write):
    write("part.stl", b"\xff" * 10)
    result = bench.run(TREE)
    assert result.status == "FAILURE"
    assert "part.stl" in result.reason


def test_pick_known_does_not_try_again_after_a_fault(bench):
    bench.add_box(SIZE, (0.5, 0.1))
    bench.fail("arm", at=0.5)
    assert bench.run("pick_known", {"model": "part.stl"}).ending == "fault"
    assert bench.log.count("Locate start") == 1
