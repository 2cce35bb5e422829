"""The ROS drivers in lockstep, with their emulators behind topics in memory."""

import sys

import numpy as np
import pytest

from grasptree import load_tree, open_cell
from grasptree.devices.emulated.emulator import Trouble
from grasptree.devices.emulated.ros_link import as_message
from grasptree.devices.hardware.ros import images
from grasptree.devices.ros.interface import Request
from grasptree.errors import DeviceError
from grasptree.robot import Robot
from grasptree.robot.depth_feed import DepthFeed
from grasptree.values import Intrinsics, Trajectory
from tests.hardware.wires import MOCKS, Wired, cell_file, problem_with
from tests.helpers import command
from tests.ros.cells import CONTROLLERS, ros_cell

pytestmark = pytest.mark.usefixtures("write")

GOAL = [0.2, -1.75, 1.6, -1.42, -1.57, 0]
MOVE = f"Sequence: [PlanPath: {{to: {GOAL}, path: $p}}, FollowPath: {{path: $p}}]"
BLOCK = "{name: block, shape: box, size: [0.04, 0.05, 0.05], position: [0.5, 0.1]}"


def emulated(write, keys, objects=""):
    scene = write("scene.yaml", f"version: 1\nobjects: [{objects}]")
    return open_cell(cell_file(keys | {"emulate": True}), scene=scene)


def run(write, cell, root, on_tick=None):
    return load_tree(write("tree.yaml", f"version: 1\nroot:\n  {root}")).run(cell, on_tick=on_tick)


def wait(cell, seconds):
    for _ in range(round(seconds / 0.02)):
        cell.pass_tick()


def speed_of(cell):
    return np.abs(cell.simulation.physics.data.qvel[:6]).max()


@pytest.mark.parametrize(
    ("controller", "hand"),
    [
        ("trajectory", {"action": "/grip"}),
        ("positions", None),
    ],
)
def test_clear_works_through_each_kind_of_controller(write, controller, hand):
    keys = ros_cell(controller, hand) | {"bins": {"out": {"position": [0.15, 0.54]}}}
    for camera in keys["cameras"].values():
        camera |= {"width": 320, "height": 240}
    keys["cameras"]["near"] |= {"position": [0.25, -0.7, 0.85], "look_at": [0.38, 0.1, 0]}
    with emulated(write, keys, BLOCK) as cell:
        result = load_tree("clear").run(cell)
    (block,) = result.referee["objects"]
    assert (result.reason, block["bin"], block["dropped"]) == ("", "out", False)


@pytest.mark.parametrize("scaling", [1, 0.4])
def test_a_motion_is_one_message_and_follows_the_speed_scaling(write, scaling):
    with emulated(write, ros_cell()) as cell:
        arm, sent = cell.simulation.emulators["arm"], []
        arm.link.subscribe("/arm/joint_trajectory", "", sent.append)
        arm.scaling = scaling
        wait(cell, 0.02)
        result = run(write, cell, MOVE)
        assert (result.reason, len(sent)) == ("", 1)
        assert result.duration == pytest.approx(0.02 * len(sent[0].points) / scaling, rel=0.1)
        assert cell.arm.read().positions == pytest.approx(GOAL, abs=0.003)


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("cause", ["halt", "silence", "closing"])
def test_a_moving_arm_is_stopped_and_never_sent_back(write, controller, cause):
    with emulated(write, ros_cell(controller) | {"safety": {"speed": 0.4}}) as cell:
        arm, angles = cell.simulation.emulators["arm"], []

        def interfere():
            angles.append(cell.simulation.physics.data.qpos[0])
            if angles[-1] < 1.0 and cause == "silence":
                arm.trouble = Trouble.SILENCE
            elif angles[-1] < 1.0:
                if cause == "closing":
                    cell.racks.devices["arm"].close()
                raise KeyboardInterrupt

        assert run(write, cell, MOVE, interfere).status == "FAILURE"
        wait(cell, 0.3)
        assert speed_of(cell) < 0.05
        assert 0.6 < cell.simulation.physics.data.qpos[0] < min(angles) + 0.002


def test_a_trajectory_is_checked_whole_before_any_of_it_is_sent(write):
    keys = ros_cell() | {"safety": {"min": [0, -2, 0], "after_fault": "hold"}}
    with emulated(write, keys) as cell:
        home, arm = cell.arm.read().positions, cell.simulation.emulators["arm"]

        def turn(angle, seconds, start=0.0):
            positions = home + np.outer(np.linspace(start, angle, 50), np.eye(6)[0])
            times = np.linspace(0, seconds, 50)
            cell.arm.follow_trajectory(Trajectory(times, positions, np.zeros((50, 6))))

        for arguments, words in (
            ((1.5, 9), "outside the cell's safe box"),
            ((-1, 0.1), "over the limit"),
            ((-9, 90), "is outside"),
            ((np.nan, 1), "NaN"),
            ((-1, 9, -0.9), "a leap"),
        ):
            with pytest.raises(DeviceError, match=words):
                turn(*arguments)
        cell.note_fault(DeviceError("hand: broken"))
        with pytest.raises(DeviceError, match="hand: broken"):
            turn(-0.1, 1)
        assert arm.commanded_at == -np.inf


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_an_arm_that_does_not_follow_is_blocked_and_then_presses_no_more(write, controller):
    with emulated(write, ros_cell(controller)) as cell:
        arm = cell.simulation.emulators["arm"]
        arm.act = lambda: None
        assert "the arm is blocked" in run(write, cell, MOVE).reason
        wait(cell, 0.2)
        del arm.act
        wait(cell, 0.5)
        assert cell.arm.read().positions == pytest.approx(cell.config.arm.home, abs=0.031)


def test_a_controller_whose_clock_runs_a_little_fast_is_not_blocked(write):
    with emulated(write, ros_cell(arm={"speed_scaling": ""})) as cell:
        cell.simulation.emulators["arm"].scaling = 1.1
        assert run(write, cell, MOVE).reason == ""


def test_set_points_reach_a_trajectory_controller_as_few_short_trajectories():
    with Wired("ros", trajectory="/arm") as wired:
        start, sent, speed = wired.driver.read().positions, [], np.full(6, 0.2)
        wired.emulator.link.subscribe("/arm", "", sent.append)
        began = wired.now()
        wired.wait(0.4, lambda: wired.driver.command(start + (wired.now() - began) * speed, speed))
        assert len(sent) == pytest.approx(20, abs=1)
        assert wired.mock.positions == pytest.approx(start + 0.08, abs=0.003)


def test_joints_may_come_in_parts_and_a_repeated_stamp_is_stale():
    with Wired("ros", trajectory="/arm", joints=[*"abcdef"]) as wired:
        wired.emulator.trouble = Trouble.SILENCE
        publish = wired.emulator.link.publisher("/joint_states", "").publish

        def say():
            for names, positions in (("fdb", [6, 4, 2]), ("aec", [1, 5, 3])):
                header = {"stamp": {"sec": 77, "nanosec": 0}}
                publish({"header": header, "name": [*names], "position": positions})

        assert wired.wait(0.02, say).driver.read().positions.tolist() == [1, 2, 3, 4, 5, 6]
        assert "stale" in wired.wait(0.2, say).driver.health.problem


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (
            lambda arm: setattr(arm, "_facts", [*"abcdef"]),
            "has no joint 'shoulder_pan_joint', but a",
        ),
        (
            lambda arm: arm.link._takers.pop("/arm/commands"),
            "no controller listens on /arm/commands",
        ),
        (lambda arm: arm.link._services.clear(), "so give the joints' `order`"),
        (lambda arm: arm._order.append("finger"), "and not the arm's"),
    ],
)
def test_what_keeps_an_arm_from_connecting_is_named(spoil, words):
    wired = Wired("ros", positions="/arm/commands")
    wired.driver.OPENING_TIME = 0.2
    spoil(wired.emulator)
    assert words in wired.wait(0.2).driver.health.problem


def test_a_parallel_gripper_action_gets_the_position_and_the_effort(write):
    hand = {"action": "/grip", "action_type": "ParallelGripperCommand", "effort_per_newton": 0.5}
    with emulated(write, ros_cell(hand=hand)) as cell:
        goals, actions = [], cell.simulation.emulators["hand"].link.actions
        actions["/grip"] = lambda goal: goals.append(vars(goal.command)) or Request()
        cell.hand.move(0.025, 0.1, 30)
        wait(cell, 0.1)
    assert goals == [{"name": ["knuckle"], "position": [pytest.approx(0.6)], "effort": [15]}]


def test_a_rejected_grip_is_a_fault(write):
    with emulated(write, ros_cell(hand={"action": "/grip"})) as cell:
        cell.simulation.emulators["hand"].link.actions["/grip"] = lambda _: Request(
            failure="rejected"
        )
        assert "/grip rejects its goal" in run(write, cell, "MoveHand: {width: 0.05}").reason


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("encoding", "kind", "row"),
    [("16UC1", "u2", [1500, 0, 0, 7]), ("32FC1", "f4", [1.5, np.nan, np.inf, 7])],
)
def test_depth_is_decoded_with_its_padding_and_byte_order(order, encoding, kind, row):
    pixels = np.array([row, row], order + kind)
    fields = {"width": 3, "height": 2, "encoding": encoding, "is_bigendian": order == ">"}
    image = as_message(fields | {"step": pixels[0].nbytes, "data": pixels.tobytes()})
    lens = Intrinsics(3, 2, 1, 1, 1, 1)
    images.check(image, images.DEPTHS, lens, "/d")
    assert images.metres(image).tolist() == [[1.5, 0, 0]] * 2
    for key, value, words in (
        ("data", b"short", "not fit"),
        ("width", 2, "/d is 2x2"),
        ("encoding", "rgb8", "should be 16UC1"),
    ):
        setattr(image, key, value)
        with pytest.raises(DeviceError, match=words):
            images.check(image, images.DEPTHS, lens, "/d")


def test_a_look_waits_for_a_slow_cameras_next_image(write):
    with emulated(write, ros_cell()) as cell:
        cell.simulation.emulators["cameras.far"].rate = 2.5
        wait(cell, 0.2)
        asked_at, step = cell.time, DepthFeed(Robot.of(cell).arm).read()
        with pytest.raises(StopIteration) as end:  # noqa: PT012
            while True:
                next(step)
                cell.advance()
    assert min(image.time for image in end.value.value.images) >= asked_at


def test_a_frozen_picture_is_a_fault_and_colour_arrives_as_rgb(write):
    with emulated(write, ros_cell(), BLOCK[:-1] + ", colour: [1, 0, 0]}") as cell:
        colour = cell.cameras["near"].read().colour.astype(int)
        assert (colour[..., 0] - colour[..., 2]).max() > 100
        cell.simulation.emulators["cameras.near"].trouble = Trouble.FROZEN
        assert "cameras.near: no reading" in run(write, cell, "Wait: {seconds: 0.6}").reason


@pytest.mark.parametrize(
    ("arm", "words"),
    [
        ({"positions": "/too"}, "not both"),
        ({"joints": ["a"]}, "name each of the 6 joints once"),
        ({"states": "joint states"}, "should be a ROS name"),
    ],
)
def test_a_wrong_option_is_refused(arm, words):
    assert words in problem_with(ros_cell(arm=arm))


def test_without_rclpy_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    for arguments in (("doctor", cell_file(ros_cell())), ("ros", "go_home", "--cell", "mock")):
        ended = command(*arguments)
        assert (ended.exit_code, "Source your ROS 2" in ended.output) == (3, True)
    assert "Source your ROS 2" in command("doctor", cell_file(MOCKS | {"ros": True})).stdout
