"""Composites, decorators and plain leaves."""

import pytest

from grasptree import behaviours as nodes


@pytest.mark.parametrize(
    ("root", "status", "seconds"),
    [
        ("Sequence: [Success, Wait: {seconds: 1}, Failure, Running]", "FAILURE", 1),
        ("Selector: [Failure, Wait: {seconds: 1}, Running]", "SUCCESS", 1),
        ("Parallel: [Wait: {seconds: 1}, Wait: {seconds: 2}]", "SUCCESS", 2),
        ("Parallel: [Running, Failure]", "FAILURE", 0),
        ("Parallel: {until: one, children: [Running, Wait: {seconds: 1}]}", "SUCCESS", 1),
        (
            "Parallel: {until: first, children: [Wait: {seconds: 1}, Success, Running]}",
            "SUCCESS",
            1,
        ),
        ("Inverter: [Success]", "FAILURE", 0),
        ("Inverter: {child: Failure}", "SUCCESS", 0),
        ("FailureIsSuccess: [Failure]", "SUCCESS", 0),
        ("SuccessIsFailure: [Success]", "FAILURE", 0),
        ("RunningIsFailure: [Running]", "FAILURE", 0),
        ("RunningIsSuccess: [Running]", "SUCCESS", 0),
        ("PassThrough: [Wait: {seconds: 1}]", "SUCCESS", 1),
        ("Timeout: {seconds: 1, child: {FailureIsRunning: [Failure]}}", "FAILURE", 1),
        ("Timeout: {seconds: 1, child: {SuccessIsRunning: [Success]}}", "FAILURE", 1),
        ("Timeout: {seconds: 2, child: {Wait: {seconds: 1}}}", "SUCCESS", 1),
        ("Condition: {status: RUNNING, child: Running}", "SUCCESS", 0),
        (
            "Timeout: {seconds: 1, child: {Condition: {status: FAILURE, child: Success}}}",
            "FAILURE",
            1,
        ),
        ("Retry: {attempts: 3, child: Failure}", "FAILURE", 0.04),
        ("Repeat: {times: 3, child: {Wait: {seconds: 1}}}", "SUCCESS", 3.04),
        ("Repeat: {times: 0, child: Failure}", "SUCCESS", 0),
        ("Repeat: {times: 3, child: {OneShot: [Wait: {seconds: 1}]}}", "SUCCESS", 1.04),
        ("ForEach: {items: [], child: Failure}", "SUCCESS", 0),
        ("ForEach: {items: [1, 2], item: $s, child: {Wait: {seconds: $s}}}", "SUCCESS", 3.02),
        ("While: [Failure, Running]", "SUCCESS", 0),
        ("While: [Success, Failure]", "FAILURE", 0),
        ("Guard: {condition: 1 > 2, child: Running}", "FAILURE", 0),
    ],
)
def test_a_node_ends_as_it_should_and_when_it_should(bench, root, status, seconds):
    result = bench.run(f"root:\n  {root}")
    assert (result.status, result.cell_time) == (status, seconds)


def test_a_loop_counts(bench):
    result = bench.run("""
        inputs: {n: 0}
        outputs: [n, successes, status]
        root:
          While:
            - Check: {condition: $n < 3}
            - Count: {successes: $successes, child: {Set: {entry: $n, value: $n + 1}}}
            - StatusToBlackboard: {status: $status, child: {Log: {message: $n}}}
    """)
    assert result.outputs == {"n": 3, "successes": 3, "status": "SUCCESS"}
    assert [event.message for event in bench.events if str(event) == "Log SUCCESS"] == [*"123"]


def test_retry_stops_at_the_first_success(bench):
    bench.replace("try", "FAILURE", "SUCCESS", "FAILURE")
    assert (
        bench.run("root: {Retry: {attempts: 5, child: {Failure: {name: try}}}}").status == "SUCCESS"
    )
    assert bench.log.count("try start") == 2


def test_wait_until_sees_an_entry_change(bench):
    bench.at(1.0, lambda: bench.__setitem__("go", True))
    assert bench.run("inputs: {go: false}\nroot: {WaitUntil: {condition: $go}}").cell_time == 1.02


def test_a_minute_long_timeout_fires_at_a_minute_of_the_cells_time(bench):
    result = bench.run("root: {Timeout: {seconds: 60, child: Running}}")
    assert result.cell_time == pytest.approx(60, abs=0.02)
    assert result.reason == "Timeout: Running was still running after 60 s"


def test_a_timeout_never_fires_while_the_cell_is_paused(bench):
    timeout = nodes.Timeout(child=nodes.Running(), seconds=1e-6)
    bench.tick(timeout, times=0)
    for _ in range(2000):
        timeout.tick_once()
    assert timeout.status.name == "RUNNING"


GUARDED = [
    "Sequence: {memory: false, children: [Check: {condition: $ok}, Wait: {seconds: 0.04}]}",
    "Guard: {condition: $ok, child: {Wait: {seconds: 0.04}}}",
]


@pytest.mark.parametrize("root", GUARDED)
def test_a_guard_lets_a_three_tick_action_start_once_and_finish(bench, root):
    assert bench.run(f"inputs: {{ok: true}}\nroot:\n  {root}").cell_time == 0.04
    assert [line for line in bench.log if "Wait" in line] == ["Wait start", "Wait SUCCESS"]


@pytest.mark.parametrize("root", GUARDED)
def test_a_guard_that_flips_halts_its_action_once(bench, root):
    bench.at(0, lambda: bench.__setitem__("ok", False))
    assert "$ok is false" in bench.run(f"inputs: {{ok: true}}\nroot:\n  {root}").reason
    assert [line for line in bench.log if "Wait" in line] == ["Wait start", "Wait halt"]


@pytest.mark.parametrize(
    ("root", "reason"),
    [
        ("Failure", "Failure failed"),
        ("Selector: [Failure: {name: Pick, reason: it slipped}, Failure]", "Pick: it slipped"),
        ("Selector: [Failure: {reason: first}, Failure: {reason: last}]", "Failure: last"),
        (
            "Retry: {attempts: 2, child: {Failure: {reason: no}}}",
            "Failure: no (2 of 2 attempts failed)",
        ),
        ("Inverter: [Success: {name: Ask}]", "Inverter: Ask succeeded"),
        ("Parallel: [Running, Failure: {reason: this}]", "Failure: this"),
        (
            "Sequence: [Wait: {seconds: $t}, Set: {entry: $t, value: 1}]",
            "Wait: nothing has written $t yet",
        ),
        (
            "Sequence: [Set: {entry: $t, value: $(0 - 1)}, Timeout: {seconds: $t, child: Running}]",
            "Timeout: its port 'seconds' should be at least 0, not -1.",
        ),
    ],
)
def test_the_run_reports_the_reason_that_mattered(bench, root, reason):
    assert bench.run(f"root:\n  {root}").reason == reason


@pytest.mark.parametrize("composite", [nodes.Sequence, nodes.Selector])
def test_replacing_a_running_child_halts_it_and_starts_afresh(bench, composite):
    old = nodes.Running("old")
    root, new = composite(children=[old]), nodes.Wait("new", seconds=0.02)
    bench.tick(root)
    new.setup(cell=bench.cell)
    root.replace_child(old, new)
    assert bench.tick(root, times=2) == "SUCCESS"
    assert bench.log == ["old start", "old halt", "new start", "new SUCCESS"]
