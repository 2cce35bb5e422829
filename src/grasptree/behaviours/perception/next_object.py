"""Choosing which object to take next."""

from grasptree.behaviours.core import Action, Ticks, port, rule_port
from grasptree.errors import TaskError
from grasptree.robot import TrackedObject


class NextObject(Action):
    """Chooses an object with nothing on it and room for the hand. Fails when none is left to try.

    Of those that `where` allows it takes the first by `order`, and of equals the highest that has
    failed least.
    """

    INPUT_PORTS = {
        "attempts": port(int, "Failures after which an object is left.", 4, minimum=1),
        "where": rule_port(bool, 'A condition, such as `$it.colour_name == "red"`.', True),
        "order": rule_port(
            float, "A key, such as `-$it.box.volume`. The least comes first, and null last.", 0
        ),
    }
    OUTPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "crowded": port(bool, "Whether none has room, so that this one should be pushed free."),
    }

    def run(self) -> Ticks[None]:
        robot, attempts, where = self.robot, self.read("attempts"), self.read("where")
        seen = robot.detectors.wanted(robot.world.on_table)
        allowed = [item for item in seen if where.holds(item)]
        if seen and not allowed:
            raise TaskError(f"no object is left for which {where}")
        free = [item for item in allowed if not item.state.piled and len(item.failures) < attempts]
        chosen, crowded = yield from robot.planner.next_object(
            attempts, self.read("order").least(free)
        )
        self.write("object", chosen)
        self.write("crowded", crowded)
        how = "crowded" if crowded else f"attempt {len(chosen.failures) + 1}"
        self.feedback_message = f"{chosen}, {how}"
