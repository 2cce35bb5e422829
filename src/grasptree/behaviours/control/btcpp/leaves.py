"""BehaviorTree.CPP's leaves that have no equal among ours."""

from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.ports import entry_name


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
