"""Subtrees, foreign nodes, includes and mistakes in BehaviorTree.CPP files."""

import pytest

from grasptree import load_tree
from tests.helpers import command, refusal
from tests.trees.btcpp import NO, SKIP, YES, A, xml


@pytest.mark.parametrize(
    ("call", "inner", "log"),
    [
        ('out="{log}" word="hi"', "out := word", "hi"),
        ('log="{=}" number="5"', "log := log .. (number + 1)", "6.000000"),
        ('_autoremap="true"', "log := 'auto' .. n", "auto0"),
        ('_autoremap="true" n="7"', "log := '' .. n", "7"),
        ("", "log := 'private'", ""),
        ("", "@log := 'root' .. @n", "root0"),
    ],
)
def test_a_subtree_sees_only_what_is_remapped(run_xml, call, inner, log):
    assert run_xml(f'<SubTree ID="T1" {call}/>', f'<Script code="{inner}"/>')[:2] == ("S", log)


def test_the_root_blackboard_is_reached_through_any_depth_and_a_skip_comes_back(run_xml):
    deep = """<Script code="@log := 'deep'"/>"""
    assert run_xml('<SubTree ID="T1"/>', '<SubTree ID="T2"/>', deep)[1] == "deep"
    assert run_xml(f'<Fallback><SubTree ID="T1"/>{A}</Fallback>', SKIP)[1] == "a"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xml("<Sequence><Fly/></Sequence>"), "t.xml:2: unknown node 'Fly'. Describe foreign nodes"),
        (
            xml('<Repeat num_cycle="2">' + YES + "</Repeat>"),
            "t.xml:2: Repeat has no port 'num_cycle'",
        ),
        (xml('<Sleep msec="soon"/>'), "t.xml:2: the port 'msec' of Sleep should be a number"),
        (xml('<Sleep msec="{t}"/>'), "t.xml:2: $t is read but never written"),
        (xml("<Inverter/>"), "t.xml:2: Inverter takes one"),
        (xml('<Sequence memory="true">' + YES + "</Sequence>"), "has no port 'memory'"),
        (xml('<Script code="a := "/>'), "t.xml:2: in the script 'a := ', it ends too soon"),
        (xml('<AlwaysSuccess _skipif="true"/>'), "Did you mean '_skipIf'?"),
        (xml('<SubTree ID="Other"/>'), "t.xml:2: there is no tree 'Other'"),
        (xml('<SubTree ID="T1"/>', '<SubTree ID="T0"/>'), "t.xml:3: a subtree cycle"),
        (xml(YES + YES), "exactly one child"),
        (xml(YES).replace('"4"', '"5"'), "t.xml:1: BTCPP_format is '5', and only 3 and 4"),
        (xml(YES, YES).replace(' main_tree_to_execute="T0"', ""), "must name one of the trees"),
        (xml(YES).replace("\n", '<include path="t.xml"/>', 1), "an include cycle"),
        (xml(YES).replace("\n", '<include path="no.xml"/>', 1), "no file no.xml to include"),
        (xml(YES).replace("\n", '<include ros_pkg="p" path="a"/>', 1), "the package 'p' is not"),
        (xml("<Sequence>"), "t.xml:2: not valid XML: mismatched tag"),
        ('<!DOCTYPE root [<!ENTITY a "aa">]>' + xml(YES), "entities cannot be declared"),
        (xml("<Inverter>" * 5000), "deeper than the limit of 100"),
    ],
    ids=lambda text: text[-40:],
)
def test_what_is_wrong_or_unsupported_is_named(write, text, message):
    assert message in refusal(load_tree, write("t.xml", text))


MODEL = """<root><TreeNodesModel>
  <Action ID="Wait"><input_port name="wait_duration" type="double"/></Action>
  <Action ID="Find"><output_port name="pose" type="geo::Pose"/><input_port name="goal"/></Action>
  <Action ID="Go"><input_port name="path" type="nav::Path"/></Action>
</TreeNodesModel></root>"""


def test_foreign_nodes_are_checked_against_their_model_but_not_run(write):
    model = write("model.xml", MODEL)
    tree = write("t.xml", xml('<Sequence><Wait wait_duration="5"/><Find goal="{g}"/></Sequence>'))
    assert command("check", tree, "--nodes", model).stdout == "t.xml: ok; it must be given g\n"
    assert (
        "only a model describes foreign.Wait, Find" in command("run", tree, "--nodes", model).stderr
    )
    write(
        "t.xml",
        xml('<Sequence><Wait wait_duration="x"/><Find pose="{p}"/><Go path="{p}"/></Sequence>'),
    )
    problems = command("check", tree, "--nodes", model).stderr
    assert "should be a number, not 'x'" in problems
    assert "$p is a Pose" in problems


def test_a_skill_of_ones_own_makes_a_foreign_node_run(write):
    skills = write(
        "s.py", "from grasptree import skill\n@skill\ndef find(goal: str): return goal == '7'"
    )
    arguments = ["--nodes", write("model.xml", MODEL), "--skills", skills, "--cell", "mock"]
    assert command("run", write("t.xml", xml('<Find goal="7"/>')), *arguments).exit_code == 0


def test_includes_are_relative_and_a_later_tree_replaces_an_earlier(write, bench):
    write(
        "lib/deep/c.xml",
        f'<root><BehaviorTree ID="C">{YES}</BehaviorTree><BehaviorTree ID="B">{NO}</BehaviorTree></root>',
    )
    text = '<root><include path="deep/c.xml"/><BehaviorTree ID="B"><SubTree ID="C"/></BehaviorTree></root>'
    write("lib/b.xml", ('<?xml version="1.0" encoding="UTF-16"?>' + text).encode("utf-16"))
    main = xml('<SubTree ID="B"/>').replace("\n", '<include path="lib/b.xml"/>', 1)
    assert bench.run(write("T.XML", main)).status == "SUCCESS"


def test_the_real_examples_pass_and_convert_but_for_one_that_is_wrong(reference, write, bench):
    folder = reference / "data/bt-xml"
    model = folder / "nav2/nav2_tree_nodes.xml"
    for path in (folder / "btcpp_includes").rglob("*.xml"):
        assert bench.run(path).status == "SUCCESS"
    for path in set((folder / "nav2").glob("*.xml")) - {model}:
        result = command("convert", path, "--nodes", model)
        if path.name == "application_example.xml":
            assert result.stderr.endswith(
                ":22: unknown node 'inverter'. Did you mean 'Inverter'?\n"
            )
        else:
            assert command("check", write("t.yaml", result.stdout), "--nodes", model).exit_code == 0
    for path in (folder / "moveit_pro").glob("*.xml"):
        assert "there is no tree" in command("check", path).stderr
