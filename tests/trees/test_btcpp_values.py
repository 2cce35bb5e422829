"""Values, constants and enumerators in BehaviorTree.CPP files."""

import pytest

from grasptree import load_tree
from tests.helpers import command, refusal
from tests.trees.btcpp import YES, A, B, C, sleep, xml


def log(expression):
    return f"""<Script code="log := '' .. {expression}"/>"""


VALUES = {
    "text stays text": ('<SetBlackboard output_key="log" value="1.10"/>', "1.10"),
    "a port converts text": (
        f'<SetBlackboard output_key="k" value="2"/><Repeat num_cycles="{{k}}">{A}</Repeat>',
        "aa",
    ),
    "a port converts a real": (
        f'<Script code="k := 1 + 1"/><Repeat num_cycles="{{k}}">{A}</Repeat>',
        "aa",
    ),
    "a sleep converts text": (f"""<Script code="k := '20'"/>{sleep("{k}")}{A}""", "a"),
    "a port gives its entry a type": (
        f'<SetBlackboard output_key="k" value="10"/>{sleep("{k}")}<Script code="k += 1"/>{log("k")}',
        "11",
    ),
    "a flag from text": (
        f'<SetBlackboard output_key="k" value="False"/><Repeat num_cycles="2"><RunOnce then_skip="{{k}}">{A}</RunOnce></Repeat>',
        "a",
    ),
    "a queue from text is used up": (
        '<SetBlackboard output_key="q" value="1;2"/>'
        + 2 * '<LoopDouble queue="{q}" value="{v}"><Script code="log := log .. v"/></LoopDouble>',
        "1.0000002.000000",
    ),
    "a list as JSON": (
        f'<LoopInt queue="json:[4, 5]" value="{{v}}">{log("log .. v")}</LoopInt>',
        "45",
    ),
    "keys stay apart": (
        "".join(
            f'<SetBlackboard output_key="{k}" value="{k}"/>' for k in ("a.b", "a-b", "a_b", "a_b_")
        )
        + '<SetBlackboard output_key="log" value="{a.b}"/>',
        "a.b",
    ),
    "a switch tells texts apart": (
        f'<Switch2 variable="yes" case_1="true" case_2="Yes">{A}{B}{C}</Switch2>',
        "c",
    ),
    "a switch compares reals": (
        f'<Script code="k := 0.1 + 0.2"/><Switch2 variable="{{k}}" case_1="0" case_2="0.3">{A}{B}{C}</Switch2>',
        "b",
    ),
    "a switch on nothing": (
        f'<Switch2 variable="{{k}}" case_1="0" case_2="">{A}{B}{C}</Switch2><Script code="k := 0"/>',
        "c",
    ),
    "a condition assigns": (f'<ScriptCondition code="n += 2; n > 1"/>{log("n")}', "2"),
    "a precondition of two statements": (f'<AlwaysFailure _successIf="n += 1; n == 1;"/>{A}', "a"),
    "raw signs and loose XML": (
        """<!-- a -- b --> & <Script name="s"code="log := n < 1 && true ? 'a&b\n&lt;' : ''"/>""",
        "a&b\n<",
    ),
}


@pytest.mark.parametrize("case", VALUES)
def test_a_value_has_its_own_meaning(run_xml, case):
    assert run_xml(VALUES[case][0])[:2] == ("S", VALUES[case][1])


def test_a_subtrees_constant_is_set_once_and_its_ports_may_have_any_name(run_xml):
    call = '<Repeat num_cycles="2"><SubTree ID="T1" tree="a" log="{=}"/></Repeat>'
    assert run_xml(call, """<Script code="tree += 'b'; log += tree"/>""")[1] == "ababb"
    shared = """<Script code="name := 'x'"/><SubTree ID="T1" _autoremap="true"/>"""
    assert run_xml(shared, '<Script code="log := name"/>')[1] == "x"


def test_a_subtrees_constant_becomes_what_each_port_needs(run_xml):
    inner = '<LoopString queue="{bins}" value="{bin}"><Script code="@log += bin"/></LoopString>'
    assert run_xml('<SubTree ID="T1" bins="01;b"/>', inner)[1] == "01b"


def test_enumerators_reach_switches_and_subtrees(write):
    cases = '<Log message="gentle"/><Log message="firm"/><Log message="neither"/>'
    switch = f'<Switch2 variable="{{grip}}" case_1="GENTLE" case_2="FIRM">{cases}</Switch2>'
    inner = f'<Sequence><Script code="grip := FIRM"/>{switch}</Sequence>'
    tree = write("t.xml", xml('<SubTree ID="T1"/>', inner))
    assert "give it with --set FIRM=NUMBER" in command("check", tree).stderr
    command("convert", tree, "--set", "FIRM=2", "--out", "t.yaml")
    for file in (tree, "t.yaml"):
        result = command("run", file, "--cell", "mock", "--set", "FIRM=2", "--set", "GENTLE=1")
        assert "Log: firm" in result.stdout + result.stderr


@pytest.mark.parametrize(
    ("node", "message"),
    [
        ('<SubTree ID="T1" speed="1"/>', "t.xml:2: the port 'speed' is unused"),
        ('<AlwaysSuccess _onSucess="a := 1"/>', "'_onSucess' is unused. Did you mean '_onSuccess'"),
        ('<SubTree ID="T1" __shared_blackboard="true"/>', "is of version 3"),
        ('<Script code="1 == 2"/>', "assigns nothing"),
    ],
)
def test_what_is_unused_is_named(write, node, message):
    with pytest.warns(UserWarning, match=message):
        load_tree(write("t.xml", xml(node, YES)))


def test_text_that_a_port_cannot_convert_is_found_by_the_check(write):
    text = xml(f'<Sequence><SetBlackboard output_key="t" value="soon"/>{sleep("{t}")}</Sequence>')
    assert "should be a number, not 'soon'" in refusal(load_tree, write("t.xml", text))


def test_a_script_that_cannot_be_evaluated_ends_the_run(write):
    broken = """<Inverter><ScriptCondition code="'a' > 1"/></Inverter>"""
    result = command("run", write("t.xml", xml(broken)), "--cell", "mock")
    assert result.exit_code == 1
    assert "'a' is not a number" in " ".join(result.stdout.split())
