"""BehaviorTree.CPP files. Each tree is also converted to YAML, and must do the same there."""

import pytest

from grasptree import load_tree
from grasptree.testing import Bench
from tests.helpers import command, refusal

YES, NO = "<AlwaysSuccess/>", "<AlwaysFailure/>"
SKIP = '<AlwaysFailure _skipIf="true"/>'


def xml(main, *others):
    trees = "\n".join(
        f'<BehaviorTree ID="T{i}">{t}</BehaviorTree>' for i, t in enumerate([main, *others])
    )
    return f'<root BTCPP_format="4" main_tree_to_execute="T0">\n{trees}\n</root>'


def say(word):
    return f"""<Script code="log := log .. '{word}'"/>"""


def sleep(msec, more=""):
    return f'<Sleep msec="{msec}" {more}/>'


@pytest.fixture
def run(write):
    def run_both(body, *others):
        start = """<Script code="log := ''; n := 0"/>"""
        path = write("t.xml", xml(f"<Sequence>{start}{body}</Sequence>", *others))
        converted = command("convert", path, "--out", "t.yaml", "--force")
        assert converted.exit_code == 0, converted.stderr
        outcomes = []
        for file in (path, "t.yaml"):
            with Bench() as bench:
                result = bench.run(file, limit=10)
                outcomes.append((result.status[0], bench["log"], result.cell_time))
        assert outcomes[0] == outcomes[1]
        return outcomes[0]

    return run_both


A, B, C = map(say, "abc")
COUNT = '<Script code="n += 1"/>'
THIRD_TIME = f'<Sequence>{COUNT}<ScriptCondition code="n >= 3"/></Sequence>'
SOON = f"<Sequence>{sleep(100)}{COUNT}</Sequence>"

CASES = {
    "fallback": (f"<Fallback>{NO}{A}{B}</Fallback>", "S", "a", 0),
    "explicit form": (
        f'<Control ID="Sequence"><Action ID="AlwaysSuccess"/>{A}</Control>',
        "S",
        "a",
        0,
    ),
    "reactive sequence": (f"<ReactiveSequence>{A}{sleep(40)}</ReactiveSequence>", "S", "aaa", 0.04),
    "reactive fallback": (
        f"<ReactiveFallback>{THIRD_TIME}{sleep(999)}</ReactiveFallback>",
        "S",
        "",
        0.04,
    ),
    "async": (f"<AsyncSequence>{A}{B}{C}</AsyncSequence>", "S", "abc", 0.04),
    "memory after a failure": (
        f'<RetryUntilSuccessful num_attempts="-1"><SequenceWithMemory>{A}{THIRD_TIME}{B}</SequenceWithMemory></RetryUntilSuccessful>',
        "S",
        "ab",
        0.06,
    ),
    "memory after a halt": (
        f'<RetryUntilSuccessful num_attempts="2"><Timeout msec="100"><SequenceWithMemory>{A}{sleep(200)}</SequenceWithMemory></Timeout></RetryUntilSuccessful>',
        "F",
        "a",
        0.2,
    ),
    "parallel needs all": (f"<Parallel>{sleep(100)}{A}</Parallel>", "S", "a", 0.1),
    "parallel ends early": (f'<Parallel success_count="1">{A}{B}</Parallel>', "S", "a", 0),
    "parallel bears a failure": (
        f'<Parallel success_count="1" failure_count="2">{NO}{sleep(100)}</Parallel>',
        "S",
        "",
        0.1,
    ),
    "parallel cannot succeed": (
        f'<Parallel failure_count="2">{NO}{sleep(100)}</Parallel>',
        "F",
        "",
        0,
    ),
    "parallel all waits": (f"<ParallelAll>{NO}{sleep(100)}</ParallelAll>", "F", "", 0.1),
    "if": (
        f"<IfThenElse>{YES}{A}{B}</IfThenElse><IfThenElse>{NO}{A}{B}</IfThenElse>",
        "S",
        "ab",
        0,
    ),
    "if without else": (f"<IfThenElse>{NO}{A}</IfThenElse>", "F", "", 0),
    "while do else": (f"<WhileDoElse>{THIRD_TIME}{A}{sleep(999)}</WhileDoElse>", "S", "a", 0.04),
    "switch": (
        f'<Switch2 variable="{{n}}" case_1="5" case_2="0.0">{A}{B}{C}</Switch2><Switch2 variable="x" case_1="y" case_2="z">{A}{B}{C}</Switch2>',
        "S",
        "bc",
        0,
    ),
    "try": (f"<TryCatch>{A}{B}</TryCatch><TryCatch>{NO}{A}{C}</TryCatch>", "F", "ac", 0),
    "catch on halt": (
        f'<Timeout msec="40"><TryCatch catch_on_halt="true">{sleep(99)}{C}</TryCatch></Timeout>',
        "F",
        "c",
        0.04,
    ),
    "forcing": (
        f"<ForceSuccess>{NO}</ForceSuccess><Inverter><ForceFailure>{A}</ForceFailure></Inverter>",
        "S",
        "a",
        0,
    ),
    "keep running": (
        f"<KeepRunningUntilFailure><Inverter>{THIRD_TIME}</Inverter></KeepRunningUntilFailure>",
        "F",
        "",
        0.04,
    ),
    "repeat": (
        f'<Repeat num_cycles="3">{A}</Repeat><Repeat num_cycles="0">{NO}</Repeat>',
        "S",
        "aaa",
        0.04,
    ),
    "delay": (
        f'<Delay delay_msec="100">{A}</Delay><Timeout msec="0">{sleep("{n}")}</Timeout>',
        "S",
        "a",
        0.1,
    ),
    "run once": (
        f'<Repeat num_cycles="2"><Sequence><RunOnce>{A}</RunOnce>{B}</Sequence></Repeat>',
        "S",
        "abb",
        0.02,
    ),
    "precondition": (
        f'<Precondition if="n == 1" else="SUCCESS">{A}</Precondition><Precondition if="n != 0">{B}</Precondition>',
        "F",
        "",
        0,
    ),
    "loop": (
        '<LoopInt queue="1;2;3" value="{v}"><Script code="log := log .. v"/></LoopInt>',
        "S",
        "123",
        0.06,
    ),
    "loop of text": (
        '<LoopString queue="01;x" value="{v}" if_empty="FAILURE"><Script code="log += v"/></LoopString>',
        "F",
        "01x",
        0.04,
    ),
    "set and unset": (
        '<SetBlackboard output_key="log" value="x"/><UnsetBlackboard key="log"/><Script code="log := 5"/>',
        "S",
        5,
        0,
    ),
    "updated": (
        f'<Repeat num_cycles="2"><Sequence><SkipUnlessUpdated entry="n">{A}</SkipUnlessUpdated>{B}</Sequence></Repeat>',
        "S",
        "abb",
        0.02,
    ),
    "wait for update": (
        f'<Parallel>{SOON}<Repeat num_cycles="2"><WaitValueUpdate entry="{{n}}">{A}</WaitValueUpdate></Repeat></Parallel>',
        "S",
        "aa",
        0.1,
    ),
    "was updated": ('<Repeat num_cycles="2"><WasEntryUpdated entry="n"/></Repeat>', "F", "", 0.02),
    "a skip is no success": (f"<Fallback>{SKIP}{A}</Fallback>", "S", "a", 0),
    "a skip is no failure": (f"<Sequence>{SKIP}{A}</Sequence>", "S", "a", 0),
    "a skip passes up": (
        f"<Fallback><Inverter><Sequence>{SKIP}</Sequence></Inverter>{A}</Fallback>",
        "S",
        "a",
        0,
    ),
    "failure before success": (
        '<AlwaysSuccess _failureIf="n == 0" _successIf="true"/>',
        "F",
        "",
        0,
    ),
    "while": (
        f"""<Parallel>{SOON}{sleep(999, '''_while="n == 0" _onHalted="log += 'x'"''')}</Parallel>""",
        "S",
        "x",
        0.1,
    ),
    "afterwards": (
        """<AlwaysFailure _onSuccess="log += 's'" _onFailure="log += 'f'" _post="log += 'p'"/>""",
        "F",
        "fp",
        0,
    ),
    "halted": (
        f"""<Timeout msec="40">{sleep(99, '''_onHalted="log += 'h'" _post="log += 'p'"''')}</Timeout>""",
        "F",
        "h",
        0.04,
    ),
    "our own nodes": (
        '<Wait seconds="0.1"/><PlanPath to="1.2;-1.7;1.6;-1.4;-1.6;0" path="{p}"/><Log message="{p}"/>',
        "S",
        "",
        0.1,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_built_in_node_has_its_own_meaning(run, case):
    body, *expected = CASES[case]
    assert run(body) == tuple(expected)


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
def test_a_subtree_sees_only_what_is_remapped(run, call, inner, log):
    assert run(f'<SubTree ID="T1" {call}/>', f'<Script code="{inner}"/>')[:2] == ("S", log)


def test_the_root_blackboard_is_reached_through_any_depth_and_a_skip_comes_back(run):
    deep = """<Script code="@log := 'deep'"/>"""
    assert run('<SubTree ID="T1"/>', '<SubTree ID="T2"/>', deep)[1] == "deep"
    assert run(f'<Fallback><SubTree ID="T1"/>{A}</Fallback>', SKIP)[1] == "a"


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
def test_a_value_has_its_own_meaning(run, case):
    assert run(VALUES[case][0])[:2] == ("S", VALUES[case][1])


def test_a_subtrees_constant_is_set_once_and_its_ports_may_have_any_name(run):
    call = '<Repeat num_cycles="2"><SubTree ID="T1" tree="a" log="{=}"/></Repeat>'
    assert run(call, """<Script code="tree += 'b'; log += tree"/>""")[1] == "ababb"
    shared = """<Script code="name := 'x'"/><SubTree ID="T1" _autoremap="true"/>"""
    assert run(shared, '<Script code="log := name"/>')[1] == "x"


def test_a_subtrees_constant_becomes_what_each_port_needs(run):
    inner = '<LoopString queue="{bins}" value="{bin}"><Script code="@log += bin"/></LoopString>'
    assert run('<SubTree ID="T1" bins="01;b"/>', inner)[1] == "01b"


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
