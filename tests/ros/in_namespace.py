"""Tests with a real rclpy. `test_with_rclpy.py` runs them, in a network namespace."""

import json
import signal
import subprocess
import threading
import time

import numpy as np
import pytest
import rclpy
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import MultiThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Float64, String
from std_srvs.srv import SetBool, Trigger
from test_msgs import msg as test_msgs
from test_msgs.action import Fibonacci

from grasptree import load_tree, open_cell
from grasptree.devices.ros.interface import RosError
from grasptree.devices.ros.messages import build, find_type, plain
from grasptree.values import Trajectory
from tests.hardware.wires import MOCKS, cell_file, until
from tests.helpers import GRASPTREE, command
from tests.ros.cells import ros_cell
from tests.ros.namespace import is_inside
from tests.ros.simulator import Simulator

assert is_inside()

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENT = {"timeout": 5, "arm": {"lag": 2}}


@pytest.fixture(scope="module")
def peer():
    """A plain rclpy node, in the default context."""
    rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
    node, executor = rclpy.create_node("peer"), MultiThreadedExecutor(3)
    executor.add_node(node)
    thread = threading.Thread(target=executor.spin)
    thread.start()
    yield node
    executor.shutdown()
    thread.join()
    rclpy.shutdown()


@pytest.fixture
def run(write):
    def run_on(cell, root, on_tick=None):
        tree = load_tree(write("tree.yaml", f"version: 1\nroot:\n  {root}"))
        return tree, tree.run(cell, on_tick=on_tick)

    return run_on


@pytest.fixture
def cell(write):
    with open_cell(cell_file(MOCKS | {"ros": True})) as opened:
        yield opened


@pytest.mark.parametrize("name", [it for it in vars(test_msgs) if it[0].isupper()])
def test_every_kind_of_field_survives_the_wire(name):
    from rclpy.serialization import deserialize_message, serialize_message

    kind = find_type(f"test_msgs/{name}", "msg")
    fields = plain(kind())
    assert plain(deserialize_message(serialize_message(build(kind, fields)), kind)) == fields


@pytest.mark.parametrize(
    ("name", "fields", "words"),
    [
        ("BasicTypes", {"int8_value": 200}, "int8_value should be a whole number from -128 to 127"),
        ("BasicTypes", {"float32_value": "far"}, "should be a number"),
        ("BasicTypes", {"bool_valeu": True}, "Did you mean 'bool_value'?"),
        ("Nested", {"basic_types_value": {"byte_value": 1.5}}, "basic_types_value.byte_value"),
        ("Arrays", {"int16_values": [1]}, "should be a list of 3"),
        ("BoundedSequences", {"string_values": ["a", "b", "c", "d"]}, "of at most 3"),
        ("Strings", {"bounded_string_value": "x" * 99}, "text of at most 22"),
        ("Strngs", {}, "Did you mean 'Strings'?"),
    ],
)
def test_a_wrong_field_is_named_and_never_reaches_rclpy(name, fields, words):
    with pytest.raises(RosError, match=words):
        build(find_type(f"test_msgs/msg/{name}", "msg"), fields)


def test_a_tree_hears_best_effort_and_latched_topics_and_publishes(peer, cell, run):
    heard, rough = [], peer.create_publisher(Float64, "/rough", qos_profile_sensor_data)
    peer.create_subscription(String, "/said", heard.append, LATCHED)
    peer.create_publisher(String, "/kept", LATCHED).publish(String(data="early"))
    _, result = run(
        cell,
        """Sequence:
    - RosWaitForMessage: {topic: /rough, type: std_msgs/Float64, message: $a, timeout: 60}
    - RosWaitForMessage: {topic: /kept, type: std_msgs/msg/String, message: $b, timeout: 60}
    - RosPublish:
        topic: /said
        type: std_msgs/String
        latch: true
        message: {data: $b.data + text($a.data)}""",
        lambda: rough.publish(Float64(data=2.5)),
    )
    assert result.reason == ""
    until(lambda: heard)
    assert heard[0].data == "early2.5"


def test_a_service_answers_or_fails_its_node(peer, cell, run):
    peer.create_service(
        SetBool, "/set", lambda it, _: SetBool.Response(success=it.data, message="no")
    )
    call = "RosCallService: {service: /set, type: std_srvs/SetBool, response: $r, timeout: 60, %s}"
    tree, result = run(cell, call % "request: {data: true}")
    assert (result.reason, tree["r"]) == ("", {"success": True, "message": "no"})
    assert "/set: no" in run(cell, call % "request: {data: false}")[1].reason
    assert "data should be true or false" in run(cell, call % "request: {data: 3}")[1].reason
    wrong = "RosCallService: {service: 'not a name', type: std_srvs/Trigger, response: $r}"
    assert run(cell, wrong)[1].ending == "failure"


def test_an_action_ends_in_each_way_and_a_halt_cancels_it(peer, cell, run):
    begun, cancelled = [], []

    def execute(handle):
        order = handle.request.order
        begun.append(order)
        while order > 100 and not handle.is_cancel_requested:
            handle.publish_feedback(Fibonacci.Feedback(sequence=[7]))
            time.sleep(0.01)
        cancelled.extend([order] * handle.is_cancel_requested)
        (handle.canceled if order > 100 else handle.succeed if order else handle.abort)()
        return Fibonacci.Result(sequence=[0, 1, 1][:order])

    def judge(goal):
        return GoalResponse.REJECT if goal.order < 0 else GoalResponse.ACCEPT

    options = {"goal_callback": judge, "cancel_callback": lambda _: CancelResponse.ACCEPT}
    ActionServer(
        peer, Fibonacci, "/fib", execute, callback_group=ReentrantCallbackGroup(), **options
    )
    node = "RosRunAction: {action: /fib, type: test_msgs/Fibonacci, timeout: 60, result: $r, goal: {order: %d}}"  # noqa: E501
    tree, result = run(cell, node % 3)
    assert (result.reason, tree["r"]) == ("", {"sequence": [0, 1, 1]})
    assert "the goal was rejected" in run(cell, node % -1)[1].reason
    assert "the goal was aborted" in run(cell, node % 0)[1].reason

    def interrupt(is_due):
        if is_due:
            raise KeyboardInterrupt

    assert run(cell, node % 101, lambda: interrupt(101 in begun))[1].ending == "interrupted"
    until(lambda: cancelled == [101])
    run(cell, node % 102, lambda: interrupt(True))  # Perhaps before it is accepted.
    until(lambda: cancelled == [101, 102], cell.advance)


def test_a_tree_is_started_watched_and_stopped_from_ros(peer, write):
    statuses, tree = [], write("t.yaml", "version: 1\nroot: {Wait: {seconds: 1000000}}")
    peer.create_subscription(
        String, "/a/status", lambda it: statuses.append(json.loads(it.data)), LATCHED
    )
    start, stop = (peer.create_client(Trigger, f"/a/{name}") for name in ("start", "stop"))

    def call(client):
        assert client.wait_for_service(60)
        return client.call(Trigger.Request(), 60).success

    with subprocess.Popen([*GRASPTREE, "ros", tree, "--cell", "mock", "--name", "a"]) as node:
        try:
            until(lambda: statuses)
            assert statuses[0]["status"] == "IDLE"
            for number in (1, 2):
                assert (call(start), call(start)) == (True, False)
                until(lambda: statuses[-1]["running"] == ["Wait"])
                assert call(stop)
                until(lambda: statuses[-1].get("ending") == "interrupted")
                assert statuses[-1]["run"] == number
        finally:
            node.send_signal(signal.SIGINT)
    assert node.returncode == 130


def test_a_trajectory_is_halted_when_the_trees_process_is_lost(write):
    keys = MOCKS | {"arm": ros_cell(**PATIENT)["arm"]}
    path, scene = cell_file(keys), write("scene.yaml", "version: 1\nobjects: []")
    with Simulator(path, scene) as simulator, open_cell(path, confirm=False) as cell:
        times = np.linspace(0, 40, 3)
        speeds = np.outer([-0.1, -0.1, 0], np.eye(6)[0])
        positions = cell.arm.read().positions - np.outer(0.1 * times, np.eye(6)[0])
        cell.arm.follow_trajectory(Trajectory(times, positions, speeds))
        until(lambda: simulator.truth()["angles"][0] < positions[0, 0] - 0.05)
        (rack,) = cell.racks._racks
        rack._host.close()  # As the death of this process would.
        rack._runner.wait(60)
        until(lambda: simulator.truth()["speed"] < 0.01)
        assert simulator.truth()["angles"][0] > positions[1, 0]


@pytest.mark.parametrize("controller", ["trajectory", "positions"])
def test_a_cell_works_behind_real_topics_until_they_fall_silent(write, run, controller):
    scene = write("scene.yaml", "version: 1\nobjects: []")
    path = cell_file(ros_cell(controller, **PATIENT))
    with Simulator(path, scene) as simulator:
        if controller == "trajectory":
            assert "5 of 5 devices work" in command("doctor", path).stdout
        with open_cell(path, confirm=False) as cell:
            near, far = (cell.cameras[name].read() for name in ("near", "far"))
            assert (near.colour.shape, far.colour) == ((72, 96, 3), None)
            assert np.median(np.abs(near.depth - far.depth)) < 0.01
            assert np.linalg.norm(cell.wrist_force.read().force) > 1
            cell.hand.move(0.05, 0.1, 20)
            start, still = cell.arm.read().positions, np.zeros((2, 6))
            goal = start + np.linspace(0.01, 0.06, 6)
            if controller == "trajectory":
                cell.arm.follow_trajectory(
                    Trajectory(np.arange(2.0), np.array([start, goal]), still)
                )
            else:
                cell.arm.command(goal, still[0])
            until(lambda: np.allclose(simulator.truth()["angles"], goal, atol=0.002))
            until(lambda: np.allclose(cell.arm.read().positions, goal, atol=0.002))
            until(lambda: abs(cell.hand.status().width - 0.05) < 0.001)
            if controller == "trajectory":
                simulator.fall_silent()
                assert run(cell, "Wait: {seconds: 60}")[1].ending == "fault"
                simulator.go_on()
                # The other devices' timeouts may run out during the first attempt.
                until(lambda: run(cell, "ClearFaults: {seconds: 60}")[1].ending == "success")
