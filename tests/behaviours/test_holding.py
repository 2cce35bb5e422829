"""HoldWithSlipControl and Shake on mock devices."""

import numpy as np
import pytest

from grasptree.geometry import unit
from grasptree.testing import Bench
from tests.behaviours.test_skills import REACH, run
from tests.helpers import refusal
from tests.toy import Toy

LIFT = [*REACH, "HoldWithSlipControl: {stiffness_class: soft}", "PickUp: {object: $object}"]


def watch(until="gripped", seconds=0.0):
    ports = f"until: {until}, seconds: {seconds}, force: $force, load: $load, slips: $slips"
    return f"HoldWithSlipControl: {{name: watch, stiffness_class: soft, {ports}}}"


class Cup:
    """Adds a weight, and the vibration of a slide, to what the toy's fingertips feel."""

    def __init__(self, bench, toy):
        self.weight, self.sliding, self.forces = 0.0, False, []
        self.thing, self._toy, self._bench = toy.add(), toy, bench
        self._random = np.random.default_rng(0)
        for finger, sensor in bench.cell.force.items():
            bench.cell.tactile[finger].script = pressing = self._balanced(finger)
            sensor.script = self._feeler(finger, pressing)
        bench.cell.after_step.append(lambda: self.forces.append(self.force))

    @property
    def force(self):
        return float(np.linalg.norm(self._toy._forces.get("thumb", 0.0)))

    def after(self, seconds, action=None, **changes):
        """Act so long after the node called `watch` starts."""
        action = action or (lambda: vars(self).update(changes))
        plan = lambda: self._bench.at(self._bench.cell.time + seconds, action)  # noqa: E731
        self._toy.when("watch start", plan)

    def _balanced(self, finger):
        """The fingers share what the thumb presses with, so the net force is only the weight."""

        def pressing():
            forces = self._toy._forces
            sharing = 1 if finger == "thumb" else max(len(forces) - 1, 1)
            return forces.get(finger, np.zeros(3)) / sharing

        return pressing

    def _feeler(self, finger, pressing):
        def feel():
            force = pressing()
            if not force.any():
                return force
            along = unit(np.cross(force, [0, 1, 0]))
            shear = self.weight * (finger == "thumb") + self.sliding * self._random.normal(0, 0.25)
            return force + shear * along + self._random.normal(0, 0.01, 3)

        return feel


@pytest.fixture
def cup(bench, toy):
    return Cup(bench, toy)


def test_a_light_object_gets_the_least_force_of_its_class(bench, cup):
    assert run(bench, *LIFT, watch(seconds=1)).status == "SUCCESS"
    assert bench["force"] == pytest.approx(1.5, abs=0.2)


def test_the_grip_follows_the_load_up_and_relaxes_when_it_goes(bench, cup):
    for step in range(1, 41):
        cup.after(0.02 * step, weight=0.1 * step)
    cup.after(1.5, weight=0.0)
    assert run(bench, *LIFT, watch(seconds=4)).status == "SUCCESS"
    assert 4 / (2 * 0.65) - 0.1 < max(cup.forces) < 4.4
    assert cup.force == pytest.approx(1.5, abs=0.25)


def test_a_slip_raises_the_grip_by_the_gain_of_the_class(bench, cup):
    cup.weight = 1.0
    cup.after(0.5, sliding=True)
    cup.after(0.65, sliding=False)
    assert run(bench, *LIFT, watch(seconds=1)).status == "SUCCESS"
    assert bench["slips"] >= 1
    assert 1.5 + 20 * 0.02 < cup.force < 4.4


def test_an_object_that_slips_at_the_limit_cannot_be_held_and_is_not_crushed(bench, toy, cup):
    cup.weight = 2.0
    cup.after(0.2, sliding=True)
    result = run(bench, *LIFT, watch(seconds=3))
    assert "cannot be held: it slips at the limit of 4.3 N" in result.reason
    assert max(cup.forces) < 4.4 * 1.03
    assert toy.world.held


def test_an_overload_is_reported_once_so_that_the_object_can_be_put_down(bench, cup):
    cup.weight = 2.0
    cup.after(0.2, sliding=True)
    assert "cannot be held" in run(bench, *LIFT, watch(seconds=3)).reason
    for cup.sliding in (False, True):
        assert run(bench, "Wait: {seconds: 1.5}", "IsHolding").status == "SUCCESS"


def test_a_lost_object_is_reported_and_the_fingers_do_not_snap_shut(bench, toy, cup):
    before = []
    cup.after(0.2, lambda: before.append(bench.cell.hand.commanded))
    cup.after(0.2, lambda: setattr(cup.thing, "tangible", False))
    assert "slipped out of the fingers" in run(bench, *LIFT, watch("halted")).reason
    assert np.abs(bench.cell.hand.commanded - before[0]).max() < 0.02
    assert toy.world.held is None


def test_it_waits_until_the_load_is_steady(bench, cup):
    for step in range(1, 101):
        cup.after(0.02 * step, weight=0.02 * step)
    run(bench, *LIFT, watch("steady", 0.5))
    start, end = [event.time for event in bench.events if event.source == "watch"]
    assert 2.5 <= end - start < 3.1
    assert bench["load"] == pytest.approx(2.0, abs=0.25)


def test_it_watches_beside_a_motion_and_the_reflex_outlives_its_halt(bench, toy, cup):
    shake = "Shake: {direction: vertical, cycles: 1}"
    both = f"Parallel: {{until: one, children: [{watch('halted')}, {shake}]}}"
    assert run(bench, *LIFT, both).status == "SUCCESS"
    bench.assert_order("watch start", "arm start", "watch halt")
    assert toy.robot.hand.grip.reflex is not None
    assert bench.cell.owner("hand") is toy.robot.hand.grip


def spoil(sensor, **changes):
    read = sensor.read
    sensor.read = lambda: read()._replace(**changes)


FAULTS = {
    "force.thumb is dead": lambda cell: spoil(cell.force["thumb"], force=np.zeros(3)),
    "force.index is saturated": lambda cell: spoil(cell.force["index"], force=np.full(3, 50.0)),
    "force.thumb reads NaN": lambda cell: spoil(cell.force["thumb"], force=np.full(3, np.nan)),
    "force.thumb is stale": lambda cell: spoil(cell.force["thumb"], time=cell.time),
    "tactile.thumb is dead": lambda cell: spoil(cell.tactile["thumb"], taxels=np.zeros((4, 8))),
    "tactile.thumb is saturated": lambda cell: spoil(
        cell.tactile["thumb"], taxels=np.full((4, 8), 6.0)
    ),
    "tactile.index reads NaN": lambda cell: spoil(
        cell.tactile["index"], taxels=np.full((4, 8), np.nan)
    ),
    "tactile.thumb is stale": lambda cell: spoil(cell.tactile["thumb"], time=cell.time),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_sensor_is_named_and_never_makes_the_hand_squeeze(bench, cup, fault):
    cup.after(0.2, lambda: cup.forces.clear() or FAULTS[fault](bench.cell))
    result = run(bench, *LIFT, watch(seconds=2))
    assert (result.status, fault in result.reason) == ("FAILURE", True)
    for _ in range(20):
        bench.cell.advance()
    assert max(cup.forces) < cup.forces[0] + 0.03
    assert min(cup.forces) > cup.forces[0] - 0.1


@pytest.mark.parametrize(("direction", "axis"), [("vertical", 2), ("horizontal", 1)])
def test_a_shake_covers_twice_its_amplitude_and_ends_where_it_began(
    bench, toy, cup, direction, axis
):
    places = []
    note = lambda: places.append(toy.robot.arm.palm_in_world()[:3, 3])  # noqa: E731
    toy.when("Shake start", lambda: bench.cell.after_step.append(note))
    shake = f"Shake: {{direction: {direction}, amplitude: 0.03, cycles: 1}}"
    assert run(bench, *LIFT, shake).status == "SUCCESS"
    assert np.ptp(places, axis=0)[axis] == pytest.approx(0.06, abs=0.004)
    assert places[-1] == pytest.approx(places[0], abs=0.001)


def test_a_tall_object_that_was_lifted_high_is_shaken_downwards(bench, toy):
    toy.add((0.06, 0.06, 0.26), stiffness=9000.0)
    heights = []
    note = lambda: heights.append(toy.robot.arm.palm_in_world()[2, 3])  # noqa: E731
    toy.when("Shake start", lambda: bench.cell.after_step.append(note))
    assert run(bench, *LIFT, "Shake: {direction: vertical, amplitude: 0.1}").reason == ""
    assert heights[0] - min(heights) == pytest.approx(0.2, abs=0.005)


def test_an_empty_hand_is_not_shaken(bench):
    assert "grips nothing" in run(bench, "Shake: {direction: vertical}").reason
    assert "arm start" not in bench.log


def test_a_cell_may_have_classes_of_its_own(write):
    cell = write(
        "cell.yaml",
        """
        version: 1
        arm: {driver: mock}
        hand: {driver: mock}
        cameras: {top: {driver: mock, position: [1.0, 0.3, 0.85], look_at: [0.45, 0, 0]}}
        fingertips:
          thumb: &tip {tactile: {driver: mock}, force: {driver: mock}}
          index: *tip
          middle: *tip
          ring: *tip
        stiffness_classes:
          ripe: {below: 2500, hold: 1.5, limit: 2.5, least: 1.2}
          unripe: {hold: 4, limit: 6}
        """,
    )
    with Bench(cell) as bench:
        Toy(bench).add(stiffness=1200)
        measure = "MeasureStiffness: {stiffness_class: $class, stiffness: $k, confidence: $sure}"
        hold = "HoldWithSlipControl: {stiffness_class: $class, seconds: 0.5, force: $force}"
        assert run(bench, *REACH, measure, hold).status == "SUCCESS"
        assert (bench["class"], bench["k"]) == ("ripe", pytest.approx(1200, rel=0.15))
        assert bench["sure"] > 0.9
        assert bench["force"] == pytest.approx(1.2, abs=0.2)
        assert "Did you mean 'ripe'?" in refusal(run, bench, "Hold: {stiffness_class: rype}")
