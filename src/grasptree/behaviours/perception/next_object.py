"""Choosing which object to take next."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import TrackedObject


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
        chosen, crowded = yield from self.robot.planner.next_object(self.read("attempts"))
        self.write("object", chosen)
        self.write("crowded", crowded)
        how = "crowded" if crowded else f"attempt {len(chosen.failures) + 1}"
        self.feedback_message = f"{chosen}, {how}"
