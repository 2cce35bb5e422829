"""Limits on commands, stale readings, and how a fault reaches a tree."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree import open_cell
from grasptree.config.cell import load_cell
from grasptree.config.schema import SHIPPED
from grasptree.devices.safe_box import SafeBox
from grasptree.errors import DeviceError
from grasptree.robot import Robot
from grasptree.testing import Bench
from tests.helpers import command, refusal
from tests.manual import ROOT
from tests.toy import Toy

STILL = np.zeros(6)
MOVE = (
    "Sequence: [PlanPath: {to: [0, -1.75, 1.6, -1.42, -1.57, 0], path: $p}, FollowPath: {path: $p}]"
)
HOME = "Sequence: [PlanPath: {to: home, path: $p}, FollowPath: {path: $p}]"


def guarded(write, safety="{}", hand="{driver: mock}"):
    return write("c.yaml", f"version: 1\narm: {{driver: mock}}\nhand: {hand}\nsafety: {safety}")


def test_a_leap_is_refused_and_so_are_many_small_ones_at_once(write):
    with open_cell(guarded(write)) as cell:
        start = cell.arm.read().positions
        with pytest.raises(DeviceError, match=r"a leap of 0\.50 rad"):
            cell.arm.command(start + 0.5, STILL)
        with pytest.raises(DeviceError, match=r"a leap of 0\.01 rad"):
            [cell.arm.command(start + 0.01 * step, STILL) for step in range(50)]
        assert (cell.arm.positions - start).max() < 0.21


def test_a_reduced_speed_slows_motions_and_bounds_commands(write):
    times = []
    for speed in (1, 0.5):
        with Bench(guarded(write, f"{{speed: {speed}}}")) as bench:
            times.append(bench.run(f"root: {{{MOVE}}}").cell_time)
            cell = bench.cell
    assert times[1] == pytest.approx(2 * times[0], rel=0.1)
    with pytest.raises(DeviceError, match=r"2\.00 rad/s is over the limit"):
        cell.arm.command(cell.arm.positions, STILL + 2)


def test_the_palm_is_stopped_at_the_safe_box_and_may_come_back_from_outside(write):
    with Bench(guarded(write, "{max: [0.4, 2, 2]}")) as bench:
        result = bench.run(f"root: {{{MOVE}}}")
        assert (result.ending, "outside the cell's safe box" in result.reason) == ("fault", True)
        assert Robot.of(bench.cell).arm.palm_in_world()[0, 3] == pytest.approx(0.4, abs=0.005)
        bench.cell.arm.positions[0] -= 0.2
        assert bench.run(f"root: {{Sequence: [Wait: {{seconds: 0.1}}, {HOME}]}}").reason == ""


@given(st.lists(st.floats(-3, 3), min_size=6, max_size=6))
def test_the_limits_and_the_planner_agree_on_where_the_palm_is(angles):
    assert REACH.palm(angles) == pytest.approx(ARM.palm_in_world(np.array(angles))[:3, 3])


with open_cell("mock") as _cell:
    REACH, ARM = SafeBox(load_cell("mock")), Robot.of(_cell).arm.kinematics


def test_a_hands_angles_are_clamped_and_its_torque_can_be_lowered(write):
    with open_cell(
        guarded(write, hand="{driver: mock, model: gripper, max_torque: [0.5]}")
    ) as cell:
        (motor,) = cell.config.hand.robot.motors
        cell.hand.command(np.array([50.0]))
        assert (cell.hand.commanded[0], motor.torque) == (motor.limits[1], 0.5)


PLUG_IN = """
import numpy as np
from grasptree import driver
from grasptree.devices import JointState

@driver("ur")  # It comes before the shipped driver of this name.
class Frozen:
    __slots__ = ("clock", "until", "value")
    def __init__(self, clock, until, value=0.0):
        self.clock, self.until, self.value = clock, until, float(value)
    def read(self): return JointState(min(self.clock(), self.until), np.full(6, self.value))
    def command(self, positions, velocities): pass
    def stop(self): pass
    def reconnect(self): self.until = 1e9
"""


@pytest.mark.parametrize(
    ("options", "cause"), [("until: 0.1", "stale, at 0.40 s"), ("until: 9, value: nan", "NaN")]
)
def test_a_plug_ins_old_or_senseless_reading_is_a_fault(write, options, cause):
    write("mine.py", PLUG_IN)
    arm = f"arm: {{driver: ur, options: {{{options}}}}}"
    with Bench(
        write("c.yaml", f"version: 1\ndrivers: [mine.py]\n{arm}\nhand: {{driver: mock}}")
    ) as b:
        result = b.run(f"root: {{Sequence: [Wait: {{seconds: 0.5}}, {HOME}]}}")
        assert (result.ending, cause in result.reason) == ("fault", True)
        if "stale" in cause:
            assert b.run(f"root: {{Selector: [{HOME}, ClearFaults]}}").reason == ""
            assert b.cell.arm.until == 1e9


def test_a_tree_can_handle_a_fault_with_the_devices_that_still_work(bench):
    bench.fail("cameras.far", at=0.5)
    watch = "SuccessIsRunning: [Segment]"
    result = bench.run(f"root: {{Selector: [Parallel: [{MOVE}, {watch}], {HOME}]}}")
    assert (result.ending, result.reason) == ("success", "")
    bench.assert_order("arm start", "arm stop", "Segment FAILURE", "FollowPath SUCCESS")


def test_a_controllers_fault_stops_the_arm_in_that_step_and_fails_what_is_running(bench):
    toy = Toy(bench)
    toy.add()
    toy.when("PickUp SUCCESS", lambda: bench.fail("force.thumb", at=bench.cell.time + 0.305))
    result = bench.run("sort")
    picked, stopped = (
        [event.time for event in bench.events if str(event) == name][-1]
        for name in ("PickUp SUCCESS", "arm stop")
    )
    assert stopped - picked == pytest.approx(0.306)
    assert (result.ending, "during FollowPath" in result.reason) == ("fault", True)
    assert toy.squeezing


def test_clearing_a_sensors_fault_takes_up_the_grip_again(bench):
    toy = Toy(bench)
    toy.add()
    sensor = bench.cell.force["thumb"]
    toy.when("Wait start", lambda: bench.fail("force.thumb"))
    toy.when("ClearFaults FAILURE", lambda: setattr(sensor, "_fault", None))
    tree = """
    root:
      Sequence:
        - Segment
        - NextObject: {object: $object}
        - Subtree: {tree: pick, object: $object}
        - Inverter: [Wait: {seconds: 5}]
        - Inverter: [NoFault]
        - Retry: {attempts: 2, child: {ClearFaults: {seconds: 0.2}}}
        - NoFault
    """
    assert bench.run(tree).reason == ""
    assert bench.cell.owner("hand") is toy.robot.hand.grip


def test_a_controller_that_meets_a_fault_late_does_not_fail_the_handler_too(bench):
    toy = Toy(bench)
    toy.add()
    toy.when("PickUp SUCCESS", lambda: bench.fail("force.thumb"))
    pick = "Segment, NextObject: {object: $o}, Subtree: {tree: pick, object: $o}"
    handler = "Sequence: [Inverter: [ClearFaults: {seconds: 0}], Wait: {seconds: 0.1}]"
    error = DeviceError("force.thumb: found by its driver")
    toy.when("PickUp SUCCESS", lambda: bench.cell.note_fault(error))
    bench.run(f"root: {{Selector: [Sequence: [{pick}], {handler}]}}")
    assert (bench.log[-1], bench.cell.owner("hand")) == ("Wait SUCCESS", None)


def test_sort_does_not_take_a_failed_camera_for_an_empty_table(bench):
    bench.fail("cameras.near")
    assert bench.run("sort").ending == "fault"


def test_a_fault_that_no_node_has_failed_of_spoils_a_success(bench):
    class Failing:
        def step(self, _time):
            raise DeviceError("lamp: it is out")

    bench.cell.start("lamp", Failing())
    with pytest.raises(DeviceError, match="it is out"):
        bench.cell.advance()
    bench.cell.start("lamp", Failing())
    twice = "root: {Repeat: {times: 2, child: Success}}"
    assert bench.run(twice).ending == "fault"


def test_the_exit_status_is_three_only_if_the_fault_is_not_handled(write):
    write("mine.py", PLUG_IN)
    arm = "arm: {driver: ur, options: {until: -1}}"
    write("c.yaml", f"version: 1\ndrivers: [mine.py]\n{arm}\nhand: {{driver: mock}}")
    for fallback, status in (("Failure", 3), ("Success", 0), ("Inverter: [ClearFaults]", 1)):
        write("t.yaml", f"version: 1\nroot: {{Selector: [{HOME}, {fallback}]}}")
        assert command("run", "t.yaml", "--cell", "c.yaml").exit_code == status


def glitch(bench, at):
    """The thumb's sensor fails for one reading of a controller."""

    class Reader:
        def step(self, time):
            if time >= at:
                raise DeviceError("force.thumb: unplugged")

    bench.cell.start("reader", Reader())


STUBBORN = f"Retry: {{attempts: 3, child: {{Selector: [{MOVE}, {HOME}]}}}}"


def test_nothing_under_stop_on_fault_moves_again_whatever_retries(bench):
    glitch(bench, at=0.3)
    result = bench.run(f"root: {{StopOnFault: [FailureIsSuccess: [{STUBBORN}]]}}")
    assert (result.ending, "force.thumb: unplugged" in result.reason) == ("fault", True)
    assert bench.log.count("arm start") == 1


def test_every_shipped_tree_stops_on_a_fault():
    for file in (SHIPPED.parent / "trees/library").glob("*.yaml"):
        assert "\nroot:\n  StopOnFault:\n" in file.read_text(), file.name


def test_a_cell_that_holds_passes_no_arm_command_until_the_fault_is_cleared(write):
    with Bench(guarded(write, "{after_fault: hold}")) as bench:
        glitch(bench, at=0.3)
        for tree in (f"FailureIsSuccess: [{STUBBORN}]", HOME):  # Nor in the next run.
            assert bench.run(f"root: {{{tree}}}").ending == "fault"
        with pytest.raises(DeviceError, match="unplugged"):
            bench.cell.arm.command(bench.cell.arm.positions, STILL)
        assert bench.log.count("arm start") == 1
        assert bench.run(f"root: {{Sequence: [ClearFaults, {HOME}]}}").reason == ""
        assert bench.log.count("arm start") == 2


def test_a_new_project_and_the_example_cells_hold_after_a_fault(write):
    command("init")
    examples = (ROOT / "examples/cells").glob("*.yaml")
    for cell in ("cell.yaml", *(it for it in examples if "/shared/" not in it.read_text())):
        assert load_cell(cell).safety.after_fault == "hold"


@pytest.mark.parametrize(
    "keys",
    [
        "safety: {max: [1000, 900, 500]}",
        "safety: {min: [-60, -70, 0]}",
        "workspace: {min: [200, 0, 0], max: [201, 1, 1]}",
        "bins: {a: {position: [330, 540]}}",
        "bins: {a: {position: [0.3, 0.5], size: [270, 300, 70]}}",
        "bins: {a: {position: [0.3, 0.5], wall: 5}}",
        "cameras: {a: {driver: mock, position: [1000, 800, 850], look_at: [0, 0, 0]}}",
        "cameras: {a: {driver: mock, position: [1, 0.8, 0.85], look_at: [360, 240, 0]}}",
        "cameras: {a: {driver: mock, position: [1, 1, 1], look_at: [0, 0, 0], noise: 1.5}}",
        "cameras: {a: {driver: sim, position: [1,1,1], look_at: [0,0,0], calibration_error: 5}}",
    ],
)
def test_a_length_that_is_not_in_metres_is_refused_with_its_line(write, keys):
    cell = write("c.yaml", f"version: 1\narm: {{driver: mock}}\nhand: {{driver: mock}}\n{keys}")
    problem = refusal(load_cell, cell)
    assert problem.startswith("c.yaml:4: ")
    assert "Lengths are in metres" in problem
