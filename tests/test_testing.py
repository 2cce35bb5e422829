import pytest

from tests.helpers import refusal

TREE = """
outputs: [kind]
root:
  Sequence:
    - MeasureStiffness: {stiffness_class: $kind}
    - Hold: {name: grip it, stiffness_class: $kind}
"""


def test_a_stand_in_takes_its_time_and_writes_the_nodes_outputs(bench):
    bench.replace("MeasureStiffness", seconds=0.5, outputs={"stiffness_class": "soft"})
    bench.replace("grip it")
    result = bench.run(TREE)
    assert (result.cell_time, result.outputs) == (0.5, {"kind": "soft"})


def test_a_slip_in_the_test_itself_is_an_error(bench):
    assert "Did you mean 'SUCCESS'?" in refusal(bench.replace, "Hold", "success")
    assert "Did you mean 'force.thumb'?" in refusal(bench.fail, "force.thum")
    bench.replace("Holt")
    assert "no node 'Holt' to replace. Did you mean 'Hold'?" in refusal(bench.run, TREE)
    bench.replace("MeasureStiffness", outputs={"stifness": 1})
    assert "Did you mean 'stiffness'?" in refusal(bench.run, TREE)


def test_assert_order_fails_on_the_wrong_order_and_shows_the_log(bench):
    bench.run("root: {Sequence: [Success: {name: a}, Success: {name: b}]}")
    bench.assert_order("a start", "b SUCCESS")
    with pytest.raises(AssertionError, match=r"(?s)no 'a start' after 'b start'.*0\.00  a SUCCESS"):
        bench.assert_order("b start", "a start")


def test_a_tree_that_never_ends_fails_the_test(bench):
    bench.replace("MeasureStiffness", "RUNNING")
    with pytest.raises(AssertionError, match="still running after 2 s"):
        bench.run(TREE, limit=2)
    assert bench.log == ["MeasureStiffness start", "MeasureStiffness halt"]


def test_a_fault_comes_at_its_time(bench):
    bench.fail("cameras.near", at=1.0, cause="frozen")
    result = bench.run("root: {SuccessIsRunning: [Sequence: [Segment, Wait: {seconds: 0.48}]]}")
    assert (result.ending, result.cell_time) == ("fault", 1.0)
    assert result.reason == "device fault during Segment (<tree>:1): cameras.near: frozen"
