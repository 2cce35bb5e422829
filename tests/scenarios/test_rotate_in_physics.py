"""The trees `rotate` and `reorient`, with their subtrees, judged by the simulator's true state."""

import textwrap

import numpy as np
import pytest

from grasptree import load_tree, open_cell
from grasptree.geometry import rotation_angle, rotation_from_rpy
from grasptree.testing import Bench
from tests.test_docs import examples

FIVE_DEGREES = np.radians(5)
BALL = """
    version: 1
    objects:
      - {name: ball, shape: sphere, size: [0.052], position: [0.55, 0.05], mass: 0.08,
         friction: 0.9, stiffness: 12000}
"""


def unharmed(result):
    [fate] = result.referee["objects"]
    return not (fate["dropped"] or fate["crushed"] or result.referee["collisions"])


def true_rotation(bench):
    return bench.cell.simulation.physics.data.body("object0").xmat.reshape(3, 3).copy()


@pytest.mark.parametrize("angle", [0.5, -0.5])
def test_rotate_turns_a_box_by_the_angle_with_the_wrist_still(angle):
    arm, tops = [], []

    def note(event):
        if event.source == "RotateInHand":
            arm.append(bench.cell.arm.read().positions)
            closing = bench.cell.robot.world.grasp.pinch_in_world[:3, 2]
            tops.append(np.arcsin(true_rotation(bench)[:, 2] @ closing))

    with Bench("sim", scene="rotate") as bench:
        bench.cell.clock.listeners.append(note)
        result = bench.run("rotate", {"angle": angle})
    assert (result.status, unharmed(result)) == ("SUCCESS", True)
    assert result.outputs["reached"] == pytest.approx(angle, abs=0.01)
    assert result.referee["objects"][0]["turned"] == pytest.approx(0.5, abs=FIVE_DEGREES)
    assert tops[1] - tops[0] == pytest.approx(angle, abs=FIVE_DEGREES)
    assert arm[1] == pytest.approx(arm[0], abs=0.01)


def test_a_thumb_with_its_drivers_torque_caps_turns_as_far():
    with open_cell("sim", scene="rotate", conditions="hand") as cell:
        result = load_tree("rotate", {"angle": -0.5}).run(cell)
    assert (result.status, unharmed(result)) == ("SUCCESS", True)
    assert result.referee["objects"][0]["turned"] == pytest.approx(0.5, abs=FIVE_DEGREES)


def test_a_ball_that_is_asked_to_turn_too_far_is_still_put_down(write):
    with Bench("sim", scene=write("ball.yaml", BALL)) as bench:
        result = bench.run("rotate", {"angle": 2})
    assert "at the edge of their workspace" in result.reason
    assert unharmed(result)
    assert result.referee["objects"][0]["turned"] > 0.7
    bench.assert_order("RotateInHand FAILURE", "PutDown SUCCESS")


def test_the_manuals_tree_turns_a_box_to_its_limit_and_is_halted_on_the_way_back():
    with Bench("sim", scene="rotate") as bench:
        result = bench.run(*examples("docs/rotating.md", "yaml"))
        there, back = bench["there"], bench["back"]
    assert (result.status, unharmed(result)) == ("SUCCESS", True)
    assert there > 0.55
    assert -0.35 < back < -0.15
    assert result.referee["objects"][0]["turned"] == pytest.approx(there + back, abs=FIVE_DEGREES)


def test_a_slip_reflex_takes_a_turned_box_back():
    tree = """
        root:
          Sequence:
            - Segment
            - NextObject: {object: $object}
            - Subtree: {tree: pick_tripod, object: $object}
            - HoldWithSlipControl: {stiffness_class: rigid, seconds: 0.5}
            - RotateInHand: {angle: -0.5}
            - HoldWithSlipControl: {stiffness_class: rigid, seconds: 1, force: $force}
    """
    with Bench("sim", scene="rotate") as bench:
        result = bench.run(textwrap.dedent(tree))
        assert bench["force"] < 4
    assert (result.status, unharmed(result)) == ("SUCCESS", True)
    assert result.referee["objects"][0]["turned"] == pytest.approx(0.5, abs=FIVE_DEGREES)


def test_reorient_turns_a_box_upside_down_by_regrasping():
    with Bench("sim", scene="reorient") as bench:
        result = bench.run("reorient", {"rpy": [np.pi, 0, 1]})
        # The scene's y is the box's longer side, and its -y points nearer to the world's x.
        reached = true_rotation(bench) @ rotation_from_rpy(0, 0, -np.pi / 2)
    assert (result.status, unharmed(result)) == ("SUCCESS", True)
    assert rotation_angle(reached.T @ rotation_from_rpy(np.pi, 0, 1)) < FIVE_DEGREES
    assert result.referee["lifts"] >= 2
