"""Choosing where to take hold of an object."""

from grasptree.behaviours.core import Action, Ticks, one_of, port
from grasptree.errors import TaskError
from grasptree.robot import Candidate, Grasp, TrackedObject, place_problem

_A_PROPOSER = one_of(lambda cell: cell.proposers, "the cell has no such proposer")


class PlanGrasps(Action):
    """Finds the best few grasps of an object, unlike those already tried.

    It prefers the pre-grasp that suits the object's shape. Given a place, it offers only grasps
    with which the object can also be put down there.
    """

    INPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "pinch": port(
            str,
            "The only pinch or pre-grasp of the hand to try, or `auto`.",
            "auto",
            check=one_of(
                lambda cell: ["auto", *cell.hand.robot.pinches], "the hand has no such pinch"
            ),
        ),
        "place": port(
            str | dict | TrackedObject,
            "Where it will go: as for PlanPlacements, `any_bin`, or `anywhere` for no check.",
            "anywhere",
            check=lambda place, cell: place_problem(place, cell, ("anywhere", "any_bin")),
        ),
        "from_above": port(bool, "Whether to offer only grasps that go straight down.", False),
        "proposer": port(
            str,
            "One of the cell's `proposers`, whose grasps are checked in place of the hand's own.",
            "",
            check=lambda name, cell: _A_PROPOSER(name, cell) if name else None,
        ),
        "given": port(list[Grasp], "Grasps of the object that are offered without any search.", []),
    }
    OUTPUT_PORTS = {
        "grasps": port(list[Grasp], "Goals for PlanPath, the best first."),
        "shape": port(str, "`sphere`, `cylinder`, `disk`, `cuboid` or `prism`."),
        "pre_grasp": port(str, "The one that suits the shape. A grasp's `pinch` is what it uses."),
    }

    def run(self) -> Ticks[None]:
        item, pinch, place, from_above = map(self.read, ("object", "pinch", "place", "from_above"))
        if given := self.read("given"):
            return self._offer(given, item)
        places = self.robot.planner.places(place)

        def keep(candidate: Candidate) -> bool:
            is_vertical = candidate.pinch_in_world[2, 0] < -0.9999
            return (is_vertical or not from_above) and self._suits(candidate)

        grasps, shape, pre_grasp = yield from self.robot.planner.grasps(
            item, places, None if pinch == "auto" else pinch, keep, self.read("proposer")
        )
        self.write("grasps", grasps := self._preferred(grasps))
        self.write("shape", shape)
        self.write("pre_grasp", pre_grasp)
        best = grasps[0]
        self.feedback_message = (
            f"{best.kind} {best.pinch}, {1000 * best.width:.0f} mm, quality {best.quality:.3f},"
            f" of a {shape}"
        )

    def _offer(self, given: list[Grasp], item: TrackedObject) -> None:
        if not all(isinstance(grasp, Grasp) and grasp.target == item.number for grasp in given):
            raise TaskError(f"what is given should be grasps of {item}")
        self.write("grasps", given)
        self.feedback_message = f"{len(given)} given"

    def _preferred(self, grasps: list[Grasp]) -> list[Grasp]:
        """For a subclass that chooses among grasps that are about as good."""
        return grasps

    def _suits(self, candidate: Candidate) -> bool:
        """For a subclass that needs a particular kind of grasp."""
        return True
