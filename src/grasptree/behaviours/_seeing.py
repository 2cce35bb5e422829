"""Nodes that look at the table, and keep account of its objects."""

from typing import get_args

from grasptree.behaviours._steps import take_a_look
from grasptree.behaviours.control.faults import check_no_fault
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port
from grasptree.config.settings.perception import Method, SegmentSettings
from grasptree.errors import TaskError
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.order import choose_next


class Segment(Action):
    """Looks through every camera and finds the objects on the table. There may be none.

    An object that was seen before keeps its number, and its logic state says what lies on what.
    """

    INPUT_PORTS = {
        "method": port(
            str,
            "`convex` tells touching objects apart; `euclidean` is the clustering of Ji et al."
            " The looks of PickUp and PutDown then use it too.",
            "convex",
            choices=get_args(Method),
        )
    }
    OUTPUT_PORTS = {"objects": port(list[TrackedObject], "The objects on the table.")}
    NEEDS = ("cameras",)

    def run(self) -> Ticks[None]:
        world = self._context.world
        if (method := self.read("method")) != world.segmentation.method:
            world.segmentation, self._context.view = SegmentSettings(method=method), None
        view = yield from take_a_look(self)
        world.see(view, self._context.palm_at_look)
        self.write("objects", world.on_table)
        self.feedback_message = f"{len(world.on_table)} on the table"


class NextObject(Action):
    """Chooses an object with nothing on it and room for the hand. Fails when none is left to try.

    Of those it takes the highest that has failed least.
    """

    INPUT_PORTS = {"attempts": port(int, "Failures after which an object is left.", 4, minimum=1)}
    OUTPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "crowded": port(bool, "Whether none has room, so that this one should be pushed free."),
    }

    def run(self) -> Ticks[None]:
        context, attempts = self._context, self.read("attempts")
        chosen, crowded = yield from self._compute(
            lambda: choose_next(context.world, context.hand, attempts)
        )
        self.write("object", chosen)
        self.write("crowded", crowded)
        how = "crowded" if crowded else f"attempt {len(chosen.failures) + 1}"
        self.feedback_message = f"{chosen}, {how}"


class NoteFailure(Action):
    """Counts the latest failure in the tree against an object, with its reason."""

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}

    def run(self) -> None:
        item = self.read("object")
        item.failures.append(self._context.last_failure)
        self.feedback_message = f"{item} has failed {len(item.failures)} times"


class AllInBins(Action):
    """Succeeds if every object that was seen is in a bin. Otherwise it names the rest, and why.

    It also fails if the last look failed, or if no look has shown a part of the workspace.
    """

    def run(self) -> None:
        check_no_fault(self.cell)  # A camera that has failed shows no object either.
        if problem := self._context.look_problem:
            raise TaskError(f"the last look failed: {problem}")
        objects = self._context.world.objects
        left = [item for item in objects if item.bin is None]
        if left:
            causes = "; ".join(f"{item} ({item.problem or 'not tried'})" for item in left)
            raise TaskError(f"{len(left)} of {len(objects)} objects were left: {causes}")
        if (gap := self._context.coverage.gap()) is not None:
            raise TaskError(f"no camera has seen the table round [{gap[0]:.2f}, {gap[1]:.2f}]")
        self.feedback_message = f"{len(objects)} in the bins"
