import json
import subprocess
import sys

import pytest

from grasptree import load_tree
from grasptree.trees.loader import LIBRARY
from tests.helpers import command, refusal


def problems_of(*arguments):
    result = command("check", *arguments)
    assert result.exit_code == 2
    return result.stderr.splitlines()


def test_every_kind_of_mistake_is_found_at_once_with_its_line(write):
    write("cell.yaml", "version: 1\narm: {driver: mock}\nhand: {driver: mock}")
    write("again.yaml", "version: 1\nroot:\n  Subtree: {tree: task.yaml}")
    write(
        "task.yaml",
        """
        version: 1
        inputs: {patience: soon}
        root:
          Sequence:
            - Sequnce: [Success]
            - Wait: {second: 1}
            - Wait: {seconds: $patience}
            - Wait: {seconds: $patients}
            - Wait: {seconds: 1, seconds: 2}
            - Segment
            - Parallel:
                - OpenHand
                - Sequence: [OpenHand]
            - Subtree: {tree: again.yaml}
        """,
    )
    assert problems_of("task.yaml", "--cell", "cell.yaml") == [
        "again.yaml:3: a subtree cycle: task > again > task. Use a loop instead.",
        "task.yaml:5: unknown node 'Sequnce'. Did you mean 'Sequence'?",
        "task.yaml:6: Wait has no port 'second'. Did you mean 'seconds'?",
        "task.yaml:7: the port 'seconds' of Wait should be a number, not 'soon'. "
        "That is $patience, from task.yaml:2.",
        "task.yaml:8: $patients is read but never written. Did you mean 'patience'?",
        "task.yaml:9: duplicate key 'seconds', also on line 9. Keep one.",
        "task.yaml:10: Segment needs 'cameras', which the cell lacks. Add it to cell.yaml.",
        "task.yaml:11: two parallel branches command the hand: OpenHand (task.yaml:12) and "
        "OpenHand (task.yaml:13). Put them in a Sequence.",
    ]


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        ("Wait", "Wait needs its port 'seconds': a number"),
        ("Wait: 3", "Write Wait: {seconds: ...}"),
        ("Wait: {seconds: -1}", "should be at least 0, not -1"),
        ("Wait: {seconds: .inf}", "should be finite"),
        ("Wait: {seconds: true}", "should be a number, not true"),
        ("Wait: {seconds: '0,5'}", "decimal comma"),
        ("Wait: {seconds: }", "should be a number, not nothing"),
        ("Retry: {attempts: 2.5, child: Success}", "should be a whole number"),
        ("Retry: {attempts: 2}", "Retry takes one 'child'"),
        ("Inverter: [Success, Success]", "Put several in a Sequence"),
        ("Success: [Success]", "Success takes no children"),
        ("Sequence: []", "needs at least 1 child"),
        ("Sequence: {memory: $object, children: [Success]}", "must be a literal"),
        ("{Success: , Failure: }", "a node has one key"),
        ("[Success]", "a node is a type"),
        ("Hold: {stiffness_class: sofft}", "Did you mean 'soft'?"),
        ("PlanPlacements: {place: rigd}", "the cell has no such bin. Did you mean 'rigid'?"),
        ("PlanPath: {to: [1, 2]}", "6 joint angles"),
        ("PlanPath: {to: [0, 0, 9, 0, 0, 0]}", "turns forearm to 9"),
        ("NextObject: {object: thing}", "needs an entry such as $thing"),
        ("FollowPath: {path: $object}", "should be a Trajectory, but $object is a TrackedObject"),
        ("Wait: {seconds: $object.state}", "should be a number, but $object.state is a LogicState"),
        (
            "Check: {condition: $object.stifness > 1}",
            "no field 'stifness'. Did you mean 'stiffness'?",
        ),
        ("Check: {condition: $object.state.pilled}", "Did you mean 'piled'?"),
        ("Check: {condition: $object =}", "is not an expression"),
        ("ForEach: {items: $all, item: $o, child: {Wait: {seconds: $o}}}", "$o is a TrackedObject"),
        ("ForEach: {items: [1, x], item: $o, child: {Wait: {seconds: $o}}}", "not 'x'"),
        (
            "Sequence: [Set: {entry: $a, value: $object}, Wait: {seconds: $a}]",
            "$a is a TrackedObject",
        ),
        ("Subtree", "needs its port 'tree'"),
        ("Subtree: {tree: pik}", "there is no tree 'pik' beside this file. Did you mean 'pick'?"),
        ("Subtree: {tree: pick}", "pick needs its input 'object'"),
        ("Subtree: {tree: pick, object: $all}", "should be a TrackedObject, but $all is a list"),
        ("Subtree: {tree: pick, object: $object, objet: 1}", "Did you mean 'object'?"),
        ("Subtree: {tree: pick, object: $object, path: $p}", "$path is private to pick"),
        ("Parallel: [Subtree: {tree: place, place: soft}, OpenHand]", "command the hand: PutDown"),
    ],
)
def test_a_mistake_is_reported_once_on_its_line(write, node, cause):
    lines = [
        "version: 1",
        "root:",
        " Sequence:",
        " - Segment: {objects: $all}",
        " - NextObject: {object: $object}",
    ]
    [problem] = problems_of(write("t.yaml", "\n".join([*lines, f" - {node}"])))
    assert problem.startswith("t.yaml:6: ")
    assert cause in problem


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.yaml:1: a tree is a mapping"),
        ("root: Success", "t.yaml:1: the tree has no version"),
        ("version: 2\nroot: Success", "t.yaml:1: this release reads version 1"),
        ("version: 1", "t.yaml:1: the tree has no 'root'"),
        (
            "version: 1\nroot: Success\ninput: {}",
            "t.yaml:3: unknown key 'input'. Did you mean 'inputs'?",
        ),
        ("version: 1\nroot: Success\ninputs: [a]", "t.yaml:3: 'inputs' should be a mapping"),
        ("version: 1\nroot: Success\ninputs: {$a: 1}", "t.yaml:3: '$a' cannot name an entry"),
        ("version: 1\nroot: Success\noutputs: [a]", "t.yaml:3: nothing writes the output 'a'"),
        ("version: 1\nroot: Success\ntrees: {unused: {root: Sucess}}", "t.yaml:3: unknown node"),
        ("version: 1\nroot:\n\t- Success", "t.yaml:3: a tab"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(write, text, message):
    assert message in refusal(load_tree, write("t.yaml", text))


def test_inputs_that_are_given_are_checked_too():
    assert (
        "--set attemps=1: sort has no input 'attemps'"
        in problems_of("sort", "--set", "attemps=1")[0]
    )
    assert "not 'x'. That is $attempts, from --set" in problems_of("sort", "--set", "attempts=x")[0]
    assert "the input 'object' has no default" in refusal(load_tree, "pick")


@pytest.mark.parametrize(("calls", "limit"), [(2, "limit of 100000 nodes"), (1, "limit of 100.")])
def test_subtrees_cannot_blow_up_or_nest_without_end(write, calls, limit):
    count = 30 if calls == 2 else 2000
    lines = [
        "version: 1",
        "root: {Subtree: {tree: t0}}",
        "trees:",
        f"  t{count}: {{root: Success}}",
    ]
    for i in range(count):
        lines.append(
            f"  t{i}: {{root: {{Sequence: [{f'Subtree: {{tree: t{i + 1}}}, ' * calls}]}}}}"
        )
    assert limit in refusal(load_tree, write("t.yaml", "\n".join(lines)))


def test_a_tree_runs_at_the_limit_of_depth_and_is_refused_past_it(write, bench):
    def nested(depth):
        return "root: " + "{Selector: {children: [" * (depth - 1) + "Success" + "]}}" * (depth - 1)

    assert bench.run(nested(100)).status == "SUCCESS"
    assert command("convert", write("t.yaml", f"version: 1\n{nested(100)}")).exit_code == 0
    assert "deeper than the limit of 100" in refusal(bench.run, nested(101))


def test_the_shipped_trees_pass_but_for_the_one_that_needs_a_wrist_sensor():
    ended = command("check", "--json", *(file.stem for file in LIBRARY.glob("*.yaml")))
    refused = {tree: it for tree, it in json.loads(ended.stdout)["problems"].items() if it}
    assert list(refused) == ["insert"]
    assert "needs 'wrist_force', which the cell lacks" in refused["insert"][0]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], "numpy py_trees"), (["check", "sort"], "mujoco numba ompl scipy trimesh rich")],
)
def test_help_and_check_import_nothing_heavy(arguments, unwanted):
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "grasptree", *arguments],
        capture_output=True,
        text=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert (ended.returncode, "typer" in imported) == (0, True)
    assert not imported & set(unwanted.split())
