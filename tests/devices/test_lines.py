"""Digital inputs and outputs, and the nodes that use them."""

import json

import pytest

from grasptree import open_cell
from grasptree.behaviours import SetOutput
from grasptree.errors import DeviceError, InputError, TaskError
from grasptree.testing import Bench
from tests.helpers import command, refusal
from tests.manual import examples

CELL = """\
version: 1
arm: {driver: mock}
hand: {driver: mock}
io:
  driver: mock
  inputs: {part: 0, door: 3}
  outputs: {valve: 0, lamp: 1}
  simulated_on: [door]
"""
OWN = CELL.replace("  driver: mock", "  driver: loopback") + "drivers: [loopback.py]\n"
LOOPBACK = next(text for text in examples("docs/signals.md", "python") if "@driver" in text)


@pytest.fixture
def bench(write):
    with Bench(write("cell.yaml", CELL)) as opened:
        yield opened


def sequence(*nodes):
    return f"root: {{Sequence: [{', '.join(nodes)}]}}"


@pytest.mark.parametrize("driver", ["mock", "sim"])
def test_lines_are_set_awaited_and_read(write, driver):
    with Bench(write("cell.yaml", CELL.replace("  driver: mock", f"  driver: {driver}"))) as bench:
        bench.set_input("part", at=0.1)
        steps = "SetOutput: {line: lamp}", "ReadInput: {line: part, value: $before}"
        steps += "WaitForInput: {line: part}", "ReadInput: {line: door, value: $door}"
        result = bench.run(sequence(*steps, "SetOutput: {line: lamp, value: false}"))
        assert (result.status, bench["before"], bench["door"]) == ("SUCCESS", False, True)
        assert result.duration == pytest.approx(0.12)
        bench.assert_order("io.lamp on", "WaitForInput SUCCESS", "io.lamp off")


@pytest.mark.parametrize(("timeout", "cause"), [(0, "on"), (2, "still on after 2 s")])
def test_waiting_ends_at_the_timeout(bench, timeout, cause):
    result = bench.run(f"root: {{WaitForInput: {{line: door, value: false, timeout: {timeout}}}}}")
    assert (result.reason, result.duration) == (f"WaitForInput: door is {cause}", timeout)


def test_parallel_branches_may_each_set_an_output(bench):
    bench.run("root: {Parallel: [SetOutput: {line: lamp}, SetOutput: {line: valve}]}")
    assert bench.cell.io.driver.outputs == {"valve": True, "lamp": True}


def test_check_names_the_file_and_line_of_an_unknown_line(write):
    tree = "version: 1\nroot:\n  Sequence:\n  - SetOutput: {line: part}\n"
    write("tree.yaml", f"{tree}  - WaitForInput: {{line: dor}}\n")
    ended = command("check", "tree.yaml", "--cell", write("cell.yaml", CELL))
    first, second = ended.stderr.splitlines()[:2]
    assert ended.exit_code == 2
    assert first.startswith("tree.yaml:4")
    assert "no such output" in first
    assert second.startswith("tree.yaml:5")
    assert "Did you mean 'door'?" in second
    assert "needs 'io'" in command("check", "tree.yaml", "--cell", "mock").stderr


def test_an_unknown_name_at_run_time_is_a_failure(bench):
    result = bench.run(SetOutput(line="$it"), {"it": "lump"})
    assert result.ending == "failure"
    assert "Did you mean 'lamp'?" in result.reason
    with pytest.raises(TaskError, match="no output 'part'"):
        bench.cell.io.write("part", True)
    with pytest.raises(InputError, match="no mock input 'lamp'"):
        bench.set_input("lamp")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("door: 3", "door: 0", 6, "channel 0 is already 'part'"),
        ("lamp: 1", "lamp: true", 7, "lamp"),
        ("[door]", "[dor]", 8, "Did you mean 'door'?"),
        ("  driver: mock", "  driver: ur", 5, "the arm's driver must be ur too"),
        ("  driver: mock", "  driver: allegro", 5, "the allegro driver cannot be io"),
    ],
)
def test_a_wrong_section_is_refused(write, old, new, line, cause):
    message = refusal(open_cell, write("cell.yaml", CELL.replace(old, new)))
    assert message.startswith(f"cell.yaml:{line}")
    assert cause in message


@pytest.mark.parametrize("device", ["io", "arm"])
def test_no_output_changes_after_a_fault(bench, device):
    bench.fail(device, at=0.1)
    move = "Sequence: [Wait: {seconds: 0.2}, MoveStraight: {by: [0, 0, 0.01]}]"
    wait = f"Parallel: [WaitForInput: {{line: part}}, {move}]"
    release = f"Selector: [{wait}, SetOutput: {{line: valve, value: false}}]"
    result = bench.run(sequence("SetOutput: {line: valve}", release))
    assert result.ending == "fault"
    assert f"{device}: injected fault" in result.reason
    with pytest.raises(DeviceError, match="injected"):
        bench.cell.io.write("valve", False)
    assert bench.cell.io.driver.outputs["valve"]


@pytest.mark.parametrize("is_mended", [True, False])
def test_clearing_the_fault_frees_the_outputs(bench, is_mended):
    bench.fail("io")
    if is_mended:
        bench.at(1, lambda: bench.fail("io", at=99))
    result = bench.run(
        sequence("Selector: [WaitForInput: {line: part}, ClearFaults]", "SetOutput: {line: lamp}")
    )
    assert result.ending == ("success" if is_mended else "fault")
    assert ("io.lamp on" in bench.log) == is_mended


def test_outputs_outlast_an_interrupt_and_the_cell(bench):
    bench.interrupt(at=0.1)
    bench.run(sequence("SetOutput: {line: valve}", "Running"))
    bench.cell.close()
    assert "io close" in bench.log
    assert bench.cell.io.driver.outputs["valve"]


def test_a_driver_of_ones_own_is_given_channels(write):
    write("loopback.py", LOOPBACK)
    with open_cell(write("cell.yaml", OWN)) as cell:
        cell.io.write("valve", True)
        assert cell.io.read() == {"part": True, "door": False}


def test_a_driver_needs_both_methods(write):
    write("loopback.py", LOOPBACK.replace("def write", "def put"))
    assert "no write() method" in refusal(open_cell, write("cell.yaml", OWN))


def test_real_outputs_are_not_opened_before_the_confirmation(write):
    write("loopback.py", LOOPBACK.replace("self.clock, self.levels =", "1 / 0, "))
    assert "--yes" in refusal(open_cell, write("cell.yaml", f"{OWN}clock: wall"))


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("self.levels[channel] = value", "raise AssertionError", ""),
        ("channels=8", "channels=2", "it reads no channel 3, for the input 'door'"),
        ("self.clock()", "-1", "its reading is stale, at 1.00 s old"),
        ("dict(self.levels)", "[False] * 8", "its reading's inputs are not a mapping by channel"),
    ],
)
def test_doctor_reads_every_input_and_writes_nothing(write, old, new, problem):
    write("loopback.py", LOOPBACK.replace(old, new))
    ended = command("doctor", write("cell.yaml", OWN), "--json")
    found = json.loads(ended.stdout)["devices"][-1]
    assert (found["device"], found["problem"]) == ("io", problem)
