"""Choosing the next move towards a tower."""

from grasptree.behaviours.core import Action, port
from grasptree.errors import TaskError
from grasptree.robot import TrackedObject, colours_problem, next_move


class NextMove(Action):
    """Works out, from the logic states, which block to move next towards a tower, and where to.

    What is in the way goes to the table, or to the surface that is under it. It fails if the
    tower stands, if a colour is missing, or if the block has failed too often.
    """

    INPUT_PORTS = {
        "order": port(list[str], "The tower's colours, bottom first.", check=colours_problem),
        "attempts": port(int, "Failures of one block after which it gives up.", 4, minimum=1),
    }
    OUTPUT_PORTS = {
        "object": port(TrackedObject, "The block."),
        "place": port(str | TrackedObject, "The block to put it on, or `its_source`."),
    }

    def run(self) -> None:
        move = next_move(self.robot.world.on_table, self.read("order"))
        if move is None:
            raise TaskError("the tower stands")
        if len(move.block.failures) >= self.read("attempts"):
            raise TaskError(f"{move.block} cannot be moved: {move.block.problem}")
        self.write("object", move.block)
        self.write("place", move.onto or "its_source")
        self.feedback_message = move.reason
