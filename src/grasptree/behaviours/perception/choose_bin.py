"""Sorting by a rule."""

from grasptree.behaviours.core import Action, describe, one_of, port, rule_port
from grasptree.errors import TaskError
from grasptree.robot import TrackedObject


class ChooseBin(Action):
    """Applies a rule to an object. It fails if the result is not the name of one of the bins.

    Letter case does not count.
    """

    INPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "rule": rule_port(
            str,
            "From the object, `$it`, to a bin's name.",
            check=one_of(lambda cell: cell.bins, "the cell has no such bin"),
        ),
    }
    OUTPUT_PORTS = {"bin": port(str, "A place for PlanGrasps and PlanPlacements.")}

    def run(self) -> None:
        item, rule, bins = self.read("object"), self.read("rule"), self.robot.config.bins
        result = rule(item)
        alike = [name for name in bins if name.casefold() == str(result).casefold()]
        if result is None or not alike:
            known = f"the bins are {', '.join(bins)}" if bins else "the cell has no bins"
            raise TaskError(f"{rule} is {describe(result)} for {item}, but {known}")
        name = result if result in alike else alike[0]
        self.write("bin", name)
        self.feedback_message = f"{item} goes in the {name} bin"
