"""Checking that the table is clear."""

from grasptree.behaviours.core import Action, rule_port
from grasptree.errors import TaskError


class AllInBins(Action):
    """Succeeds if every object that was seen is in a bin. Otherwise it names the rest, and why.

    It also fails if the last look failed, or if no look has shown a part of the source.
    """

    INPUT_PORTS = {
        "where": rule_port(bool, "A condition on `$it`, for the objects that count.", True)
    }

    def run(self) -> None:
        where, known = self.read("where"), self.robot.detectors.wanted(self.robot.world.objects)
        objects = [item for item in known if not item.ignored and where.holds(item)]
        self.robot.check_no_fault()  # A camera that has failed shows no object either.
        self.robot.cameras.check_last_look()
        self.robot.detectors.check_last_call()
        if left := [item for item in objects if item.bin is None]:
            causes = "; ".join(f"{item} ({item.problem or 'not tried'})" for item in left)
            raise TaskError(f"{len(left)} of {len(objects)} objects were left: {causes}")
        self.robot.cameras.check_coverage()
        self.feedback_message = f"{len(objects)} in the bins"
