"""The places for devices in a cell."""

from typing import NamedTuple

from grasptree.config.cell import CellConfig


class Slot(NamedTuple):
    keys: tuple[str, ...]
    """The path of keys to the device's section of the cell file."""

    @property
    def kind(self) -> str:
        """`camera`, `tactile`, `force` or `device`, or else its key, such as `arm` or `io`."""
        return self.keys[-1] if self.keys[0] == "fingertips" else self.keys[0].removesuffix("s")

    @property
    def arguments(self) -> tuple[str, ...]:
        """The device's or its finger's name, if a cell can have several devices of its kind."""
        return self.keys[1:2]

    @property
    def name(self) -> str:
        """The device's name in messages: `arm`, `cameras.far`, `force.thumb`."""
        group = self.kind if self.keys[0] == "fingertips" else self.keys[0]
        return ".".join([group, *self.arguments])


def slots_of(config: CellConfig) -> list[Slot]:
    return [Slot(keys) for keys in config.all_devices]
