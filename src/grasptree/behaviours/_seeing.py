"""Nodes that look at the table, and keep account of its objects."""

from grasptree.behaviours._action import Action, Ticks
from grasptree.behaviours._ports import port
from grasptree.behaviours._steps import take_a_look
from grasptree.errors import TaskError
from grasptree.skills._world.objects import TrackedObject


class Segment(Action):
    """Looks through every camera and finds the objects on the table. There may be none."""

    OUTPUT_PORTS = {"objects": port(list[TrackedObject], "The objects on the table.")}
    NEEDS = ("cameras",)

    def run(self) -> Ticks[None]:
        world = self._context.world
        view = yield from take_a_look(self)
        world.see(view, self._context.palm_in_world())
        self.write("objects", world.on_table)
        self.feedback_message = f"{len(world.on_table)} on the table"


class NextObject(Action):
    """Chooses the highest of the objects that have failed least. Fails when none is left to try."""

    INPUT_PORTS = {"attempts": port(int, "Failures after which an object is left.", 4, minimum=1)}
    OUTPUT_PORTS = {"object": port(TrackedObject, "The object.")}

    def run(self) -> None:
        attempts = self.read("attempts")
        free = [item for item in self._context.world.on_table if not item.state.piled]
        left = [item for item in free if len(item.failures) < attempts]
        if not left:
            raise TaskError("no object is left to try")
        chosen = min(left, key=lambda item: (len(item.failures), -item.top))
        self.write("object", chosen)
        self.feedback_message = f"{chosen}, attempt {len(chosen.failures) + 1}"


class NoteFailure(Action):
    """Counts the latest failure in the tree against an object, with its reason."""

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}

    def run(self) -> None:
        item = self.read("object")
        item.failures.append(self._context.last_failure)
        self.feedback_message = f"{item} has failed {len(item.failures)} times"


class AllInBins(Action):
    """Succeeds if every object that was seen is in a bin. Otherwise it names the rest, and why."""

    def run(self) -> None:
        objects = self._context.world.objects
        left = [item for item in objects if item.bin is None]
        if left:
            causes = "; ".join(f"{item} ({item.problem or 'not tried'})" for item in left)
            raise TaskError(f"{len(left)} of {len(objects)} objects were left: {causes}")
        self.feedback_message = f"{len(objects)} in the bins"
