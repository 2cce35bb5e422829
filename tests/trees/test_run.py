"""Starting a run, asking about it and stopping it from other threads."""

import threading

import pytest

from grasptree import load_tree, open_cell
from tests.helpers import refusal, wait_for

SLOW = (
    "PlanPath: {to: [0, -1.75, 1.6, -1.42, -1.57, 0], pace: 0.1, path: $p}, FollowPath: {path: $p}"
)


@pytest.fixture
def endless(write):
    return load_tree(write("t.yaml", f"version: 1\nroot: {{Sequence: [{SLOW}, Running]}}"))


def test_another_thread_sees_the_status_and_stops_the_arm(endless):
    moving, asked, results = threading.Event(), threading.Event(), []
    with open_cell("mock") as cell:

        def hold_once_moving():
            if cell.arm.moving:
                moving.set()
                asked.wait(30)

        run = endless.start(cell, on_tick=hold_once_moving)
        assert moving.wait(60)
        assert (run.status, run.running, run.result) == ("RUNNING", ["FollowPath"], None)
        with pytest.raises(TimeoutError):
            run.wait(0.05)
        threading.Thread(target=lambda: results.append(run.stop())).start()
        asked.set()
        wait_for(lambda: results)
        assert (run.status, results[0].ending, cell.arm.moving) == ("FAILURE", "interrupted", False)


def test_a_tree_and_a_cell_are_in_one_run_at_a_time_and_closing_the_cell_stops_it(endless):
    with open_cell("mock") as cell, open_cell("mock") as other:
        run = endless.start(cell)
        assert "this tree is in a run" in refusal(endless.start, other)
        assert "this cell is in a run" in refusal(load_tree("sort").run, cell)
        assert load_tree("sort").run(other).status == "SUCCESS"
    assert run.result.ending == "interrupted"


def test_the_duration_is_the_runs_own_and_cell_time_the_cells(write):
    tree = load_tree(write("t.yaml", "version: 1\nroot: {Wait: {seconds: 1}}"))
    with open_cell("mock") as cell:
        results = [tree.run(cell), tree.start(cell).wait()]
    assert [(each.cell_time, each.duration) for each in results] == [(1, 1), (2, 1)]
