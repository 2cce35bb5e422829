"""The nodes that turn an object, on mock devices."""

import numpy as np
import pytest

from grasptree.geometry import inverse, unit
from grasptree.skills.rotation.contacts import twist_about
from grasptree.testing import Bench
from tests.helpers import refusal
from tests.toy import Toy

LOOK = "Segment", "NextObject: {object: $object}"
PICK = "Subtree: {tree: pick_tripod, object: $object}"
MEASURE = "MeasureBox: {object: $object, box: $box}"
ON_ITS_SIDE = "PlanTurn: {box: $box, rpy: [1.571, 0, 0], turn: $turn}"


def run(bench, *steps):
    return bench.run("root:\n  Sequence:\n" + "".join(f"    - {step}\n" for step in steps))


def rotate(bench, angle, ports=""):
    return run(bench, f"RotateInHand: {{angle: {angle}, reached: $reached, {ports}}}")


class Ball:
    """Takes over from the toy: a spring between the thumb and the fingers, wherever they go."""

    def __init__(self, bench):
        toy, cell = Toy(bench), bench.cell
        toy.add(stiffness=20000)
        assert run(bench, *LOOK, PICK).status == "SUCCESS"
        self.cell, self.world, self.grip = cell, toy.world, toy.robot.hand.grip
        self.pinch, self.shares = self.grip.pinch, np.array([1, 0.5, 0.5])
        self.jammed, self.forces = False, {}
        self._angles = cell.hand.read().positions
        self._give = cell.hand.commanded - self._angles
        self._free_gap = np.linalg.norm(self.line()) + self.grip.force / 400
        cell.after_step, cell.hand.script = [self._step], lambda _commanded: self._angles
        for name in self.pinch.finger_names:
            cell.force[name].script = cell.tactile[name].script = lambda at=name: self.forces[at]
        self._step()
        run(bench, "Wait: {seconds: 0.4}")

    @property
    def force(self):
        return np.linalg.norm(self.forces["thumb"])

    def line(self):
        """From the thumb to the fingers, in the palm's frame."""
        self._tips = [finger.tip(self._angles[finger.joints]) for finger in self.pinch.fingers]
        return (self._tips[1][0] + self._tips[2][0]) / 2 - self._tips[0][0]

    def _step(self):
        if not self.jammed:
            self._angles = self.cell.hand.commanded - self._give
        line, pinch = self.line(), self.pinch
        force = 400 * max(self._free_gap - np.linalg.norm(line), 0) * unit(line)
        for name, push, tip in zip(
            pinch.finger_names, self.shares * pinch.sides, self._tips, strict=True
        ):
            self.forces[name] = push * force @ tip[1]


@pytest.fixture
def ball(bench):
    return Ball(bench)


def test_it_turns_by_an_angle_and_back_with_the_arm_still(bench, ball):
    held, line, arm = ball.world.held, ball.line(), bench.cell.arm.positions.copy()
    axis = ball.pinch.in_palm[:3, 1]
    assert rotate(bench, 0.25).status == "SUCCESS"
    believed = ball.world.held.box_in_palm.pose @ inverse(held.box_in_palm.pose)
    assert bench["reached"] == pytest.approx(0.25, abs=0.01)
    assert twist_about(axis, believed[:3, :3]) == pytest.approx(bench["reached"])
    assert 0.1 < np.cross(unit(line), unit(ball.line())) @ axis < 0.35

    assert rotate(bench, -0.25).status == "SUCCESS"
    assert unit(ball.line()) == pytest.approx(unit(line), abs=0.05)
    assert (bench.cell.arm.positions == arm).all()


def test_it_turns_with_its_own_force_and_leaves_the_grip_as_it_was(bench, ball):
    forces = []
    bench.at(bench.cell.time + 0.6, lambda: forces.append(ball.force))
    assert rotate(bench, 0.3, "force: 4").status == "SUCCESS"
    run(bench, "Wait: {seconds: 0.4}")
    assert [*forces, ball.force] == pytest.approx([4, 8], rel=0.1)


def test_at_the_limit_a_direction_succeeds_and_an_angle_fails(bench, ball):
    assert rotate(bench, "negative").status == "SUCCESS"
    assert bench["reached"] < -0.3
    assert "of -1 rad: the fingers are at the edge" in rotate(bench, -1).reason
    assert run(bench, "IsHolding").status == "SUCCESS"


def test_a_halted_turn_keeps_the_object_as_it_lies(bench, ball):
    turn = "RotateInHand: {angle: positive, reached: $reached}"
    assert run(bench, f"Timeout: {{seconds: 0.4, child: {{{turn}}}}}").status == "FAILURE"
    assert 0.1 < bench["reached"] < 0.3
    line = ball.line()
    assert run(bench, "Wait: {seconds: 0.3}", "IsHolding").status == "SUCCESS"
    assert bench.cell.owner("hand") is ball.grip
    assert unit(ball.line()) == pytest.approx(unit(line), abs=0.05)


def test_it_stops_when_the_object_does_not_follow(bench, ball):
    ball.jammed = True
    assert "does not follow" in rotate(bench, 0.3, "force: 10").reason


def test_it_stops_when_a_fingertip_loses_the_object(bench, ball):
    bench.at(bench.cell.time + 0.2, lambda: ball.shares.put([1, 2], [0.95, 0.05]))
    assert "the middle fingertip is losing the object" in rotate(bench, 0.4).reason
    assert bench["reached"] < 0.2


def test_a_faulty_sensor_fails_the_turn_and_the_fingers_stay(bench, ball):
    def spoil():
        bench.cell.force["index"].script = lambda: np.full(3, np.nan)
        commanded.append(bench.cell.hand.commanded)

    commanded = []
    bench.at(bench.cell.time + 0.2, spoil)
    assert "force.index reads NaN" in rotate(bench, "positive").reason
    assert "force.index reads NaN" in rotate(bench, "negative").reason
    assert (bench.cell.hand.commanded == commanded[0]).all()


def test_after_a_device_fault_the_grip_goes_on_and_the_turn_does_not(bench, ball):
    bench.fail("force.thumb", at=bench.cell.time + 0.2)
    bench.at(bench.cell.time + 0.5, lambda: bench.fail("force.thumb", at=np.inf))
    turn = "RotateInHand: {angle: 0.5, reached: $reached}"
    assert run(bench, f"Selector: [{turn}, ClearFaults]", "IsHolding").status == "SUCCESS"
    assert bench["reached"] < 0.2
    assert bench.cell.owner("hand") is ball.grip


def test_it_needs_an_object_in_a_tripod(bench, toy):
    toy.add()
    assert "grips nothing" in rotate(bench, 0.3).reason
    run(
        bench,
        *LOOK,
        "PlanGrasps: {object: $object, pinch: two_finger, grasps: $grasps}",
        "PlanPath: {to: $grasps, path: $path, goal: $grasp}",
        "FollowPath: {path: $path}",
        "Approach: {grasp: $grasp}",
        "Hold: {stiffness_class: soft}",
        "PickUp: {object: $object}",
    )
    assert "the grasp is two_finger" in rotate(bench, 0.3).reason


def test_tripod_grasps_close_along_the_direction_asked_for(bench, toy):
    toy.add()
    run(bench, *LOOK, "PlanTripodGrasps: {object: $object, closing: [0, -2, 0], grasps: $grasps}")
    assert bench["grasps"]
    for grasp in bench["grasps"]:
        assert grasp.kind == "top"
        assert grasp.pinch_in_world[:3, 2] == pytest.approx([0, -1, 0], abs=0.1)


@pytest.mark.parametrize("cell", ["sim-gripper", "sim-softhand"])
def test_a_hand_without_a_tripod_says_so(cell):
    with Bench(cell, scene="rotate") as bench:
        assert "the hand has no tripod" in bench.run("rotate").reason


def test_a_box_is_measured_and_its_first_round_planned(bench, toy):
    toy.add((0.08, 0.05, 0.07))
    assert run(bench, *LOOK, MEASURE, ON_ITS_SIDE).status == "SUCCESS"
    assert bench["box"].size == pytest.approx([0.08, 0.05, 0.07], abs=0.002)
    assert bench["turn"].error == pytest.approx(np.pi / 2, abs=0.02)
    assert bench["turn"].closing == pytest.approx([0, -1, 0], abs=0.02)


def test_a_set_down_expects_the_box_to_fall_over_or_else_back(bench, toy):
    toy.add((0.06, 0.08, 0.05))
    pick = "Subtree: {tree: pick_tripod, object: $object, closing: $turn.closing}"
    on_its_end = "PlanTurn: {box: $box, rpy: [0, 1.571, 1.571], turn: $turn}"
    set_down = "PlanSetDown: {turn: $turn, placements: $placements, expected: $expected}"
    assert "nothing has been picked up" in run(bench, *LOOK, MEASURE, on_its_end, set_down).reason
    assert run(bench, *LOOK, MEASURE, on_its_end, pick, set_down).status == "SUCCESS"
    over, back = bench["expected"]
    assert over.pose[2, 0] == pytest.approx(-1)
    assert back.pose[2, 2] == pytest.approx(1)
    assert [over.corners[:, 2].min(), back.corners[:, 2].min()] == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("tree", "inputs", "message"),
    [
        ("rotate", {"angle": "postive"}, "Did you mean 'positive'"),
        ("rotate", {"angle": float("nan")}, "angle"),
        ("reorient", {"rpy": [1.571, 0]}, "should be three numbers"),
        ("reorient", {"rpy": [90, 0, 0]}, "steps of 1.571 radians"),
    ],
)
def test_a_bad_goal_is_refused_before_anything_moves(bench, tree, inputs, message):
    assert message in refusal(bench.run, tree, inputs)
    assert "arm start" not in bench.log
