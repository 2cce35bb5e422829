"""The ROS nodes and the control of a tree, on a link in memory."""

import json

import pytest

from grasptree import load_tree, open_cell
from grasptree.devices.emulated.ros_link import MemoryLink, as_message
from grasptree.devices.ros.interface import Request
from grasptree.trees.ros_control import RosControl
from tests.hardware.wires import MOCKS, cell_file
from tests.helpers import refusal

ACTION = "RosRunAction: {action: /go, type: a/Go, goal: {to: 3}, result: $r, timeout: 1}"


@pytest.fixture
def cell(write):
    scene = write("scene.yaml", "version: 1\nobjects: []")
    with open_cell(cell_file(MOCKS | {"ros": True, "emulate": True}), scene=scene) as opened:
        yield opened


@pytest.fixture
def tree_of(write):
    return lambda root: load_tree(write("tree.yaml", f"version: 1\nroot:\n  {root}"))


def test_a_message_that_is_heard_can_be_passed_on(cell, tree_of):
    link, heard = cell.ros.link, []
    link.subscribe("/out", "", heard.append)
    tree = tree_of(
        """Sequence:
    - RosWaitForMessage: {topic: /in, type: a/B, message: $m}
    - RosPublish: {topic: /out, type: a/B, message: {twice: [$m.pose.x * 2]}}"""
    )
    result = tree.run(cell, on_tick=lambda: link.publisher("/in", "").publish({"pose": {"x": 4}}))
    assert (result.reason, heard[0].twice, link.publisher("/in", "").listeners()) == ("", [8], 0)


@pytest.mark.parametrize(
    ("node", "words"),
    [
        (
            "RosWaitForMessage: {topic: /in, type: a/B, message: $m, timeout: 1}",
            "no a/B came in 1 s",
        ),
        ("RosCallService: {service: /s, type: a/B, response: $r, timeout: 1}", "/s: no server"),
        (ACTION, "/go: no server"),
    ],
)
def test_a_node_gives_up_after_its_timeout(cell, tree_of, node, words):
    result = tree_of(node).run(cell)
    assert (words in result.reason, result.duration) == (True, pytest.approx(1, abs=0.03))


@pytest.mark.parametrize("success", [True, False])
def test_a_services_success_is_the_nodes(cell, tree_of, success):
    cell.ros.link.serve("/s", "", lambda asked: {"success": success, "message": asked.word})
    tree = tree_of("RosCallService: {service: /s, type: a/B, request: {word: jam}, response: $r}")
    assert tree.run(cell).reason == ("" if success else "RosCallService: /s: jam")
    assert tree["r"]["message"] == "jam"


@pytest.mark.parametrize(
    ("change", "words", "cancels"),
    [
        ({"answer": as_message({"x": 1})}, "", 0),
        ({"answer": as_message({"x": 1}), "failure": "aborted"}, "was aborted, with {'x': 1}", 0),
        ({"feedback": as_message({"x": 1})}, "Timeout", 1),
        (None, "its server has gone", 1),
    ],
)
def test_a_goal_is_cancelled_if_its_node_ends_before_it(cell, tree_of, change, words, cancels):
    cancelled, actions = [], cell.ros.link.actions
    request = Request(is_accepted=True, cancel=lambda: cancelled.append(cell.time))
    actions["/go"] = lambda _goal: request
    tree = tree_of(f"Timeout: {{seconds: 2, child: {{{ACTION}}}}}")
    result = tree.run(
        cell, on_tick=lambda: vars(request).update(change) if change else actions.clear()
    )
    assert (words in result.reason, bool(result.reason), len(cancelled)) == (
        True,
        bool(words),
        cancels,
    )


def test_a_cell_without_ros_refuses_these_nodes(tree_of):
    with open_cell("mock") as cell:
        assert "RosRunAction needs 'ros'" in refusal(tree_of(ACTION).run, cell)


def test_a_run_is_started_reported_and_stopped(cell, tree_of):
    link, statuses, answers = MemoryLink(lambda: cell.time), [], []

    def call(name):
        answers.append(link.client(name, "").send({}).answer.success)

    def watch(message):
        statuses.append(json.loads(message.data))
        if len(statuses) <= 3:
            call("~/stop" if len(statuses) == 3 else "~/start")

    link.subscribe("~/status", "", watch)
    control = RosControl(tree_of("Wait: {seconds: 1.5}"), cell, link)
    assert (control.next_run().ending, control.was_stopped) == ("interrupted", True)
    assert answers == [True, False, True]
    assert [it["status"] for it in statuses] == ["IDLE", "RUNNING", "RUNNING", "FAILURE"]
    call("~/start")
    assert (control.next_run().ending, control.was_stopped) == ("success", False)
    assert (statuses[-2]["running"], statuses[-1]["run"]) == (["Wait"], 2)
