"""Asking the operator: scripted, at a terminal, and with nobody there."""

import os
import select
import signal
import subprocess
import time

import pytest

from grasptree.behaviours import Ask
from grasptree.devices.terminal import TerminalDesk
from tests.helpers import GRASPTREE, command, process

CONFIRM = "root: {Ask: {question: 'Go?', timeout: 5, answer: $said%s}}"
PATIENCE = 60


@pytest.mark.parametrize(
    ("script", "default", "reason", "duration"),
    [
        (["yes"], "", "", 1),
        (["no"], "yes", "Ask: Go? Answer: no", 1),
        ([None], "", "Ask: Go? Unanswered: no answer came in 5 s", 5),
        ([None], "yes", "", 5),
        ([None], "no", "Ask: Go? Answer: no, by default, as no answer came in 5 s", 5),
        ([], "", "Ask: Go? Unanswered: there is no terminal or page to ask at", 0),
        ([], "yes", "", 0),
    ],
)
def test_how_a_confirmation_ends(bench, script, default, reason, duration):
    bench.answer(*script, seconds=1)
    result = bench.run(CONFIRM % f", default: '{default}'")
    assert (result.reason, result.duration) == (reason, duration)
    assert not bench.cell.operator.waiting


def test_any_choice_is_a_success_and_a_script_must_keep_to_them(bench):
    bench.answer("no", "maybe")
    assert bench.run(CONFIRM % ", choices: [later, no]").status == "SUCCESS"
    assert bench["said"] == "no"
    with pytest.raises(AssertionError, match="'maybe' is not among"):
        bench.run(CONFIRM % "")


def test_controllers_run_while_it_waits(bench):
    class Counter(list):
        step = list.append

    bench.cell.start("hand", steps := Counter())
    bench.answer("yes", seconds=1)
    bench.run(CONFIRM % "")
    assert len(steps) == 500


def test_halting_withdraws_the_question_and_its_answer(bench):
    bench.answer("yes", None, seconds=2)
    first = "Timeout: {seconds: 1, child: {Ask: {question: First}}}"
    result = bench.run(f"root: {{Selector: [{first}, Ask: {{question: Second, timeout: 3}}]}}")
    assert "Second Unanswered" in result.reason
    bench.assert_order("operator asked", "Ask halt", "operator asked")


def test_parallel_questions_are_shown_in_turn(bench):
    bench.answer("a", "b", seconds=1)
    both = [f"Ask: {{question: Which, choices: [a, b], answer: ${key}}}" for key in "xy"]
    assert bench.run(f"root: {{Parallel: [{', '.join(both)}]}}").duration == pytest.approx(2)
    assert (bench["x"], bench["y"]) == ("a", "b")


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ("default: yse", "Did you mean 'yes'?"),
        ("default: true", "should be text"),
        ("choices: [a, b], default: c", "Choose from: a, b."),
        ("choices: []", "from 1 to 20"),
        ("choices: [a, A]", "is there twice"),
        ("choices: [1, 2]", "Quote a number."),
    ],
)
def test_check_finds_a_wrong_offer(write, ports, cause):
    ended = command("check", write("t.yaml", f"version: 1\nroot:\n  Ask: {{question: Q, {ports}}}"))
    assert ended.stderr.startswith("t.yaml:3")
    assert cause in ended.stderr


def test_a_wrong_offer_from_an_entry_fails_before_anyone_is_asked(bench):
    bench.answer("a")
    result = bench.run(Ask(question="Q", choices="$offer", default="c"), {"offer": ["a", "b"]})
    assert "its port 'default' cannot be 'c'" in result.reason
    assert "operator asked" not in bench.log


@pytest.fixture
def terminal():
    ours, theirs = os.openpty()
    yield ours, theirs
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("choices", "typed", "answer"),
    [
        ([], b"Y\n", "yes"),
        ([], b"\n\xff\n1\nno\n", "no"),
        (["Gr\u00fcn", "red"], " gR\u00fcN \n".encode(), "Gr\u00fcn"),
        (["green", "red"], b"3\n2\n", "red"),
        (["5", "7", "1"], b"2\n-\n1\n", "1"),
        ([], b"\x04", None),
    ],
)
def test_what_is_typed_after_the_question_answers_it(bench, terminal, choices, typed, answer):
    keys, device = terminal
    bench.cell.operator.desks[:] = [TerminalDesk(device, device)]
    os.write(keys, b"no\ngreen\n5\n")
    select.select([device], [], [], PATIENCE)
    bench.at(0.04, lambda: os.write(keys, typed))
    result = bench.run(Ask(question="Q", choices=choices or ["yes", "no"], answer="$said"))
    if answer:
        assert bench["said"] == answer
    else:
        assert "no terminal" in result.reason


def test_a_person_has_the_whole_timeout_and_sees_only_text(bench, terminal, capsys):
    bench.cell.operator.desks[:] = [TerminalDesk(terminal[1], terminal[1])]
    start = time.monotonic()
    bench.run(Ask(question="\x1b[2J[red]Q", choices=["a\rb"], timeout=0.3))
    assert time.monotonic() - start > 0.29
    assert capsys.readouterr().err.splitlines()[:2] == [r"? \x1b[2J[red]Q", r"  1  a\rb"]


@pytest.mark.parametrize("status", [0, 130])
def test_the_command_asks_at_its_terminal(write, terminal, status):
    keys, device = terminal
    tree = write("t.yaml", "version: 1\nroot: {Ask: {question: '[/bold] Go?'}}")
    arguments, seen = [*GRASPTREE, "run", str(tree), "--cell", "mock"], b""
    streams = {"stdin": device, "stderr": device, "stdout": subprocess.DEVNULL}
    with subprocess.Popen(arguments, env=os.environ | {"TERM": "xterm"}, **streams) as run:
        while b"within 60 s" not in seen:
            assert select.select([keys], [], [], PATIENCE)[0]
            seen += os.read(keys, 4096)
        if status:
            run.send_signal(signal.SIGINT)
        else:
            os.write(keys, b"y\n")
        assert run.wait(PATIENCE) == status
    assert b"? [/bold] Go?" in seen


def test_a_pipe_is_no_operator(write):
    tree = write("t.yaml", f"version: 1\n{CONFIRM % ''}")
    ended = process("run", tree, "--cell", "mock", input="yes\n")
    assert ended.returncode == 1
    assert "no terminal or page" in ended.stderr


def test_evaluate_never_asks(write, monkeypatch):
    monkeypatch.setattr(TerminalDesk, "is_attended", lambda _self: True)
    tree = write("t.yaml", f"version: 1\n{CONFIRM % ''}")
    ended = command("evaluate", tree, "pile:0", "--jobs", 1, "--results", "out.jsonl")
    assert ended.exit_code == 0, ended.output
    assert "no terminal or page" in tree.with_name("out.jsonl").read_text()
