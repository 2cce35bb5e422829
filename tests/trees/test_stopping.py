"""No way of stopping a tree leaves the arm running, or a node that started without its end."""

import json
import signal
import subprocess

import numpy as np
import py_trees
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grasptree import Action, TaskError, load_tree
from grasptree import behaviours as nodes
from grasptree.behaviours.core.node import walk
from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.errors import DeviceError
from grasptree.trees.catalogue import BTCPP
from grasptree.trees.runner import run_root
from tests.helpers import GRASPTREE
from tests.toy import Toy

MOVE = (
    "Sequence: [PlanPath: {{to: [{0}, -1.7, 1.5, -1.4, -1.6, 0], path: ${1}}}, "
    "FollowPath: {{name: {1}, path: ${1}}}]"
)


def test_pre_empting_one_move_with_another_stops_the_old_before_the_new_starts(bench):
    bench.at(0.5, lambda: bench.__setitem__("urgent", True))
    result = bench.run(f"""
        inputs: {{urgent: false}}
        root:
          Selector:
            memory: false
            children:
              - Guard: {{condition: $urgent, child: {{{MOVE.format(2, "new")}}}}}
              - {MOVE.format(-1, "old")}
    """)
    moves = [line for line in bench.log if not line.startswith("PlanPath")]
    assert moves == [
        *("old start", "arm start", "arm stop", "old halt"),
        *("new start", "arm start", "arm stop", "new SUCCESS"),
    ]
    assert (result.status, bench.cell.arm.positions[0]) == ("SUCCESS", pytest.approx(2))


class Drive(Action):
    """Commands the arm directly on its first tick, as a user's skill might."""

    COMMANDS = ("arm",)

    def run(self):
        self.cell.arm.command(self.cell.arm.read().positions, np.ones(6))
        while True:
            yield


def test_pre_emption_is_also_in_order_under_py_trees_own_selector(bench):
    urgent = nodes.Guard(child=Drive("new"), condition="$urgent")
    root = py_trees.composites.Selector("choose", memory=False, children=[urgent, Drive("old")])
    for bench["urgent"] in (False, True):
        bench.tick(root)
    assert bench.log == ["old start", "arm start", "arm stop", "old halt", "new start", "arm start"]
    assert bench.cell.arm.moving


@pytest.mark.parametrize("ending", ["success", "failure", "halt"])
def test_a_controller_that_a_skill_forgets_ends_with_the_skill(bench, ending):
    class Careless(Action):
        COMMANDS = ("arm",)

        def step(self, time):
            self.cell.arm.command(np.full(6, time), np.ones(6))

        def run(self):
            self.cell.start("arm", self)
            yield from self.wait(9 if ending == "halt" else 0.1)
            return ending == "success"

    assert bench.tick(nodes.Timeout(child=Careless(), seconds=0.1), times=6) != "RUNNING"
    assert [line for line in bench.log if "arm" in line] == ["arm start", "arm stop"]


class Leaf(Action):
    """Follows a list of endings, and keeps count of its starts and ends."""

    def __init__(self, ticks, endings, watch):
        super().__init__()
        self.ticks, self.endings, self.watch = ticks, endings, watch
        self.starts = self.ends = 0

    def initialise(self):
        assert self.starts == self.ends
        self.starts += 1

    def run(self):
        ending = self.endings[self.starts % len(self.endings)]
        try:
            for _ in range(self.ticks):
                yield
        except GeneratorExit:
            if ending == "raise when halted":
                raise ValueError(ending) from None
            raise
        if error := {"fail": TaskError, "raise": ValueError, "fault": DeviceError}.get(ending):
            raise error(ending)

    def terminate(self, new_status):
        self.ends += 1


class Mover(Leaf):
    COMMANDS = ("arm",)

    def run(self):
        self.watch(self)
        self.cell.arm.command(self.cell.arm.read().positions, np.ones(6))
        yield from super().run()


BARE_CELL = CellConfig(arm={"driver": "mock"}, hand={"driver": "mock"})
ENDINGS = ["succeed"] * 9 + ["fail"] * 9 + ["raise", "fault", "raise when halted"]
leaves = st.tuples(
    st.sampled_from([Leaf, Mover]),
    st.integers(0, 4),
    st.lists(st.sampled_from(ENDINGS), min_size=1, max_size=3),
)
DECORATORS = [
    (nodes.Retry, {"attempts": 3}),
    (nodes.Repeat, {"times": 3}),
    (nodes.Timeout, {"seconds": 0.04}),
    (nodes.ForEach, {"items": [1, 2]}),
    (nodes.Condition, {"status": "RUNNING"}),
    (BTCPP["Timeout"], {"msec": 40}),
    (BTCPP["RetryUntilSuccessful"], {"num_attempts": -1}),
    *(
        (kind, {})
        for kind in (
            nodes.Inverter,
            nodes.OneShot,
            nodes.RunningIsFailure,
            nodes.SuccessIsRunning,
            BTCPP["RunOnce"],
        )
    ),
]
IN_TURN = [
    *(
        (kind, {"memory": memory})
        for kind in (nodes.Sequence, nodes.Selector)
        for memory in (True, False)
    ),
    (nodes.While, {}),
    (BTCPP["TryCatch"], {"catch_on_halt": True}),
    *(
        (BTCPP[name], {})
        for name in (
            "ReactiveSequence",
            "ReactiveFallback",
            "SequenceWithMemory",
            "AsyncFallback",
            "WhileDoElse",
            "IfThenElse",
        )
    ),
]
AT_ONCE = [
    (nodes.Parallel, {"until": "one"}),
    (nodes.Parallel, {"synchronise": False}),
    (BTCPP["Parallel"], {}),
    (BTCPP["ParallelAll"], {}),
]
trees = st.recursive(
    leaves,
    lambda inner: (
        st.tuples(st.sampled_from(DECORATORS), st.lists(inner, min_size=1, max_size=1))
        | st.tuples(st.sampled_from(IN_TURN * 2 + AT_ONCE), st.lists(inner, min_size=2, max_size=3))
    ),
    max_leaves=12,
)


def build(plan, watch):
    if len(plan) == 3:
        return plan[0](*plan[1:], watch)
    (kind, ports), children = plan[0], [build(child, watch) for child in plan[1]]
    return kind(
        **ports, **({"child": children[0]} if len(children) == 1 else {"children": children})
    )


def ancestors(node):
    return [node, *ancestors(node.parent)] if node else []


@settings(max_examples=1500)
@given(trees, st.integers(0, 25), st.sampled_from([KeyboardInterrupt, RuntimeError]))
def test_in_random_trees_with_random_interruptions_each_start_has_one_end(plan, tick, error):
    clashes = []

    def watch(mover):
        """Only under a parallel may another node still be moving the arm."""
        for other in walk(root):
            if isinstance(other, Mover) and other is not mover and other.starts > other.ends:
                meeting = next(node for node in ancestors(mover) if node in ancestors(other))
                clashes.extend([] if meeting.IS_PARALLEL else [meeting.name])

    def interrupt():
        if cell.time >= tick * 0.02:
            raise error

    root = build(plan, watch)
    with assemble(BARE_CELL, Scene(objects=[])) as cell:
        result = run_root(root, cell, dict, interrupt)
        assert not cell.arm.moving
    assert not isinstance(result.error, AssertionError | AttributeError | TypeError)
    assert not clashes
    for node in walk(root):
        assert node.status.name != "RUNNING"
        assert not isinstance(node, Leaf) or node.starts == node.ends


@pytest.mark.parametrize("error", ["ValueError('oops')", "KeyboardInterrupt", "SystemExit(0)"])
def test_an_exception_beside_a_move_stops_the_arm_keeps_the_grip_and_names_the_node(
    write, bench, error
):
    write("bad.py", f"from grasptree import skill\n@skill\ndef explode():\n    raise {error}")
    tree = write(
        "t.yaml",
        """
        version: 1
        skills: [bad.py]
        root:
          Sequence:
            - Segment
            - NextObject: {object: $object}
            - Subtree: {tree: pick, object: $object}
            - Parallel:
                - Subtree: {tree: place, place: soft}
                - Sequence: [Wait: {seconds: 0.5}, Explode]
        """,
    )
    toy = Toy(bench)
    toy.add()
    result = load_tree(tree).run(bench.cell)
    assert (result.status, "Explode (t.yaml:10)" in result.reason) == ("FAILURE", True)
    bench.assert_order(
        "PickUp SUCCESS", "arm start", "Explode start", "arm stop", "FollowPath halt"
    )
    assert bench.run("root: {Sequence: [Wait: {seconds: 1}, IsHolding]}").status == "SUCCESS"


@pytest.mark.parametrize("device", ["arm", "hand", "force.thumb", "tactile.index", "cameras.far"])
def test_a_device_fault_stops_the_arm_and_names_the_device(bench, device):
    Toy(bench).add()
    bench.fail(device, at=4.0, cause="unplugged")
    result = bench.run("sort")
    assert result.ending == "fault"
    assert f"{device}: unplugged" in result.reason
    assert not bench.cell.arm.moving
    assert "OpenHand start" not in bench.log


ROBOT = """
import sys, time
import numpy as np
from grasptree import driver, skill
from grasptree.devices import JointState

@driver("talking")
class Talking:
    def __init__(self, clock, name): self.name = name
    def read(self): return JointState(0.0, np.zeros(6))
    def command(self, *set_point): print(self.name, "command")
    def stop(self): print(self.name, "stop")
    def close(self): print(self.name, "close")

@skill(commands=["arm"])
def wave(cell, stuck: bool):
    cell.arm.command(np.zeros(6), np.ones(6))
    print("ready")
    while True:
        time.sleep(100 if stuck else 0.001)
        yield
"""


@pytest.mark.parametrize("stuck", [False, True])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_arm_closes_the_devices_and_names_the_node(write, number, stuck):
    write("robot.py", ROBOT)
    devices = "".join(
        f"{n}: {{driver: talking, options: {{name: {n}}}}}\n" for n in ("arm", "hand")
    )
    write("cell.yaml", f"version: 1\ndrivers: [robot.py]\n{devices}")
    write("t.yaml", f"version: 1\nskills: [robot.py]\nroot: {{Wave: {{stuck: {stuck}}}}}")
    arguments = [*GRASPTREE, "run", "t.yaml", "--cell", "cell.yaml", "--json"]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            assert [run.stderr.readline(), run.stderr.readline()] == ["arm command\n", "ready\n"]
            run.send_signal(number)
            output, errors = run.communicate(timeout=30)
        finally:
            run.kill()
    assert run.returncode == 130
    assert json.loads(output)["reason"] == "interrupted during Wave (t.yaml:3)"
    assert list(dict.fromkeys(errors.splitlines()))[:3] == ["arm stop", "hand close", "arm close"]
    assert "Traceback" not in errors
