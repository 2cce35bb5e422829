"""Disregarding something that was seen."""

from grasptree.behaviours.core import Action, port
from grasptree.robot import TrackedObject


class IgnoreObject(Action):
    """Ignores an object: paths, NextObject and AllInBins all leave it out.

    It is for a reflection, a cloth or a cable: paths then go through it. Looks still track it.
    """

    INPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "ignore": port(bool, "False makes it count again.", True),
    }

    def run(self) -> None:
        self.robot.world.ignore(self.read("object"), self.read("ignore"))
