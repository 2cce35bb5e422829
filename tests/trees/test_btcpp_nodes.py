"""BehaviorTree.CPP's built-in nodes mean what they do there."""

import pytest

from tests.trees.btcpp import NO, SKIP, SOON, THIRD_TIME, YES, A, B, C, sleep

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
def test_a_built_in_node_has_its_own_meaning(run_xml, case):
    body, *expected = CASES[case]
    assert run_xml(body) == tuple(expected)
