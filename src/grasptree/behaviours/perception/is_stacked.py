"""Checking a tower."""

from grasptree.behaviours.core import Action, port
from grasptree.errors import TaskError
from grasptree.robot import colours_problem, next_move


class IsStacked(Action):
    """Succeeds if the last look showed this tower, with nothing on it. If not, it says why."""

    INPUT_PORTS = {
        "order": port(list[str], "The tower's colours, bottom first.", check=colours_problem)
    }

    def run(self) -> None:
        self.robot.check_no_fault()
        self.robot.cameras.check_last_look()
        if move := next_move(self.robot.world.on_table, self.read("order")):
            cause = f" ({move.block.problem})" if move.block.problem else ""
            raise TaskError(f"the tower is not finished: {move.reason}{cause}")
        self.feedback_message = ", ".join(self.read("order"))
