from types import SimpleNamespace

import numpy as np
import pytest

from grasptree import open_cell
from grasptree.errors import DeviceError
from tests.helpers import refusal

DRIVERS = """
from pathlib import Path
from grasptree import driver

@driver("Lamp")
class Lamp:
    def __init__(self, clock, colour="red", broken=False):
        if broken:
            raise OSError("no such port")
        self.clock, self.colour = clock, colour

    def close(self):
        Path(f"{self.colour}.closed").touch()
"""


def cell_with(write, devices, hand="mock"):
    write("drivers.py", DRIVERS)
    lines = [
        "version: 1",
        "drivers: [drivers.py]",
        "arm: {driver: mock}",
        f"hand: {{driver: {hand}}}",
    ]
    return write("cell.yaml", "\n".join([*lines, "devices:", *(f"  {d}" for d in devices)]))


def test_controllers_run_at_500_hz_and_a_device_has_one_owner(bench):
    first, second = [], []
    old, new = SimpleNamespace(step=first.append), SimpleNamespace(step=second.append)
    bench.cell.start("arm", old)
    bench.cell.advance()
    bench.cell.start("arm", new)
    bench.cell.halt("arm", old)
    bench.cell.advance()
    assert first + second == pytest.approx(np.arange(20) * 0.002)
    assert len(first) == 10


def test_a_driver_from_a_file_gets_the_clock_and_its_options_and_is_closed(write, tmp_path):
    with open_cell(cell_with(write, ["lamp: {driver: lamp, options: {colour: blue}}"])) as cell:
        cell.advance()
        assert cell.devices["lamp"].clock() == 0.02
    assert (tmp_path / "blue.closed").exists()


def test_when_one_device_does_not_open_the_others_are_closed(write, tmp_path):
    path = cell_with(write, ["a: {driver: lamp}", "b: {driver: lamp, options: {broken: true}}"])
    with pytest.raises(DeviceError, match="cannot open the device b: OSError: no such port"):
        open_cell(path)
    assert (tmp_path / "red.closed").exists()


def test_wrong_drivers_and_options_are_all_named_before_anything_opens(write):
    devices = ["a: {driver: lmap}", "b: {driver: lamp, options: {color: 1}}"]
    message = refusal(open_cell, cell_with(write, devices, hand="lamp"))
    assert "cell.yaml:4: the lamp driver has no read() method" in message
    assert "cell.yaml:6: unknown driver 'lmap'. Did you mean 'lamp'?" in message
    assert "cell.yaml:7: the options of the lamp driver: got an unexpected" in message


def test_only_a_simulated_cell_takes_a_scene():
    assert "only a simulated cell" in refusal(open_cell, "mock", scene="five_objects")


@pytest.mark.parametrize(
    ("position", "inside"),
    [([0.5, 0.01], "'a'"), ([0.4, 0.2, 0], "the table or a bin"), ([0, 0], "the robot")],
)
def test_an_object_that_starts_inside_something_is_refused(write, position, inside):
    ball = "- {{name: {}, shape: sphere, size: [0.06], position: {}}}"
    lines = ["version: 1", "objects:", ball.format("a", [0.5, 0]), ball.format("b", position)]
    message = refusal(open_cell, scene=write("s.yaml", "\n".join(lines)))
    assert message.startswith("s.yaml:4: 'b' starts")
    assert message.endswith(f"mm inside {inside}.")
