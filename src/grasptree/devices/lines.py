"""A cell's digital inputs and outputs, by the names that its file gives them."""

from collections.abc import Mapping

from grasptree.config.devices import IOConfig
from grasptree.devices.faults import Faults
from grasptree.devices.interfaces import DigitalIO
from grasptree.errors import DeviceError, TaskError
from grasptree.files import suggest


class Lines:
    """Named lines over a driver's channels. An unknown name raises `TaskError`."""

    def __init__(self, config: IOConfig, driver: DigitalIO, faults: Faults) -> None:
        self.driver = driver
        self._config, self._faults = config, faults

    def read(self) -> dict[str, bool]:
        """Whether each input is on, by name."""
        channels = self.driver.read().inputs
        if not isinstance(channels, Mapping):
            raise DeviceError("io: its reading's inputs are not a mapping by channel")
        for name, channel in self._config.inputs.items():
            if channel not in channels:
                raise DeviceError(f"io: it reads no channel {channel}, for the input {name!r}")
        return {name: bool(channels[channel]) for name, channel in self._config.inputs.items()}

    def write(self, line: str, value: bool) -> None:
        """Switch an output. While any device has an uncleared fault, this raises that instead."""
        outputs = self._config.outputs
        if line not in outputs:
            raise TaskError(f"the cell has no output {line!r}. {suggest(line, outputs)}")
        self._faults.raise_uncleared()
        self.driver.write(outputs[line], bool(value))

    def reconnect(self) -> None:
        if reconnect := getattr(self.driver, "reconnect", None):
            reconnect()
