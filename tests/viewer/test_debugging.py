"""What a client is told of a node's own run and of the past, and what it may change in a pause."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import threading
import time

import py_trees
import pytest
from py_trees.common import Access, Status

from grasptree.viewer import attach
from grasptree.viewer.recording.history import History
from grasptree.viewer.recording.playback import read_recording
from grasptree.viewer.server.feeds import ReplayFeed
from tests.helpers import GRASPTREE, command
from tests.viewer.watching import PATIENCE, Client, Run

SKILLS = """
    from grasptree import skill

    @skill(outputs={"double": int, "half": float})
    def weigh(item: int):
        return {"double": 2 * item, "half": item / 2}
"""
LOOP = """
    version: 1
    skills: [skills.py]
    root:
      ForEach:
        items: [4, 6]
        item: $item
        child: {Selector: [Weigh: {item: $item, half: $half}, Success]}
"""


@pytest.fixture
def loop(write):
    write("skills.py", SKILLS)
    with Run(write("loop.yaml", LOOP)) as run, Client(run.url) as client:
        yield client


def test_a_result_has_its_own_ports_values_wired_or_not(loop):
    loop.run_to("Weigh")
    loop.order("step", until="leaf")
    loop.until(lambda: loop.node("Weigh").get("values") and loop.state["/controls"]["paused"])
    assert loop.node("Weigh")["values"] == {"item": "4", "double": "8", "half": "2"}


def test_a_forced_result_has_the_inputs_of_its_run_and_no_older_outputs(loop):
    loop.run_to("Weigh")
    loop.order("step", until="leaf")
    loop.until(lambda: loop.node("Weigh").get("values") and loop.state["/controls"]["at"])
    loop.order("force", node=loop.id_of("Weigh"), status="FAILURE")
    loop.order("resume")
    loop.until(lambda: "/result" in loop.state)
    assert loop.node("Weigh")["values"] == {"item": "6"}


def test_an_entry_is_edited_in_a_pause_and_bad_text_changes_nothing(write):
    text = "version: 1\ninputs: {n: [1, 2]}\noutputs: [n]\nroot: {Check: {condition: $n == 7}}"
    with Run(write("tree.yaml", text)) as run, Client(run.url) as client:
        client.until(lambda: client.state["/controls"]["editable"])
        ((key, typed),) = client.state["/controls"]["editable"].items()
        assert typed == "[1, 2]"
        client.order("set", key=key, text="[1, ")
        client.until(lambda: "not valid YAML" in client.state["/controls"]["refusal"])
        assert run.tree["n"] == [1, 2]
        client.order("set", key="/elsewhere", text="1")
        client.order("set", key=key, text="7")
        client.order("resume")
        assert (run.result.status, run.result.outputs) == ("SUCCESS", {"n": 7})
        assert not py_trees.blackboard.Blackboard.exists("/elsewhere")


def test_a_client_looks_back_while_the_run_goes_on_and_returns_to_all_it_missed(write):
    steps = "Wait: {seconds: 1}, FailureIsSuccess: [Failure: {reason: oops}], Running"
    tree = write("tree.yaml", f"version: 1\nroot: {{Sequence: [{steps}]}}")
    with Run(tree) as run, Client(run.url) as client, Client(run.url) as other:
        client.order("speed", speed=0)
        client.run_to("Running")
        client.until(lambda: "/failure/0" in client.state)
        assert client.state["/failure/0"]["reason"] == "Failure: oops"
        client.order("seek", time=0.5)
        client.until(lambda: client.time == 0.5)
        assert client.node("Wait")["status"] == "RUNNING"
        assert client.state["/log/0"] is None

        other.order("step", until="tick")
        other.until(lambda: other.node("Running")["status"] == "RUNNING")
        assert client.node("Running")["status"] == "INVALID"
        client.order("live")
        client.until(lambda: client.node("Running")["status"] == "RUNNING")
        assert "time" not in client.state["/controls"]
        assert client.state["/log/0"]["message"] == "oops"


def test_the_past_is_bounded_and_whole_from_its_start():
    bounded, whole = History(most=100), History()
    for history in (bounded, whole):
        history.write(0, "/run", {"tree": "t"})
        for tick in range(1000):
            history.write(tick, "/tick", {"time": tick})
            if tick % 7 == 0:
                history.write(tick, "/objects", {"at": tick})
    assert 900 < bounded.start < 990
    assert len(bounded.times_of("/tick")) < 100
    for at in range(int(bounded.start), 1000):
        assert bounded.at(at) == whole.at(at)


def test_a_log_says_how_many_lines_it_has_dropped():
    history = History()
    for number in range(2005):
        history.write(number, "/log", {"number": number})
    assert history.last("/dropped") == {"lines": 5}


def test_the_infrared_sensors_and_the_load_are_recorded(write, episode):
    write("skills.py", "from grasptree import skill\n@skill\ndef peek(cell):\n"
          "    cell.proximity.select('thumb')\n    yield\n    cell.proximity.read()")  # fmt: skip
    tree = write("tree.yaml", "version: 1\nskills: [skills.py]\nroot: Peek")
    command("run", tree, "--cell", "mock", "--record", "run.mcap")
    assert list(read_recording(tree.with_name("run.mcap")).last("/infrared/0")["counts"]) == [
        "thumb"
    ]
    history = read_recording(episode.recording)
    grips = [json.loads(v) for k, v in history.at(history.end).items() if k.startswith("/grip/")]
    assert max(grip["load"] for grip in grips) > 0.3


class Collect(py_trees.behaviour.Behaviour):
    def __init__(self, name, changes):
        super().__init__(name)
        self.board, self.changes = self.attach_blackboard_client(), changes
        self.board.register_key("found", Access.READ)

    def update(self):
        self.board.found.extend([1] * self.changes)
        return Status.SUCCESS


def test_a_plain_trees_change_in_place_is_shown_at_once_with_the_node_that_made_it(tmp_path):
    py_trees.blackboard.Blackboard.set("/found", found := [])
    nodes = [Collect("before", False), Collect("collect", True), Collect("after", False)]
    root, path = py_trees.composites.Sequence("root", True, nodes), tmp_path / "plain.mcap"
    with attach(root, record=path, serve=False):
        root.tick_once()
        found.append(2)
        nodes[1].changes = False
        root.tick_once()
    history = read_recording(path)
    entries = [history.value("/entry//found", at) for at in history.times_of("/entry//found")]
    assert [(e["value"], e["writer"]) for e in entries] == [
        ("[]", None),
        ("[1]", 2),
        ("[1, 2]", None),
    ]
    first = json.loads(ReplayFeed(history).take()[0])["changes"]
    assert len(first["/tree"]["nodes"]) == 4, "the replay does not open blank"


def test_a_pause_does_not_run_down_a_plain_trees_timeout():
    root = py_trees.decorators.Timeout("limit", py_trees.behaviours.Running("busy"), 1000)
    with attach(root) as viewer, Client(viewer.url) as client:
        root.tick_once()
        deadline = root.finish_time
        client.order("pause")
        client.until(lambda: client.state["/controls"]["paused"])
        py_trees.blackboard.Blackboard.set("/editable", 1)
        ticking = threading.Thread(target=root.tick_once)
        ticking.start()
        client.until(lambda: client.state["/controls"]["editable"])
        time.sleep(0.2)
        client.order("resume")
        ticking.join()
    assert root.finish_time >= deadline + 0.2


def test_at_a_terminal_the_page_outlasts_the_run_until_ctrl_c(write):
    tree = write("tree.yaml", "version: 1\nroot: {Failure: {reason: no luck}}")
    terminal, inside = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), inside)
    with subprocess.Popen([*GRASPTREE, "run", tree, "--cell", "mock", "--view"], **streams) as run:
        try:
            printed = b""
            while b"Ctrl-C ends it" not in printed:
                assert select.select([terminal], [], [], 2 * PATIENCE)[0], printed
                printed += os.read(terminal, 4096)
            with Client(re.search(r"stays at (\S+)", printed.decode())[1]) as client:
                client.until(lambda: "/result" in client.state)
            assert client.state["/result"]["reason"] == "Failure: no luck"
            run.send_signal(signal.SIGINT)
            assert run.wait(PATIENCE) == 1, "the status is the run's"
        finally:
            run.kill()
            os.close(terminal)
            os.close(inside)
