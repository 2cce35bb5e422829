"""ClearFaults reconnects every kind of device, and fails while one stays down."""

import pytest

from grasptree.testing import Bench

DRIVER = """
    import numpy as np

    from grasptree import driver, skill
    from grasptree.devices import Wrench
    from grasptree.errors import DeviceError


    @driver("flaky")
    class Flaky:
        def __init__(self, clock, name, tries):
            self.clock, self.name, self.tries = clock, name, tries

        def read(self):
            if self.tries > 0:
                raise DeviceError(f"{self.name}: unplugged")
            return Wrench(self.clock(), np.zeros(3), np.zeros(3))

        def reconnect(self):
            self.tries -= 1
            self.read()


    @skill
    def use(cell):
        (cell.wrist_force or cell.devices["scales"]).read()
"""
SECTIONS = {
    "wrist_force": "wrist_force: %s",
    "scales": "devices: {scales: %s}",
    "devices.scales": "devices: {scales: %s}",
}
TREE = "skills: [flaky.py]\nroot: {Selector: [Use, Sequence: [ClearFaults: {seconds: 1}, Use]]}"


@pytest.mark.parametrize("name", SECTIONS)
@pytest.mark.parametrize(("tries", "last"), [(3, "Use SUCCESS"), (1000, "ClearFaults FAILURE")])
def test_a_plug_in_is_reconnected_until_it_works_or_the_time_is_up(write, name, tries, last):
    write("flaky.py", DRIVER)
    section = SECTIONS[name] % f"{{driver: flaky, options: {{name: {name}, tries: {tries}}}}}"
    mocks = "version: 1\ndrivers: [flaky.py]\narm: {driver: mock}\nhand: {driver: mock}"
    with Bench(write("cell.yaml", f"{mocks}\n{section}")) as bench:
        result = bench.run(TREE)
        bench.assert_order("Use FAILURE", "ClearFaults start", last)
    assert result.ending == ("success" if tries == 3 else "fault")
