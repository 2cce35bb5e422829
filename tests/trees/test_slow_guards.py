"""A guard that takes time restarts the action after it, and is named for that."""

import warnings

import pytest

from tests.helpers import command

WAIT, WORK = "Wait: {seconds: 0.04}", "Wait: {name: work, seconds: 0.2}"


def reactive(guard, kind="Sequence", action=WORK):
    return f"{{{kind}: {{memory: false, children: [{guard}, {action}]}}}}"


@pytest.mark.parametrize(
    ("tree", "is_named"),
    [
        (reactive(WAIT), True),
        (reactive(f"Sequence: [Success, {WAIT}]"), True),
        (reactive(f"Inverter: {{child: {{{WAIT}}}}}", "Selector"), True),
        (reactive(WAIT, action="Success"), False),
        (reactive(f"Selector: [Success, {WAIT}]"), False),
        (reactive(f"Sequence: [Failure, {WAIT}]", "Selector"), False),
        (reactive(f"OneShot: {{child: {{{WAIT}}}}}"), False),
        (reactive(WAIT).replace("false", "true"), False),
    ],
)
def test_the_check_names_a_guard_that_is_always_slow(write, tree, is_named):
    result = command("check", write("t.yaml", f"version: 1\nroot: {tree}"), "--cell", "mock")
    assert result.exit_code == 0
    assert ("is halted and restarted" in result.stderr) == is_named


def test_the_run_names_one_that_the_check_cannot_see(bench):
    tree = reactive("Wait: {name: guard, seconds: $(0.04)}")
    with pytest.warns(UserWarning, match="the slow guard guard kept restarting work"):
        result = bench.run(f"root: {{Timeout: {{seconds: 1, child: {tree}}}}}")
    assert "kept restarting work" in result.reason


def test_a_guard_that_answers_at_once_is_not_named(bench):
    with warnings.catch_warnings(action="error"):
        assert bench.run(f"root: {reactive('Success')}").status == "SUCCESS"


def test_deep_reactive_trees_are_checked_once_for_each_node(write):
    tree = WAIT
    for _ in range(20):
        tree = reactive(f"Selector: [{reactive(tree)}]")
    result = command("check", write("t.yaml", f"version: 1\nroot: {tree}"), "--cell", "mock")
    assert result.stderr.count("is halted and restarted") == 40
