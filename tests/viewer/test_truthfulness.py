"""What a run is shown and recorded to have done: its exceptions, its starts and its failures."""

import contextlib
import json
import signal
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import py_trees
import pytest
from py_trees.common import Status

from grasptree import load_tree, open_cell
from grasptree.errors import DeviceError
from grasptree.viewer import attach
from grasptree.viewer.recording.playback import read_recording, summarise
from tests.helpers import command, process
from tests.viewer.watching import PATIENCE, Client, messages

SKILLS = """
    import os, signal
    from grasptree import Action, TaskError, skill
    from grasptree.errors import DeviceError

    class Bug(Action):
        def run(self):
            yield

    def bug(method, error=KeyError("missing")):
        def fail(self, *arguments, **named):
            raise error
        return {method: fail, "__module__": __name__}

    InRun = type("InRun", (Bug,), bug("run"))
    InSetup = type("InSetup", (Bug,), bug("setup"))
    InInitialise = type("InInitialise", (Bug,), bug("initialise"))
    InTerminate = type("InTerminate", (Bug,), bug("terminate"))
    InShutdown = type("InShutdown", (Bug,), bug("shutdown"))
    Exits = type("Exits", (Bug,), bug("run", SystemExit(0)))
    Interrupted = type("Interrupted", (Bug,), bug("run", KeyboardInterrupt()))
    Faulty = type("Faulty", (Bug,), bug("run", DeviceError("camera: unplugged")))

    class Unsure:
        def __bool__(self):
            raise RuntimeError("no truth")

    @skill(outputs={"value": object})
    def make_unsure():
        return Unsure()

    @skill(outputs={"value": int})
    def wrong_output():
        return "text"

    @skill
    def is_red():
        return False

    @skill
    def find():
        raise TaskError("none is left")

    @skill(commands=["arm"])
    def move():
        raise TaskError("blocked")

    @skill
    def die():
        os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def tree_of(write):
    write("mine.py", SKILLS)
    head = "version: 1\nskills: [mine.py]\ninputs: {wet: false, nothing: 0}\n"
    return lambda root: write("tree.yaml", f"{head}root: {root}")


def recorded(path="run.mcap"):
    """The summary of a recording, and the last state of each node by its name."""
    history = read_recording(Path(path))
    nodes = history.last("/tree")["nodes"]
    return summarise(history), {n["name"]: history.last(f"/node/{n['id']}") for n in nodes}


def run(tree, on_tick=None):
    loaded = load_tree(tree)
    with open_cell("mock") as cell, attach(loaded, cell, record="run.mcap", serve=False):
        loaded.run(cell, on_tick=on_tick)
    return recorded()


def names(summary):
    return [failed["name"] for failed in summary["failures"]]


@pytest.mark.parametrize(
    ("step", "name", "cause"),
    [
        ("InRun", "InRun", "InRun raised KeyError: 'missing' at "),
        ("InSetup", "InSetup", "KeyError"),
        ("InInitialise", "InInitialise", "KeyError"),
        ("InTerminate", "InTerminate", "KeyError"),
        ("InShutdown", "InShutdown", "KeyError"),
        ("RunningIsSuccess: [InTerminate]", "InTerminate", "KeyError"),
        ("Inverter: [InRun]", "InRun", "KeyError"),
        ("Exits", "Exits", "SystemExit"),
        ("Interrupted", "Interrupted", "interrupted during Interrupted"),
        ("Faulty", "Faulty", "camera: unplugged"),
        ("WrongOutput: {value: $x}", "WrongOutput", "TypeError"),
        ("MakeUnsure: {value: $x}, Guard: {condition: $x, child: Success}", "Guard", "no truth"),
    ],
)
def test_whatever_a_node_raises_is_its_failure_and_no_other_nodes(tree_of, step, name, cause):
    summary, nodes = run(tree_of(f"{{Sequence: [Wait: {{seconds: 0.1}}, {step}]}}"))
    assert (summary["status"], names(summary)) == ("FAILURE", [name])
    assert cause in summary["failures"][0]["reason"]
    assert nodes[name]["status"] == nodes["Sequence"]["status"] == "FAILURE"
    assert (nodes[name]["runs"], nodes[name]["failures"]) == (name != "InSetup", 1)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), DeviceError("arm: stopped"), OSError()])
def test_what_ends_a_run_between_two_ticks_is_a_failure_of_the_running_node(tree_of, error):
    def fail():
        raise error

    summary, nodes = run(tree_of("{Sequence: [Success, Running]}"), fail)
    assert [(f["name"], f["reason"]) for f in summary["failures"]] == [
        ("Running", summary["reason"])
    ]
    assert (nodes["Success"]["last"], nodes["Running"]["status"]) == ("SUCCESS", "FAILURE")


PROGRAM = """
import sys, py_trees
from grasptree.viewer import attach

class Leaf(py_trees.behaviour.Behaviour):
    answer = "SUCCESS"
    def update(self):
        return py_trees.common.Status[self.answer]

leaf = Leaf("leaf")
root = py_trees.composites.Sequence("root", True, [leaf])
viewer = attach(root, record="run.mcap", serve=False)
"""
CLOSINGS = {
    "with": "with viewer:\n{}",
    "finally": "try:\n{}\nfinally:\n    viewer.close()",
    "exit": "if True:\n{}",
}


@pytest.mark.parametrize("closing", CLOSINGS)
@pytest.mark.parametrize(
    ("then", "status", "ending", "reason"),
    [
        ("leaf.answer = 'bug'; root.tick_once()", "FAILURE", "exception", "leaf raised KeyError"),
        ("1 / 0", "FAILURE", "exception", "the program raised ZeroDivisionError"),
        ("leaf.answer = 'RUNNING'; root.tick_once(); sys.exit()", "RUNNING", "stopped", ""),
    ],
)
def test_a_plain_program_is_recorded_as_it_ended(write, closing, then, status, ending, reason):
    body = CLOSINGS[closing].format(textwrap.indent(f"root.tick_once()\n{then}", "    "))
    subprocess.run([sys.executable, write("program.py", PROGRAM + body)], capture_output=True)
    summary, nodes = recorded()
    assert (summary["status"], summary["ending"], nodes["root"]["status"]) == (
        status,
        ending,
        status,
    )
    assert summary["reason"].startswith(reason)
    assert [failed["reason"] for failed in summary["failures"]] == [summary["reason"]] * bool(
        reason
    )


class Scripted(py_trees.behaviour.Behaviour):
    def __init__(self, name, update):
        super().__init__(name)
        self._update = update

    def update(self):
        return self._update()


@pytest.mark.parametrize(("ticks", "status"), [(3, "FAILURE"), (4, "SUCCESS")])
def test_an_exception_that_the_program_survives_is_one_failure(write, ticks, status):
    names_in_turn = iter(["bug", "bug", "bug", "SUCCESS"])
    root = Scripted("leaf", lambda: Status[next(names_in_turn)])
    with attach(root, record="plain.mcap", serve=False):
        for _ in range(ticks):
            with contextlib.suppress(KeyError):
                root.tick_once()
    summary, nodes = recorded("plain.mcap")
    assert (summary["status"], nodes["leaf"]["status"], names(summary)) == (
        status,
        status,
        ["leaf"],
    )


def test_a_run_that_is_killed_in_a_nodes_first_tick_has_recorded_its_start(tree_of):
    tree = tree_of("{Sequence: [Wait: {seconds: 0.1}, PassThrough: [Die]]}")
    ended = process("run", tree, "--cell", "mock", "--record", "run.mcap")
    assert ended.returncode == -signal.SIGKILL
    statuses = {name: node["status"] for name, node in recorded()[1].items()}
    assert statuses == {"Wait": "SUCCESS"} | dict.fromkeys(
        ("Sequence", "PassThrough", "Die"), "RUNNING"
    )


@pytest.mark.parametrize("hangs_at", [1, 5])
@pytest.mark.parametrize("kind", ["leaf", "decorator"])
def test_a_node_that_hangs_is_shown_running_even_if_it_starts_on_every_tick(write, kind, hangs_at):
    released, calls = threading.Event(), iter(range(1, 9))

    def work():
        return next(calls) != hangs_at or released.wait(PATIENCE)

    if kind == "leaf":
        slow = Scripted("slow", lambda: work() and Status.SUCCESS)
    else:
        slow = py_trees.decorators.EternalGuard("slow", py_trees.behaviours.Success("a"), work)
    root = py_trees.composites.Sequence("root", False, [py_trees.behaviours.Success("b"), slow])
    ticking = threading.Thread(target=lambda: [root.tick_once() for _ in range(hangs_at)])
    with attach(root, record="run.mcap") as viewer, Client(viewer.url) as client:
        ticking.start()
        try:
            client.until(lambda: client.node("slow")["status"] == "RUNNING")
            client.until(lambda: client.state["/tick"]["tick"] == hangs_at)
            assert [client.node(name)["status"] for name in ("root", "b")] == ["RUNNING", "SUCCESS"]
            later = client.time + 0.05
            client.until(lambda: client.time > later)
            assert recorded()[1]["slow"]["status"] == "RUNNING"
        finally:
            released.set()
            ticking.join()
    assert {node["status"] for node in recorded()[1].values()} == {"SUCCESS"}


def test_a_guard_is_not_published_on_every_tick(tree_of):
    children = "[Check: {condition: not $wet}, Wait: {seconds: 5}]"
    summary, _ = run(tree := tree_of(f"{{Sequence: {{memory: false, children: {children}}}}}"))
    assert summary["status"] == "SUCCESS"
    assert len(messages(tree.with_name("run.mcap"))["/transitions"][1]) < 10


NO = "Check: {condition: $wet}"


@pytest.mark.parametrize(
    "root",
    [
        f"While: [{NO}, Running]",
        "While: [Find, Running]",
        "While: [Sequence: [Wait: {seconds: 0.1}, Find], Running]",
        f"While: [Selector: [{NO}, IsRed], Running]",
        "While: [Inverter: [Success], Running]",
        f"Inverter: [Sequence: [{NO}, Move]]",
        "Inverter: [IsHolding]",
        "Selector: [Sequence: [IsHolding, Move], Success]",
        "Selector: [Sequence: [IsRed, Move], Success]",
        f"Selector: [Sequence: [NoFault, {NO}, Move], Success]",
        f"Selector: [PassThrough: [{NO}], Success]",
        "Selector: [Guard: {condition: $wet, child: Move}, Success]",
        f"FailureIsSuccess: [Sequence: [{NO}, Move]]",
    ],
)
def test_a_condition_that_is_merely_false_is_no_failure(tree_of, root):
    summary, nodes = run(tree_of(f"{{{root}}}"))
    assert (summary["status"], summary["failures"]) == ("SUCCESS", [])
    assert not any(node["failures"] for node in nodes.values() if node)


@pytest.mark.parametrize(
    ("root", "name"),
    [
        ("Selector: [Move, Success]", "Move"),
        ("Selector: [Find, Success]", "Find"),
        ("Selector: [Failure, Success]", "Failure"),
        (f"Selector: [Sequence: [OpenHand, {NO}], Success]", "Check"),
        ("Selector: [Check: {condition: 1 / $nothing > 0}, Success]", "Check"),
        ("While: [Move, Running]", "Move"),
        ("While: [Sequence: [Find, Success], Running]", "Find"),
        ("While: [Faulty, Running]", "Faulty"),
        (f"While: [Success, {NO}]", "Check"),
        ("Inverter: [Faulty]", "Faulty"),
        ("Inverter: [Timeout: {seconds: 0.1, child: Running}]", "Timeout"),
        (f"Selector: [IsRed, {NO}]", "Check"),
    ],
)
def test_a_real_failure_is_one_even_where_the_tree_absorbs_it(tree_of, root, name):
    assert names(run(tree_of(f"{{{root}}}"))[0]) == [name]


def test_a_flawless_sort_has_no_failure(episode):
    summary = json.loads(command("replay", episode.recording, "--json").stdout)
    assert (summary["status"], summary["failures"]) == ("SUCCESS", [])
    assert not any(node["failures"] for node in summary["nodes"])


def test_a_replay_says_that_the_referee_disagrees_even_if_it_is_older(crushing, older_crushing):
    for path in (crushing.recording, older_crushing):
        summary = json.loads(command("replay", path, "--json").stdout)
        assert (summary["status"], summary["disagreement"]) == ("SUCCESS", "1 crushed")
        arguments = [sys.executable, "-m", "grasptree", "replay", path]
        with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as replay:
            lines = [replay.stderr.readline() for _ in range(3)]
            replay.kill()
        assert "0 dropped, 1 crushed" in lines[1]
        assert lines[2] == "The referee disagrees with the tree: 1 crushed.\n"
