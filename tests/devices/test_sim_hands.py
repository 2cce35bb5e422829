"""The simulated soft hand and gripper, the infrared sensors, and the nudge."""

import mujoco
import numpy as np
import pytest

from grasptree.config.cell import load_cell
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.errors import DeviceError
from grasptree.geometry import inverse, pose, rotation_about, rotation_angle
from grasptree.robot import Robot
from grasptree.skills.motion.timing import time_curve
from tests.helpers import refusal

BOX = {"name": "box", "shape": "box", "size": [0.05, 0.1, 0.1], "position": [0.5, 0], "mass": 5}


class Hand:
    """Its pinch points down and closes along the world's x."""

    def __init__(self, cell="sim-softhand", seed=0, **changes):
        self.cell = assemble(load_cell(cell), Scene(objects=[BOX | changes]), seed)
        self.robot, self.referee = Robot.of(self.cell), self.cell.simulation.referee
        self.model, self.data = self.referee.physics.model, self.referee.physics.data
        self.pinch = self.robot.hand.kinematics.wide_pinch

    def go(self, x=0.5, y=0.0, z=0.08):
        start = self.robot.arm.angles()
        down = pose([x, y, z], rotation_about([0, 1, 0], np.pi / 2))
        ends = self.robot.arm.kinematics.solutions(down @ inverse(self.pinch.in_palm), start)
        end = min(ends, key=lambda angles: np.abs(angles - start)[1:-1].sum())
        timed = time_curve(np.array([start, end]), self.robot.arm.limits(0.6))
        for _ in self.robot.arm.follow(timed):
            self.cell.advance()
        return self

    def round_the_box(self, y=0.0, z=0.08):
        return self.go(y=y, z=0.18).go(y=y, z=z)

    def close(self, opening):
        for posture in np.linspace(
            self.cell.hand.read().positions, self.pinch.posture(opening / 2)
        ):
            self.cell.hand.command(posture)
            self.cell.advance()
        return self.wait(10)

    def wait(self, ticks):
        for _ in range(ticks):
            self.cell.advance()
        return self

    def counts(self, finger="thumb"):
        self.cell.proximity.select(finger)
        self.cell.advance()
        return np.array([self.cell.proximity.read().counts for _ in range(50)])

    def bend(self, joint):
        return self.data.joint(joint).qpos[0]


@pytest.mark.parametrize("cell", ["sim-softhand", "sim-gripper"])
def test_one_actuator_takes_the_fingertips_where_the_model_says(cell):
    hand = Hand(cell).close(0.04)
    assert hand.model.nu == 6 + 1
    tips = [hand.data.geom(f"{finger}_tip").xpos for finger in hand.pinch.finger_names]
    gap = np.linalg.norm(np.subtract(*tips)) - 2 * hand.pinch.hand.model.tip_radius
    assert gap == pytest.approx(0.04, abs=0.001)
    reaches = hand.pinch.measure_reaches(hand.cell.hand.read().positions)
    assert reaches == pytest.approx(0.02, abs=0.0005)


def test_a_soft_finger_that_misses_the_object_closes_on_past_those_that_meet_it():
    hand = Hand(size=[0.05, 0.034, 0.1]).round_the_box().close(0.02)
    bends = {finger: hand.bend(f"{finger}_proximal") for finger in ("middle", "little")}
    assert bends["little"] == pytest.approx(hand.bend("synergy"), abs=0.01)
    assert bends["middle"] < bends["little"] - 0.05
    assert np.linalg.norm(hand.cell.force["middle"].read().force) > 2


def test_a_soft_finger_wraps_on_when_its_first_link_is_stopped():
    hand = Hand(size=[0.11, 0.1, 0.15]).go(z=0.25).go(z=0.08).close(0.08)
    motor = hand.bend("synergy")
    assert hand.bend("thumb_proximal") < motor - 0.02
    assert hand.bend("thumb_medial") == pytest.approx(0.35 * motor, abs=0.005)


@pytest.mark.parametrize("cell", ["sim-softhand", "sim-gripper"])
def test_the_referee_follows_a_hand_with_one_motor(cell):
    hand = Hand(cell, mass=0.1).round_the_box().close(0.01).go(z=0.14).go(z=0.08).close(0.1)
    verdict = hand.referee.verdict()
    [fate] = verdict["objects"]
    assert (verdict["attempts"], verdict["lifts"], verdict["collisions"]) == (1, 1, 0)
    assert (fate["lifted"], fate["dropped"]) == (True, False)
    assert fate["slip"] < 0.004

    hand.close(0.01).go(z=0.14)
    hand.data.xfrc_applied[hand.model.body("object0").id, 2] = -60
    hand.wait(5).data.xfrc_applied[:] = 0
    verdict = hand.wait(10).referee.verdict()
    assert (verdict["attempts"], verdict["objects"][0]["dropped"]) == (2, True)


def test_counts_rise_as_the_gap_closes_are_noisy_and_end_at_the_range():
    hand = Hand(size=[0.02, 0.1, 0.15]).go(z=0.2).go(z=0.13)
    assert hand.go(x=0.48, z=0.13).counts().mean() < 4 < hand.counts("index").mean()
    hand.go(z=0.13)
    far, middle, near = (hand.close(opening).counts() for opening in (0.1, 0.06, 0.035))
    assert 12 < far.mean() < middle.mean() / 2 < near.mean() / 4 < 4095 / 4
    assert middle.std() == pytest.approx(4, rel=0.3)
    assert middle.dtype == int


def test_counts_depend_on_a_reflectance_that_the_seed_draws_and_on_the_angle():
    def counts(seed, yaw):
        hand = Hand(seed=seed, size=[0.02, 0.08, 0.1], rpy=[0, 0, yaw])
        return hand.round_the_box().close(0.09).counts().mean()

    square = counts(0, 0)
    assert abs(counts(1, 0) / square - 1) > 0.1
    assert counts(0, 0.6) < 0.97 * square


def test_a_sensor_that_is_selected_is_read_from_the_next_step():
    cell = Hand().cell
    cell.proximity.select("ring")
    assert cell.proximity.read().finger == "thumb"
    cell.advance()
    assert cell.proximity.read().finger == "ring"
    with pytest.raises(DeviceError, match="the little fingertip has no sensor"):
        cell.proximity.select("little")


def test_a_sleeping_object_is_nudged_once_when_the_hand_comes_within_15_cm():
    hand = Hand(nudge=[0.02, -0.01, 0.3], mass=0.1)
    body = hand.data.body("object0")
    hand.go(z=0.27)  # The fingertips end 160 mm above its top.
    assert hand.data.body_awake[body.id] == mujoco.mjtSleepState.mjS_ASLEEP
    assert body.xpos == pytest.approx([0.5, 0, 0.05], abs=0.0005)
    for height in 0.25, 0.4, 0.2:
        hand.go(z=height).wait(5)
        assert body.xpos == pytest.approx([0.52, -0.01, 0.05], abs=0.0005)
        assert rotation_angle(body.xmat.reshape(3, 3)) == pytest.approx(0.3, abs=0.005)
    assert body.xmat[3] > 0


@pytest.mark.parametrize(
    ("sensors", "cause"),
    [
        ("{thumbb: [1, 0, 0]}", "Did you mean 'thumb'"),
        ("{thumb: [0, 0, 0]}", "a direction cannot be zero"),
    ],
)
def test_a_wrong_sensor_is_refused_with_its_line(write, sensors, cause):
    text = "version: 1\narm: {driver: mock}\nhand: {driver: mock}\n"
    cell = write("cell.yaml", f"{text}proximity: {{driver: mock, sensors: {sensors}}}")
    assert "cell.yaml:4" in refusal(load_cell, cell)
    assert cause in refusal(load_cell, cell)
