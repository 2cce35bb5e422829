"""`clear` and `put` in physics: from a tote and a shelf, and with a camera on the wrist."""

import pytest

from grasptree import Robot, skill
from grasptree.evaluation.rates import is_moved
from grasptree.testing import Bench

ROBOT = """
version: 1
arm: {driver: sim}
hand: {driver: sim, model: parallel}
workspace: {min: [0.3, -0.25, -0.05], max: [0.68, 0.25, 0.3]}
"""
ABOVE = "cameras: {a: {driver: sim, position: [0.55, 0, 1.0], look_at: [0.45, 0.1, 0]}}\n"
WRIST = "cameras: {a: {driver: sim, parent: flange, position: [0, -0.07, 0.03], rpy: [0, 0, 0]}}\n"
TOTE = """
bins:
  tote: {position: [0.5, 0], size: [0.3, 0.4, 0.15]}
  out: {position: [0.1, 0.6, 0.1], yaw: 0.3}
"""
SHELF = """
cameras:
  left: {driver: sim, position: [0.15, 0.4, 0.6], look_at: [0.65, 0, 0.15]}
  right: {driver: sim, position: [0.15, -0.4, 0.6], look_at: [0.65, 0, 0.15]}
bins: {out: {position: [0.15, 0.54]}}
fixtures:
  board: {shape: box, size: [0.22, 0.5, 0.02], position: [0.68, 0, 0.19], surface: true}
  top: {shape: box, size: [0.22, 0.5, 0.02], position: [0.68, 0, 0.46]}
"""


def cleared(write, station, positions, tree="clear", **inputs):
    objects = "".join(
        f"  - {{name: o{index}, shape: box, size: [0.04, 0.05, 0.07], position: {position}}}\n"
        for index, position in enumerate(positions)
    )
    scene = write("scene.yaml", f"version: 1\nobjects:\n{objects}")
    with Bench(write("cell.yaml", ROBOT + station), scene=scene) as bench:
        result = bench.run(tree, inputs=inputs)
    assert (result.reason, result.disagreement) == ("", "")
    return result.referee


@pytest.mark.parametrize("camera", [ABOVE, WRIST])
def test_a_tote_is_emptied_along_its_wall_into_a_raised_bin(write, camera):
    referee = cleared(write, camera + TOTE, [[0.628, 0.02], [0.45, -0.1]], source="tote")
    assert [item["bin"] for item in referee["objects"]] == ["out", "out"]
    assert all(is_moved(item, referee) for item in referee["objects"])
    assert not is_moved({"bin": "tote"}, referee)


def test_without_a_source_a_bin_in_the_workspace_is_left_alone(write):
    referee = cleared(write, ABOVE + TOTE, [[0.5, 0]])
    assert ([item["bin"] for item in referee["objects"]], referee["attempts"]) == (["tote"], 0)


def test_an_object_is_drawn_out_of_a_shelf_and_one_on_the_table_stays(write):
    referee = cleared(write, SHELF, [[0.66, 0.05, 0.235], [0.4, -0.15]], source="board")
    assert [item["bin"] for item in referee["objects"]] == ["out", None]


def test_an_object_is_put_at_a_pose_on_a_surface(write):
    bench = (
        "fixtures: {b: {shape: box, size: [0.2, 0.2, 0.1], position: [0.4, 0.4], surface: true}}"
    )
    at = {"position": [0.4, 0.4, 0.1]}
    [item] = cleared(write, ABOVE + bench, [[0.5, -0.1]], "put", at=at)["objects"]
    assert item["position"] == pytest.approx([0.4, 0.4, 0.135], abs=0.003)


@pytest.mark.parametrize("is_wedged", [False, True])
def test_jaws_feel_whether_a_wide_object_has_stuck_in_them(write, is_wedged):
    y = 0 if is_wedged else 0.2
    block = f"{{name: a, shape: box, size: [0.05, 0.096, 0.05], position: [0.5, {y}]}}"
    scene = write("scene.yaml", f"version: 1\nobjects: [{block}]")
    with Bench(write("cell.yaml", ROBOT + ABOVE), scene=scene) as bench:
        robot, felt = Robot.of(bench.cell), []

        @skill(commands=("arm", "hand"))
        def feel(robot: Robot):
            yield from robot.hand.go_to(robot.hand.max_opening)
            yield from robot.move_to(robot.goal_at([0.5, 0, 0.15]))
            yield from robot.move_straight([0, 0, -0.11])
            felt.append((yield from robot.hand.keeps(0.096)))

        assert bench.run(feel()).reason == ""
        assert (felt, robot.hand.width() > 0.095) == ([is_wedged], not is_wedged)
