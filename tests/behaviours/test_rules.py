"""Choosing objects and bins by expressions of `$it`."""

import pytest

from grasptree import Robot
from grasptree.behaviours import NextObject, Segment
from tests.helpers import refusal

RED, GREEN, BLUE = [0.8, 0.1, 0.1], [0.1, 0.6, 0.2], [0.1, 0.2, 0.8]
LOOK = "root: {Sequence: [Segment, %s]}"


@pytest.fixture
def table(bench):
    for colour, height, y in [(RED, 0.04, -0.2), (GREEN, 0.06, 0), (BLUE, 0.08, 0.2)]:
        bench.add_box([0.05, 0.05, height], [0.5, y], colour=colour)
    return bench


@pytest.mark.parametrize(
    ("ports", "chosen"),
    [
        ("", "blue"),
        ("""where: '$it.colour_name == "red"',""", "red"),
        ("where: not $it.top > 0.07,", "green"),
        ("order: $it.top,", "red"),
        ("order: -$it.box.volume,", "blue"),
        ("order: $it.colour_name, where: $it.top < 0.07,", "green"),
        ("""order: '$(1 if $it.colour_name == "green" else null)',""", "green"),
    ],
)
def test_the_next_object_is_the_first_in_order_of_those_allowed(table, ports, chosen):
    assert table.run(LOOK % f"NextObject: {{{ports} object: $o}}").reason == ""
    assert table["o"].colour_name == chosen


def test_a_rule_reads_other_entries_and_an_object_that_keeps_failing_gives_way(table):
    table.run(Segment())
    node, world = (
        NextObject(order="$(abs($it.top - $h))", attempts=1, object="$o"),
        Robot.of(table.cell).world,
    )
    table.run(node, {"h": 0.055})
    assert table["o"].colour_name == "green"
    world.note_failure(table["o"], "it slipped")
    table.run(node)
    assert table["o"].colour_name == "red"


@pytest.mark.parametrize(
    ("node", "reason"),
    [
        ("NextObject: {where: $it.top > 1}", "no object is left for which $it.top > 1"),
        ("NextObject: {where: $it.mass > 1}", "cannot evaluate $it.mass > 1"),
        ("NextObject: {where: $it.points}", "neither true nor false"),
        ("NextObject: {order: $it.box}", "cannot be put in order"),
        ("AllInBins: {where: $it.top > 0.07}", "1 of 1 objects were left"),
        (
            "NextObject: {object: $o}, ChooseBin: {object: $o, rule: $it.colour_name}",
            "$it.colour_name is 'blue' for object 1, but the bins are very_soft, soft, rigid",
        ),
    ],
)
def test_a_rule_that_finds_nothing_or_cannot_be_applied_says_so(table, node, reason):
    assert reason in table.run(LOOK % node).reason


NESTED = """
inputs: {limit: 0.07}
root: {Subtree: {tree: outer, rule: '%s', bin: $bin}}
trees:
  outer:
    inputs: {rule: null}
    outputs: [bin]
    root: {Subtree: {tree: inner, rule: $rule, bin: $bin}}
  inner:
    inputs: {rule: null}
    outputs: [bin]
    root:
      Sequence: [Segment, NextObject: {object: $o}, ChooseBin: {object: $o, rule: $rule, bin: $bin}]
"""


@pytest.mark.parametrize(
    "rule",
    ['$("rigid" if $it.top > $limit else "soft")', '"rigid" if $it.top > $limit else 0', "rigid"],
)
def test_a_rule_passes_through_subtrees_with_the_entries_of_its_own_tree(table, rule):
    assert table.run(NESTED % rule).reason == ""
    assert table["bin"] == "rigid"


def test_a_rule_may_be_an_input(table):
    tree = "inputs: {w: null}\n" + LOOK % "NextObject: {where: $w, object: $o}"
    assert table.run(tree, {"w": '$it.colour_name == "green"'}).reason == ""
    assert table["o"].colour_name == "green"


def test_an_entry_called_it_is_still_an_entry_outside_rules(bench):
    tree = """
    root: {Sequence: [Set: {entry: $it, value: 2}, Subtree: {tree: sub, n: $it + 1}]}
    trees: {sub: {inputs: {n: null}, root: {Check: {condition: $n == 3}}}}
    """
    assert bench.run(tree).status == "SUCCESS"


@pytest.mark.parametrize(
    ("root", "inputs", "words"),
    [
        ("NextObject: {where: red}", {}, "should be true or false, not 'red'"),
        ("NextObject: {order: height}", {}, "an expression of the object, $it"),
        ("NextObject: {where: $it.color_name == 1}", {}, "Did you mean 'colour_name'?"),
        ("NextObject: {where: $it.top > $limit}", {}, "$limit is read but never written"),
        ("Subtree: {tree: sort_by, rule: $it.state.pild}", {}, "Did you mean 'piled'?"),
        ("Subtree: {tree: sort_by, rule: rigd}", {}, "Did you mean 'rigid'?"),
        ("Subtree: {tree: sort_by, rule: $r}", {"r": "$it.top >"}, "is not an expression"),
        ("Subtree: {tree: sort_by, rule: $r}", {"r": "$it.top > $x"}, "can read only $it"),
        ("Subtree: {tree: stack, order: [red, gren]}", {}, "Did you mean 'green'?"),
        ("Subtree: {tree: stack, order: []}", {}, "should be colours' names"),
        ("Segment: {detector: yolo}", {}, "the cell has no such detector"),
    ],
)
def test_a_wrong_rule_is_refused_before_anything_moves(write, bench, root, inputs, words):
    file = write("t.yaml", f"version: 1\nroot:\n  {root}")
    assert words in refusal(bench.run, file, inputs)


def test_an_attribute_of_ones_own_comes_before_what_is_sensed(table):
    table.run(Segment())
    world = Robot.of(table.cell).world
    world.label(item := world.find(1), colour="teal", label=7)
    table.run("root: {Wait: {seconds: 0.1}}")
    table.run(Segment())
    assert (item.colour, item.label, item.colour_name, item.mass) == ("teal", 7, "blue", None)


def test_a_bin_is_found_in_any_letter_case_and_a_result_has_the_colours(table):
    steps = """NextObject: {object: $o}, ChooseBin: {object: $o, rule: '$("Soft")', bin: $bin}"""
    result = table.run(LOOK % steps)
    assert table["bin"] == "soft"
    assert [item["colour_name"] for item in result.objects] == ["blue", "green", "red"]
