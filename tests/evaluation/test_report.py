"""The report's figures agree with each other, and its commands repeat what it reports."""

import json
import shlex

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from grasptree.evaluation import Variant, statistics
from grasptree.evaluation.episode import run_episode
from grasptree.evaluation.variant import command_for
from tests.evaluation.test_causes import plan_of
from tests.helpers import command


@given(st.lists(st.integers(-2, 6), min_size=1, max_size=30), st.integers(1, 8))
@example([1] * 5 + [0] * 20, 1)  # The interval alone excludes zero.
@example([1] * 8 + [30], 1)  # The test alone does.
def test_an_interval_holds_zero_just_when_there_is_no_clear_difference(differences, comparisons):
    differences, totals = np.array(differences, float), np.full(len(differences), 30.0)
    p_value = min(comparisons * statistics.paired_p_value(differences), 1)
    estimate = differences.sum() / totals.sum()
    low, high = statistics.agreeing(
        statistics.difference_interval(differences, totals), estimate, p_value
    )
    assert -1 <= low <= estimate <= high <= 1
    assert (low <= 0 <= high) == (p_value >= 0.05)


def episode_of(write, root, cell="mock", goal=None):
    tree = write("tree.yaml", f"version: 1\nroot: {root}")
    plan = plan_of([Variant(tree, cell=cell)], ["spaced:0"] if cell == "sim" else [], goal)
    job = plan.job(*plan)
    return job, run_episode(job, lambda **_news: None)


def test_a_failure_has_its_own_time_though_the_tree_reports_it_later(write):
    work = "Sequence: [Wait: {seconds: 1}, Failure: {name: Pull, reason: stuck}]"
    recovery = "Sequence: [Wait: {seconds: 2}, Failure: {reason: 'Pull: stuck'}]"
    _, record = episode_of(write, f"{{Selector: [{work}, {recovery}]}}")
    (cause,) = record["causes"]
    assert (cause["reason"], cause["time"], cause["at_end"]) == ("Pull: stuck", 1, False)
    assert record["cell_time"] == 3


def test_an_object_that_was_given_up_has_the_time_of_its_last_failure(write):
    steps = "Segment, NextObject: {object: $it}, Wait: {seconds: 1}"
    steps += ", Selector: [Failure: {reason: stuck}, NoteFailure: {object: $it}]"
    _, record = episode_of(write, f"{{Sequence: [{steps}, Wait: {{seconds: 2}}]}}", "sim", "sorted")
    (cause,) = [each for each in record["causes"] if not each["at_end"]]
    assert cause["reason"] == "stuck"
    assert round(record["cell_time"] - cause["time"], 2) == 2


def test_the_command_of_an_overtime_repeats_it(write):
    job, record = episode_of(write, "{Running: {name: for ever}}")
    _, *words, _view = shlex.split(command_for(job, record["ending"]))
    ended = command(*words, "--json")
    again = json.loads(ended.stdout)
    assert (ended.exit_code, again["ending"]) == (1, "overtime")
    assert (again["reason"], again["cell_time"]) == (record["reason"], record["cell_time"])
    assert again["reason"].startswith("for ever: still running after 100 s")
