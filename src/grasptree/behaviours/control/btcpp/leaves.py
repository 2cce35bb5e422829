"""BehaviorTree.CPP's leaves that have no equal among ours."""

from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.ports import entry_name, port
from grasptree.devices.clock import Ticks


class Script(Action):
    """Runs a script of BehaviorTree.CPP."""

    INPUT_PORTS = {"code": port(object, "Such as `${count += 1}`.")}

    def run(self) -> None:
        self.read("code")


class Sleep(Action):
    """Succeeds after a time."""

    INPUT_PORTS = {"msec": port(float, "Milliseconds.", minimum=0)}

    def run(self) -> Ticks[None]:
        yield from self.wait(self.read("msec") / 1000)


class WasEntryUpdated(Action):
    """Succeeds if an entry has been written since this node last ran."""

    INPUT_PORTS = {"entry": entry_name("The entry to watch.")}
    _seen = 0

    def run(self) -> bool:
        seen, self._seen = self._seen, self.entry_scope.writes_of(self.port_values["entry"].entry)
        return seen != self._seen


class UnsetBlackboard(Action):
    """Removes an entry."""

    INPUT_PORTS = {"key": entry_name("The entry to remove.")}

    def run(self) -> None:
        self.entry_scope.unset(self.port_values["key"].entry)
