"""Users' skills, and our nodes in users' py_trees."""

import numpy as np
import py_trees
import pytest

from grasptree import Action, TaskError, load_tree, port, skill
from grasptree import behaviours as nodes
from grasptree.testing import Bench
from tests.helpers import command, refusal


class Double(Action):
    INPUT_PORTS = {"value": port(float, "Any number.", 1.0, minimum=0)}
    OUTPUT_PORTS = {"result": port(float)}

    def run(self):
        yield from self.wait(0.02)
        self.write("result", np.float32(2) * self.read("value"))


def test_a_class_reads_and_writes_its_ports(bench):
    bench["x"] = 4
    node = Double(value="$x", result="$y")
    assert [bench.tick(node), bench.tick(node), bench["y"]] == ["RUNNING", "SUCCESS", 8]
    assert node.get_last_output("result") == 8


def test_wrong_ports_are_refused_when_the_node_is_made():
    assert "Double has no port 'valeu'. Did you mean 'value'?" in refusal(Double, valeu=1)
    assert "should be a number, not 'one'" in refusal(Double, value="one")
    assert "needs its port 'seconds'" in refusal(nodes.Wait)


def test_a_function_becomes_a_node_with_typed_ports(bench):
    @skill(outputs={"low": float, "high": float})
    def find_range(cell, values: list[float], margin: float = 0.5, note: str | None = None):
        while cell.time < 0.1:
            yield
        if not values:
            raise TaskError("there are no values")
        return {"low": min(values) - margin, "high": max(values) + margin}

    assert bench.run(find_range(values=[1, 3], high="$high")).cell_time == 0.1
    assert bench["high"] == 3.5
    assert bench.run(find_range(values=[])).reason == "FindRange: there are no values"
    assert "should be a list" in refusal(find_range, values=3)


def test_a_function_without_outputs_can_be_a_condition(bench):
    @skill
    def is_positive(number: float):
        return np.float64(number) > 0

    assert [bench.tick(is_positive(number=n)) for n in (1, -1)] == ["SUCCESS", "FAILURE"]


def test_an_update_that_returns_nothing_is_an_error_and_not_a_log_line(bench):
    class Forgetful(Action):
        def update(self):
            pass

    with pytest.raises(TypeError, match="must return a py_trees Status, not None"):
        bench.run(Forgetful())


def test_our_nodes_work_in_a_hand_built_py_trees_tree(bench):
    bench.add_box((0.05, 0.05, 0.05), (0.5, 0))
    reader = py_trees.behaviours.CheckBlackboardVariableExists("seen?", "/seen")
    root = py_trees.composites.Sequence(
        "task",
        memory=True,
        children=[
            nodes.Segment(objects="$seen"),
            reader,
            nodes.PlanPath(to=[1, -1.7, 1.5, -1.4, -1.6, 0], path="$path"),
            py_trees.decorators.Retry("twice", nodes.FollowPath(path="$path"), 2),
        ],
    )
    tree = py_trees.trees.BehaviourTree(root)
    tree.setup(cell=bench.cell)
    while root.status.name in ("INVALID", "RUNNING"):
        tree.tick()
        bench.cell.advance()
    assert root.status.name == "SUCCESS"
    assert len(py_trees.blackboard.Blackboard.get("/seen")) == 1
    assert bench.cell.arm.read().positions[0] == pytest.approx(1)


SKILLS = """
from grasptree import driver, skill
from grasptree.errors import TaskError

calls = []

@skill(outputs={"count": int}, commands=["lamp"])
def blink(cell):
    calls.append(cell.devices["lamp"].colour)
    return len(calls)

@driver("lamp")
class Lamp:
    def __init__(self, clock):
        self.colour = "red"
"""
CELL = "version: 1\narm: {driver: mock}\nhand: {driver: mock}\ndevices: {lamp: {driver: lamp}}\n"
TREE = "version: 1\noutputs: [count]\nroot: {Blink: {count: $count}}\n"


def test_a_skill_comes_from_a_file_beside_the_tree_afresh_for_each_tree(write):
    write("project/mine.py", SKILLS)
    tree = write("project/tree.yaml", TREE + "skills: [mine.py]")
    with Bench(write("project/cell.yaml", CELL + "drivers: [mine.py]")) as bench:
        assert [bench.run(tree).outputs["count"] for _ in range(2)] == [1, 1]
    assert "Blink needs 'lamp', which the cell lacks" in command("check", tree).stderr


def test_skills_and_drivers_come_from_entry_points(write, monkeypatch):
    write("site/lamps_for_a_test.py", SKILLS)
    write("site/lamps-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: lamps\nVersion: 1\n")
    write(
        "site/lamps-1.dist-info/entry_points.txt",
        """
        [grasptree.nodes]
        Blink = lamps_for_a_test:blink
        [grasptree.drivers]
        lamp = lamps_for_a_test:Lamp
        """,
    )
    monkeypatch.syspath_prepend("site")
    with Bench(write("cell.yaml", CELL)) as bench:
        assert bench.run(write("tree.yaml", TREE)).outputs == {"count": 1}
    assert "Commands: lamp" in command("nodes", "Blink").stdout


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1\ndef f(:", "mine.py:2: SyntaxError"),
        ("x = 1\nimport nowhere", "mine.py:2: ModuleNotFoundError"),
        ("x = 1", "tree.yaml:4: this file defines no skill"),
        (
            "from grasptree import skill\n@skill\ndef wait(): pass",
            "Wait has a built-in node's name",
        ),
    ],
)
def test_a_broken_file_of_skills_is_named_with_its_line(write, source, message):
    write("mine.py", source)
    found = refusal(load_tree, write("tree.yaml", TREE + "skills: [mine.py]"))
    assert message in found
    assert "unknown node" not in found
